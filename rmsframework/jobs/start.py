"""Runs a job in the way that fits: here, under the user's launcher, or under our own."""

from __future__ import annotations

import shutil
import sys
import tempfile
import traceback
import weakref
from pathlib import Path

import attrs

from rmsframework.errors import InputError, RmsError
from rmsframework.jobs import mpi
from rmsframework.jobs.execute import Execution
from rmsframework.jobs.job import Job, Options
from rmsframework.jobs.launch import launch
from rmsframework.jobs.progress import progress_bar
from rmsframework.results.folder import default_path
from rmsframework.results.result import Result


def start(job: Job, options: Options) -> Result:
    launched = mpi.launched_size()
    if launched is not None and options.ranks not in (None, launched):
        raise InputError(
            f"--ranks {options.ranks} conflicts with the {launched} that the launcher started. "
            "Leave out one of the two."
        )
    ranks = mpi.connect(launched or 1)
    temporary = options.output is None and options.name is None
    output = options.output or mpi.agreed(ranks, lambda: _unnamed_folder(options))
    options = attrs.evolve(options, output=output)
    with progress_bar(job.settings()["command"], shown=ranks.rank == 0) as progress:
        if launched is None and (options.ranks or 1) > 1:
            launch(job, options, progress)
        else:
            Execution(job, options, ranks, progress).run(_print_error)
    result = Result(output)
    ranks.barrier()
    if temporary and ranks.rank == 0:
        weakref.finalize(result, shutil.rmtree, output, ignore_errors=True)
    return result


def _unnamed_folder(options: Options) -> Path:
    if options.name is None:
        return Path(tempfile.mkdtemp(prefix="rms-result-"))
    return default_path(options.name, force=options.force, resume=options.resume)


def _print_error(error: BaseException) -> None:
    if isinstance(error, RmsError):
        print(f"Error: {error}", file=sys.stderr)
    elif isinstance(error, KeyboardInterrupt):
        print("Stopped. The same command with --resume goes on.", file=sys.stderr)
    else:
        traceback.print_exception(error)
