"""What each rank runs when a command starts `mpiexec` itself."""

from __future__ import annotations

import contextlib
import json
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from pathlib import Path

from rmsframework.errors import RmsError
from rmsframework.jobs.loading import load_engine
from rmsframework.results import disk


class Worker:
    def __init__(self, handover: Path) -> None:
        self._handover, self._shown = handover, 0.0

    def run(self, size: int) -> int:
        load_engine()
        from rmsframework import plugin_files
        from rmsframework.jobs import mpi
        from rmsframework.jobs.execute import Execution

        try:
            ranks = mpi.connect(size)
            if ranks.rank == 0:
                threading.Thread(target=_end_with_the_command, daemon=True).start()
            with (self._handover / "job").open("rb") as file:
                sys.path[:], files = pickle.load(file)
                for plugin in files:
                    plugin_files.load(plugin)
                job, options = pickle.load(file)
            progress = self._progress if ranks.rank == 0 else lambda done, total: None
            Execution(job, options, ranks, progress).run(self._alarm)
        except RmsError as error:
            self._alarm(error)
            return 0  # The command raises it. Any other status makes mpiexec print a banner.
        except Exception as error:
            self._alarm(error)
            os._exit(1)  # An orderly exit would wait for the ranks that wait for this one.
        (self._handover / "done").touch()
        return 0

    def _progress(self, done: float, total: int) -> None:
        if time.monotonic() > self._shown + 0.2:
            self._shown = time.monotonic()
            with contextlib.suppress(OSError):
                (self._handover / "progress").write_text(json.dumps([done, total]))

    def _alarm(self, error: BaseException) -> None:
        kind, message = type(error).__name__, str(error)
        if not isinstance(error, RmsError):
            kind, message = "RmsError", "".join(traceback.format_exception(error))
        try:
            disk.write_text(self._handover / "error", json.dumps([kind, message]))
        except OSError:
            print(message, file=sys.stderr)


def _end_with_the_command() -> None:
    """Even after `kill -9` of the command, its ranks must not go on writing."""
    if os.read(0, 1):
        while os.read(0, 1):
            pass
        os._exit(1)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(Worker(Path(sys.argv[1])).run(int(sys.argv[2])))
