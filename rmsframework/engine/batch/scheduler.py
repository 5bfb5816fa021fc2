"""Lets functions that each drive their own runs, step by step, share batches without knowing it.

Each function gets a greenlet, which pauses in `advance`. When all have paused, their runs take the
step together. There is one thread, so the order of events never varies.
"""

from __future__ import annotations

import contextvars
import math
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import attrs
from greenlet import getcurrent, greenlet

from rmsframework.engine.batch import limits
from rmsframework.engine.batch.batch import Batch, BatchedRun
from rmsframework.engine.simulation import Simulation
from rmsframework.engine.state.guard import NeedsAllOpinions, NeedsOwnRun
from rmsframework.engine.state.ranks import Ranks
from rmsframework.errors import RmsError
from rmsframework.scenario.scenario import Scenario

T = TypeVar("T")
AnyRun = Simulation | BatchedRun
_LEG = 25
"""Every so many steps, a batch with room to spare waits for the runs that are behind it."""


@attrs.define(eq=False)
class Batching:
    """The runner of one job's batches. It remembers what each RMS setting turned out to need."""

    alone: set[Hashable] = attrs.Factory(set)
    unfocused: set[Hashable] = attrs.Factory(set)

    def run(self, kind: Hashable, calls: Sequence[Callable[[], T]]) -> list[T] | None:
        """Returns the result of each call. Their runs must all be of this `kind`.

        A call may be stopped and begun again. None means that they must be made one by one, which
        is also the answer to a plugin's error: alone, it will be blamed on the right run.
        """
        while kind not in self.alone:
            try:
                return _Scheduler(self, kind).run(calls)
            except NeedsAllOpinions:
                self.unfocused.add(kind)
            except (NeedsOwnRun, RmsError, MemoryError):
                self.alone.add(kind)
        return None


@contextmanager
def simulation_of(
    scenario: Scenario, seed: int, ranks: Ranks, *, truthful: bool = True, focus: str | None = None
) -> Iterator[AnyRun]:
    """Starts a run, which is batched if the caller is one of the calls of `Batching.run`.

    `focus` names a group, and promises that only its agents' reputations will be asked for.
    """
    worker = getcurrent()
    if not isinstance(worker, _Worker) or limits.kind_of(scenario) != worker.scheduler.kind:
        yield Simulation(scenario, seed, ranks, truthful=truthful)
        return
    scheduler, kind = worker.scheduler, worker.scheduler.kind
    if kind in scheduler.batching.unfocused or not limits.can_focus(scenario):
        focus = None
    run = BatchedRun(scenario, seed, kind, scheduler.wait, truthful=truthful, focus=focus)
    try:
        yield run
    finally:
        run.close()


def alone(run: AnyRun) -> Simulation:
    """Returns the run, for work that is never batched and needs all of a `Simulation`."""
    assert isinstance(run, Simulation)
    return run


def side_by_side(calls: Sequence[Callable[[], T]]) -> list[T]:
    """Returns the result of each call. Inside `Batching.run`, their runs join its batches."""
    worker = getcurrent()
    if not isinstance(worker, _Worker) or not calls:
        return [call() for call in calls]
    helpers = worker.scheduler.start(calls, worker)
    worker.scheduler.home.switch()
    return [helper.result for helper in helpers]


class _Worker(greenlet):
    """The greenlet of one call. `caller` goes on when this one and its `siblings` have ended."""

    def __init__(self, scheduler: _Scheduler, call: Callable[[], Any], caller: _Worker | None):
        super().__init__(self._work, scheduler.home)
        self.gr_context = contextvars.copy_context()
        self.scheduler, self._call, self._caller = scheduler, call, caller
        self.helpers_left = 0

    def _work(self) -> None:
        self.result = self._call()
        if self._caller is not None:
            self._caller.helpers_left -= 1
            if not self._caller.helpers_left:
                self.scheduler.ready.append(self._caller)


class _Scheduler:
    """The loop that forms batches. It works in passes, each from the earliest step to the latest.

    A new run waits for the next pass, so that many have gathered by then.
    """

    def __init__(self, batching: Batching, kind: Hashable) -> None:
        self.batching, self.kind, self.home = batching, kind, getcurrent()
        self.ready: deque[_Worker] = deque()
        self._workers: list[_Worker] = []
        self._waiting: dict[BatchedRun, greenlet] = {}
        self._this_pass: list[BatchedRun] = []
        self._next_pass: list[BatchedRun] = []

    def run(self, calls: Sequence[Callable[[], T]]) -> list[T]:
        workers = self.start(calls, None)
        try:
            self._resume()
            while self._next_pass:
                self._this_pass, self._next_pass = self._next_pass, []
                while self._this_pass:
                    self._advance(self._gather())
            return [worker.result for worker in workers]
        finally:
            for worker in reversed(self._workers):
                worker.throw()  # It unwinds those that have not ended.

    def start(self, calls: Sequence[Callable[[], Any]], caller: _Worker | None) -> list[_Worker]:
        workers = [_Worker(self, call, caller) for call in calls]
        if caller is not None:
            caller.helpers_left = len(workers)
        self._workers += workers
        self.ready += workers
        return workers

    def wait(self, run: BatchedRun) -> None:
        """Pauses the calling greenlet until `run` is one step further."""
        self._waiting[run] = getcurrent()
        if run.batch is None:
            self._next_pass.append(run)
        self.home.switch()

    def _resume(self) -> None:
        while self.ready:
            self.ready.popleft().switch()

    def _gather(self) -> list[BatchedRun]:
        """Takes the earliest run of this pass, with an even share of those that fit it."""
        first = min(self._this_pass, key=lambda run: run.step)
        alike = [run for run in self._this_pass if (run.step, run.fits) == (first.step, first.fits)]
        rows = sum(run.rows for run in alike)
        room, taken = rows / math.ceil(rows / limits.ROWS), list[BatchedRun]()
        for run in alike:
            if not taken or run.rows / 2 <= room:
                taken.append(run)
                room -= run.rows
        self._this_pass = [run for run in self._this_pass if run not in taken]
        return taken

    def _advance(self, runs: list[BatchedRun]) -> None:
        """Advances the runs as one batch, for as long as that is worth keeping."""
        batch, rows = Batch(runs), sum(run.rows for run in runs)
        held = {run: run.rows for run in runs}
        while True:
            for run in [run for run in held if run.network_changes()]:
                self._release(batch, run, held)
            if 2 * sum(held.values()) <= rows:
                break
            batch.advance()
            for run in held:
                run.stepped()
            for run in held:
                self._waiting.pop(run).switch()
            self._resume()
            for run in [run for run in held if run not in self._waiting]:
                self._release(batch, run, held)
            if batch.step % _LEG == 0 and held and self._has_company(held, batch.step):
                break
        for run in list(held):
            self._release(batch, run, held)

    def _release(self, batch: Batch, run: BatchedRun, held: dict[BatchedRun, float]) -> None:
        del held[run]
        batch.release(run)
        if run in self._waiting:
            self._this_pass.append(run)

    def _has_company(self, held: dict[BatchedRun, float], step: int) -> bool:
        fits, room = next(iter(held)).fits, limits.ROWS / 2 - sum(held.values())
        return any(r.step <= step and r.fits == fits and r.rows < room for r in self._this_pass)
