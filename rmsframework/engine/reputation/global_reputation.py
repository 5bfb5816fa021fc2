"""Runs `globalReputation`: as the truth-holder, or as the server of a centralised RMS."""

import attrs
import numpy as np

from rmsframework.contract.arguments import Pool
from rmsframework.contract.feedback import Feedback, Ratings, rated
from rmsframework.contract.memory import Memory
from rmsframework.engine.state.contacts import Contacts
from rmsframework.engine.state.pairs import KeyedPool
from rmsframework.hookspecs import hookimpl
from rmsframework.numerics.arrays import (
    Floats,
    Ints,
    Mask,
    agent_keys,
    find,
    first_of,
    pair_keys,
    positions,
    rows_between,
    second_of,
    sorted_set,
)
from rmsframework.numerics.kernels import by_field, keep_numbers, order_by, ratio
from rmsframework.numerics.randomness import Random
from rmsframework.numerics.store import ENGINE, Store
from rmsframework.plugins.dispatch import Arguments
from rmsframework.plugins.rms_calls import RmsCalls
from rmsframework.plugins.traits import Traits

_HOOK = "globalReputation"


class Defaults:
    """The default reputation hooks, which stand in for those that an RMS does not implement."""

    hooks: RmsCalls

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape = shape

    @hookimpl
    def localReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        new = feedback.total
        total, count = memory.array("sum of ratings", new.shape[1:]), memory.array("ratings")
        total += new
        count += feedback.count
        return ratio(total.T, count).T

    @hookimpl
    def informationFusion(self, local: Floats) -> Floats:
        return local

    @hookimpl
    def globalReputation(self, pool: Pool, step: int, random: Random) -> Floats:
        arguments = Arguments(
            pairs=pool.pairs, feedback=pool.feedback, memory=pool.memory, step=step, random=random
        )
        local = self.hooks.call("localReputation", arguments)
        return pool.mean(self.hooks.passed_on("localReputation", local, (len(pool), *self._shape)))


@attrs.frozen(eq=False)
class Added:
    """The false ratings that liars add. Keys are (subject, rater)."""

    keys: Ints
    service: Ints
    value: Floats

    def appended(self, keys: Ints, here: Mask, ratings: Ratings) -> tuple[Ints, Ints, Floats]:
        """Returns the keys, services and values of `ratings`, followed by the false ones `here`.

        `ratings.row` must hold pair keys. The false ratings are listed under `keys`.
        """
        return (
            np.append(ratings.row, keys[here]),
            np.append(ratings.service, self.service[here]),
            np.concatenate([ratings.value, self.value[here]]),
        )


