"""The five phases of service exchange: announce, select, request, reply and rate."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from rmsframework.contract.arguments import Deals
from rmsframework.contract.feedback import Ratings, rated
from rmsframework.engine.behaviours.schedule import Behaviours
from rmsframework.engine.exchange.deals import GivenDeals, SlotDeals, Slots
from rmsframework.engine.state.contacts import Contacts
from rmsframework.numerics.arrays import Floats, Ints, Ints2, Mask, find, pair_keys
from rmsframework.numerics.compiled import kernel
from rmsframework.numerics.kernels import sum_rows
from rmsframework.numerics.randomness import Random
from rmsframework.plugins.rms_calls import RmsCalls
from rmsframework.scenario.scenario import Scenario

REQUESTED, RECEIVED, ASKED, PROVIDED = range(4)
"""The rows of the counters. Each agent of this rank has a column."""
Draws = Callable[[int, str], Random]
"""A function that returns the random draws for a step and a purpose."""


class Exchange(ABC):
    """The maker of one rank's deals. It is rebuilt when the network changes.

    `trust` returns, for each contact, the observer's opinion of the subject.
    """

    _last: tuple[Ints, Floats]
    """The contact and the outcome of each request of the last step."""

    def __init__(
        self,
        scenario: Scenario,
        draws: Draws,
        hooks: RmsCalls,
        behaviours: Behaviours,
        contacts: Contacts,
        trust: Callable[[], Floats],
    ) -> None:
        self._scenario, self._draws, self._hooks = scenario, draws, hooks
        self.behaviours, self._contacts, self.trust = behaviours, contacts, trust

    @abstractmethod
    def trade(self, step: int, counters: Ints2) -> tuple[Ratings, Floats | None]:
        """Makes the step's deals. Returns their ratings as a list, and perhaps as a grid too."""

    def dealings(self, keys: Ints) -> tuple[Floats, Floats]:
        """Returns how often each (consumer, provider) asked, and was served, in the last step."""
        contact, outcome = self._last
        row, found = find(keys, self._contacts.keys[contact])
        return sum_rows(row[found], 1, len(keys)), sum_rows(
            row[found], outcome[found] > 0, len(keys)
        )

    def dealt(self) -> Ints:
        """Returns the contacts whose consumer asked in the last step, and was not refused."""
        contact, outcome = self._last
        dealt: Ints = contact[~np.isnan(outcome)]
        return dealt


