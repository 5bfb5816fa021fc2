"""Starts a job: in this process, on the ranks of the user's launcher, or by running `mpiexec`."""

import shutil
import sys
import tempfile
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path

import attrs

from rmsframework.engine.state.ranks import Ranks
from rmsframework.errors import STOPPED, InputError, RmsError
from rmsframework.execution import mpi
from rmsframework.execution.execute import Execution
from rmsframework.execution.job import SO_FAR, Job, Options, Shipped
from rmsframework.execution.launch import launch, scratch_folder
from rmsframework.numerics.progress import progress_bar
from rmsframework.results.folder import Folder, default_path
from rmsframework.results.result import R, Result, temporary_result


def start(
    plan: Callable[[], Job],
    options: Options,
    kind: type[R] = Result,  # type: ignore[assignment]
) -> R:
    """Makes the job, runs it, and opens its folder as a `kind` of result.

    Under a launcher, an error on any rank is raised on all.
    """
    ranks = mpi.connect()
    if ranks.size > 1:
        if options.ranks not in (None, ranks.size):
            raise InputError(
                f"--ranks {options.ranks} conflicts with the {ranks.size} that the launcher "
                "started. Leave out one of the two."
            )
        options = attrs.evolve(options, ranks=None)
    job = mpi.on_all(ranks, plan)
    if options.output is None and options.name is None:
        return _run_temporary(job, options, ranks, kind)
    name, force, resume = str(options.name), options.force, options.resume
    output = options.output or mpi.agreed(
        ranks, lambda: default_path(name, force=force, resume=resume)
    )
    if resume and isinstance(job, Shipped):
        job = mpi.on_all(ranks, partial(job.as_begun, output))
    _run(job, attrs.evolve(options, output=output), ranks)
    return mpi.on_all(ranks, lambda: kind(output))


def _run(job: Job, options: Options, ranks: Ranks) -> None:
    def stopped() -> str:
        assert options.output is not None
        notes = Folder(options.output).work.glob(f"tasks/*/{SO_FAR}")
        return "".join(f"{note.read_text('utf-8')}\n" for note in notes) + STOPPED

    def alarm(error: BaseException) -> None:
        if isinstance(error, RmsError):
            print(f"Error: {error}", file=sys.stderr)
        elif isinstance(error, KeyboardInterrupt):
            print(stopped(), file=sys.stderr)
        else:
            traceback.print_exception(error)

    try:
        with progress_bar(job.settings()["command"], shown=ranks.rank == 0) as progress:
            if (options.ranks or 1) > 1:
                launch(job, options, progress)
            else:
                Execution(job, options, ranks, progress).run(alarm)
    except KeyboardInterrupt as error:
        error.args = (stopped(),)
        raise


def _run_temporary(job: Job, options: Options, ranks: Ranks, kind: type[R]) -> R:
    """Run in a temporary folder that all ranks can see, then give each rank its own copy."""
    shared = ranks.size > 1 or (options.ranks or 1) > 1
    output = mpi.agreed(ranks, lambda: scratch_folder("rms-result-", for_ranks=shared))
    try:
        _run(job, attrs.evolve(options, output=output), ranks)
    except BaseException:
        if ranks.rank == 0 and not (output / "run.json").exists():
            shutil.rmtree(output, ignore_errors=True)
        raise
    if ranks.size == 1 and not output.name.startswith("."):
        return temporary_result(output, kind)

    def copied() -> R:
        own = Path(tempfile.mkdtemp(prefix="rms-result-"))
        shutil.copytree(output, own, dirs_exist_ok=True)
        return temporary_result(own, kind)

    result = mpi.on_all(ranks, copied)
    if ranks.rank == 0:
        shutil.rmtree(output, ignore_errors=True)
    return result