class GlobalReputation:
    """One reputation for each agent, computed from everyone's feedback by `globalReputation`.

    The feedback about a subject goes to its rank. With `whole_pool`, every rank gets all of it.
    """

    def __init__(
        self, name: str, traits: Traits, hooks: RmsCalls, seed: int, initial: Floats
    ) -> None:
        self._name, self.traits, self._hooks = name, traits, hooks
        self.seed, self._initial, self._bounds = seed, initial, traits.bounds
        self.subject_store, self.pair_store = Store(), Store()

    def rebuild(self, contacts: Contacts, state: dict[str, list[Store]] | None = None) -> None:
        """Follow a change of the network, or start from a saved `state`."""
        self.contacts, retired = contacts, contacts.population.retired
        if state is not None:
            self.subject_store = Store.merged(state[f"{self._name} subjects"])
            self.pair_store = Store.merged(state[f"{self._name} pairs"])
        whole = self.traits.whole_pool
        self.subjects = np.flatnonzero(~retired) if whole else contacts.agents
        self._is_elsewhere = whole and contacts.ranks.size > 1
        """Whether some of the subjects belong to other ranks."""
        self._spans = [slice(0, len(self.subjects))] if whole else contacts.spans
        self.subject_store = self.subject_store.rekeyed(agent_keys(self.subjects))
        self._values = self.subject_store.array(f"{ENGINE}value", self.traits.shape, self._initial)
        keys = self.pair_store.keys
        self.pair_store = self.pair_store.rekeyed(
            keys[find(self.subjects, first_of(keys))[1] & ~retired[second_of(keys)]]
        )
        self._every = np.ones(len(self.subjects), bool)
        self._cells: tuple[Ints, Ints] | None = None

    def state(self) -> dict[str, list[Store]]:
        stores = {"subjects": self.subject_store, "pairs": self.pair_store}
        return {
            f"{self._name} {name}": [
                store.of(self.contacts.mine) if self.traits.whole_pool else store
            ]
            for name, store in stores.items()
        }

    def step(
        self, step: int, ratings: Ratings, grid: Floats | None, added: Added | None = None
    ) -> None:
        """Updates the reputations from `grid`, each contact's rating of each service.

        Without a grid, the `ratings` are used, and all must be on this rank.
        """
        by_subject, by_pair = self._pooled(ratings, grid, added)
        for rows in self._spans:
            given = self._hooks.call(_HOOK, _Arguments(self, step, rows, by_subject, by_pair))
            self._keep(rows, self._hooks.numbers(_HOOK, given, self._values[rows].shape))

    def _keep(self, rows: slice, new: Floats) -> None:
        """Take the `new` values that are not NaN."""
        (low, high), values = self._bounds, self._values[rows]
        kept = by_field(values)
        if keep_numbers(by_field(new), self._every[rows], low, high, self._initial.ravel(), kept)[
            0
        ]:
            raise self._hooks.off_scale(_HOOK, new[(new < low) | (new > high)][0])
        if values.ndim > 1:
            values[:] = kept.T

    def forget(self, subjects: Ints) -> None:
        rows = self.subjects.searchsorted(subjects)
        self.subject_store.reset(rows)
        self._values[rows] = self._initial
        self.pair_store = self.pair_store.part(~np.isin(first_of(self.pair_store.keys), subjects))

    def values(self) -> Floats:
        """Returns the reputations of this rank's own agents, on the RMS's scale."""
        ownership, retired = self.contacts.ownership, self.contacts.population.retired
        if len(self.subjects) == len(ownership.own) and not self._is_elsewhere:
            return self._values
        values = np.empty((len(ownership.own), *self.traits.shape))
        values[:] = self._initial
        mine = self.contacts.mine[self.subjects] if self._is_elsewhere else slice(None)
        values[~ownership.of_own(retired)] = self._values[mine]
        return values

    def unit(self) -> Floats:
        """Returns the reputations of this rank's own agents, on [0, 1]."""
        return self.traits.on_unit(self.values(), self.contacts.population.head_count)

    def _pooled(
        self, ratings: Ratings, grid: Floats | None, added: Added | None
    ) -> tuple[Ratings, Ratings | None]:
        """Returns the ratings by subject and, if the RMS asks for `pool`, by (subject, rater)."""
        contacts, services = self.contacts, ratings.services
        wants_pairs = self._hooks.wants(_HOOK, "pool") or self.traits.historic
        unordered = grid is None or added is not None or self.traits.whole_pool
        if grid is None:
            keys = pair_keys(contacts.subject[ratings.row], contacts.observer[ratings.row])
            service, value = ratings.service, ratings.value
            if not self.traits.whole_pool:
                keys, service, value = contacts.to_owners(first_of(keys), keys, service, value)
        else:
            value = contacts.mirror(grid).reshape(len(grid) * services, *grid.shape[2:])
            if self._cells is None:
                row = np.repeat(np.arange(len(contacts.agents)), np.diff(contacts.start) * services)
                service = np.zeros((len(grid), services), np.int64)
                service[:, 1:] = np.arange(1, services)
                self._cells = row, service.ravel()
            if not wants_pairs and not unordered:
                return rated(*self._cells, value, services), None
            listed = rated(np.repeat(contacts.keys, services), self._cells[1], value, services)
            keys, service, value = listed.row, listed.service, listed.value
        if self.traits.whole_pool:
            keys, service, value = map(contacts.ranks.join, (keys, service, value))
        if added is not None:
            here = find(self.subjects, first_of(added.keys))[1]
            real = Ratings(keys, service, value, services)
            keys, service, value = added.appended(added.keys, here, real)
        if unordered:
            order = order_by(second_of(keys), len(contacts.population))
            order = order[order_by(first_of(keys[order]), len(contacts.population))]
            keys, service, value = keys[order], service[order], value[order]
        by_subject = Ratings(positions(self.subjects, first_of(keys)), service, value, services)
        return by_subject, Ratings(
            self._items(keys), service, value, services
        ) if wants_pairs else None

    def _items(self, keys: Ints) -> Ints:
        item, known = find(self.pair_store.keys, keys)
        if known.all():
            return item
        self.pair_store = self.pair_store.grown(sorted_set(keys[~known]))
        return self.pair_store.keys.searchsorted(keys)


@attrs.define(eq=False)
class _Arguments:
    """The arguments of one `globalReputation` call. Each is computed only if the RMS names it."""

    source: GlobalReputation
    step: int
    rows: slice
    by_subject: Ratings
    by_pair: Ratings | None

    @property
    def feedback(self) -> Feedback:
        return self.by_subject.feedback(self.rows)

    @property
    def memory(self) -> Memory:
        return Memory(self.source.subject_store, self.rows, self.step)

    @property
    def random(self) -> Random:
        return Random(self.source.seed, self.step, _HOOK)

    @property
    def pool(self) -> Pool:
        assert self.by_pair is not None
        store, subjects = self.source.pair_store, self.source.subjects[self.rows]
        items = rows_between(store.keys, subjects[0], subjects[-1])
        memory = Memory(store, items, self.step)
        feedback = self.by_pair.feedback(items)
        whole = self.source.traits.whole_pool
        population = self.source.contacts.population
        return KeyedPool(population, subjects, store.keys[items], feedback, memory, whole)
