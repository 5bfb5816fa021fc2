"""Performs tasks in their folders: in shared batches where they can, or else one by one."""

import json
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import attrs

from rmsframework.engine.batch.scheduler import Batching
from rmsframework.engine.state.ranks import Ranks
from rmsframework.errors import RmsError, RmsWarning, reworded
from rmsframework.execution.job import Task, TaskContext
from rmsframework.numerics.compiled import clock
from rmsframework.plugins.fingerprint import fingerprint
from rmsframework.results.checkpoints import Checkpoints, IncompleteCheckpoint
from rmsframework.results.folder import Folder
from rmsframework.scenario.scenario import Scenario

Tick = Callable[[float], None]


@attrs.frozen(eq=False)
class Performer:
    """The performer of one stage's tasks on one rank. Its settings are those of `TaskContext`."""

    tasks: Sequence[Task]
    folder: Folder
    free_memory: float
    checkpoint_every: float | None
    interim: Any
    _batching: Batching = attrs.Factory(Batching)

    def perform(self, numbers: Sequence[int], ranks: Ranks, tick: Tick) -> None:
        """Performs and finishes these tasks. `tick` is told how many are done, with fractions."""
        way = self.tasks[numbers[0]].batching
        gains = way and ranks.size == 1 and (len(numbers) > 1 or way.focused)
        if way and gains and self._in_batches(way.kind, numbers, tick):
            return
        for done, number in enumerate(numbers):
            seconds = self._one(number, ranks, partial(_after, done, tick))
            if ranks.rank == 0:
                self._finish(number, seconds)

    def _in_batches(self, kind: object, numbers: Sequence[int], tick: Tick) -> bool:
        shares, began = dict.fromkeys(numbers, 0.0), clock()
        ticks = 0

        def own_tick(number: int, share: float) -> None:
            nonlocal ticks
            shares[number], ticks = share, ticks + 1
            if ticks % len(numbers) == 0:
                tick(sum(shares.values()))

        calls = [partial(self._one, n, Ranks(), partial(own_tick, n)) for n in numbers]
        if (timings := self._batching.run(kind, calls)) is None:
            return False
        # The tasks' own clocks overlap, so they share the time that was not spent on set-up.
        steps = clock() - began - sum(seconds["setup"] for seconds in timings)
        for number, seconds in zip(numbers, timings, strict=True):
            self._finish(number, seconds | {"steps": steps / len(numbers)})
        return True

    def _one(self, number: int, ranks: Ranks, tick: Tick) -> dict[str, float]:
        """Performs a task from its last checkpoint. Returns its seconds of set-up and of steps."""
        task, folder = self.tasks[number], self.folder.task(number, finished=False)
        if ranks.rank == 0:
            folder.mkdir(exist_ok=True)
            Checkpoints(folder, ranks).rewind()
        ranks.barrier()
        limits = self.free_memory, self.checkpoint_every
        context = TaskContext(ranks, folder, tick, *limits, self.interim)
        try:
            with _watching_shared_state(task.scenario):
                task.perform(context)
        except IncompleteCheckpoint:
            if ranks.rank == 0:
                Checkpoints(folder, ranks).discard()
            return self._one(number, ranks, tick)
        except RmsError as error:
            raise reworded(error, f"{task} failed: {error}") from error
        except MemoryError as error:
            raise RmsError(f"{task} failed: {str(error) or 'out of memory'}") from error
        return context.seconds

    def _finish(self, number: int, seconds: dict[str, float]) -> None:
        (self.folder.task(number, finished=False) / "seconds.json").write_text(json.dumps(seconds))
        self.folder.finish_task(number)


@contextmanager
def _watching_shared_state(scenario: Scenario | None) -> Iterator[None]:
    """Each run has its own copy of the RMS, but not of its class or of the globals that it uses."""
    if scenario is None or scenario.traits.independent:
        yield
        return
    before = fingerprint(scenario.rms.plugin)
    yield
    if fingerprint(scenario.rms.plugin) != before:
        warnings.warn(
            f"{scenario.traits.name} changes a global or an attribute of its class, which all its "
            "runs share. If its results depend on that, they are wrong. Keep state in `memory`.",
            RmsWarning,
            stacklevel=1,
        )


def _after(done: int, tick: Tick, share: float) -> None:
    tick(done + share)
