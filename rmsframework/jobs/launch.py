"""Starts `mpiexec` for a job, and passes on its progress and its errors."""

from __future__ import annotations

import contextlib
import json
import os
import pickle
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import TextIO

import cloudpickle

from rmsframework import errors
from rmsframework.jobs import mpi
from rmsframework.jobs.job import Job, Options, Progress
from rmsframework.threads import ONE_THREAD


def find_mpiexec() -> str | None:
    """The one in this environment belongs to its MPI library, so it comes first."""
    return shutil.which("mpiexec", path=sysconfig.get_path("scripts")) or shutil.which("mpiexec")


def launch(job: Job, options: Options, progress: Progress) -> None:
    """The job goes to the ranks through a private temporary folder, never the result folder."""
    mpiexec = find_mpiexec()
    if mpiexec is None:
        raise errors.RmsError(f"--ranks {options.ranks} needs mpiexec. {mpi.NO_MPI}")
    with tempfile.TemporaryDirectory(prefix="rms-") as name:
        handover = Path(name)
        with (handover / "job").open("wb") as file:
            pickle.dump((sys.path, job.inputs.registry.files), file)
            try:
                cloudpickle.dump((job, options), file)
            except (pickle.PicklingError, TypeError) as error:
                raise errors.InputError(
                    f"the RMS cannot be sent to other ranks: {error}"
                ) from error
        worker = [sys.executable, "-P", "-m", "rmsframework.jobs.worker", name, str(options.ranks)]
        with (
            (handover / "stdout").open("w") as stdout,
            (handover / "stdout").open(errors="replace") as printed,
            (handover / "stderr").open("w+", errors="replace") as stderr,
        ):
            process = subprocess.Popen(
                [mpiexec, "-n", str(options.ranks), *worker],
                stdin=subprocess.PIPE,
                stdout=stdout,
                stderr=stderr,
                env={**ONE_THREAD, **os.environ},
            )
            _follow(process, handover, progress, printed)
            stderr.seek(0)
            sys.stderr.writelines(line for line in stderr if "MPI_Abort" not in line)
        if (handover / "error").exists():
            kind, message = json.loads((handover / "error").read_text())
            raise getattr(errors, kind)(message)
        if process.returncode or not (handover / "done").exists():
            raise errors.RmsError(
                f"a rank was ended from outside (mpiexec gave status {process.returncode}). "
                "The same command with --resume goes on."
            )


def _follow(
    process: subprocess.Popen[bytes], handover: Path, progress: Progress, printed: TextIO
) -> None:
    """Output is passed on until Ctrl-C, after which mpiexec would call that a crash."""
    assert process.stdin is not None
    try:
        with contextlib.suppress(OSError):
            os.write(process.stdin.fileno(), b"\n")  # The ranks end when this pipe closes.
        while process.poll() is None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
            with contextlib.suppress(OSError, ValueError):
                progress(*json.loads((handover / "progress").read_text()))
            sys.stdout.write(printed.read())
        sys.stdout.write(printed.read())
    finally:
        process.stdin.close()
        if process.poll() is None:
            process.terminate()
            try:
                process.wait(5)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
