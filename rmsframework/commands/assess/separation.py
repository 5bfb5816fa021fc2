"""The test that comes before any score: does the RMS tell a good agent from a bad one at all?"""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs

from rmsframework.commands.assess.design import TrialSettings
from rmsframework.numerics.intervals import estimate

_LEAST_GAP = 1e-6


@attrs.frozen
class Separation:
    """The reputations of two targets that nobody attacks, and the threshold of trust."""

    good: float
    bad: float
    """These two are means over the last tenth of a run."""
    early: float
    """The good target's mean over the first steps from the start of attacks."""
    threshold: float

    @property
    def holds(self) -> bool:
        gap = self.good - self.bad > _LEAST_GAP
        return gap and self.bad < self.threshold < self.good and self.early >= self.threshold


def explain(failures: Sequence[Separation], settings: TrialSettings, table: str) -> str:
    """What the failed replicates showed, and the key of the scenario's `table` that would help."""
    good, bad, early, threshold = (
        estimate(values).mean for values in zip(*map(attrs.astuple, failures), strict=True)
    )
    if math.isnan(good + bad):
        return "with no attack, no honest agent holds an opinion of the target"
    seen = (
        f"with no attack, a target that serves at {settings.good:g} settles at {good:.3f} and one "
        f"at {settings.bad:g} settles at {bad:.3f}, where trust begins at {threshold:.3f}"
    )
    if good - bad <= _LEAST_GAP:
        return f"{seen}. No {table}.threshold can tell them apart, so try `rms check` on the RMS"
    if bad < threshold < good and early < threshold:
        return (
            f"{seen}, but the good one is still at {early:.3f} when attacks begin. Raise "
            f"{table}.start and steps"
        )
    digits = max(2, 1 - math.floor(math.log10(good - bad)))
    return f"{seen}. Try --set {table}.threshold={round((good + bad) / 2, digits)}"
