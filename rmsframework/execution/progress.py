"""The progress bar, on standard error and on a terminal only."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rmsframework.execution.job import Progress


@contextmanager
def progress_bar(label: str, *, shown: bool) -> Iterator[Progress]:
    if not shown or not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich import console, progress

    with progress.Progress(
        *progress.Progress.get_default_columns(),
        progress.TimeElapsedColumn(),
        console=console.Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
    ) as bar:
        task, drawn = bar.add_task(label, total=None), 0.0

        def update(done: float, total: int) -> None:
            nonlocal drawn
            if time.monotonic() > drawn + 0.2:
                drawn = time.monotonic()
                bar.update(task, completed=done, total=total, refresh=True)

        yield update
