"""A batch of runs at the same step, and the runs that pass from one batch to the next."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial

import attrs
import numpy as np

from rmsframework.contract.arguments import Snapshot
from rmsframework.engine.batch.joined import JoinedBehaviours, JoinedPopulation, Seat
from rmsframework.engine.batch.limits import shape_of
from rmsframework.engine.behaviours.schedule import Behaviours
from rmsframework.engine.metrics.measures import Measures, measure_runs
from rmsframework.engine.state.boundary import Ownership
from rmsframework.engine.state.opinions import rows_expected
from rmsframework.engine.state.population import Population
from rmsframework.engine.state.ranks import Ranks
from rmsframework.engine.stepping import State, Stepper, copied, group_state, restore_groups
from rmsframework.numerics.arrays import Floats, Ints, Ints2, Mask
from rmsframework.numerics.randomness import RandomByRun
from rmsframework.numerics.store import Store
from rmsframework.plugins.fingerprint import fingerprint
from rmsframework.scenario.scenario import Scenario

_BY_AGENT = ("counters", "observers", "subjects", "raters")
"""How the names end of those stores whose keys have one agent, and not a pair or a triple."""


class BatchedRun:
    """A run that advances in batches. It stands in for a `Simulation` on one rank.

    With a `focus`, only the reputations of that group's agents mean anything. `wait` returns once
    the run is one step further. Call `close` when the run is no longer needed.
    """

    ranks = Ranks()

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        kind: Hashable,
        wait: Callable[[BatchedRun], None],
        *,
        truthful: bool,
        focus: str | None,
    ) -> None:
        self.scenario, self.seed, self.kind, self._wait = scenario, seed, kind, wait
        self.truthful, self.focus = truthful, focus
        self.step, self.is_closed = 0, False
        self.population = Population(scenario, seed)
        self.behaviours = Behaviours(scenario, seed, self._standing)
        self.stores: State = {}
        """Its state while it is in no batch."""
        self.batch: Batch | None = None
        self.number = 0
        """Its position in its batch."""
        self._changes: Iterator[None] | None = None
        self._follow()

    def advance(self) -> None:
        self._wait(self)

    def close(self) -> None:
        self.is_closed = True

    @property
    def counters(self) -> Ints2:
        if self.batch is not None:
            return self.batch.counters[:, self.batch.seats[self.number].agents]
        if counters := self.stores.get("counters"):
            return np.asarray(Store.merged(counters).arrays["counters"].T)
        return np.zeros((4, len(self.population)), np.int64)

    def all_counters(self) -> Ints2:
        return self.counters

    def degrees(self) -> Ints:
        return self.population.graph.degree

    def reputation_of(self, subject: int) -> float:
        assert self.batch is not None
        return self.batch.reputation_of(self.number, subject)

    def measures(self) -> Measures:
        assert self.batch is not None
        return self.batch.measures(self.number)

    def snapshot(self) -> Snapshot:
        assert self.batch is not None
        step, *values = attrs.astuple(self.batch.snapshot(), recurse=False)
        return Snapshot(step, *(every[self.batch.seats[self.number].agents] for every in values))

    def state_on_plugins(self) -> str:
        """Returns a hash for the behaviours alone: a batched RMS declares that it keeps nothing."""
        return fingerprint([one.hooks.plugin for one in self.behaviours.all])

    def saved(self) -> list[tuple[str, Store]]:
        return copied(self.state())

    def state(self) -> State:
        stores = self.stores if self.batch is None else self.batch.stores_of(self.number)
        return stores | group_state(self.population, self.behaviours)

    def restore(self, step: int, parts: Iterable[tuple[str, Store]]) -> None:
        """Does what `Simulation.restore` does, before the run's first step."""
        self.step, self.stores = step, defaultdict(list)
        own = {behaviour.name for behaviour in self.behaviours.all}
        for name, store in parts:  # A batch copies all other stores before it changes them.
            self.stores[name].append(store.part(slice(None)) if name in own else store)
        restore_groups(self.population, self.behaviours, step, self.stores)
        self._follow()

    def network_changes(self) -> bool:
        """Makes the step's next change to the network. Returns False if none is left."""
        if self._changes is None:
            if not (self.behaviours.by_hook["identities"] or self.population.changes_at(self.step)):
                return False
            self._changes = self._changing()
        for _ in self._changes:
            self._follow()
            return True
        self._changes = iter(())
        return False

    def stepped(self) -> None:
        self.step, self._changes = self.step + 1, None

    def _changing(self) -> Iterator[None]:
        if self.population.advance(self.step):
            yield
        yield from self.behaviours.create_identities(self.step)

    def _follow(self) -> None:
        population, scenario = self.population, self.scenario
        self.behaviours.follow(population, ~population.retired)
        self.focused: Mask | None = None
        if self.focus is not None:
            groups = [group.name == self.focus for group in scenario.groups]
            for hook in ("identities", "cooperativeness"):
                for behaviour in self.behaviours.by_hook[hook]:  # It may ask for their reputations.
                    groups[behaviour.group] |= behaviour.hooks.wants(hook, "members")
            self.focused = np.array(groups)[population.group]
        self.rows = float(rows_expected(scenario, population, self.focus is not None).sum())
        """About how many opinions it adds to a batch."""
        identities = len(population) - int(population.retired.sum())
        sizes = shape_of(scenario, identities, population.head_count)
        self.fits = self.kind, sizes, self.focus, self.truthful * len(scenario.groups)
        """What it must have in common with the other runs of a batch."""

    def _standing(self, agents: Ints) -> Floats:
        assert self.batch is not None
        return self.batch.standing(agents + self.batch.seats[self.number].agents.start)


