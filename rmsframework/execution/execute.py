"""Runs a job on the ranks at hand, from an empty folder to a finished result."""

import contextlib
import errno
import secrets
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from rmsframework.engine.batch.limits import in_groups
from rmsframework.engine.memory_estimate import check_memory, memory_needed
from rmsframework.engine.state.ranks import MpiRanks, Ranks
from rmsframework.errors import InputError, RmsError, WriteError, reworded
from rmsframework.execution import mpi
from rmsframework.execution.job import Job, Options, Staged
from rmsframework.execution.memory_limits import free_per_rank
from rmsframework.execution.mpi import TaskFarm
from rmsframework.execution.performer import Performer
from rmsframework.execution.publishing import defaults_of, identity_of, write_result
from rmsframework.numerics.progress import Progress
from rmsframework.results.files import as_json
from rmsframework.results.folder import Folder

_SHARING_SECONDS = 15
"""How long a network file system may take to show a new file on another node."""

Alarm = Callable[[BaseException], None]
"""A function that tells the user of a failure, just before all ranks are ended."""


class Execution:
    """One rank's part in running a job: claim the folder, perform tasks, publish the result."""

    def __init__(self, job: Job, options: Options, ranks: Ranks, progress: Progress) -> None:
        assert options.output is not None
        self._job, self._options, self._ranks, self._progress = job, options, ranks, progress
        self._folder = Folder(options.output)
        self._started = time.perf_counter()

    def run(self, alarm: Alarm) -> None:
        """Run the job, on every rank. Bad input is raised on all; a later failure aborts all."""
        ranks = self._ranks
        self._identity = mpi.on_all(ranks, lambda: identity_of(self._job))
        self._check_same_job()
        self._free = free_per_rank(ranks)
        plan = mpi.agreed(ranks, self._prepare)
        if plan is None:
            return
        self._check_shared_folder()
        (left, together), tasks = plan, self._job.tasks
        try:
            self._weights = mpi.agreed(ranks, self._weigh)
            for stage in sorted({tasks[number].stage for number in left}):
                self._interim = mpi.agreed(ranks, self._look_back) if stage else None
                own = [number for number in left if tasks[number].stage == stage]
                later = sum(self._weights[n] for n in left if tasks[n].stage > stage) / ranks.size
                self._perform(own, together, stage, later)
        except BaseException as error:
            self._fail(_explained(error, self._folder.path), alarm)
        mpi.agreed(ranks, self._finish)

    def _check_same_job(self) -> None:
        """Check that all ranks read the same job. Paths may differ, so files compare by hash."""
        hashes = self._identity["inputs"]
        parts = {
            "scenario": as_json(self._identity["scenario"]),
            "input files": sorted(hashes.values()),
            "RMS object": self._identity["objects"] if self._options.ranks is None else None,
            "plugins' versions": self._identity["plugins"],
        }
        for file in sorted(hashes, key=len, reverse=True):
            parts["scenario"] = parts["scenario"].replace(as_json(file).strip(), hashes[file])
        first, *others = mpi.gathered(self._ranks, parts)
        for rank, own in enumerate(others, 1):
            for name in (name for name in first if own[name] != first[name]):
                raise InputError(f"ranks 0 and {rank} differ in their {name}, but share one job")

    def _check_shared_folder(self) -> None:
        if self._ranks.size == 1:
            return
        file = self._folder.work / "token"

        def write() -> str:
            file.write_text(token := secrets.token_hex())
            return token

        def look(token: str) -> None:
            end = time.monotonic() + _SHARING_SECONDS
            while time.monotonic() < end:
                with contextlib.suppress(OSError):
                    if file.read_text() == token:
                        return
                time.sleep(0.1)
            raise InputError(
                f"{self._folder.path.absolute()} is not the folder that rank 0 writes to. Choose "
                "an output folder on a file system that all nodes share."
            )

        try:
            token = mpi.agreed(self._ranks, write)
            mpi.on_all(self._ranks, lambda: look(token))
        except BaseException:
            if self._ranks.rank == 0:
                self._close()
            raise

    def _prepare(self) -> tuple[list[int], bool] | None:
        """Returns the tasks left and whether all ranks share each, or None if the job is done."""
        tasks, size = self._job.tasks, self._ranks.size
        scenarios = {id(task.scenario): task.scenario for task in tasks if task.scenario}.values()
        divisible = all(task.divisible for task in tasks)
        too_large = any(memory_needed(one) > self._free for one in scenarios)
        for scenario in scenarios if too_large else ():
            check_memory(scenario, size if divisible else 1, self._free)
        options = self._options
        outputs = [*self._job.outputs(), *["report.html"] * bool(options.report)]
        try:
            if not self._folder.claim(
                self._identity,
                outputs,
                force=options.force,
                resume=options.resume,
                defaults=defaults_of(self._job),
            ):
                return None
        except OSError as error:
            self._folder.close()
            raise WriteError(f"cannot write to {self._folder.path}: {error.strerror}") from error
        left = [number for number in range(len(tasks)) if not self._folder.task(number).exists()]
        return left, divisible and (too_large or len(left) < size)

    def _look_back(self) -> object:
        return self._job.interim(self._finished()) if isinstance(self._job, Staged) else None

    def _weigh(self) -> Sequence[float]:
        return self._job.weights() if isinstance(self._job, Staged) else [1] * len(self._job.tasks)

    def _perform(self, left: list[int], together: bool, stage: int, later: float) -> None:
        ranks, tasks = self._ranks, self._job.tasks
        total = sum(w for n, w in enumerate(self._weights) if tasks[n].stage == stage)
        every = self._options.checkpoint_every
        performer = Performer(self._job.tasks, self._folder, self._free, every, self._interim)
        if together and ranks.size > 1:
            groups = [[number] for number in left]
        else:
            groups = in_groups({n: self._job.tasks[n].batching for n in left}, ranks.size)

        def share(group: list[int]) -> float:
            return sum(self._weights[number] for number in group) / total

        farm, before = None, 1 - share(left)
        if isinstance(ranks, MpiRanks) and not together:
            farm = TaskFarm(ranks, groups, share)

        def tick(each: float, done: float) -> None:
            if farm:
                farm.serve()
            self._progress(stage, before + (farm.done if farm else 0) + each * done, later)

        for group in farm or groups:
            each = share(group) / len(group)
            performer.perform(group, Ranks() if farm else ranks, partial(tick, each))
            before += 0 if farm else share(group)
        if farm:
            farm.wait(lambda: tick(0, 0))

    def _finish(self) -> None:
        try:
            draft = self._draft()
            try:
                if self._options.report:
                    self._options.report(self._job, draft, self._progress)
            except (OSError, KeyboardInterrupt):
                raise
            except Exception:  # The tables are whole, and worth having without the report.
                self._folder.publish(draft)
                raise
            self._folder.publish(draft)
            self._folder.forget()
        except OSError as error:
            raise _explained(error, self._folder.path) from error
        finally:
            self._folder.close()

    def _finished(self) -> dict[int, Path]:
        tasks = {number: self._folder.task(number) for number in range(len(self._job.tasks))}
        return {number: task for number, task in tasks.items() if task.exists()}

    def _draft(self) -> Path:
        """Returns a result folder inside `.work`, made from the finished tasks."""
        draft, begun = self._folder.new_draft(), self._folder.begun_with
        identity = self._identity | ({"begun_with": begun} if begun else {})
        finished, size = self._finished(), self._ranks.size
        write_result(self._job, identity, finished, draft, ranks=size, started=self._started)
        return draft

    def _fail(self, error: BaseException, alarm: Alarm) -> None:
        ranks = self._ranks
        if isinstance(ranks, MpiRanks) and not self._folder.first_to_fail():
            time.sleep(60)  # The first to fail ends this rank, once it has saved what it can.
        try:
            if isinstance(error, RmsError) and not isinstance(error, WriteError):
                with contextlib.suppress(OSError):
                    error = reworded(error, f"{error}{self._keep_finished()}")
                    # A plugin that fails before anything is done leaves nothing to clear.
                    if not self._folder.holds_work():
                        self._folder.forget()
        finally:
            if isinstance(ranks, MpiRanks):
                try:
                    alarm(error)
                    sys.stderr.flush()
                    time.sleep(0.1)  # The launcher drops output that it has not passed on yet.
                finally:
                    ranks.communicator.Abort(2 if isinstance(error, InputError) else 1)
            self._folder.close()
        raise error

    def _keep_finished(self) -> str:
        """Publish the finished tasks, unless that replaces an earlier result. Returns a message."""
        if not (finished := len(self._finished())):
            return ""
        count, path = f"\n{finished} of {len(self._job.tasks)} are finished", self._folder.path
        if self._folder.holds_other_result(self._identity):
            return f"{count}, and kept for --resume. The earlier result in {path} is unchanged."
        try:
            self._folder.publish(self._draft())
        except (OSError, RmsError):
            return f"{count}, and kept for --resume."
        return f"{count}, and kept in {path}."

    def _close(self) -> None:
        if not self._folder.holds_work():
            self._folder.forget()
        self._folder.close()


def _explained(error: BaseException, folder: Path) -> BaseException:
    """Reword an `OSError` as a failed write. A plugin's own errors are wrapped before this."""
    if not isinstance(error, OSError):
        return error
    if error.errno == errno.ENOMEM:
        return RmsError("out of memory. Use a smaller input, or raise the limit of this job.")
    explained = WriteError(
        f"cannot write to {folder}: {error.strerror or error}. "
        "When that is fixed, the same command with --resume goes on."
    )
    explained.__cause__ = error
    return explained
