"""The personal architecture: all feedback is pooled, and each agent draws its own conclusions."""

from collections.abc import Sequence

import numpy as np

from rmsframework.contract.feedback import Ratings
from rmsframework.engine.behaviours.group import Liar
from rmsframework.engine.behaviours.schedule import Behaviours
from rmsframework.engine.reputation.reported import Reported
from rmsframework.engine.reputation.views import Views
from rmsframework.engine.state.contacts import Contacts
from rmsframework.numerics.arrays import (
    Floats,
    Floats2,
    Ints,
    first_of,
    no_ints,
    one_number,
    pair_keys,
    rows_between,
    second_of,
    sorted_set,
)
from rmsframework.numerics.kernels import ratio
from rmsframework.numerics.store import Store
from rmsframework.plugins.rms_calls import RmsCalls
from rmsframework.scenario.scenario import Scenario


class Personal:
    """An RMS in which each agent sees all reported ratings, lies included, and weighs them."""

    def __init__(
        self, scenario: Scenario, seed: int, hooks: RmsCalls, behaviours: Behaviours
    ) -> None:
        self._traits, self._behaviours = scenario.traits, behaviours
        self._seed = seed
        self._views = Views("server", scenario.traits, hooks, seed, behaviours)

    def rebuild(self, contacts: Contacts, state: dict[str, list[Store]] | None = None) -> None:
        """Follow a change of the network, or start from a saved `state`."""
        self._contacts, self._reported = contacts, Reported(contacts, self._traits.scale)
        self._views.rebuild(contacts, state)

    def state(self) -> dict[str, list[Store]]:
        return self._views.state()

    def step(
        self,
        step: int,
        ratings: Ratings,
        grid: Floats | None,
        liars: Sequence[Liar],
        verified: Ints | None,
    ) -> None:
        self._views.step(step, *self._reported.of(step, ratings, grid, liars, verified))

    def trust(self) -> Floats:
        """Returns, for each contact, the observer's opinion of the subject on [0, 1]."""
        opinions = self._at(self._contacts.keys, self._contacts.agents)
        opinions = np.where(np.isnan(opinions), self._traits.scale.initial, opinions)
        return self._traits.as_trust(opinions, self._contacts.population.head_count)

    def reputations(self) -> Floats2:
        """Returns the mean opinion of each own agent: among honest holders, and among all."""
        return self._contacts.ownership.of_own(self._views.means().T).T.copy()

    def reputations_of(self, subjects: Ints) -> Floats:
        means: Floats = self._views.means()[0, subjects]
        return means

    def opinions(self, first: int, last: int) -> tuple[Ints, Floats]:
        """Returns the keys and values of this rank's opinions, for observers `first` to `last`.

        An observer's value for itself is among them, since it may be part of a total.
        """
        keys, values = [no_ints()], [np.empty((0, *self._traits.shape))]
        agents, subjects = self._contacts.agents, self._views.pool.subjects
        for observers, block in self._views.blocks(agents[(agents >= first) & (agents <= last)]):
            opinions = block.reshape(-1, *self._traits.shape)
            held = ~np.isnan(one_number(opinions))
            keys.append(pair_keys(observers[:, None], subjects).ravel()[held])
            values.append(opinions[held])
        return np.concatenate(keys), np.concatenate(values)

    def opinions_at(self, keys: Ints, *, raw: bool = False) -> Floats:
        """Returns the opinions at these pair keys, on [0, 1] unless `raw`. NaN if none is here."""
        order, opinions = keys.argsort(), np.empty((len(keys), *self._traits.shape))
        opinions[order] = self._at(keys[order], sorted_set(first_of(keys)))
        agents = self._contacts.population.head_count
        return one_number(opinions) if raw else self._traits.on_unit(opinions, agents)

    def published(self) -> Floats:
        """Returns the honest observers' mean of each agent, on the RMS's own scale, on one rank."""
        population, pool = self._contacts.population, self._views.pool
        total, holders = np.zeros((2, len(population)))
        for observers, block in self._views.blocks(np.flatnonzero(~self._behaviours.liars)):
            opinions = block.reshape(*block.shape[:2], -1).mean(axis=2)
            opinions[np.arange(len(observers)), pool.place[observers]] = np.nan
            for row in opinions:  # One by one, so that the size of a block changes no digit.
                total[pool.subjects] += np.nan_to_num(row)
            holders[pool.subjects] += (~np.isnan(opinions)).sum(axis=0)
        return np.where(holders > 0, ratio(total, holders), np.mean(self._traits.scale.initial))

    def forget(self, subjects: Ints) -> None:
        self._views.forget(subjects)

    def _at(self, keys: Ints, observers: Ints) -> Floats:
        """Returns the opinions at these sorted keys, which have no other `observers` than these."""
        opinions, place = np.full((len(keys), *self._traits.shape), np.nan), self._views.pool.place
        row_of = np.full(len(place), -1)
        for part, block in self._views.blocks(observers):
            rows = rows_between(keys, part[0], part[-1])
            row_of[part] = np.arange(len(part))
            row, column = row_of[first_of(keys[rows])], place[second_of(keys[rows])]
            known = (row >= 0) & (column >= 0)
            opinions[rows][known] = block[row[known], column[known]]
        return opinions

    def truth_holder(self, hooks: RmsCalls) -> "Views | SameViews":
        """Returns the views of the true feedback. With no liars, these are the RMS's own."""
        if any(behaviour.settings.lies for behaviour in self._behaviours.all):
            return Views("truth", self._traits, hooks, self._seed, self._behaviours)
        return SameViews(self._views)


class SameViews:
    """A truth-holder that has nothing to do, since the reported feedback is the true one."""

    def __init__(self, views: Views) -> None:
        self.unit = views.unit

    def rebuild(self, *_: object) -> None: ...

    def step(self, *_: object) -> None: ...

    def state(self) -> dict[str, list[Store]]:
        return {}
