"""Time limits for a user's own code, and the running of a program that ends with its call."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence

from rmsframework.plugins.scores import BadScores

_GUARD = "import os; os.read(0, 1); os.killpg(0, 9)"
"""It leads the program's process group, and ends that group even if this process is killed."""
_SPARE_OUTPUT = 10**8
_SHOWN = 1500


class TooSlow(BaseException):
    """The end of a call's time. The user's own `except Exception` does not catch it."""


@contextlib.contextmanager
def time_limit(seconds: float, interrupt: Callable[[], None] | None = None) -> Iterator[None]:
    """Ends the block after so long. Without a way to `interrupt` it, that needs the main thread."""
    if interrupt:
        timer, end = threading.Timer(seconds, interrupt), time.monotonic() + seconds
        timer.start()
        try:
            yield
        except Exception:
            if time.monotonic() >= end:
                raise TooSlow from None
            raise
        finally:
            timer.cancel()
    elif threading.current_thread() is threading.main_thread():

        def alarm(*_: object) -> None:
            raise TooSlow

        usual = signal.signal(signal.SIGALRM, alarm)
        earlier = signal.setitimer(signal.ITIMER_REAL, seconds, 1)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, *earlier)
            signal.signal(signal.SIGALRM, usual)
    else:
        yield


def run(words: Sequence[str], given: bytes, seconds: float) -> str:
    """Returns what a program prints. Files, unlike pipes, cannot be kept open by its children."""
    with contextlib.ExitStack() as stack:
        stdin, stdout, stderr = (stack.enter_context(tempfile.TemporaryFile()) for _ in range(3))
        stdin.write(given)
        stdin.seek(0)
        guard = subprocess.Popen(
            [sys.executable, "-IS", "-c", _GUARD], stdin=subprocess.PIPE, process_group=0
        )
        stack.enter_context(guard)
        try:
            program = subprocess.Popen(
                words, stdin=stdin, stdout=stdout, stderr=stderr, process_group=guard.pid
            )
        except OSError as error:
            raise BadScores(f"it does not start: {error}") from error
        stack.enter_context(program)
        stack.callback(program.kill)  # It may have left the group.
        stack.callback(os.killpg, guard.pid, signal.SIGKILL)
        began = time.monotonic()
        while program.poll() is None:
            if (waited := time.monotonic() - began) > seconds:
                raise TooSlow
            printed = sum(os.fstat(file.fileno()).st_size for file in (stdout, stderr))
            if printed > len(given) + _SPARE_OUTPUT:
                raise BadScores("it prints far more than it was given, and was stopped")
            time.sleep(min(0.001 + waited / 50, 0.1))
        stdout.seek(0)
        stderr.seek(0)
        if program.returncode:
            said = stderr.read()[-_SHOWN:].decode(errors="replace").strip()
            ending = f"It said:\n{said}" if said else "It gave no reason."
            raise BadScores(f"it ended with status {program.returncode}. {ending}")
        return stdout.read().decode("utf-8-sig", errors="replace")
