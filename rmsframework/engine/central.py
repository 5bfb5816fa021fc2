"""The central architecture: one server turns reported feedback into everyone's reputations."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rmsframework.arrays import (
    Floats,
    Floats2,
    Ints,
    find,
    first_of,
    pair_keys,
    second_of,
    sorted_set,
)
from rmsframework.engine.cast import Cast
from rmsframework.engine.centre import Added, Centre
from rmsframework.engine.contacts import Contacts
from rmsframework.engine.feedback import Ratings, mean_rows
from rmsframework.engine.lies import Lies, claims_of
from rmsframework.engine.outbox import SparseOutbox
from rmsframework.engine.role import Role
from rmsframework.engine.store import Store
from rmsframework.hooks import Hooks
from rmsframework.scenario.scenario import Scenario


class Central:
    def __init__(self, scenario: Scenario, seed: int, hooks: Hooks, cast: Cast) -> None:
        scale = scenario.traits.scale
        self._centre = Centre(
            "server", scenario.traits, hooks, seed, np.array(scale.initial, float)
        )
        self._cast, self._lies = cast, Lies(scale.ratings)
        self._liars: Sequence[Role] = ()

    def settle(self, contacts: Contacts, state: dict[str, list[Store]] | None = None) -> None:
        """Follow a change of the network, or start from a saved `state`."""
        self._contacts, self._liars = contacts, ()
        self._centre.settle(contacts, state)
        self._unit = self._centre.unit()

    def state(self) -> dict[str, list[Store]]:
        return self._centre.state()

    def step(self, step: int, ratings: Ratings, grid: Floats) -> None:
        added = None
        if liars := self._cast.playing("gossipProtocol", step):
            grid, added = self._falsified(step, liars, ratings, grid)
        self._centre.step(step, grid, added)
        self._unit = self._centre.unit()

    def trust(self) -> Floats:
        return self._unit[self._contacts.subject]

    def reputations(self) -> Floats2:
        return np.stack([self._unit, self._unit])

    def reputation_of(self, subject: int) -> float:
        return float(self._unit[subject])

    def opinions_at(self, keys: Ints) -> Floats:
        return self._unit[second_of(keys)]

    def published(self) -> Floats:
        """Every agent's reputation, on the RMS's own scale."""
        return self._centre.values()

    def _falsified(
        self, step: int, liars: Sequence[Role], ratings: Ratings, grid: Floats
    ) -> tuple[Floats, Added]:
        """A liar's report replaces its ratings of that subject, and rates every service."""
        contacts, shape = self._contacts, grid.shape[2:]
        fields = int(np.prod(shape))
        if liars != self._liars:
            self._outbox = SparseOutbox(contacts, contacts.keys, claims_of(liars), fields)
            self._liars = liars
        outbox = self._outbox
        outbox.clear_claims()
        honest = mean_rows(ratings.row, ratings.value, len(contacts))
        outbox.post(0, np.ascontiguousarray(honest).reshape(len(contacts), fields), None)
        keys = sorted_set(
            *(k[changed] for k, changed in self._lies.tell(liars, outbox, contacts, step))
        )

        row, rated = find(contacts.keys, keys)
        grid = grid.copy()
        grid[row[rated]] = np.nan
        said, position = outbox.sent_by(sorted_set(first_of(keys)))
        false = find(keys, said)[1]
        turned = pair_keys(second_of(said[false]), first_of(said[false]))
        values = outbox.values[position[false]].reshape(-1, *shape)
        return grid, Added(contacts.ranks.join(turned), contacts.ranks.join(values))
