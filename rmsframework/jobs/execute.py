"""Runs a job on the ranks at hand, from an empty folder to a finished result."""

from __future__ import annotations

import contextlib
import json
import sys
import time
from collections.abc import Callable
from pathlib import Path

from rmsframework.engine import budget
from rmsframework.engine.ranks import MpiRanks, Ranks
from rmsframework.errors import InputError, RmsError
from rmsframework.jobs import mpi
from rmsframework.jobs.farm import Farm
from rmsframework.jobs.job import Job, Options, Progress, Workplace
from rmsframework.jobs.publishing import identity_of, write_result
from rmsframework.results.checkpoints import Checkpoints
from rmsframework.results.folder import Folder

Alarm = Callable[[BaseException], None]
"""Tells the user of a failure, just before all ranks are ended."""


class Execution:
    def __init__(self, job: Job, options: Options, ranks: Ranks, progress: Progress) -> None:
        assert options.output is not None
        self._job, self._options, self._ranks, self._progress = job, options, ranks, progress
        self._folder = Folder(options.output)
        self._started = time.perf_counter()
        self._identity = identity_of(job)

    def run(self, alarm: Alarm) -> None:
        """Every rank calls this. A refusal is raised on all; a failure later ends them all."""
        self._free = mpi.least_share(self._ranks, budget.available_memory())
        plan = mpi.agreed(self._ranks, self._prepare)
        if plan is None:
            return
        try:
            self._perform(*plan)
            mpi.agreed(self._ranks, self._finish)
        except BaseException as error:
            self._fail(_explained(error, self._folder.path), alarm)

    def _prepare(self) -> tuple[list[int], bool] | None:
        """The tasks left, and whether all ranks share each of them."""
        tasks, size = self._job.tasks, self._ranks.size
        scenarios = {id(task.scenario): task.scenario for task in tasks}.values()
        divisible = all(task.divisible for task in tasks)
        too_large = any(budget.memory_needed(one) > self._free for one in scenarios)
        for scenario in scenarios if too_large else ():
            budget.check_memory(scenario, size if divisible else 1, self._free)
        options = self._options
        try:
            if not self._folder.claim(self._identity, force=options.force, resume=options.resume):
                return None
        except OSError as error:
            raise RmsError(f"cannot write to {self._folder.path}: {error.strerror}") from error
        left = [number for number in range(len(tasks)) if not self._folder.task(number).exists()]
        return left, divisible and (too_large or len(left) < size)

    def _perform(self, left: list[int], together: bool) -> None:
        total = len(self._job.tasks)
        if together or not isinstance(self._ranks, MpiRanks):
            for done, number in enumerate(left, total - len(left)):

                def show(share: float, done: int = done) -> None:
                    self._progress(done + share, total)

                self._perform_one(number, self._ranks, show)
            return

        farm = Farm(self._ranks, left)

        def tick(share: float) -> None:
            farm.serve()
            self._progress(total - len(left) + farm.done + share, total)

        for number in farm:
            self._perform_one(number, Ranks(), tick)
        farm.wait(lambda: tick(0))

    def _perform_one(self, number: int, ranks: Ranks, tick: Callable[[float], None]) -> None:
        task, folder = self._job.tasks[number], self._folder.task(number, finished=False)
        if ranks.rank == 0:
            folder.mkdir(exist_ok=True)
            Checkpoints(folder, ranks).rewind()
        ranks.barrier()
        workplace = Workplace(ranks, folder, tick, self._free, self._options.checkpoint_every)
        try:
            task.perform(workplace)
        except (RmsError, MemoryError) as error:
            kind = type(error) if isinstance(error, RmsError) else RmsError
            raise kind(f"{task} failed: {str(error) or 'out of memory'}") from error
        if ranks.rank == 0:
            (folder / "seconds.json").write_text(json.dumps(workplace.seconds))
            self._folder.finish_task(number)

    def _finish(self) -> None:
        self._publish()
        if self._options.report:
            from rmsframework.results.report.page import write_report

            write_report(self._folder.path)
        self._folder.forget()
        self._folder.close()

    def _publish(self) -> int:
        """Turn the finished tasks into a result, and say how many they are."""
        tasks = {number: self._folder.task(number) for number in range(len(self._job.tasks))}
        finished = {number: task for number, task in tasks.items() if task.exists()}
        if finished:
            draft, size = self._folder.new_draft(), self._ranks.size
            begun = {"begun_with": self._folder.begun_with} if self._folder.begun_with else {}
            write_result(
                self._job,
                self._identity | begun,
                finished,
                draft,
                ranks=size,
                started=self._started,
            )
            self._folder.publish(draft)
        return len(finished)

    def _fail(self, error: BaseException, alarm: Alarm) -> None:
        several = isinstance(self._ranks, MpiRanks)
        if several and not self._folder.first_to_fail():
            time.sleep(60)  # The first to fail ends this rank, once it has saved what it can.
        kept = 0
        if isinstance(error, RmsError) and not isinstance(error.__cause__, OSError):
            with contextlib.suppress(OSError, RmsError):
                kept = self._publish()
        if kept:
            note = (
                f"{kept} of {len(self._job.tasks)} are finished, and kept in {self._folder.path}."
            )
            error = _with_cause(type(error)(f"{error}\n{note}"), error.__cause__)
        # A plugin that fails before anything is done leaves nothing that --force must clear.
        mendable = not isinstance(error, RmsError) or isinstance(error.__cause__, OSError)
        if not mendable and not self._folder.holds_work():
            self._folder.forget()
        if isinstance(self._ranks, MpiRanks):
            alarm(error)
            sys.stderr.flush()
            time.sleep(0.1)  # The launcher drops output that it has not passed on yet.
            self._ranks.communicator.Abort(2 if isinstance(error, InputError) else 1)
        self._folder.close()
        raise error


def _explained(error: BaseException, folder: Path) -> BaseException:
    if not isinstance(error, OSError):
        return error
    message = (
        f"cannot write to {folder}: {error.strerror or error}. "
        "When that is mended, the same command with --resume goes on."
    )
    return _with_cause(RmsError(message), error)


def _with_cause(error: BaseException, cause: BaseException | None) -> BaseException:
    error.__cause__ = cause
    return error
