"""What each rank runs when a command starts `mpiexec` itself."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import pickle
import signal
import sys
import threading
import time
import traceback
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rmsframework.errors import InputError, LaunchError, RmsError, RmsWarning, as_record
from rmsframework.execution.own_rank import is_first_rank
from rmsframework.execution.startup import load_engine
from rmsframework.plugins.registry import load_file
from rmsframework.results.files import write_text

if TYPE_CHECKING:
    from rmsframework.execution.job import Job, Options


class Worker:
    """One rank that a command started. It reports back through files in the `handover` folder."""

    def __init__(self, handover: Path) -> None:
        self._handover, self._shown = handover, 0.0

    def run(self) -> int:
        with warnings.catch_warnings(action="ignore"):  # The command has already shown them.
            load_engine()
        from rmsframework.execution import mpi
        from rmsframework.execution.execute import Execution

        try:
            ranks = mpi.connect()
            if ranks.size == 1:
                raise LaunchError("mpiexec does not belong to the MPI library: each rank is alone")
            if ranks.rank == 0:
                (self._handover / "connected").touch()
                threading.Thread(target=_end_with_the_command, daemon=True).start()
            job, options = mpi.on_all(ranks, self._load)
            self._forward_warnings()
            progress = self._progress if ranks.rank == 0 else lambda *_: None
            Execution(job, options, ranks, progress).run(self._alarm)
        except RmsError as error:
            if is_first_rank():
                self._alarm(error)
            return 0  # The command raises it. Any other status makes mpiexec print a banner.
        except Exception as error:
            self._alarm(error)
            os._exit(1)  # An orderly exit would wait for the ranks that wait for this one.
        (self._handover / "done").touch()
        return 0

    def _load(self) -> tuple[Job, Options]:
        with (self._handover / "job").open("rb") as file, warnings.catch_warnings(action="ignore"):
            sys.path[:], files = pickle.load(file)
            for plugin in files:
                load_file(plugin)
            try:
                job, options, sent = pickle.load(file)
            except Exception as error:
                problem = f"{type(error).__name__}: {error}"
                raise InputError(f"the RMS cannot be loaded on other ranks: {problem}") from error
        for name, digest in job.inputs.objects.imported_fingerprints().items():
            if digest != sent.get(name, digest):
                raise InputError(
                    f"the RMS {name!r} differs from what other ranks import from its module: the "
                    "class, a global or the file was changed after the import. Put the change in "
                    "the file and import it again, or use one rank."
                )
        return job, options

    def _forward_warnings(self) -> None:
        """Pass each `RmsWarning` to the command, which shows it once however many ranks give it."""
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: Any) -> None:
            if not issubclass(category, RmsWarning):
                return usual(message, category, *where)
            name = hashlib.sha256(str(message).encode()).hexdigest()
            return write_text(self._handover / f"warning-{name}", str(message))

        warnings.showwarning = show  # type: ignore[assignment]

    def _progress(self, stage: int, share: float, later: float) -> None:
        if time.monotonic() > self._shown + 0.2:
            self._shown = time.monotonic()
            with contextlib.suppress(OSError):
                (self._handover / "progress").write_text(json.dumps([stage, share, later]))

    def _alarm(self, error: BaseException) -> None:
        if not isinstance(error, RmsError):
            error = RmsError("".join(traceback.format_exception(error)))
        try:
            write_text(self._handover / "error", json.dumps(as_record(error)))
        except OSError:
            print(error, file=sys.stderr)


def _end_with_the_command() -> None:
    """Exit when the command's pipe closes, so that no rank writes on after a `kill -9` of it."""
    if os.read(0, 1):
        while os.read(0, 1):
            pass
        os._exit(1)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(Worker(Path(sys.argv[1])).run())
