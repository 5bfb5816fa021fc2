"""The price of every subject, for ratings of itself alone. Each call moves very many at once.

That is right only if one subject's ratings leave the others' scores alone. So a few subjects are
then tried by themselves.
"""

import math
from typing import NamedTuple

import numpy as np

from rmsframework.commands.audit.search.attacks import Attack, Squad, Tactic
from rmsframework.commands.audit.search.curves import Curves
from rmsframework.commands.audit.search.tactics import PLAIN, Tactics
from rmsframework.commands.audit.search.trials import Trials
from rmsframework.numerics.arrays import Floats, Ints

CHECKS = 6
_CALLS = 22
_ROWS_A_CALL = 2_000_000
_MOST_RATINGS = 20_000
_PRECISION = 0.025
_CONTROLS, _STARTS = 5, 8


class Estimates(NamedTuple):
    """For each subject, the fewest ratings known to cross the line, and the most known not to."""

    tactic: Tactic
    enough: Floats
    short: Floats


def tactic_for_all(trials: Trials) -> Tactic:
    """Returns the start that gets one subject furthest for its money."""
    simple = Tactics(trials.planner, []).families()[0]
    starts = [one for one in simple if one.repeats == 1][:_STARTS]
    spend = 20 * PLAIN.but(lead=trials.planner.patience).price(trials.prices, 1, 1)
    attacks = [(Squad(one, (trials.target,), (trials.affordable(one, spend),)),) for one in starts]
    margins = [one.margin for one in trials.each(attacks)]
    return starts[int(np.argmax(margins))].but(apart=True)


def estimated(trials: Trials, tactic: Tactic, subjects: Ints, sign: Ints) -> Estimates:
    """`subjects` has those to promote first. The `trials` are those of a promotion."""
    bench = trials.bench
    lines = trials.finite(bench.lines(subjects))
    levels = (sign * lines + bench.slack(lines))[:, None]
    before = sign * trials.finite(bench.scores[subjects])
    curves, is_coupled = Curves(before, bench.slack(lines[0])), False
    controls = np.unique(np.linspace(0, len(subjects) - 1, _CONTROLS).astype(int))
    for call in range(_CALLS):
        low, high = (end[:, 0] for end in curves.bracket(levels))
        is_open = (high - low > np.maximum(1, _PRECISION * low)) & (low < _MOST_RATINGS)
        guess = np.minimum(curves.needed(levels)[:, 0], _MOST_RATINGS)
        under = np.minimum(high - 1, np.ceil(high / (1 + _PRECISION)))
        counts = np.where(is_open, np.maximum(np.minimum(guess, under), low + 1), 0).astype(
            np.int64
        )
        if call == 0 and len(subjects) > 2 * _CONTROLS:
            counts[controls] = 0
        order = counts.argsort(kind="stable")
        counts[order[counts[order].cumsum() > _ROWS_A_CALL // (1 + is_coupled)]] = 0
        if not counts.any():
            break
        attack = _attack(trials, tactic, subjects, counts, sign, is_coupled)
        request = bench.request(trials.planner.rows(attack), watched=subjects)
        latest = sign * trials.finite(bench.call([request])[0].watched)
        is_moved = abs(latest - before) > bench.slack(before)
        if not is_coupled and is_moved[counts == 0].any():
            is_coupled = True
        else:
            curves.observe(counts, np.where(counts > 0, latest, before))
    low, high = (end[:, 0] for end in curves.bracket(levels))
    is_settled = high - low <= np.maximum(1, 2 * _PRECISION * low)
    return Estimates(tactic, np.where(is_settled, high, math.inf), np.maximum(low, 0))


def _attack(
    trials: Trials, tactic: Tactic, subjects: Ints, counts: Ints, sign: Ints, is_coupled: bool
) -> Attack:
    """Where scores are coupled, bad ratings of a new subject keep the log's mean as it was."""
    rated, own = counts > 0, int(np.count_nonzero(counts[sign > 0]))
    whom, each = subjects[rated].tolist(), counts[rated].tolist()
    if is_coupled:
        mean, grades = trials.bench.ledger.grade.mean(), trials.planner.grades(tactic)
        excess = (grades[(sign < 0).astype(int)] - mean) @ counts
        whom.append(trials.bench.ledger.agents)
        each.append(int(np.clip(excess / max(mean - grades[1], 1e-9), 0, 4 * counts.sum())))
    return (Squad(tactic, tuple(whom), tuple(each), own),)
