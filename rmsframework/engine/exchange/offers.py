"""The market's offers: how they are drawn, and how hooks see them."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from rmsframework.contract.arguments import Deals
from rmsframework.contract.memory import Memory
from rmsframework.engine.exchange.deals import is_service
from rmsframework.engine.state.contacts import Contacts
from rmsframework.numerics.arrays import Floats, Floats2, Ints, Ints2, Mask, no_ints
from rmsframework.numerics.compiled import kernel
from rmsframework.numerics.randomness import Random
from rmsframework.numerics.store import Store


@attrs.frozen(eq=False)
class Offers(Deals):
    """The `Deals` of the market. It holds only what the side that gets it may know."""

    consumer: Ints
    provider: Ints
    service: Ints
    lot: Ints
    trust: Floats
    _services: Sequence[str]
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


def draw_offers(
    contacts: Contacts, sellers: Ints, sold: Mask, service: Ints, offers: int, random: Random
) -> tuple[Ints, Ints]:
    """Returns the contact and the consumer of each of a step's offers, by consumer and lot.

    `sold` says for each of the `sellers` which services it has, and `service` is that of each lot.
    """
    rows = np.flatnonzero(contacts.population.present[contacts.agents])
    consumers, places = contacts.agents[rows], len(service) * offers
    draws = random.uniform(consumers[:, None], np.arange(places))
    contact = np.empty(draws.shape, np.int64)
    wanted = no_ints() if sold.all() else np.repeat(service, offers)
    _draw(
        consumers, contacts.start[rows], contacts.start[rows + 1], contacts.subject, sellers,
        sold.ravel(), wanted, draws, len(contacts.population), contact,
    )  # fmt: skip
    return contact.ravel(), np.repeat(consumers, places)


@kernel("contact")
def _draw(
    consumers: Ints,
    first: Ints,
    end: Ints,
    subject: Ints,
    sellers: Ints,
    sold: Mask,
    wanted: Ints,
    draws: Floats2,
    agents: int,
    contact: Ints2,
) -> None:
    """Draws without replacement, by the first swaps of a Fisher-Yates shuffle of the sellers.

    `wanted` has each place's service, and is empty if all sellers have all services.
    """
    services = len(sold) // max(len(sellers), 1)
    row_of, left = np.empty(agents, np.int64), np.empty(len(sellers), np.int64)
    for at in range(len(consumers)):
        for row in range(first[at], end[at]):
            row_of[subject[row]] = row
        count = 0
        for seller in range(len(sellers)):
            left[count] = seller
            count += sellers[seller] != consumers[at]
        for place in range(draws.shape[1]):
            picked = place + int(draws[at, place] * (count - place))
            if len(wanted):
                fitting = np.flatnonzero(sold[left[place:count] * services + wanted[place]])
                picked = place + fitting[int(draws[at, place] * len(fitting))]
            left[place], left[picked] = left[picked], left[place]
            contact[at, place] = row_of[sellers[left[place]]]
