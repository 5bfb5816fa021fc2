"""The market's offers: how they are drawn, and how hooks see them."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from rmsframework.contract.arguments import Deals
from rmsframework.contract.memory import Memory
from rmsframework.engine.exchange.deals import is_service
from rmsframework.engine.state.contacts import Contacts
from rmsframework.engine.state.population import Population
from rmsframework.numerics.arrays import (
    Floats,
    Floats2,
    Ints,
    Mask,
    find,
    read_only,
)
from rmsframework.numerics.compiled import kernel
from rmsframework.numerics.kernels import EVERY_ROW
from rmsframework.numerics.randomness import Random
from rmsframework.numerics.store import Store
from rmsframework.scenario.schema import ExchangeSettings


@attrs.frozen(eq=False)
class Offers(Deals):
    """The `Deals` of the market. It holds only what the side that gets it may know."""

    consumer: Ints
    provider: Ints
    service: Ints
    lot: Ints
    trust: Floats
    _services: Sequence[str]
    _population: Population
    _memory: tuple[Store, Ints] | None = None
    """The consumers' memory, and each offer's row in it."""
    _cooperativeness: Floats | None = None
    _outcome: Floats | None = None

    def __len__(self) -> int:
        return len(self.consumer)

    @property
    def cooperativeness(self) -> Floats:
        if self._cooperativeness is None:
            raise ValueError("a consumer cannot see a provider's cooperativeness")
        return self._cooperativeness

    @property
    def consumer_stake(self) -> Floats:
        return self._population.stake_of(self.consumer)

    @property
    def provider_stake(self) -> Floats:
        return self._population.stake_of(self.provider)

    @property
    def outcome(self) -> Floats:
        if self._outcome is None:
            raise ValueError("a deal has an outcome only in serviceRating")
        return self._outcome

    def is_for(self, service: str) -> Mask:
        return is_service(self.service, service, self._services)

    def recall(self, name: str, shape: int | tuple[int, ...] = (), initial: float = 0) -> Floats:
        if self._memory is None:
            raise ValueError("in the market, a provider keeps no memory of its consumers")
        return Memory(*self._memory, 0).array(name, shape, initial=initial)


class Lots:
    """The places for offers that every step has, by consumer and lot, and their random filling.

    `sold` says for each group and service whether the group offers it.
    """

    def __init__(self, contacts: Contacts, settings: ExchangeSettings, sold: Mask) -> None:
        population = contacts.population
        sellers = np.flatnonzero(population.sells & population.present)
        consumers = contacts.agents[population.present[contacts.agents]]
        self._contacts, self._settings, self._sellers = contacts, settings, sellers
        sold = sold[population.group[sellers]]
        self._lots = settings.lots_among(int(sold.sum(axis=0).min()))
        self._sold = EVERY_ROW if sold.all() else sold.ravel()
        self._places = self._lots * settings.offers
        self._consumer = read_only(np.repeat(consumers, self._places))
        self._place = np.tile(np.arange(self._places), len(consumers))
        self._lot = read_only(self._place // settings.offers)
        self._service = read_only(np.zeros_like(self._lot))
        self._own, sells = find(sellers, consumers)
        self._own[~sells] = len(sellers)
        row = contacts.agents.searchsorted(consumers)
        self._first, self._end = contacts.start[row], contacts.start[row + 1]
        self.starts = np.arange(0, len(self._lot), settings.offers)
        """The first offer of each lot."""

    def draw(self, step: int, trust: Floats, random: Random) -> tuple[Ints, Offers]:
        """Returns each offer's contact, and the offers. The services take turns among the lots."""
        services, service = self._settings.services, self._service
        if len(services) > 1:
            service = ((step * self._lots + np.arange(self._lots)) % len(services)).take(self._lot)
        draws = random.uniform(self._consumer, self._place).reshape(len(self._own), self._places)
        provider, contact = np.empty((2, draws.size), np.int64)
        _draw(self._own, self._sold, service, draws, np.arange(len(self._sellers)), contact)
        subject = self._contacts.subject
        _place(self._own, self._first, self._end, subject, self._sellers, provider, contact)
        trust = trust.take(contact) if trust.ndim == 1 else trust[contact, service]
        columns = self._consumer, provider, service, self._lot, trust
        return contact, Offers(*columns, services, self._contacts.population)


@kernel("left", "drawn")
def _draw(own: Ints, sold: Mask, wanted: Ints, draws: Floats2, left: Ints, drawn: Ints) -> None:
    """Draws without replacement, by the first swaps of a Fisher-Yates shuffle of the sellers.

    Each consumer numbers them without its `own` place. `wanted` has each offer's service. `sold`
    is empty if all sellers have all services.
    """
    sellers, places = len(left), draws.shape[1]
    services = len(sold) // max(sellers, 1)
    for at in range(len(own)):
        count = sellers - (own[at] < sellers)
        for seller in range(count):
            left[seller] = seller
        for place in range(places):
            picked = place + int(draws[at, place] * (count - place))
            if services:
                fitting = 0
                for other in range(place, count):
                    seller = left[other] + (left[other] >= own[at])
                    fitting += sold[seller * services + wanted[place]]
                picked, fitting = place - 1, int(draws[at, place] * fitting)
                while fitting >= 0:
                    picked += 1
                    seller = left[picked] + (left[picked] >= own[at])
                    fitting -= sold[seller * services + wanted[place]]
            drawn[np.uint64(at * places + place)] = left[np.uint64(picked)]
            left[np.uint64(picked)] = left[place]


@kernel("provider", "contact")
def _place(
    own: Ints, first: Ints, end: Ints, subject: Ints, sellers: Ints, provider: Ints, contact: Ints
) -> None:
    """Turns what was drawn, which `contact` holds, into each offer's provider and contact."""
    places = len(contact) // max(len(own), 1)
    for at in range(len(own)):
        has_others = end[at] - first[at] > len(sellers) - (own[at] < len(sellers))
        for offer in range(np.uint64(at * places), np.uint64((at + 1) * places)):
            drawn = contact[offer]
            provider[offer] = sellers[np.uint64(drawn + (drawn >= own[at]))]
            row = first[at] + drawn
            while has_others and subject[row] != provider[offer]:
                row += 1
            contact[offer] = row
