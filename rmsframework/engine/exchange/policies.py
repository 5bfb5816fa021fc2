"""The defaults of the five phases of service exchange, as `[exchange]` sets them."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from rmsframework.contract.arguments import Deals
from rmsframework.engine.state.population import Population
from rmsframework.hookspecs import hookimpl
from rmsframework.numerics.arrays import Floats, Ints, Mask
from rmsframework.numerics.compiled import kernel
from rmsframework.numerics.randomness import Random
from rmsframework.scenario.scenario import Scenario

_BEST, _PROPORTIONAL, _SOFTMAX = range(3)
_SELECTIONS = {"best": _BEST, "proportional": _PROPORTIONAL, "softmax": _SOFTMAX}


class Policies:
    """The default exchange hooks, which stand in for those that an RMS does not implement."""

    def __init__(self, scenario: Scenario, population: Population) -> None:
        self._settings, self._population = scenario.exchange, population
        self._bad, good = np.array(scenario.traits.scale.ratings, float)
        self._span = good - self._bad
        self._as_outcome = not good.ndim and (self._bad, good) == (0, 1)
        services = scenario.exchange.services
        self.offers = np.array([list(map(group.offers, services)) for group in scenario.groups])
        """For each group and service, whether the group offers it."""

    @hookimpl
    def serviceAnnouncement(self, deals: Deals) -> ArrayLike:
        if self.offers.all():
            return True
        offered: Mask = self.offers[self._population.group[deals.provider], deals.service]
        return offered

    @hookimpl
    def serviceSelection(self, deals: Deals, random: Random) -> ArrayLike:
        if self._settings.selection == "all":
            return True
        return self.choose(deals.consumer, deals.lot, deals.trust, random)

    def choose(self, consumer: Ints, lot: Ints, trust: Floats, random: Random) -> Mask:
        """Returns one offer of each consumer's lot, as `exchange.selection` picks it."""
        settings, chosen = self._settings, np.zeros(len(lot), bool)
        lots = settings.lots if settings.is_market else len(settings.services)
        policy, draws = _SELECTIONS[settings.selection], random.uniform(consumer, lot)
        _choose_one(consumer, lot, trust, draws, lots, policy, settings.temperature, chosen)
        return chosen

    @hookimpl
    def serviceRequest(self, deals: Deals, random: Random) -> ArrayLike:
        if self._settings.demand == 1:
            return True
        return random.uniform(deals.consumer, deals.provider, deals.service) < self._settings.demand

    @hookimpl
    def serviceReply(self, deals: Deals, random: Random) -> Floats:
        """Applies TOCS eq. 18 in two draws, so that a refusal can be told from a failure."""
        deal = deals.consumer, deals.provider, deals.service
        outcome = random.uniform(*deal)
        _serve(deals.cooperativeness, outcome)
        if self._settings.incentive == "proportional":
            _refuse_unless_over(deals.trust, random.uniform(*deal, purpose="admit"), outcome)
        elif self._settings.incentive == "threshold":
            outcome[deals.trust < self._settings.threshold] = np.nan
        return outcome

    @hookimpl
    def serviceRating(self, deals: Deals) -> Floats:
        outcome = np.nan_to_num(deals.outcome) if self._settings.rate_refusals else deals.outcome
        if self._as_outcome:
            return outcome
        rating: Floats = (outcome[:, None] if self._bad.ndim else outcome) * self._span + self._bad
        return rating


@kernel("draws")
def _serve(cooperativeness: Floats, draws: Floats) -> None:
    for row in range(len(draws)):
        draws[row] = draws[row] < cooperativeness[row]


@kernel("outcome")
def _refuse_unless_over(trust: Floats, draws: Floats, outcome: Floats) -> None:
    for row in range(len(draws)):
        outcome[row] += 0.0 if draws[row] < trust[row] else np.nan


@kernel("chosen")
def _choose_one(
    consumer: Ints,
    lot: Ints,
    trust: Floats,
    draws: Floats,
    lots: int,
    policy: int,
    temperature: float,
    chosen: Mask,
) -> None:
    """Draws one offer for each consumer and lot, by weight. Equal offers are equally likely."""
    weight = np.empty(len(trust))
    first = 0
    while first < len(consumer):
        last = first
        while last < len(consumer) and consumer[last] == consumer[first]:
            last += 1
        for wanted in range(lots):
            top = total = 0.0
            for row in range(first, last):
                if lot[row] == wanted:
                    top = max(top, trust[row])
            for row in range(first, last):
                if lot[row] != wanted:
                    weight[row] = 0.0
                elif policy == _SOFTMAX:
                    weight[row] = np.exp((trust[row] - top) / temperature)
                elif policy == _PROPORTIONAL and top > 0:
                    weight[row] = trust[row]
                else:
                    weight[row] = trust[row] == top
                total += weight[row]
            passed = 0.0
            for row in range(first, last):
                passed += weight[row]
                if weight[row] > 0 and passed >= draws[row] * total:
                    chosen[row] = True
                    break
        first = last
