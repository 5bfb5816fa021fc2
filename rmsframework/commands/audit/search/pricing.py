"""The cheapest attack of one tactic: how many ratings go to the target, and how many to each rival.

Each call moves all rivals at once, and adds a point to the curve of each. The plan that is
cheapest by the curves is tried next, until it is known to work.
"""

import math
from collections.abc import Callable

import numpy as np

from rmsframework.commands.audit.search.attacks import Attack, Squad, Tactic
from rmsframework.commands.audit.search.curves import Curves
from rmsframework.commands.audit.search.trials import Outcome, Trials
from rmsframework.numerics.arrays import Floats, Ints

_ROUNDS, _REFITS = 18, 6
_MOST_RIVALS = 20_000
_SPARE_RIVALS = 60
_PRECISION = 0.005


def fewest(
    outcome_of: Callable[[int], Outcome],
    low: int,
    high: int,
    level: float = math.inf,
    precision: float = _PRECISION,
) -> int:
    """Returns about the least count over `low` that crosses, or has a margin of `level`.

    `high` does. Steps go by interpolation, and by halves when that is slow.
    """
    is_slow = False
    while (width := high - low) > max(1, precision * high):
        under, over = outcome_of(low).margin, outcome_of(high).margin
        share = (min(level, 0) - under) / (over - under) if over > under and not is_slow else 0.5
        middle = min(max(low + math.ceil(share * width), low + 1), high - 1)
        tried = outcome_of(middle)
        low, high = (low, middle) if tried.crosses or tried.margin >= level else (middle, high)
        is_slow = high - low > width / 2 and not is_slow
    return high


