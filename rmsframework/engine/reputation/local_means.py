"""The default `globalReputation` for an RMS whose `localReputation` takes `pairs`."""

import numpy as np

from rmsframework.contract.feedback import Ratings, rated
from rmsframework.contract.memory import Memory
from rmsframework.engine.reputation.global_reputation import Added, GlobalReputation
from rmsframework.engine.reputation.historic import Historic
from rmsframework.engine.state.contacts import SPAN, Contacts
from rmsframework.engine.state.pairs import KeyedPairs, Observers
from rmsframework.numerics.arrays import (
    Floats,
    Ints,
    agent_keys,
    find,
    first_of,
    row_starts,
    second_of,
    sorted_set,
    split_evenly,
    swapped,
)
from rmsframework.numerics.kernels import mean_rows
from rmsframework.numerics.randomness import Random
from rmsframework.numerics.store import Store
from rmsframework.plugins.dispatch import Arguments, Hooks


def global_reputation_class(hooks: Hooks) -> type[GlobalReputation]:
    """Returns `LocalMeans` if `localReputation` may need its rows grouped by rater.

    An RMS that never asks for `pairs` cannot tell how its rows are grouped.
    """
    if hooks.implements("historyReputation"):
        return Historic
    by_rater = hooks.wants("localReputation", "pairs") and not hooks.implements("globalReputation")
    return LocalMeans if by_rater else GlobalReputation


class LocalMeans(GlobalReputation):
    """A global reputation that is the mean of the raters' local values.

    It computes those at each rater's rank, and their mean at each subject's rank. It has a row for
    each (rater, subject) that has had a rating.
    """

    def rebuild(self, contacts: Contacts, state: dict[str, list[Store]] | None = None) -> None:
        if state is not None:
            self._rated = _transposed(Store.merged(state[f"{self._name} pairs"]))
            self._raters = Store.merged(state[f"{self._name} raters"])
            state = {**state, f"{self._name} pairs": []}
        elif not hasattr(self, "_rated"):
            self._rated, self._raters = Store(), Store()
        super().rebuild(contacts, state)
        rater, subject = first_of(self._rated.keys), second_of(self._rated.keys)
        self._rated = self._rated.part(contacts.mine[rater] & ~contacts.population.retired[subject])
        self._raters = self._raters.rekeyed(agent_keys(contacts.agents))

    def state(self) -> dict[str, list[Store]]:
        """Checkpoints hold the pairs by subject, whichever class computes them."""
        own = {"pairs": _transposed(self._rated), "raters": self._raters}
        return super().state() | {f"{self._name} {name}": [store] for name, store in own.items()}

    def step(
        self, step: int, ratings: Ratings, grid: Floats | None, added: Added | None = None
    ) -> None:
        contacts, ranks = self.contacts, self.contacts.ranks
        local = self._local(step, self._by_pair(ratings, grid, added))
        keys = swapped(self._rated.keys)
        if self.traits.whole_pool:
            keys, local = ranks.join(keys), ranks.join(local)
        else:
            keys, local = contacts.to_owners(first_of(keys), keys, local)
        if ranks.size > 1:  # A subject's raters are added up in order, as on one rank.
            order = keys.argsort()
            keys, local = keys[order], local[order]
        row = self.subjects.searchsorted(first_of(keys))
        self._keep(slice(None), mean_rows(row, local, len(self.subjects)))

    def forget(self, subjects: Ints) -> None:
        super().forget(subjects)
        self._rated = self._rated.part(~np.isin(second_of(self._rated.keys), subjects))

    def _by_pair(self, ratings: Ratings, grid: Floats | None, added: Added | None) -> Ratings:
        """Returns this step's ratings by row, and adds a row for each pair that is newly rated."""
        contacts, services = self.contacts, ratings.services
        if grid is not None:  # Unlike `ratings`, the grid lacks the ratings that liars withhold.
            row, service = np.divmod(np.arange(len(grid) * services), services)
            ratings = rated(row, service, grid.reshape(len(row), *grid.shape[2:]), services)
        keys, service, value = contacts.keys[ratings.row], ratings.service, ratings.value
        if added is not None:
            here = contacts.mine[second_of(added.keys)]
            real = Ratings(keys, service, value, services)
            keys, service, value = added.appended(swapped(added.keys), here, real)
            order = np.argsort(keys, kind="stable")
            keys, service, value = keys[order], service[order], value[order]
        if not (known := find(self._rated.keys, keys)[1]).all():
            self._rated = self._rated.grown(sorted_set(keys[~known]))
        return Ratings(self._rated.keys.searchsorted(keys), service, value, services)

    def _local(self, step: int, ratings: Ratings) -> Floats:
        contacts, store = self.contacts, self._rated
        start = row_starts(store.keys, contacts.agents)
        local = np.empty((len(store), *self.traits.shape))
        for first, end in split_evenly(start, self.traits.block_rows or SPAN):
            rows = slice(int(start[first]), int(start[end]))
            own = slice(first, end), contacts.agents[first:end], start[first : end + 1]
            observers = Observers(*own, step, self._raters)
            arguments = Arguments(
                pairs=KeyedPairs(store.keys[rows], contacts.population, observers),
                feedback=ratings.feedback(rows),
                memory=Memory(store, rows, step),
                step=step,
                random=Random(self.seed, step, "globalReputation"),
            )
            given = self._hooks.call("localReputation", arguments)
            local[rows] = self._hooks.passed_on("localReputation", given, local[rows].shape)
        return local


def _transposed(store: Store) -> Store:
    keys = swapped(store.keys)
    order = keys.argsort()
    turned = store.part(order)
    turned.keys = keys[order]
    return turned
