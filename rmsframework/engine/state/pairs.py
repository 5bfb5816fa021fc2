"""The engine's `Pairs` and `Pool`, which tell a hook which agents its rows are about."""

from collections.abc import Callable, Iterable
from typing import NoReturn

import attrs
import numpy as np
from numpy.typing import ArrayLike

from rmsframework.contract.arguments import Pairs, Pool
from rmsframework.contract.feedback import Feedback
from rmsframework.contract.memory import Memory
from rmsframework.engine.state.population import Population
from rmsframework.numerics.arrays import (
    Floats,
    Ints,
    Mask,
    find,
    first_of,
    no_ints,
    pair_keys,
    read_only,
    second_of,
    swapped,
)
from rmsframework.numerics.kernels import mean_rows, sum_rows
from rmsframework.numerics.lazy import lazy
from rmsframework.numerics.store import Store


@attrs.define(eq=False)
class Observers:
    """The observers of one hook call. Each has all of its pairs in that call."""

    rows: slice
    agents: Ints
    start: Ints
    step: int
    store: Store
    """The store behind `Pairs.agent_memory`."""
    linked: Callable[[], Mask] | None = None
    uncounted: Callable[[], Ints] = no_ints
    """The rows that do not count in a sum. It is given where the rows are opinions."""


class KeyedPairs(Pairs):
    """`Pairs` for an array of pair keys, which `observers` may group by observer."""

    def __init__(
        self, keys: Ints, population: Population, observers: Observers | None = None
    ) -> None:
        self._keys, self._population, self._maybe_observers = keys, population, observers

    def __len__(self) -> int:
        return len(self._keys)

    @lazy
    def observer(self) -> Ints:
        self._population.guard.agent_numbers()
        return read_only(first_of(self._keys))

    @lazy
    def subject(self) -> Ints:
        self._population.guard.agent_numbers()
        return read_only(second_of(self._keys))

    @lazy
    def linked(self) -> Mask:
        if self._maybe_observers is None or self._maybe_observers.linked is None:
            return find(self._population.link_keys, self._keys)[1]
        return read_only(self._maybe_observers.linked())

    @lazy
    def degree(self) -> Ints:
        if (observers := self._maybe_observers) is None:
            return self._population.whole_graph.degree_of(first_of(self._keys))
        return self._population.graph.degree_of(observers.agents).repeat(np.diff(observers.start))

    @property
    def observer_stake(self) -> Floats:
        return self._population.stake_of(self.observer)

    @property
    def subject_stake(self) -> Floats:
        return self._population.stake_of(self.subject)

    @lazy
    def agent_memory(self) -> Memory:
        return Memory(self._observers.store, self._observers.rows, self._observers.step)

    def sum(self, values: ArrayLike) -> Floats:
        observers = len(self._observers.start) - 1
        if len(self._uncounted):
            values = np.array(values if np.ndim(values) else np.full(len(self), values), float)
            if len(values) == len(self):
                values[self._uncounted] = 0
        return sum_rows(self._observer_row, values, observers)

    def spread(self, values: ArrayLike) -> Floats:
        start = self._observers.start
        return np.repeat(values, start[1:] - start[:-1], axis=0)

    @lazy
    def _uncounted(self) -> Ints:
        return self._observers.uncounted()

    @lazy
    def _observer_row(self) -> Ints:
        return np.arange(len(self._observers.start) - 1).repeat(np.diff(self._observers.start))

    @property
    def _observers(self) -> Observers:
        if self._maybe_observers is None:
            raise ValueError(
                "these pairs are not grouped by observer, so they have no sum, spread or "
                "agent_memory. In globalReputation, use pool.sum or pool.sum_by_rater."
            )
        if self._maybe_observers.uncounted is not no_ints:
            self._population.guard.other_subjects()
        return self._maybe_observers


class KeyedPool(Pool):
    """The `Pool` of some subjects, for their sorted (subject, rater) keys."""

    def __init__(
        self,
        population: Population,
        subjects: Ints,
        keys: Ints,
        feedback: Feedback,
        memory: Memory,
        whole: bool,
    ) -> None:
        self._population, self._subjects, self._keys = population, subjects, keys
        self._whole = whole
        self.feedback = feedback
        self.memory = memory

    def __len__(self) -> int:
        return len(self._keys)

    @lazy
    def subjects(self) -> Ints:  # type: ignore[override]
        self._population.guard.agent_numbers()
        return read_only(self._subjects)

    @lazy
    def pairs(self) -> Pairs:
        return KeyedPairs(swapped(self._keys), self._population)

    @lazy
    def row(self) -> Ints:
        return read_only(self._subjects.searchsorted(first_of(self._keys)))

    @lazy
    def rater_row(self) -> Ints:
        if not self._whole:
            raise ValueError("rater_row needs all subjects: set whole_pool = True on the RMS")
        return read_only(self._subjects.searchsorted(second_of(self._keys)))

    @property
    def present(self) -> Mask:
        return self._population.present[self._subjects]

    @property
    def stake(self) -> Floats:
        return self._population.stake_of(self._subjects)

    def named(self, names: Iterable[str]) -> Mask:
        self._population.guard.agent_numbers()
        return self._population.named_for_rms(names)[self._subjects]

    def sum(self, values: ArrayLike) -> Floats:
        return sum_rows(self.row, values, len(self._subjects))

    def sum_by_rater(self, values: ArrayLike) -> Floats:
        return sum_rows(self.rater_row, values, len(self._subjects))

    def mean(self, values: ArrayLike) -> Floats:
        return mean_rows(self.row, values, len(self._subjects))


class PresentPool(KeyedPool):
    """The `Pool` of `personalReputation`: the agents that are present, and no state of its own."""

    def __init__(self, population: Population, rater: Ints, subject: Ints) -> None:
        self._population, self._whole = population, True
        self._subjects, self._keys = np.flatnonzero(population.present), pair_keys(subject, rater)
        self.place: Ints = np.where(population.present, np.cumsum(population.present) - 1, -1)
        """Each agent's position in `subjects`, or -1 if it is absent."""
        vars(self).update(
            row=read_only(self.place[subject]), rater_row=read_only(self.place[rater])
        )

    def _refuse(self) -> NoReturn:
        raise ValueError(
            "in personalReputation, the pool has no feedback or memory. Add up the ratings in "
            "localReputation, and take its result as the argument `local`."
        )

    feedback = memory = property(_refuse)
