"""The defaults of the five phases of service exchange, as `[exchange]` sets them."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from rmsframework.contract.arguments import Deals
from rmsframework.engine.state.population import Population
from rmsframework.hookspecs import hookimpl
from rmsframework.numerics.arrays import Floats, Ints, Mask
from rmsframework.numerics.compiled import kernel
from rmsframework.numerics.kernels import order_by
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
        consumer, lot, services = deals.consumer, deals.lot, len(self._settings.services)
        chosen = np.zeros(len(lot), bool)
        if services > 1 and len(lot):
            lots = (consumer - consumer[0]) * services + lot
            order = order_by(lots, int(lots.max()) + 1)
            chosen[order[self.choose(consumer[order], lot[order], deals.trust[order], random)]] = (
                True
            )
        else:
            chosen[self.choose(consumer, lot, deals.trust, random)] = True
        return chosen

    def choose(
        self, consumer: Ints, lot: Ints, trust: Floats, random: Random, first: Ints | None = None
    ) -> Ints:
        """Returns the row that `exchange.selection` picks in each lot, whose rows are adjacent."""
        first, settings = _lot_starts(consumer, lot) if first is None else first, self._settings
        draws = random.uniform(consumer.take(first), lot.take(first))
        return _choose_one(
            first, trust, draws, _SELECTIONS[settings.selection], settings.temperature
        )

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
        return self.rating(deals.outcome)

    def rating(self, outcome: Floats) -> Floats:
        if self._settings.rate_refusals:
            outcome = np.nan_to_num(outcome)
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


@kernel()
def _lot_starts(consumer: Ints, lot: Ints) -> Ints:
    first, lots = np.zeros(len(lot) + 1, np.int64), min(len(lot), 1)
    for row in range(1, len(lot)):
        first[lots] = row
        lots += (consumer[row] != consumer[row - 1]) | (lot[row] != lot[row - 1])
    return first[:lots]


@kernel()
def _choose_one(first: Ints, trust: Floats, draws: Floats, policy: int, temperature: float) -> Ints:
    """Draws one offer of each lot, by weight. Equal offers are equally likely.

    The loops have no branch that depends on trust, since the processor could not predict it.
    """
    chosen, passed, count = np.empty(len(first), np.int64), np.empty(len(trust)), 0
    for lot in range(len(first)):
        begin = np.uint64(first[lot])
        end = np.uint64(first[lot + 1] if lot + 1 < len(first) else len(trust))
        top = total = 0.0
        for row in range(begin, end):
            top = trust[row] if trust[row] > top else top
        for row in range(begin, end):
            if policy == _SOFTMAX:
                total += np.exp((trust[row] - top) / temperature)
            elif policy == _PROPORTIONAL and top > 0:
                total += trust[row]
            else:
                total += trust[row] == top
            passed[row] = total
        mark, before = draws[lot] * total, 0
        for row in range(begin, end):
            before += (passed[row] < mark) | (passed[row] == 0)
        chosen[count] = first[lot] + before
        count += total > 0
    return chosen[:count]
