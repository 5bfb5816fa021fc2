"""The tolerances, and the functions that compare our results with the papers' statements.

The tolerances follow from how precisely the papers speak, never from our results.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from rmsframework import Claim, Result

LEVEL = 0.05
"""The tolerance for reputations, shares and utilities, which the papers give to one decimal."""
ROUGHLY = 0.25
"""The tolerance for times and ratios, as a share of the paper's figure."""
SHARE = "groups.coalition.share"


def roughly(claim: str, paper: float, ours: float, *, note: str = "", unless: str = "") -> Claim:
    return Claim.near(claim, paper, ours, round(ROUGHLY * paper, 6), note=note, unless=unless)


def rising(claim: str, values: Sequence[float], *, note: str = "", unless: str = "") -> Claim:
    holds = all(before < after for before, after in pairwise(values))
    ours = ", ".join(f"{value:.3g}" for value in values)
    return Claim(claim, "rising", ours, holds, "in order", note, unless)


def proportional(
    claim: str, shares: Sequence[float], errors: Sequence[float], unless: str = ""
) -> Claim:
    """Returns the claim that error over share is about equal at the largest and least shares."""
    ratio = (errors[-1] / shares[-1]) / (errors[0] / shares[0])
    note = f"Error over share at {shares[-1]:.0%}, against the same at {shares[0]:.0%}."
    return roughly(claim, 1, ratio, note=note, unless=unless)


def mean_between(
    result: Result, first: int, last: int, where: dict[str, Any], metric: str = "reputation"
) -> float:
    """Returns the target's mean of a metric from step `first` to step `last`, both included."""
    curve = result.curve("target", metric, where)
    return float(curve["mean"][(curve["step"] >= first) & (curve["step"] <= last)].mean())


def steps_to_reach(result: Result, level: float, start: int, where: dict[str, Any]) -> float:
    """Returns the steps from `start` until the target's reputation gets up or down to `level`."""
    curve = result.curve("target", "reputation", where)
    course = curve["mean"][curve["step"] >= start - 1]
    reached = np.flatnonzero((course - level) * (course[0] - level) <= 0)
    return float(reached[0]) if len(reached) else np.inf


def steps_to_settle(result: Result, where: dict[str, Any]) -> float:
    """Returns the steps from step 50 until the target's reputation has made 90% of its change."""
    before, after = (
        mean_between(result, 49, 49, where),
        result.settled("target", "reputation", where),
    )
    return steps_to_reach(result, before + 0.9 * (after - before), 50, where)
