"""The progress of long work: a bar on a terminal or in a notebook, and else plain lines."""

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[float, int], None]
"""A callback that gets the tasks done, with a fraction for one under way, and their total."""

_REDRAW_SECONDS = 0.2
_FIRST_LINE_SECONDS, _LINE_SECONDS = 15.0, 60.0


@contextmanager
def progress_bar(label: str, *, shown: bool) -> Iterator[Progress]:
    if not shown:
        yield lambda done, total: None
        return
    way = _notebook_bar if _in_a_notebook() else _terminal_bar if sys.stderr.isatty() else _lines
    with way(label) as draw:
        drawn = time.monotonic()

        def update(done: float, total: int) -> None:
            nonlocal drawn
            if time.monotonic() > drawn + _REDRAW_SECONDS:
                drawn = time.monotonic()
                draw(done, total)

        yield update


def _in_a_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


@contextmanager
def _lines(label: str) -> Iterator[Progress]:
    """Writes a line for a log now and then. Work that is soon over writes none."""
    due, since, begun, of = time.monotonic() + _FIRST_LINE_SECONDS, 0.0, 0.0, 0

    def write(done: float, total: int) -> None:
        nonlocal due, since, begun, of
        now = time.monotonic()
        if total != of or done < begun:  # Neither resumed nor earlier work tells this one's pace.
            since, begun, of = now, done, total
        if now >= due and done > begun:
            due, left = now + _LINE_SECONDS, (now - since) * (total - done) / (done - begun)
            words = f"{label}: {done / total:.0%} done, about {_duration(left)} left"
            print(words, file=sys.stderr, flush=True)

    yield write


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


@contextmanager
def _terminal_bar(label: str) -> Iterator[Progress]:
    from rich import console, progress

    with progress.Progress(
        *progress.Progress.get_default_columns(),
        progress.TimeElapsedColumn(),
        console=console.Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)


@contextmanager
def _notebook_bar(label: str) -> Iterator[Progress]:
    """Shows plain HTML, which needs no widgets. Work that is over at once leaves no output."""
    display, began, output = sys.modules["IPython.display"].display, time.monotonic(), None

    def draw(done: float, total: int) -> None:
        nonlocal output
        share = done / max(total, 1)
        words = f"{share:.0%} after {time.monotonic() - began:.0f} s"
        bar = f'<label>{html.escape(label)} <progress value="{share:.3f}"></progress></label>'
        content = {"text/html": f"{bar} {words}", "text/plain": f"{label}: {words}"}
        if output is None:
            output = display(content, raw=True, display_id=True)
        else:
            output.update(content, raw=True)

    try:
        yield draw
    finally:
        if output is not None:
            output.update({"text/html": "", "text/plain": ""}, raw=True)
