"""The centralised architecture: one server turns reported feedback into everyone's reputations."""

from collections.abc import Sequence

import numpy as np

from rmsframework.contract.feedback import Ratings
from rmsframework.engine.behaviours.group import Liar
from rmsframework.engine.behaviours.schedule import Behaviours
from rmsframework.engine.reputation.local_means import global_reputation_class
from rmsframework.engine.reputation.reported import Reported
from rmsframework.engine.state.boundary import Boundary
from rmsframework.engine.state.contacts import Contacts
from rmsframework.numerics.arrays import (
    Floats,
    Floats2,
    Ints,
    one_number,
    second_of,
)
from rmsframework.numerics.store import Store
from rmsframework.plugins.rms_calls import RmsCalls
from rmsframework.scenario.scenario import Scenario


class Centralised:
    """An RMS whose one server gets all ratings, lies included, and publishes reputations."""

    def __init__(self, scenario: Scenario, seed: int, hooks: RmsCalls, _: Behaviours) -> None:
        scale = scenario.traits.scale
        self._server = global_reputation_class(hooks)(
            "server", scenario.traits, hooks, seed, np.array(scale.initial, float)
        )

    def rebuild(self, contacts: Contacts, state: dict[str, list[Store]] | None = None) -> None:
        """Follow a change of the network, or start from a saved `state`."""
        self._contacts, self._reported = contacts, Reported(contacts, self._server.traits.scale)
        self._server.rebuild(contacts, state)
        self._boundary = None
        if contacts.ranks.size > 1:
            needed = np.zeros(len(contacts.population), bool)
            needed[contacts.subject] = True
            self._boundary = Boundary(contacts.ownership, needed)
        self._publish()

    def state(self) -> dict[str, list[Store]]:
        return self._server.state()

    def step(
        self,
        step: int,
        ratings: Ratings,
        grid: Floats | None,
        liars: Sequence[Liar],
        verified: Ints | None,
    ) -> None:
        self._server.step(step, *self._reported.of(step, ratings, grid, liars, verified))
        self._publish()

    def trust(self) -> Floats:
        contacts, boundary = self._contacts, self._boundary
        trust = self._server.traits.as_trust(self._seen, contacts.population.head_count)
        return trust[boundary.place[contacts.subject] if boundary else contacts.subject]

    def reputations(self) -> Floats2:
        return np.stack([self._unit, self._unit])

    def reputations_of(self, subjects: Ints) -> Floats:
        unit: Floats = self._contacts.ownership.gathered(self._unit)[subjects]
        return unit

    def opinions_at(self, keys: Ints, *, raw: bool = False) -> Floats:
        subjects = second_of(keys)
        return one_number(self.published())[subjects] if raw else self.reputations_of(subjects)

    def published(self) -> Floats:
        """Returns every agent's reputation, on the RMS's own scale. Every rank must call this."""
        return self._contacts.ownership.gathered(self._server.values())

    def forget(self, subjects: Ints) -> None:
        self._server.forget(subjects)
        self._publish()

    def _publish(self) -> None:
        """Gives each rank the reputations of its own agents and of their contacts."""
        own = self._server.values()
        self._seen = self._boundary.fetch(own) if self._boundary else own
        self._unit = self._server.traits.on_unit(own, self._contacts.population.head_count)
