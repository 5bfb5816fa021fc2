"""Runs that a task asks for as it goes: batched, shared among ranks, and saved for resuming."""

import functools
import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from statistics import fmean
from typing import Any, Protocol

import attrs

from rmsframework.engine.batch.limits import Batchable, in_groups
from rmsframework.engine.batch.scheduler import Batching
from rmsframework.engine.state.ranks import MpiRanks
from rmsframework.errors import PluginError, reworded
from rmsframework.execution import mpi
from rmsframework.execution.job import TaskContext
from rmsframework.execution.mpi import TaskFarm
from rmsframework.scenario.experiment import describe

Measurement = dict[str, float]
_STEPS_A_TICK = 16


@attrs.frozen
class RunRequest:
    """A request for one run, with a seed and the groups of an attack. Its `key` is stored."""

    seed: int
    groups: dict[str, dict[str, Any]] | None
    budget: int = 0
    """The identities that the attack may have at once. With 0, it is not held to any."""
    cheats: bool = False
    """Whether the target is the runner. The run then ends when it loses trust."""
    rms: Mapping[str, Any] = attrs.Factory(dict)
    """Parameters that differ from the user's."""

    @property
    def work(self) -> float:
        """About how long it takes, where a run of the user's own scenario takes 1."""
        return 1

    @property
    def key(self) -> str:
        text = json.dumps(attrs.asdict(self), sort_keys=True)
        return hashlib.blake2b(text.encode(), digest_size=12).hexdigest()


class Runner(Protocol):
    """What does the runs, on any rank."""

    def run(self, request: RunRequest, tick: Callable[[], None], free: float) -> Measurement:
        """Does one run. It calls `tick` often, and has so much `free` memory."""

    def batching(self, request: RunRequest) -> Batchable | None: ...


class Measurements:
    """The measurements of a search. `share` tells how far it is after so much `work`.

    Rank 0 calls `measure`, while the others wait in `serve` until it calls `dismiss`.
    """

    def __init__(
        self, context: TaskContext, runner: Runner, share: Callable[[float], float]
    ) -> None:
        self._runner = runner
        self._context, self._ranks, self._share = context, context.ranks, share
        self._batching, self._steps = Batching(), 0
        self._farm: TaskFarm | None = None
        self._known: dict[str, Measurement] = {}
        self._asked: set[str] = set()
        self.work = self._before = self._each = 0.0
        """The work of all that was asked for, and what the progress of one call is counted from."""
        for file in context.folder.glob("answers-*.jsonl") if self._ranks.rank == 0 else ():
            for line in file.read_bytes().splitlines():
                try:
                    self._known.update(json.loads(line))
                except (ValueError, TypeError):
                    continue  # A kill cut this line short, so its runs are done again.

    def measure(self, requests: Sequence[RunRequest]) -> list[Measurement]:
        keys = [request.key for request in requests]
        asked = {k: one for k, one in zip(keys, requests, strict=True) if k not in self._asked}
        if new := {key: request for key, request in asked.items() if key not in self._known}:
            self._before, self._each = len(self._known), fmean(one.work for one in new.values())
            # Runs with one seed and RMS share their first steps if they come one after another.
            ordered = sorted(new.values(), key=lambda one: (one.seed, str(one.rms)))
            self._work(mpi.agreed(self._ranks, lambda: ordered))
        self._asked |= asked.keys()
        self.work += sum(request.work for request in asked.values())
        return [self._known[key] for key in keys]

    def serve(self) -> None:
        while requests := mpi.agreed(self._ranks, list[RunRequest]):
            self._work(requests)

    def dismiss(self) -> None:
        mpi.agreed(self._ranks, list[RunRequest])

    def _work(self, requests: list[RunRequest]) -> None:
        ranks, own = self._ranks, dict[str, Measurement]()
        ways = {n: self._runner.batching(request) for n, request in enumerate(requests)}
        groups = in_groups(ways, ranks.size)
        self._farm = farm = TaskFarm(ranks, groups) if isinstance(ranks, MpiRanks) else None
        for group in farm or groups:
            calls = [functools.partial(self._run, requests[number]) for number in group]
            way = ways[group[0]]
            batched = way and self._batching.run(way.kind, calls)
            for number, measurement in zip(group, batched or (c() for c in calls), strict=True):
                answer = {requests[number].key: measurement}
                with (self._context.folder / f"answers-{ranks.rank}.jsonl").open("a") as file:
                    file.write(f"\n{json.dumps(answer)}")
                (own if farm else self._known).update(answer)
        if farm and isinstance(ranks, MpiRanks):
            farm.wait(self._show)
            ranks.barrier()
            for part in ranks.communicator.allgather(own):
                self._known |= part

    def _run(self, request: RunRequest) -> Measurement:
        try:
            return self._runner.run(request, self._tick, self._context.free_memory)
        except PluginError as error:
            if not (chosen := {**(request.groups or {}).get("world", {}), **request.rms}):
                raise
            raise reworded(error, f"with {describe(chosen)}: {error}") from error

    def _tick(self) -> None:
        self._steps += 1
        if self._steps % _STEPS_A_TICK == 0:
            self._show()

    def _show(self) -> None:
        if self._farm:
            self._farm.serve()
        runs = len(self._known) - self._before + (self._farm.done if self._farm else 0)
        self._context.tick(self._share(self.work + self._each * runs))
