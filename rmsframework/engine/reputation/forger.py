"""Puts the experience that liars invent through the RMS's own hooks."""

from collections.abc import Callable

import numpy as np

from rmsframework.contract.feedback import Ratings, rated
from rmsframework.engine.behaviours.group import Forged, GroupBehaviour
from rmsframework.engine.behaviours.schedule import Behaviours
from rmsframework.engine.exchange.offers import Offers
from rmsframework.engine.reputation.distributed import Distributed
from rmsframework.engine.state.contacts import Contacts
from rmsframework.numerics.arrays import Floats, Floats2, Ints, find, read_only, sorted_set
from rmsframework.numerics.kernels import mean_rows
from rmsframework.numerics.randomness import Random
from rmsframework.numerics.store import Store
from rmsframework.plugins.dispatch import Arguments
from rmsframework.plugins.rms_calls import RmsCalls
from rmsframework.scenario.scenario import Scenario

_PARTS = ("contacts", "observers", "opinions", "witnesses")


class Forger:
    """A second copy of the RMS for the members of one behaviour that has the hook `experience`.

    It meets only the invented deals. What it would report is their lie.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        hooks: RmsCalls,
        behaviour: GroupBehaviour,
        behaviours: Behaviours,
    ) -> None:
        self._scenario, self._seed, self._hooks, self.behaviour = scenario, seed, hooks, behaviour
        has_server = scenario.traits.centralised
        self._system = None if has_server else Distributed(scenario, seed, hooks, behaviours)
        self._own: Contacts | None = None
        """Its members' contacts, which are laid out when they are first needed."""
        self._saved: dict[str, list[Store]] = {part: [] for part in _PARTS}

    def rebuild(self, contacts: Contacts, state: dict[str, list[Store]] | None = None) -> None:
        """Follows a change of the network, or starts from a saved `state`."""
        state = self.state() if state is None else state
        self._saved = {part: state.get(f"{self.behaviour.name} {part}", []) for part in _PARTS}
        self._real, self._own = contacts, None

    def state(self) -> dict[str, list[Store]]:
        stores = self._saved
        if (own := self._own) is not None:
            stores = {"contacts": [own.store], "observers": [own.agent_store]}
            stores |= self._system.state() if self._system else {}
        return {f"{self.behaviour.name} {part}": listed for part, listed in stores.items()}

    def forge(self, step: int, trust: Callable[[], Floats]) -> None:
        """Sets the behaviour's `forged`. Every rank must call this, with its contacts' `trust`."""
        claims = self.behaviour.claims
        outcome, deals, self._hears = self.behaviour.experience(step)
        assert claims is not None
        contacts, lies = self._own or self._laid_out(claims), ~np.isnan(outcome)
        row, known = find(contacts.keys, claims)  # A horizon may leave a target out.
        if self._scenario.exchange.verified:  # No honest rating stands for more than one deal.
            deals = np.minimum(deals, 1)
        claim = np.repeat(np.arange(len(claims)), deals * (lies & known))
        ratings = self._rated(
            contacts, row[claim], outcome[claim], self._trust(contacts, trust), step
        )
        if self._system is None:
            keys, said = contacts.keys, mean_rows(ratings.row, ratings.value, len(contacts))
            said = said.reshape(len(keys), int(np.prod(said.shape[1:])))
        else:
            keys, said = self._system.would_report(step, ratings)
        place, is_said = find(keys, claims[lies])
        reports = np.full((len(place), said.shape[1]), np.nan)
        reports[is_said] = said[place[is_said]]
        by_pair = Ratings(
            contacts.keys[ratings.row], ratings.service, ratings.value, ratings.services
        )
        self.behaviour.forged = Forged(lies, outcome[lies], reports, by_pair)

    def listen(self, real: Distributed) -> None:
        """Ends the step, once gossip has spread in the `real` RMS."""
        assert self._system is not None
        self._system.overhear(real if self._hears else None)

    def _laid_out(self, claims: Ints) -> Contacts:
        real, saved = self._real, self._saved
        pairs, agents = Store.merged(saved["contacts"]), Store.merged(saved["observers"])
        pairs = pairs.rekeyed(sorted_set(pairs.keys, claims))  # As if they had met every target.
        members = real.population.group == self.behaviour.group
        self._own = Contacts(
            self._scenario, real.population, real.ownership, pairs, agents, members
        )
        if self._system:
            self._system.rebuild(self._own, saved)
        return self._own

    def _trust(self, contacts: Contacts, real: Callable[[], Floats]) -> Floats2:
        """Returns for each contact and service the trust that an honest rater would have."""
        initial = self._scenario.traits.initial_on_unit(contacts.population.head_count)
        trust = np.full((len(contacts), len(self._scenario.exchange.services)), initial)
        if not self._hooks.implements("serviceRating"):
            return trust
        if self._system:
            trust.T[:] = self._system.trust().T
        else:  # A server has told them what to think.
            row, known = find(self._real.keys, contacts.keys)
            trust.T[:, known] = real()[row[known]].T
        return trust

    def _rated(
        self, contacts: Contacts, row: Ints, outcome: Floats, held: Floats2, step: int
    ) -> Ratings:
        """Returns the RMS's ratings of these deals, which are made for each of the services."""
        services, traits = self._scenario.exchange.services, self._scenario.traits
        service = np.tile(np.arange(len(services)), len(row))
        row, outcome = np.repeat(row, len(services)), np.repeat(outcome, len(services))
        value = np.empty((len(row), *np.shape(traits.scale.ratings[0])))
        if len(row):
            trust = held[row, service]
            columns = contacts.observer[row], contacts.subject[row], service, service, trust
            consumer, provider, service, lot, trust = map(read_only, columns)
            seen = services, contacts.population, (contacts.store, row), None, read_only(outcome)
            deals = Offers(consumer, provider, service, lot, trust, *seen)
            random = Random(self._seed, step, "serviceRating")
            given = self._hooks.call(
                "serviceRating", Arguments(deals=deals, step=step, random=random)
            )
            value = self._hooks.passed_on("serviceRating", given, value.shape)
        return rated(row, service, value, len(services))
