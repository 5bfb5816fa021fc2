"""The tolerances, and our values for each replicate.

The tolerances follow from how precisely the papers speak, never from our results.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from rmsframework import Claim, Floats, Result

LEVEL = 0.05
"""The tolerance for reputations, shares and utilities, which the papers give to one decimal."""
ROUGHLY = 0.25
"""The tolerance for times and ratios, as a share of the paper's figure."""
SHARE = "groups.coalition.share"
SHARES = (0.1, 0.2, 0.3, 0.4)


@attrs.frozen(eq=False)
class Point:
    """Runs of one scenario, picked by swept values. Its measures have a value a replicate."""

    result: Result
    where: Mapping[str, Any] = attrs.Factory(dict)

    def at(self, key: str, value: object) -> Point:
        return Point(self.result, {**self.where, key: value})

    def settled(self, metric: str = "reputation", group: str = "target") -> Floats:
        return self.result.settled_runs(group, metric, self.where)

    def mean(self, first: int, last: int, metric: str = "reputation") -> Floats:
        """Returns the target's mean from step `first` to step `last`, both included."""
        steps, values = self.result.curve_runs("target", metric, self.where)
        return np.asarray(values[:, (steps >= first) & (steps <= last)].mean(axis=1))

    def steps_to_reach(self, level: float | Floats, start: int) -> Floats:
        """Returns the steps from `start` until the target's reputation gets to `level`."""
        steps, values = self.result.curve_runs("target", "reputation", self.where)
        away = values[:, steps >= start - 1] - np.reshape(level, (-1, 1))
        is_there = away * away[:, :1] <= 0
        return np.where(is_there.any(axis=1), is_there.argmax(axis=1), np.inf)

    def steps_to_settle(self) -> Floats:
        """Returns the steps from step 50 until the target's reputation made 90% of its change."""
        before = self.mean(49, 49)
        return self.steps_to_reach(before + 0.9 * (self.settled() - before), 50)


def roughly(claim: str, paper: float, ours: Floats, *, note: str = "") -> Claim:
    return Claim.near(claim, paper, ours, round(ROUGHLY * paper, 6), note=note)


def proportional(claim: str, errors: Sequence[Floats]) -> Claim:
    """Returns the claim that error over share is about equal at the largest and least share."""
    ratio = (errors[-1] / SHARES[-1]) / (errors[0] / SHARES[0])
    note = f"Error over share at {SHARES[-1]:.0%}, against the same at {SHARES[0]:.0%}."
    return roughly(claim, 1, ratio, note=note)


def fitted(claim: Claim) -> Claim:
    """Marks a claim for which CORE's halving, or the well-known target, was chosen."""
    return attrs.evolve(claim, kind="fitted")
