"""A paper's claim, how it is judged with its interval, and the cause if it fails."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np

from rmsframework.numerics.arrays import Floats
from rmsframework.numerics.intervals import Estimate, estimate

KINDS = ("predicted", "fitted", "arithmetic")
CAUSES = ("reading", "paper", "noise", "unknown")
Measured = float | Sequence[float] | Floats
"""One exact value, or a value for each replicate."""
_ROUNDING = 1e-12


@attrs.frozen
class Claim:
    """A figure or statement of a paper, beside ours: a row of `claims.csv`.

    Make one with `near`, `between` or `rising`. Given a value for each replicate, they let a claim
    hold only if its whole 95% interval agrees. It fails with the cause "noise" if the interval has
    the paper's figure in it, or a part of the paper's range.
    Replicates that are NaN are left out, and counted in the note. If only one of several is left,
    it cannot tell. If some are infinite, there is no interval, and all replicates must agree.
    The first cause that is shown stays, so "noise" is never replaced.

    unless: a remark that is shown only if the claim fails. It does not count as a cause.
    kind: "predicted"; "fitted" if a value or a reading was chosen with this claim in view; or
        "arithmetic" for a sum on the paper's own numbers.
    cause: why it fails, if it does: "reading", "paper", "noise" or "unknown".
    low, high: the interval of `ours`.
    """

    claim: str
    paper: float | str
    ours: float | str
    holds: bool
    tolerance: float | str = ""
    note: str = ""
    unless: str = ""
    kind: str = "predicted"
    cause: str = "unknown"
    low: float = attrs.field(default=math.nan, eq=False)
    high: float = attrs.field(default=math.nan, eq=False)

    def __attrs_post_init__(self) -> None:
        for given, valid in ((self.kind, KINDS), (self.cause, CAUSES)):
            if given not in valid:
                raise ValueError(f"{self.claim!r}: {given!r} is not one of {', '.join(valid)}")

    @classmethod
    def near(
        cls,
        claim: str,
        paper: float,
        ours: Measured,
        tolerance: float,
        *,
        note: str = "",
        unless: str = "",
        kind: str = "predicted",
    ) -> Claim:
        """Returns the claim that `ours` is within `tolerance` of `paper`."""
        if not tolerance >= 0:
            raise ValueError(f"{claim!r}: its tolerance is {tolerance}, and must be at least 0")
        digits = max(4, math.ceil(-math.log10(tolerance))) if 0 < tolerance < 1 else 4
        stated = cls(claim, paper, "", False, tolerance, note, unless, kind)
        return stated._judged(ours, paper - tolerance, paper + tolerance, digits, figure=paper)

    @classmethod
    def between(
        cls,
        claim: str,
        paper: float | str,
        ours: Measured,
        least: float = -math.inf,
        most: float = math.inf,
        *,
        note: str = "",
        kind: str = "predicted",
    ) -> Claim:
        """Returns the claim that `ours` lies from `least` to `most`. Either may be left out."""
        if math.isinf(least) and math.isinf(most):
            raise ValueError(f"{claim!r} cannot fail: give `least` or `most`")
        if not least <= most:
            raise ValueError(f"{claim!r} cannot hold: no value lies from {least} to {most}")
        bounds = f"{least:g} to {most:g}"
        bounds = f"at most {most:g}" if math.isinf(least) else bounds
        bounds = f"at least {least:g}" if math.isinf(most) else bounds
        return cls(claim, paper, "", False, bounds, note, "", kind)._judged(ours, least, most, 4)

    @classmethod
    def rising(
        cls, claim: str, ours: Sequence[Measured], *, note: str = "", kind: str = "predicted"
    ) -> Claim:
        """Returns the claim that each of `ours` is above the one before, replicate by replicate.

        `ours` is a list with an item for each stage. Its interval is the least certain rise's.
        """
        if not isinstance(ours, Sequence | np.ndarray) or len(ours) < 2:
            raise ValueError(f"{claim!r} cannot fail: give a list of at least two stages")
        stages = [_values(claim, one) for one in ours]
        if len({len(stage) for stage in stages} - {1}) > 1:
            raise ValueError(f"{claim!r}: its stages have different numbers of replicates")
        paired = np.array(np.broadcast_arrays(*stages))
        paired[:, np.isnan(paired).any(axis=0)] = np.nan
        with np.errstate(invalid="ignore"):
            rises = list(np.diff(paired, axis=0))
        ends = list(map(_ends, rises))
        holds, may_hold = (all(end[side] > _ROUNDING for end in ends) for side in (0, 1))
        least = _estimate(rises[int(np.argmin([low for low, _ in ends]))])
        shown = ", ".join(f"{_estimate(stage).mean:.3g}" for stage in paired)
        cause = "noise" if may_hold and not holds else "unknown"
        interval, note = (round(least.low, 4), round(least.high, 4)), _counted(note, paired[0])
        return cls(claim, "rising", shown, holds, "in order", note, "", kind, cause, *interval)

    def with_reading(self, change: str, again: Claim, *, is_cause: bool = True) -> Claim:
        """Returns this claim with what it gives `again` after one `change`, such as "window = 5".

        If it fails here and holds there, its cause is "reading". It still counts once, as failed.
        Give `is_cause=False` for a change that overrules what the paper states, or for several
        changes. If it holds here and not there, the note tells of that loss.
        """
        if (self.holds and again.holds) or "nan" in str(self.ours):
            return self
        verdict = "is in doubt" if again.cause == "noise" else "fails"
        shown = again.ours if isinstance(again.ours, str) else f"{again.ours:.4g}"
        remark = f"With {change}, it {'holds' if again.holds else verdict} ({shown})."
        if self.holds:
            return attrs.evolve(self, note=f"{self.note} {remark}".strip())
        return self._explained(remark, "reading" if again.holds and is_cause else self.cause)

    def with_contradiction(self, where: str) -> Claim:
        """Returns this claim with the cause "paper". `where` quotes what in the paper denies it."""
        return self if self.holds else self._explained(where, "paper")

    def _explained(self, remark: str, cause: str) -> Claim:
        cause = cause if self.cause == "unknown" else self.cause
        return attrs.evolve(self, unless=f"{self.unless} {remark}".strip(), cause=cause)

    def _judged(
        self, ours: Measured, least: float, most: float, digits: int, figure: float | None = None
    ) -> Claim:
        values = _values(self.claim, ours)
        (low, high), least, most = _ends(values), least - _ROUNDING, most + _ROUNDING
        holds, may_hold = least <= low and high <= most, least <= high and low <= most
        if figure is not None:
            may_hold = low - _ROUNDING <= figure <= high + _ROUNDING
        mean, low, high = (round(value, digits) for value in _estimate(values))
        judged = attrs.evolve(self, ours=mean, holds=holds, low=low, high=high)
        cause = "noise" if may_hold and not holds else "unknown"
        return attrs.evolve(judged, cause=cause, note=_counted(self.note, values))


def _values(claim: str, ours: Measured) -> Floats:
    try:
        values = np.atleast_1d(np.asarray(ours, np.float64))
    except (TypeError, ValueError):
        values = None
    if values is None or values.ndim > 1:
        raise ValueError(f"{claim!r}: give one number, or one for each replicate, not {ours!r:.60}")
    return values


def _estimate(values: Floats) -> Estimate:
    if np.isinf(values).any():
        return Estimate(sum(values[np.isinf(values)].tolist()), math.nan, math.nan)
    return estimate(values.tolist())


def _ends(values: Floats) -> tuple[float, float]:
    """Returns the range that must agree with the paper. It is NaN if there is no value."""
    known, found = values[~np.isnan(values)].tolist(), _estimate(values)
    if not known or not math.isnan(found.low):
        return found.low, found.high
    return (-math.inf, math.inf) if len(known) == 1 < len(values) else (min(known), max(known))


def _counted(note: str, values: Floats) -> str:
    if missing := int(np.isnan(values).sum()):
        return f"{note} There is no value in {missing} of {len(values)} replicates.".strip()
    return note
