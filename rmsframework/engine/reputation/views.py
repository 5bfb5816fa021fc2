"""Runs `personalReputation`: each observer's own view of one pool of feedback."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any

import attrs
import numpy as np
from threadpoolctl import ThreadpoolController

from rmsframework.contract.feedback import Ratings
from rmsframework.engine.behaviours.schedule import Behaviours
from rmsframework.engine.reputation.global_reputation import Added
from rmsframework.engine.reputation.local_means import LocalMeans
from rmsframework.engine.state.contacts import Contacts
from rmsframework.engine.state.pairs import PresentPool
from rmsframework.numerics.arrays import Floats, Floats2, Ints, first_of, read_only, second_of
from rmsframework.numerics.kernels import order_by, ratio
from rmsframework.numerics.lazy import lazy
from rmsframework.numerics.randomness import Random
from rmsframework.numerics.store import ENGINE, Store
from rmsframework.plugins.dispatch import Arguments
from rmsframework.plugins.rms_calls import RmsCalls
from rmsframework.plugins.traits import Traits

_HOOK = "personalReputation"
CELLS = 2**20
"""About how many opinions the hook is asked for at once."""
_ONE = 2.0**36
"""Opinions on [0, 1] are added up as whole multiples of 1 / `_ONE`, in any order of ranks."""


@attrs.define(eq=False)
class _Current:
    """The pool as it stands, and what has been worked out from it so far."""

    pool: PresentPool
    local: Floats
    cache: dict[str, Any] = attrs.Factory(dict)
    small: Floats | None = None
    """The opinions of all observers of this rank, if they fit in one block."""
    means: Floats2 | None = None


class Views(LocalMeans):
    """The opinions of an RMS with `personalReputation`, which are computed when they are needed.

    Each rater's rank runs `localReputation`, and every rank gets all the local values. A rank then
    computes only its own observers' opinions, a block at a time, and keeps at most one block.
    """

    def __init__(
        self, name: str, traits: Traits, hooks: RmsCalls, seed: int, behaviours: Behaviours
    ) -> None:
        super().__init__(name, traits, hooks, seed, np.full(traits.shape, np.nan))
        self._behaviours = behaviours

    def rebuild(self, contacts: Contacts, state: dict[str, list[Store]] | None = None) -> None:
        super().rebuild(contacts, state)
        self._share()

    def step(
        self, step: int, ratings: Ratings, grid: Floats | None, added: Added | None = None
    ) -> None:
        local = self._local(step, self._by_pair(ratings, grid, added))
        self._stored_local[:] = local
        self._steps_done[:] = step + 1
        self._share()

    def forget(self, subjects: Ints) -> None:
        super().forget(subjects)
        self._share()

    def blocks(self, observers: Ints) -> Iterator[tuple[Ints, Floats]]:
        """Yields some of these sorted agents, and their opinions of `pool.subjects`.

        Agents that are absent, or belong to another rank, are left out.
        """
        present = self.contacts.population.present
        own = self.contacts.agents[present[self.contacts.agents]]
        observers = observers[present[observers] & self.contacts.mine[observers]]
        size = max(1, CELLS // max(len(self.pool.subjects), 1))
        if self._now.small is None and 0 < len(observers) == len(own) <= size:
            self._now.small = self._call(own)
        for first in range(0, len(observers), size):
            part = observers[first : first + size]
            small = self._now.small
            yield part, self._call(part) if small is None else small[own.searchsorted(part)]

    def on_unit(self, opinions: Floats) -> Floats2:
        """Maps a block of opinions to [0, 1]."""
        flat = opinions.reshape(-1, *self.traits.shape)
        unit = self.traits.on_unit(flat, self.contacts.population.head_count)
        return unit.reshape(opinions.shape[:2])

    def means(self) -> Floats2:
        """Returns each agent's mean on [0, 1] among honest observers, and among all.

        Every rank must call this. An agent's opinion of itself does not count.
        """
        if self._now.means is None:
            sums = np.zeros((2, 2, len(self.pool.subjects)), np.int64)
            for observers, opinions in self.blocks(self.contacts.agents):
                unit = self.on_unit(opinions)
                unit[np.arange(len(observers)), self.pool.place[observers]] = np.nan
                held, honest = ~np.isnan(unit), ~self._behaviours.liars[observers]
                whole = np.rint(np.where(held, unit, 0) * _ONE).astype(np.int64)
                sums[0] += whole[honest].sum(axis=0), whole.sum(axis=0)
                sums[1] += held[honest].sum(axis=0), held.sum(axis=0)
            total, holders = self.contacts.ranks.add_up(sums).astype(np.float64)
            self._now.means = np.full((2, len(self.contacts.population)), np.nan)
            self._now.means[:, self.pool.subjects] = ratio(total, holders) / _ONE
        return self._now.means

    def unit(self) -> Floats:
        return self.contacts.ownership.of_own(self.means()[0])

    @property
    def pool(self) -> PresentPool:
        return self._now.pool

    @property
    def _stored_local(self) -> Floats:
        return self._rated.array(f"{ENGINE}local", self.traits.shape, np.nan)

    @property
    def _steps_done(self) -> Ints:
        return self.subject_store.array(f"{ENGINE}steps", (), 0, np.int64)

    @lazy
    def _threads(self) -> ThreadpoolController:
        return ThreadpoolController()

    def _share(self) -> None:
        """Gives every rank the local values of all pairs that are present, in order of subject."""
        population, ranks = self.contacts.population, self.contacts.ranks
        keys, local = ranks.join(self._rated.keys), ranks.join(self._stored_local)
        if ranks.size > 1:
            order = keys.argsort()
            keys, local = keys[order], local[order]
        rater, subject = first_of(keys), second_of(keys)
        order = order_by(subject, len(population))
        if not population.present.all():
            order = order[(population.present[rater] & population.present[subject])[order]]
        pool = PresentPool(population, rater[order], subject[order])
        self._now = _Current(pool, read_only(local[order]))

    def _call(self, observers: Ints) -> Floats:
        now, step = self._now, int(self._steps_done.max(initial=0)) - 1
        shape = len(observers), len(now.pool.subjects), *self.traits.shape
        if step < 0:
            return np.full(shape, np.nan)
        arguments = Arguments(
            pool=now.pool,
            local=now.local,
            observers=read_only(now.pool.place[observers]),
            cache=now.cache,
            step=step,
            random=Random(self.seed, step, _HOOK),
        )
        with self._one_thread():
            opinions = self._hooks.numbers(_HOOK, self._hooks.call(_HOOK, arguments), shape)
        low, high = self._bounds
        if (wrong := (opinions < low) | (opinions > high)).any():
            raise self._hooks.off_scale(_HOOK, opinions[wrong][0])
        return read_only(opinions)

    def _one_thread(self) -> AbstractContextManager[object]:
        """Linear algebra rounds differently on several threads, and MPI ranks have only one."""
        limit: AbstractContextManager[object] = self._threads.limit(limits=1, user_api="blas")
        return limit
