"""The attacks that have been tried on one target, and how near each came."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rmsframework.commands.audit.calls import Bench, Standing
from rmsframework.commands.audit.search.attacks import Attack, Bill, Planner, Tactic
from rmsframework.numerics.arrays import Floats, Ints


class OutOfCalls(Exception):
    """The end of the calls that a search may make."""


class Outcome(NamedTuple):
    """What an attack costs and does. `margin` is how far the target is beyond the line."""

    bill: Bill
    price: float
    crosses: bool
    margin: float
    standing: Standing


class Trials:
    """The calls for one target. After `most_calls`, asking for more raises `OutOfCalls`."""

    def __init__(self, bench: Bench, planner: Planner) -> None:
        self.bench, self.planner, self.prices = bench, planner, bench.settings.prices
        self.target, self.sign = planner.target, planner.sign
        self.most_calls = math.inf
        self.most_rows = bench.most_rows
        self.successes: dict[Attack, float] = {}
        self.dearest = 0.0
        self._known: dict[tuple[Attack, int], Outcome] = {}

    @property
    def best(self) -> float:
        """The least price of an attack that has crossed the line."""
        return min(self.successes.values(), default=math.inf)

    @property
    def cheapest(self) -> Attack:
        return min(self.successes, key=self.successes.__getitem__, default=())

    def one(self, attack: Attack, watched: Ints | None = None, seed: int = 0) -> Outcome:
        return self.each([attack], watched, seed)[0]

    def each(
        self, attacks: Sequence[Attack], watched: Ints | None = None, seed: int = 0
    ) -> list[Outcome]:
        bench = self.bench
        new = [
            a for a in dict.fromkeys(attacks) if watched is not None or (a, seed) not in self._known
        ]
        if new and bench.calls + len(new) > self.most_calls:
            raise OutOfCalls
        requests = [
            bench.request(self.planner.rows(a), self.target, watched, seed=seed) for a in new
        ]
        for attack, request, standing in zip(new, requests, bench.call(requests), strict=True):
            bill, crosses = self.planner.bill(request.made), bench.crosses(standing, self.sign)
            ahead = max(standing.score, bench.floor) - max(standing.line, bench.floor)
            outcome = Outcome(bill, bill.price(self.prices), crosses, self.sign * ahead, standing)
            self._known[attack, seed] = outcome
            self.dearest = max(self.dearest, outcome.price)
            if crosses:
                self.successes[attack] = outcome.price
        return [self._known[attack, seed] for attack in attacks]

    def affordable(self, tactic: Tactic, price: float, subjects: int = 1) -> int:
        """Returns the most ratings that each of so many subjects can get for under that price."""
        rows = (tactic.fillers + tactic.ring + 1) * subjects
        low, high = 0, max(self.most_rows // rows, 1) + 1
        while high - low > 1:
            middle = (low + high) // 2
            fits = tactic.price(self.prices, middle, middle * subjects) < price - 1e-9
            low, high = (middle, high) if fits else (low, middle)
        return low

    def rivals(self, most: int) -> tuple[Ints, int]:
        """Returns up to so many of the best other subjects, and how many the target must pass.

        A target to promote must pass all of them but those that stay in the top.
        """
        bench, top = self.bench, self.bench.settings.top
        others = bench.ranking[bench.ranking != self.target]
        if bench.settings.threshold is not None:
            return others[:0], 0
        if self.sign < 0:
            return others[:most], top
        ahead = others[~bench.beats(bench.scores[self.target], bench.scores[others])][:most]
        return ahead, max(len(ahead) - top + 1, 0)

    def finite(self, scores: Sequence[float] | Floats) -> Floats:
        return np.asarray(np.maximum(scores, self.bench.floor))