class ServiceExchange(Exchange):
    """The service exchange among those in reach of each other, in five phases."""

    def __init__(self, scenario: Scenario, draws: Draws, hooks: RmsCalls, *parts: Any) -> None:
        super().__init__(scenario, draws, hooks, *parts)
        self.services, self._services = scenario.exchange.services, len(scenario.exchange.services)
        self._rating_shape = np.shape(scenario.traits.scale.ratings[0])
        # Phases that cannot change until the network does are decided once.
        self._same_offers = not hooks.implements("serviceAnnouncement")
        self._same_requests = (
            self._same_offers
            and scenario.exchange.selection == "all"
            and scenario.exchange.demand == 1
            and not any(map(hooks.implements, ("serviceSelection", "serviceRequest")))
        )
        self._offers: Slots | None = None
        self._requests: tuple[Slots, Slots] | None = None

    def trade(self, step: int, counters: Ints2) -> tuple[Ratings, Floats]:
        """Runs the five phases. Returns the ratings as a list, and as a grid with NaN for none."""
        if self._requests is None or not self._same_requests:
            self._requests = self._request(step)
        asking, asked = self._requests
        replies = self._reply(asked, step)
        outcome = asking.from_grid(self._contacts.mirror(asked.to_grid(replies, np.nan)))
        count_deals(asked.column, replies, counters[ASKED], counters[PROVIDED])
        count_deals(asking.column, outcome, counters[REQUESTED], counters[RECEIVED])
        self._last = asking.contact, outcome
        listed, value = self._rate(asking, outcome, step)
        return listed, asking.to_grid(value, np.nan)

    def take(self, given: GivenDeals, step: int, counters: Ints2) -> Ratings:
        """Rates `given` deals in place of `trade`, on one rank. Those of absent agents are lost."""
        contacts, successor = self._contacts, self._contacts.population.successor
        keys = pair_keys(successor[given.consumer], successor[given.provider])
        contact, happens = find(contacts.keys, keys)
        happens[happens] = contacts.linked[contact[happens]]
        happens &= ~np.isnan(given.outcome)
        order = np.flatnonzero(happens)[np.argsort(contact[happens], kind="stable")]
        asking = Slots(contacts, self._services, contact[order] * self._services, providing=False)
        good = (given.outcome[order] > 0.5).astype(np.float64)
        count_deals(asking.column, good, counters[REQUESTED], counters[RECEIVED])
        count_deals(asking.other, good, counters[ASKED], counters[PROVIDED])
        self._last = asking.contact, good
        return self._rate(asking, given.outcome[order], step)[0]

    def _rate(self, asking: Slots, outcome: Floats, step: int) -> tuple[Ratings, Floats]:
        parts = []
        for rows in asking.spans:
            given = self._call("serviceRating", SlotDeals(self, asking, rows, outcome), step)
            shape = rows.stop - rows.start, *self._rating_shape
            parts.append(self._hooks.passed_on("serviceRating", given, shape))
        value = _joined(parts, self._rating_shape)
        return rated(asking.contact, asking.service, value, self._services), value

    def _request(self, step: int) -> tuple[Slots, Slots]:
        contacts = self._contacts
        if self._offers is None or not self._same_offers:
            possible = self._slots(np.repeat(contacts.in_reach, self._services), providing=True)
            announced = self._decide("serviceAnnouncement", possible, step)
            self._offers = self._slots(contacts.mirror(announced), providing=False)
        chosen = self._decide("serviceSelection", self._offers, step)
        requested = self._decide("serviceRequest", self._slots(chosen, providing=False), step)
        if self._same_requests:
            self._offers = None
        return (
            self._slots(requested, providing=False),
            self._slots(contacts.mirror(requested), providing=True),
        )

    def _reply(self, asked: Slots, step: int) -> Floats:
        parts = []
        for rows in asked.spans:
            given = self._call("serviceReply", SlotDeals(self, asked, rows), step)
            if self._hooks.implements("serviceReply"):
                given = self._hooks.shares(
                    "serviceReply", given, rows.stop - rows.start, or_nan=True
                ).copy()
            parts.append(given)
        outcome = _joined(parts, ())
        for behaviour in self.behaviours.active("serviceReply", step):
            own = np.flatnonzero(behaviour.is_member[asked.own] & behaviour.is_target[asked.other])
            outcome[own] = behaviour.reply(SlotDeals(self, asked, own), outcome[own], step)
        return outcome

    def _decide(self, hook: str, slots: Slots, step: int) -> Mask:
        decided = np.empty(len(slots), bool)
        for rows in slots.spans:
            given = self._call(hook, SlotDeals(self, slots, rows), step)
            decided[rows] = self._hooks.mask(hook, given, len(decided[rows]))
        return slots.to_grid(decided, False)

    def _slots(self, chosen: Mask, *, providing: bool) -> Slots:
        cells = None if chosen.all() else np.flatnonzero(chosen)
        return Slots(self._contacts, self._services, cells, providing=providing)

    def _call(self, hook: str, deals: Deals, step: int) -> Any:
        return self._hooks.call(hook, _Arguments(deals, step, self._draws, hook))


@attrs.define(eq=False)
class _Arguments:
    """The arguments of one call of an exchange hook. `random` is made only if the hook names it."""

    deals: Deals
    step: int
    draws: Draws
    hook: str

    @property
    def random(self) -> Random:
        return self.draws(self.step, self.hook)


def _joined(parts: list[Floats], shape: tuple[int, ...]) -> Floats:
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty((0, *shape)), *parts])


@kernel("requests", "served")
def count_deals(agent: Ints, outcome: Floats, requests: Ints, served: Ints) -> None:
    for row in range(len(agent)):
        requests[agent[row]] += 1
        served[agent[row]] += outcome[row] > 0
