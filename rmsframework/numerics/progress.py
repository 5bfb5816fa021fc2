"""The progress of long work: a bar on a terminal or in a notebook, and else plain lines."""

import html
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rmsframework.numerics.compiled import clock
from rmsframework.wording import duration

Progress = Callable[[int, float, float], None]
"""A callback that gets a stage of the work, the share of it that is done, and about how many
seconds the later stages take."""
_Draw = Callable[[float, float | None], None]
"""A function that shows the share that is done, and the seconds left if they are known."""

_REDRAW_SECONDS, _PACE_SECONDS = 0.2, 4.0
_LONG_SECONDS, _LINE_SECONDS = 10.0, 30.0


@contextmanager
def progress_bar(label: str, *, shown: bool) -> Iterator[Progress]:
    if not shown:
        yield lambda stage, share, later: None
        return
    way = _notebook_bar if _in_a_notebook() else _terminal_bar if sys.stderr.isatty() else _lines
    with way(label) as draw:
        began = drawn = since = clock()
        of: int | None = None
        begun = 0.0

        def update(stage: int, share: float, later: float) -> None:
            nonlocal drawn, since, of, begun
            if (now := clock()) < drawn + _REDRAW_SECONDS:
                return
            drawn = now
            if stage != of or share <= begun:  # Resumed or earlier work does not tell the pace.
                since, of, begun = now, stage, share
            if now >= since + _PACE_SECONDS:
                left = (now - since) * (1 - share) / (share - begun) + later
                draw((now - began) / (now - began + left) if stage or later else share, left)
            elif now < began + 2 * _PACE_SECONDS:
                draw(0 if later else share, None)

        yield update


def _in_a_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


def _words(share: float, left: float | None) -> str:
    return f"{share:.0%} done" + ("" if left is None else f", about {duration(left)} left")


@contextmanager
def _lines(label: str) -> Iterator[_Draw]:
    """Writes a line for a log as soon as it knows the pace, and then now and then."""
    due = 0.0

    def write(share: float, left: float | None) -> None:
        nonlocal due
        if left is not None and left > _LONG_SECONDS and clock() >= due:
            due = clock() + max(_LINE_SECONDS, min(left / 20, 20 * _LINE_SECONDS))
            print(f"{label}: {_words(share, left)}", file=sys.stderr, flush=True)

    yield write


@contextmanager
def _terminal_bar(label: str) -> Iterator[_Draw]:
    from rich import console, progress

    with progress.Progress(
        label,
        progress.BarColumn(),
        "{task.description}",
        console=console.Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("", total=1)
        yield lambda share, left: bar.update(
            task, completed=share, description=_words(share, left), refresh=True
        )


@contextmanager
def _notebook_bar(label: str) -> Iterator[_Draw]:
    """Shows plain HTML, which needs no widgets. Work that is over at once leaves no output."""
    display, output = sys.modules["IPython.display"].display, None

    def draw(share: float, left: float | None) -> None:
        nonlocal output
        bar = f'<label>{html.escape(label)} <progress value="{share:.3f}"></progress></label>'
        words = _words(share, left)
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