class Batch(Stepper):
    """Some runs at the same step, as one population. A run whose network changes must leave."""

    _stores: State
    _reputations: list[float]
    _snapshot: Snapshot | None
    _measures: list[Measures]

    def __init__(self, runs: Sequence[BatchedRun]) -> None:
        first, ends = runs[0], np.cumsum([len(run.population) for run in runs]).tolist()
        self.seats = seats = [
            Seat(run.population, run.behaviours, slice(end - len(run.population), end))
            for run, end in zip(runs, ends, strict=True)
        ]
        focused = [run.focused for run in runs if run.focused is not None]
        population = JoinedPopulation(seats, np.concatenate(focused) if focused else None)
        draws = partial(RandomByRun, tuple(run.seed for run in runs), population.bounds)
        behaviours = JoinedBehaviours(seats)
        super().__init__(first.scenario, 0, population, behaviours, draws, truthful=first.truthful)
        parts: State = defaultdict(list)
        for number, run in enumerate(runs):
            for name, stores in run.stores.items():
                by, is_pair = seats[number].agents.start, not name.endswith(_BY_AGENT)
                parts[name] += [store.renumbered(by, is_pair=is_pair) for store in stores]
            run.batch, run.number, run.stores = self, number, {}
        state = {name: [Store.merged(stores, copy=True)] for name, stores in parts.items()}
        self._load(Ownership(np.zeros(ends[-1], np.int32), Ranks()), state)
        self.step = first.step
        self._subjects = population.bounds[:-1].tolist()
        self._forget()

    def advance(self) -> None:
        self.behaviours.set_cooperativeness(self.step)
        self._interact(self.behaviours.lying(self.step))
        self.population.guard.check()
        self._forget()

    def release(self, run: BatchedRun) -> None:
        """Lets a run leave, with its state unless it is closed."""
        run.stores = {} if run.is_closed else self.stores_of(run.number)
        run.batch, self.seats[run.number].taken = None, False

    def stores_of(self, number: int) -> State:
        """Returns one run's stores with its own agent numbers. They may share the batch's data."""
        self._stores = self._stores or self.stores()
        agents, own = self.seats[number].agents, State()
        for name, stores in self._stores.items():
            parts = (store.between(agents.start, agents.stop - 1) for store in stores)
            is_pair = not name.endswith(_BY_AGENT)
            own[name] = [p.renumbered(-agents.start, is_pair=is_pair) for p in parts if len(p)]
        return own

    def reputation_of(self, number: int, subject: int) -> float:
        """Each run mostly asks for the same subject again, so all are worked out at once."""
        subject += self.seats[number].agents.start
        if not self._reputations or self._subjects[number] != subject:
            self._subjects[number] = subject
            self._reputations = self.system.reputations_of(np.array(self._subjects)).tolist()
        return self._reputations[number]

    def snapshot(self) -> Snapshot:
        self._snapshot = self._snapshot or self.own_snapshot()
        return self._snapshot

    def measures(self, number: int) -> Measures:
        if not self._measures:
            group, groups = self.population.group, len(self.scenario.groups)
            bounds = self.population.bounds
            self._measures = measure_runs(self.snapshot(), group, groups, self.lapsed, bounds)
        return self._measures[number]

    def _forget(self) -> None:
        """Drops what was worked out for the step before."""
        self._stores, self._reputations, self._snapshot, self._measures = {}, [], None, []
