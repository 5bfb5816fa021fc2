"""What happened in a run, in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from rmsframework.reporting.points import Point, Runs


def findings(runs: Runs) -> Iterator[str]:
    group, points = next(iter(runs.focus()), ""), runs.points()
    known = [p for p in points if not math.isnan(runs.settled(p, group, "reputation").mean)]
    if not known:
        yield "No honest agent holds an opinion at the end of the run."
        return
    known.sort(key=lambda point: runs.settled(point, group, "reputation").mean)
    worst = max(known, key=lambda point: runs.settled(point, group, "error").mean)
    unsettled = _while_attacking(runs, worst, group)
    if len(points) > 1:
        yield (
            f"Across the sweep, the reputation of “{group}” ends between "
            f"{_reputation(runs, known[0], group)} with {known[0].label} and "
            f"{_reputation(runs, known[-1], group)} with {known[-1].label}."
        )
        verdict = unsettled or _verdict(runs, worst, group)
        yield f"The error is largest with {worst.label}. {verdict}"
    elif unsettled:
        yield unsettled
        yield f"Over the last tenth of the run it averages {_reputation(runs, worst, group)}."
    else:
        yield f"The reputation of “{group}” settles at {_reputation(runs, worst, group)}."
        yield _verdict(runs, worst, group)


def _while_attacking(runs: Runs, point: Point, group: str) -> str:
    """The end says little if the attack has stopped by then, or the group changes its ways."""
    [reputation], [served] = (
        runs.curves([point], group, m) for m in ("reputation", "cooperativeness")
    )
    windows, last = runs.windows(), int(served["step"][-1])
    if not windows:
        return ""
    first = min(start for start, _ in windows)
    end = min(last, max(last + 1 if stop is None else stop for _, stop in windows) - 1)
    judged, earned = (
        c["mean"][(c["step"] >= first) & (c["step"] <= end)] for c in (reputation, served)
    )
    if not len(judged) or (end == last and np.ptp(earned) < 1e-9):
        return ""
    return (
        f"Under attack, in steps {first} to {end}, “{group}” serves with a mean probability of "
        f"{earned.mean():.2f}, and its reputation moves between {judged.min():.2f} and "
        f"{judged.max():.2f}."
    )


def _verdict(runs: Runs, point: Point, group: str) -> str:
    earned, judged, truth = (
        runs.settled(point, group, m).mean for m in ("cooperativeness", "reputation", "truth")
    )
    gap = judged - earned
    verdict = f"{abs(gap):.2f} too {'high' if gap > 0 else 'low'}" if abs(gap) >= 0.005 else "right"
    honest = "" if math.isnan(truth) else f" From everyone's true feedback it would be {truth:.2f}."
    return (
        f"The group serves with probability {earned:.2f}, so its reputation is {verdict}.{honest}"
    )


def _reputation(runs: Runs, point: Point, group: str) -> str:
    mean, low, high = runs.settled(point, group, "reputation")
    if math.isnan(low):
        return f"{mean:.2f}"
    return f"{mean:.2f} (95% interval {max(low, 0):.2f} to {min(high, 1):.2f})"
