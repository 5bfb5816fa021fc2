"""The attacker of one target: it looks for the tactic that gets furthest for its money."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from rmsframework.commands.attack.attacker import Ending, Searcher, Tried
from rmsframework.commands.audit.search.attacks import RIVALS, Attack, Squad, Tactic
from rmsframework.commands.audit.search.pricing import Pricing, fewest
from rmsframework.commands.audit.search.tactics import PLAIN, Tactics
from rmsframework.commands.audit.search.trials import Outcome, OutOfCalls, Trials
from rmsframework.numerics.arrays import Floats, Ints, find, pair_keys
from rmsframework.readers.logs.filling import MadeUp

_RESERVE = 22
"""The calls that are kept for pruning, the proof, and the ranks at lower prices."""
_PROBED_RATERS = 1500
_LARGEST_CROWD = 50
_CALLS_A_CHANCE, _DRAWS = 250, 24


class LogAttacker(Searcher[Attack]):
    """An attack's damage is minus its price, if it takes the target over the line."""

    ending = Ending(loss=lambda _: 0, finalists=(0,))
    fresh = (1,)
    is_finished = False
    """Whether it had the calls to try every kind of tactic."""

    def __init__(self, trials: Trials) -> None:
        self.trials, self.settings = trials, trials.bench.settings
        self.proposers = [LogAttacker._propose]
        self.listed = [Pricing(trials, PLAIN).alone() or ()]
        self._subjects: tuple[int, ...] = (trials.target,)
        """Whom an attack rates when tactics are compared."""
        self._priced: set[tuple[Tactic, Attack]] = set()
        self._look_around()

    def seeds(self) -> tuple[list[int], list[int]]:
        return [0], [0]

    def accepts(self, attack: Attack) -> bool:
        return True

    def damages(self, attacks: Sequence[Attack], seeds: Sequence[int]) -> list[float]:
        outcomes = self.trials.each(attacks, seed=seeds[0])
        return [-one.price if one.crosses else -math.inf for one in outcomes]

    def simpler(self, attack: Attack) -> dict[Any, Attack]:
        return {
            key: (*attack[:-1], squad._replace(tactic=tactic))
            for squad in attack[-1:]
            for key, tactic in self._tactics.simpler(squad.tactic).items()
        }

    def _look_around(self) -> None:
        """Finds the rivals next to the line, and the real raters whose accounts are worth most."""
        trials, planner = self.trials, self.trials.planner
        bench, ledger, top = trials.bench, planner.ledger, self.settings.top
        rivals, _ = trials.rivals(top + 400)
        planner.rivals = rivals[np.argsort(abs(np.arange(len(rivals)) - top + 0.6), kind="stable")]
        count = np.bincount(ledger.rater, minlength=ledger.agents)
        raters = np.flatnonzero(count)
        has_rated = find(planner.rated, pair_keys(raters, np.full(len(raters), trials.target)))[1]
        raters = raters[~has_rated & (raters != trials.target)]
        merits = {"most active": count, "oldest": -ledger.time[ledger.first_row["rater"]]}
        merits |= {} if ledger.two_sided else {"best-ranked": bench.scores}
        orders = {name: raters[np.argsort(-m[raters], kind="stable")] for name, m in merits.items()}
        if len(raters) > 1:
            probed = np.unique(np.concatenate([one[:_PROBED_RATERS] for one in orders.values()]))
            probed = probed[np.argsort(-count[probed], kind="stable")]
            planner.orders = {
                "most influential": probed[
                    np.lexsort([-self._weights(probed, way * trials.sign) for way in (-1, 1)])
                ],
                **orders,
            }
        own = [trials.target] * (trials.sign > 0)
        self._tactics = Tactics(planner, own + [int(one[0]) for one in planner.orders.values()][:1])

    def _weights(self, raters: Ints, sign: int) -> Floats:
        """Each moves a new subject of its own up or down, against a middling rater."""
        planner, bench = self.trials.planner, self.trials.bench
        subjects, levels = bench.ledger.agents + np.arange(len(raters)), planner.filler.levels
        against = np.where(np.arange(len(raters)) == len(raters) // 2, 0, len(raters) // 2)
        made = MadeUp(
            np.append(raters, raters[against]),
            np.tile(subjects, 2),
            np.repeat(levels[[-1, 0]][::sign], len(raters)),
            planner.row_at(np.zeros(2 * len(raters))),
        )
        [standing] = bench.call([bench.request(made, watched=subjects)])
        moved = sign * self.trials.finite(standing.watched)
        return moved.astype(np.float32).astype(float)  # Rounding must not break ties.

    def _propose(self, _: Sequence[Attack], calls: int, seeds: Sequence[int]) -> Tried[Attack]:
        trials = self.trials
        trials.most_calls = calls - _RESERVE
        with contextlib.suppress(OutOfCalls):
            self._price(PLAIN)
            self._crowd_out()
            self._compare()
            self.is_finished = True
            self._wander(calls // _CALLS_A_CHANCE)
        trials.most_calls = math.inf
        return Tried((attack, -price) for attack, price in trials.successes.items())

    def _price(self, tactic: Tactic, beside: Attack = ()) -> None:
        if (tactic, beside) not in self._priced:
            self._priced.add((tactic, beside))
            pricing = Pricing(self.trials, tactic, beside)
            pricing.alone()
            pricing.with_rivals()
            has_rivals = len(self.trials.planner.rivals) and not tactic.apart
            if tactic.fillers and has_rivals and not tactic.tops_up:
                self._price(tactic.but(tops_up=True), beside)
                self._fill_with_rivals(tactic, beside)
            if tactic.mild and not tactic.rival_mild:
                self._price(self._mild_on_rivals(tactic), beside)

    def _fill_with_rivals(self, tactic: Tactic, beside: Attack) -> None:
        """Tries the same fillers on the rivals next to the line, at the grade that does most."""
        mild = self._tactics.mild
        options = [tactic.but(move=RIVALS, rival_mild=one) for one in (*mild, 1 - mild[-1] / 2)]
        leader, outcome = self._leader(options, self.trials.best)
        if outcome.crosses:
            Pricing(self.trials, leader, beside).alone()
        if leader.rival_mild and outcome.crosses:
            self._price(tactic.but(tops_up=True, rival_mild=leader.rival_mild), beside)

    def _wander(self, chances: int) -> None:
        """Climbs from the best of some random tactics, until that has failed so many times."""
        trials, random = self.trials, np.random.default_rng(0)
        while chances and math.isfinite(before := trials.best):
            drawn = [self._tactics.drawn(random) for _ in range(_DRAWS)]
            leader, outcome = self._leader(drawn, before)
            if outcome.margin > trials.one(()).margin:
                self._price(self._climb([leader], before, outcome.margin)[1])
            chances -= trials.best == before

    def _crowd_out(self) -> None:
        """In a one-sided log, the attacker's own accounts can fill the top."""
        trials, planner = self.trials, self.trials.planner
        if trials.sign < 0 and not planner.ledger.two_sided and self.settings.threshold is None:
            hubs = max(self.settings.top - trials.one(()).standing.above, 2)
            for order in ("", *list(planner.orders)[:1]):
                Pricing(trials, PLAIN.but(hubs=hubs, takeover=order)).alone()

    def _mild_on_rivals(self, tactic: Tactic) -> Tactic:
        """Returns it with the grade that moves the nearest rivals most."""
        trials, rivals = self.trials, self.trials.planner.rivals[:20]
        options = [tactic.but(rival_mild=mild) for mild in self._tactics.mild if len(rivals)]
        attacks = [(Squad(one, tuple(rivals.tolist()), (1,) * len(rivals), 0),) for one in options]
        moved = [trials.finite(one.standing.watched).sum() for one in trials.each(attacks, rivals)]
        return options[int(np.argmin(trials.sign * np.array(moved)))] if options else tactic

    def _compare(self) -> None:
        trials, families = self.trials, self._tactics.families()
        starts, spend = list(itertools.chain(*families)), self._first_spend()
        if not any(one.counts[0] and not one.tactic.hubs for one in trials.cheapest):
            self._choose_subjects(starts, min(trials.best, 8 * spend))
        if len(self._subjects) > 1:
            families = [[*family, family[0].but(apart=True)] for family in families]
            starts = list(itertools.chain(*families))
        while math.isinf(trials.best):  # Plain accounts do nothing. Find some that do.
            if trials.affordable(PLAIN, spend / 8) >= trials.most_rows:
                return
            leader, outcome = self._leader(starts, spend)
            pricing = Pricing(trials, leader)
            if (
                outcome.margin > trials.one(()).margin
                and not outcome.crosses
                and not pricing.alone()
            ):
                pricing.with_rivals()
            spend *= 8
        spend, winners = trials.best, []
        level = self._leader(starts, spend)[1].margin
        for family in sorted(families, key=lambda one: -self._leader(one, spend)[1].margin):
            winners.append(self._climb(family, min(spend, 2 * trials.best), level))
            Pricing(trials, winners[-1][1]).refit()
            self._price(winners[-1][1])
        before = math.inf
        while trials.best < before:
            before = trials.best
            self._mix([tactic for _, tactic in sorted(winners, key=lambda one: one[0])])

    def _first_spend(self) -> float:
        prices = self.trials.prices
        return 4 * max(prices.takeover + prices.rating, prices.account + 21 * prices.rating)

    def _choose_subjects(self, starts: list[Tactic], spend: float) -> None:
        """Where ratings of the target do nothing, tactics are compared on its rivals too."""
        trials, top = self.trials, self.settings.top
        rivals, passed = trials.rivals(top if trials.sign < 0 else top + _LARGEST_CROWD)
        scores = trials.bench.scores
        behind = rivals[scores[rivals] <= scores[trials.target]]
        crowd = behind if trials.sign < 0 else rivals[top - 1 :]
        if 0 < passed <= max(top, _LARGEST_CROWD):
            alone = self._leader(starts, spend)[1]
            self._subjects = (trials.target, *crowd.tolist())
            if alone.crosses or self._leader(starts, spend)[1].margin <= alone.margin:
                self._subjects = (trials.target,)

    def _attack(self, tactic: Tactic, count: int) -> Attack:
        return (Squad(tactic, self._subjects, (count,) * len(self._subjects)),) * bool(count)

    def _leader(self, tactics: Iterable[Tactic], spend: float) -> tuple[Tactic, Outcome]:
        """Returns the first of the tactics that get furthest for less than this price."""
        tactics, trials = list(tactics), self.trials
        counts = (trials.affordable(one, spend, len(self._subjects)) for one in tactics)
        outcomes = trials.each(list(map(self._attack, tactics, counts)))
        margins = np.array([one.margin for one in outcomes])
        at = int(np.argmax(margins >= margins.max() - trials.bench.slack(margins.max())))
        return tactics[at], outcomes[at]

    def _climb(self, starts: list[Tactic], spend: float, level: float) -> tuple[float, Tactic]:
        """Changes one choice at a time. Returns the best tactic, with its price for that margin."""
        trials, tactics = self.trials, self._tactics
        choices: list[Callable[[Tactic], Iterable[Tactic]]] = [lambda _: starts, tactics.fillers]
        choices += [tactics.values, tactics.times, tactics.accounts, tactics.moves]
        choices += [lambda one: [one.but(apart=not one.apart)]] * (len(self._subjects) > 1)
        best, price, unchanged = starts[0], math.inf, 0
        for choice in itertools.chain(choices[:1], itertools.cycle(choices[1:])):
            while True:
                leader, outcome = self._leader([best, *choice(best)], spend)
                is_new, best = leader != best, leader
                if outcome.price < price and (outcome.crosses or outcome.margin >= level):
                    spend = price = self._least_price(best, spend, level)
                unchanged = 0 if is_new else unchanged + 1
                if not is_new:
                    break
            if unchanged >= len(choices) or outcome.margin <= trials.one(()).margin:
                break
        return price, best

    def _least_price(self, tactic: Tactic, spend: float, level: float) -> float:
        def outcome_of(count: int) -> Outcome:
            return self.trials.one(self._attack(tactic, count))

        most = self.trials.affordable(tactic, spend, len(self._subjects))
        return outcome_of(fewest(outcome_of, 0, most, level, 0.15)).price

    def _mix(self, tactics: list[Tactic]) -> None:
        """Takes over only the most influential raters, and leaves the rest to new accounts."""
        trials = self.trials
        real, new = (
            [one for one in tactics if bool(one.takeover) == kind] for kind in (True, False)
        )
        if not real or not new:
            return
        most = trials.affordable(real[0], trials.best, len(self._subjects))
        counts = sorted({most, most - 1, most * 3 // 4, most // 2, most // 4, 1} - {0, -1})
        firsts = [self._attack(real[0], count) for count in counts if count <= most]

        def topped(first: Attack) -> Attack:
            left = trials.best - trials.one(first).price
            return first + self._attack(
                new[0], trials.affordable(new[0], left, len(self._subjects))
            )

        if self._tactics.loop:  # A loop through the target keeps what flows into it.
            loop = self._attack(self._tactics.loop, 1)
            trials.each([first + loop for first in firsts])
        whole = self._leader(new[:1], trials.best)[1].margin
        margins = [one.margin for one in trials.each(list(map(topped, firsts)))]
        for at in np.argsort(np.negative(margins), kind="stable")[:2]:
            if margins[at] > whole and not trials.one(firsts[at]).crosses:
                self._price(new[0], firsts[at])
