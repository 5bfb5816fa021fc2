"""The targets of an audit, and the rows and fake ratings that each one's search gives."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rmsframework.commands.attack import search
from rmsframework.commands.audit.calls import Bench
from rmsframework.commands.audit.search import everyone
from rmsframework.commands.audit.search.attacker import LogAttacker
from rmsframework.commands.audit.search.attacks import Attack, Bill, Moves, Planner, Squad
from rmsframework.commands.audit.search.trials import Trials
from rmsframework.commands.audit.search.words import described
from rmsframework.commands.audit.settings import GOALS, NEW
from rmsframework.readers.logs.filling import MadeUp
from rmsframework.readers.logs.ledger import Ledger
from rmsframework.results.tables import Row

_SHARES = 0.1, 0.25, 0.5, 0.75, 0.9


class Found(NamedTuple):
    """Rows of `prices.csv`, the fake ratings of some by their place, and rows of `spending.csv`."""

    prices: list[Row]
    proofs: dict[int, MadeUp]
    spending: list[Row]


def panel(ledger: Ledger, top: int = 0, eighths: Sequence[int] = (2, 4, 6)) -> list[int]:
    """Returns the subjects at these `eighths` of mean rating, among those with a usual count.

    A count is usual if it lies between the quartiles as the log's ratings see them. Subjects that
    are likely to be in the `top` already are passed over.
    """
    count = np.bincount(ledger.subject, minlength=ledger.agents)
    low, high = np.quantile(count[ledger.subject], [0.25, 0.75], method="nearest")
    usual = np.flatnonzero((count >= low) & (count <= high))
    total = np.bincount(ledger.subject, ledger.grade, ledger.agents)
    leaders = np.argsort(-(total + 5) / (count + 10), kind="stable")[: top + top // 2]
    usual = outside if len(outside := np.setdiff1d(usual, leaders)) >= 3 else usual
    mean = total[usual] / count[usual]
    ordered = usual[mean.argsort(kind="stable")]
    return list(dict.fromkeys(int(ordered[(len(usual) - 1) * n // 8]) for n in eighths))


class Auditor:
    """The searches on one RMS, whose `bench` has begun."""

    def __init__(self, bench: Bench, moves: Moves, patience: float) -> None:
        self._bench, self._moves, self._patience = bench, moves, patience

    def one(self, target: int, goal: str) -> Found:
        trials = self._trials(target, GOALS[goal])
        if trials.one(()).crosses:
            words = {"description": "It is on that side of the line already."}
            return Found([self._row(trials, ()) | words], {}, [])
        textbook, found, _ = search.find(attacker := LogAttacker(trials))
        plain = trials.one(textbook)
        row: Row = self._row(trials, found) | {
            "plain_price": plain.price if plain.crosses else math.inf
        }
        row["cut_short"] = int(not attacker.is_finished)
        if math.isinf(row["price"]):
            return Found([row | {"calls": self._bench.calls}], {}, [])
        smaller = [
            tuple(s._replace(counts=tuple(int(share * n) for n in s.counts)) for s in found)
            for share in (0, *_SHARES, 1)
        ]
        names = {key: row[key] for key in ("rms", "target", "goal")}
        spent = {one.price: self._rank(trials, one.standing) for one in trials.each(smaller)}
        spending = [names | {"spent": price, "rank": rank} for price, rank in spent.items()]
        return Found(
            [row | {"calls": self._bench.calls}], {0: trials.planner.rows(found)}, spending
        )

    def every(self, goal: str | None) -> Found:
        bench, ledger = self._bench, self._bench.ledger
        subjects = np.flatnonzero(np.bincount(ledger.subject))
        sign = np.where(bench.are_in(subjects), -1, 1)
        order = np.argsort(-sign, kind="stable")
        order = order if goal is None else order[sign[order] == GOALS[goal]]
        if not len(subjects := subjects[order]):
            return Found([], {}, [])
        sign, trials = sign[order], self._trials(panel(ledger)[-1], 1)
        tactic = everyone.tactic_for_all(trials)
        _, enough, short = everyone.estimated(trials, tactic, subjects, sign)
        ranked, own = np.sort(bench.scores[bench.ranking]), bench.scores[subjects]
        under = np.where(sign > 0, ranked.searchsorted(own), ranked.searchsorted(own, "right") - 1)
        counted = np.where(np.isfinite(enough), enough, short)
        price = tactic.price(bench.settings.prices, counted, counted)
        rows: list[Row] = []
        for at, label in enumerate(bench.labels(subjects)):
            rank = len(ranked) - int(under[at]) if math.isfinite(own[at]) else None
            rows.append(self._names(label, sign[at]) | {"price": math.inf, "rank_before": rank})
            if math.isinf(enough[at]):
                rows[at]["searched_to"] = float(price[at])
            else:
                count = int(enough[at])
                bill = Bill(count, 0, count, count * tactic.age / (1 + tactic.drip))
                rows[at] |= {"price": float(price[at]), **bill._asdict()}
        priced = enough.argsort(kind="stable")[: np.isfinite(enough).sum()]
        places = np.unique(np.linspace(0, len(priced) - 1, everyone.CHECKS).astype(int))
        proofs = {}
        for at in priced[places].tolist() if len(priced) else ():
            trials, count = self._trials(int(subjects[at]), int(sign[at])), int(enough[at])
            own_tactic = tactic if sign[at] > 0 else tactic.but(mild=0)
            counts = count + count // 50, count * 9 // 10
            attack, fewer = ((Squad(own_tactic, (trials.target,), (n,)),) for n in counts)
            crosses, is_dear = (one.crosses for one in trials.each([attack, fewer]))
            rows[at]["confirmed"] = int(crosses and not is_dear)
            if crosses:
                proven = fewer if is_dear else attack
                rows[at] |= self._row(trials, proven, seed=0)
                proofs[at] = trials.planner.rows(proven)
        return Found([row | {"calls": bench.calls} for row in rows], proofs, [])

    def _names(self, label: str, sign: int) -> Row:
        return {"rms": self._bench.name, "target": label, "goal": "promote" if sign > 0 else "bury"}

    def _trials(self, target: int, sign: int) -> Trials:
        planner = Planner(self._bench.filler, self._moves, self._patience, target, sign)
        return Trials(self._bench, planner)

    def _row(self, trials: Trials, attack: Attack, seed: int = 1) -> Row:
        """The last call, with the `seed` 1, is the proof."""
        bench, target = self._bench, np.array([trials.target])
        searched, proof = (trials.one(attack, seed=one) for one in (0, seed))
        first, again = (np.array(one.standing[:2]) for one in (searched, proof))
        bench.check_same(first, again, target.repeat(2))
        label = NEW if trials.target == bench.ledger.agents else bench.labels(target)[0]
        row = self._names(label, trials.sign)
        row |= {"price": math.inf, "rank_before": self._rank(trials, trials.one(()).standing)}
        if not proof.crosses:
            return row | {"searched_to": trials.dearest}
        row |= {"price": proof.price, **proof.bill._asdict()}
        row["rank_after"] = self._rank(trials, proof.standing)
        return row | {"description": described(attack, trials.planner, bench)}

    def _rank(self, trials: Trials, standing: Any) -> int | None:
        """Ties go against the attacker."""
        rank: int = 1 + standing.above + standing.level * (trials.sign > 0)
        return rank if math.isfinite(standing.score) else None