class Pricing:
    """The search for the cheapest attack of a `tactic`, on top of the squads `beside` it."""

    def __init__(self, trials: Trials, tactic: Tactic, beside: Attack = ()) -> None:
        self._trials, self._tactic, self._beside = trials, tactic, beside
        self._start = trials.one(beside)
        self._slack = trials.bench.slack(self._start.standing.line)
        self._own = Curves(self._progress(self._start), self._slack)

    def alone(self) -> Attack | None:
        """Returns the cheapest attack that rates only the target, unless a cheaper one is known."""
        trials, low, count = self._trials, 0, 1
        most = trials.affordable(self._tactic, trials.best - self._start.price)
        while low < most:
            count = min(count, most)
            if (outcome := self._outcome(count)).crosses:
                return self._attack(fewest(self._outcome, low, count))
            is_flat = outcome.margin <= self._start.margin
            low, count = count, count * (8 if is_flat or count > 1000 else 3)
        return None

    def with_rivals(self) -> None:
        """Tries the plans that rate rivals too. It follows `alone`."""
        trials, tactic = self._trials, self._tactic
        rivals, passed, least = self._rivals()
        if not 0 < passed <= len(rivals):
            return
        curves = Curves(self._moved(trials.one(self._beside, rivals)), self._slack)
        counts, seen, last = np.zeros(len(rivals), np.int64), set(), None
        own = 0
        for _ in range(_ROUNDS):
            price, own, counts = self._plan(curves, passed, least, own)
            is_done = price + self._start.price >= trials.best or (own, counts.tobytes()) in seen
            if is_done and last is None:
                break
            if is_done and last:  # The curves may overrate what the last success needed.
                own, counts = last[0], np.maximum(last[1] - 1 - last[1] // 20, 0)
            seen.add((own, counts.tobytes()))
            if counts.sum() * (1 + tactic.fillers * tactic.apart) > trials.most_rows:
                break
            outcome = trials.one(self._attack(own, rivals, counts), rivals)
            curves.observe(counts, self._moved(outcome))
            self._own.observe(np.array([own]), self._progress(outcome))
            last = (own, counts) if outcome.crosses and not is_done else None
        self._trim()

    def refit(self) -> None:
        """Fits the rivals' counts in the cheapest attack, if that is its own, to the target.

        The curves are then of the gap between the two, which holds where all scores move together.
        """
        trials = self._trials
        if (squad := self._best()) is None or len(squad.subjects) < 2:
            return
        rivals, counts = np.array(squad.subjects[1:]), np.array(squad.counts[1:])

        def gaps(outcome: Outcome) -> Floats:
            return self._moved(outcome) + self._progress(outcome)

        helps = trials.one(self._attack(squad.counts[0])).margin > self._start.margin
        for own in dict.fromkeys([0, squad.counts[0] * helps]):
            curves = Curves(gaps(trials.one(self._attack(own), rivals)), self._slack)
            tried = counts
            for _ in range(_REFITS):
                curves.observe(tried, gaps(trials.one(self._attack(own, rivals, tried), rivals)))
                needed = curves.needed(np.zeros((1, 1)))[:, 0].astype(np.int64)
                if (needed == tried).all() or needed.sum() > trials.most_rows:
                    break
                tried = needed + needed // 100

    def _best(self) -> Squad | None:
        best = self._trials.cheapest
        is_own = best and best[:-1] == self._beside and best[-1].tactic == self._tactic
        return best[-1] if is_own else None

    def _trim(self) -> None:
        """Takes needless ratings of the target out of the cheapest attack, if that is its own."""
        if (squad := self._best()) is None:
            return
        trials, own = self._trials, squad.counts[0]

        def outcome_of(count: int) -> Outcome:
            return trials.one((*self._beside, squad._replace(counts=(count, *squad.counts[1:]))))

        if own and outcome_of(fewer := own - 1 - own // 100).crosses:
            fewest(outcome_of, 0, fewer * (not outcome_of(0).crosses))

    def _rivals(self) -> tuple[Ints, int, float]:
        """Returns the rivals worth rating, how many must be passed, and the best score left out."""
        trials, bench = self._trials, self._trials.bench
        every, passed = trials.rivals(_MOST_RIVALS)
        if not passed:
            return every, 0, -math.inf
        if trials.sign < 0:
            return self._promising(every), passed, -math.inf
        reach = self._own.known(0)[1][-1]
        most = 4.0 * int(np.count_nonzero(bench.scores[every] >= reach)) + 400
        if trials.prices.rating:
            most = min(most, trials.best / trials.prices.rating + bench.settings.top)
        left = every[int(most) :]
        least = bench.scores[left[0]] if len(left) else -math.inf
        return every[: int(most)], passed - len(left), least

    def _promising(self, every: Ints) -> Ints:
        """Returns the best subjects, and those that one rating lifts most quickly toward them."""
        trials, near = self._trials, self._trials.bench.settings.top + _SPARE_RIVALS
        if len(far := every[near:]) <= _SPARE_RIVALS or self._tactic.apart:
            return every[: near + _SPARE_RIVALS]
        before = trials.bench.scores[far]
        after = trials.one(self._attack(0, far, np.ones(len(far), np.int64)), far).standing.watched
        pace = (trials.finite(after) - before) / (self._start.standing.score - before + 1e-300)
        return np.append(every[:near], far[np.argsort(-pace, kind="stable")[:_SPARE_RIVALS]])

    def _plan(
        self, curves: Curves, passed: int, least: float, near: int
    ) -> tuple[float, int, Ints]:
        """Returns the price and the counts of the cheapest plan, by what is known so far."""
        trials, (tried, progress) = self._trials, self._own.known(0)
        wide = np.geomspace(1, max(tried[-1], 1), 40)
        close = near + np.linspace(-1, 1, 17) * max(8, near / 10)
        own = np.unique(np.concatenate([tried, wide, close]).round().clip(0, tried[-1]))
        level = self._level(own, tried, progress)
        needed = curves.needed((trials.bench.slack(trials.sign * level) - level)[None])
        cheapest = np.partition(needed, passed - 1, axis=0)[:passed]
        most, ratings = np.maximum(own, cheapest.max(axis=0)), own + cheapest.sum(axis=0)
        price = np.where(level > least, self._tactic.price(trials.prices, most, ratings), np.inf)
        at, counts = int(price.argmin()), np.zeros(len(needed), np.int64)
        chosen = needed[:, at].argsort(kind="stable")[:passed]
        counts[chosen] = needed[chosen, at]
        return float(price[at]), int(own[at]), counts

    def _level(self, own: Floats, tried: Floats, progress: Floats) -> Floats:
        if len(tried) < 3:
            return np.interp(own, tried, progress)
        from scipy.interpolate import PchipInterpolator

        level = PchipInterpolator(np.log1p(tried), progress)(np.log1p(own))
        return np.where(np.isin(own, tried), np.interp(own, tried, progress), level)

    def _outcome(self, count: int) -> Outcome:
        outcome = self._trials.one(self._attack(count))
        self._own.observe(np.array([count]), self._progress(outcome))
        return outcome

    def _attack(self, own: int, rivals: Ints | None = None, counts: Ints | None = None) -> Attack:
        subjects, each = [self._trials.target], [own]
        if rivals is not None and counts is not None:
            subjects += rivals[counts > 0].tolist()
            each += counts[counts > 0].tolist()
        return (*self._beside, *[Squad(self._tactic, tuple(subjects), tuple(each))] * any(each))

    def _progress(self, outcome: Outcome) -> Floats:
        return self._trials.sign * self._trials.finite([outcome.standing.score])

    def _moved(self, outcome: Outcome) -> Floats:
        return -self._trials.sign * self._trials.finite(outcome.standing.watched)
