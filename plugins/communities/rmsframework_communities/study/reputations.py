"""The claims on reputation and demand: Figures 3.8, 3.9 and 4.2, and Appendix A."""

from collections.abc import Iterator

import numpy as np

from rmsframework import Claim, Floats, Result

DURATION, RATED = "world.ordinary.duration", "world.rate_refusals"
PENALTY = "world.controller.penalty"
_ONE_RUN = 0.03
"""The standard error of a share near 0.3 among the 250 ratings of one of the thesis's runs."""


def assignment(result: Result) -> Iterator[Claim]:
    """Yields the claims of Figure 3.8: a peak over the mean quality, and the way back to it."""
    yield _peak(result)

    def falls_back(duration: int) -> Claim:
        return Claim.near(
            "Fig. 3.8: that reputation then falls back to the services' mean quality",
            0,
            _lead(result, "ordinary", {DURATION: duration}),
            _ONE_RUN,
            note="Its settled reputation less its quality.",
        )

    yield falls_back(1).with_reading("services that a request holds for 4 steps", falls_back(4))


def _peak(result: Result) -> Claim:
    """A noisy curve's own maximum overstates it, so the other replicates choose the peak's step."""
    claim = "Fig. 3.8: its best services lift a poor community's reputation to a peak"
    _, curves = result.curve_runs("ordinary", "reputation", {DURATION: 1})
    others = np.nansum(curves, axis=0) - np.nan_to_num(curves)
    peak = curves[np.arange(len(curves)), others.argmax(axis=1)]
    settled, quality = (
        result.settled_runs("ordinary", metric, {DURATION: 1})
        for metric in ("reputation", "quality")
    )
    note = "Its settled reputation, and then that at the peak."
    if not (stands_out := Claim.rising(claim, [settled, peak], note=note)).holds:
        return stands_out
    note = f"Their mean quality is {quality.mean():.3f}, and 0.173 in the thesis."
    return Claim.near(claim, 0.313, peak, _ONE_RUN, note=note)


def caught(result: Result) -> Claim:
    """Returns the claim of Figure 3.9. Its depth is not judged, since the penalty is not given."""

    def drops(penalty: float) -> Claim:
        return Claim.between(
            "Fig. 3.9: a faker that is caught drops below its quality",
            -0.061,
            _lead(result, "faker", {PENALTY: penalty}),
            most=0,
            note="Its reputation less its quality after the verdict, at a penalty of 0.05.",
        )

    return drops(0.05).with_reading("a penalty of 0.2", drops(0.2))


def honest(result: Result, no_demand: Result, no_overload: Result) -> Claim:
    """Returns the claim of Figure 4.2's bold curve, to the precision of a plot read by eye."""

    def approaches(runs: Result) -> Claim:
        return Claim.near(
            "Fig. 4.2: an honest community's reputation approaches its quality",
            0,
            runs.settled_runs("ordinary", "error"),
            0.05,
            note="The mean distance from its services' mean quality.",
        )

    claim = approaches(result).with_reading("no share of demand in eq. 5", approaches(no_demand))
    overruled = "no overload, against Table 4.3"
    return claim.with_reading(overruled, approaches(no_overload), is_cause=False)


def singles(result: Result) -> Iterator[Claim]:
    """Yields the claims of Appendix A. Rated refusals were chosen for them, so they are fitted."""
    for rated, unrated in zip(_appendix(result, True), _appendix(result, False), strict=True):
        yield rated.with_reading("refusals unrated", unrated)


def _appendix(result: Result, rated: bool) -> Iterator[Claim]:
    def both(measure: str) -> list[Floats]:
        return [result.settled_runs(g, measure, {RATED: rated}) for g in ("ordinary", "single")]

    yield Claim.rising(
        "Fig. A.1a-d: a single service's reputation swings more than a community's",
        both("reputation_range"),
        note="Its range over 50 steps, for communities and then for single services.",
        kind="fitted",
    )
    yield Claim.rising(
        "Fig. A.1e, g: a single service's demand swings more than a community's",
        both("demand_variation"),
        note="Its coefficient of variation over 50 steps, in the same order.",
        kind="fitted",
    )
    communities, alone = both("demand")
    yield Claim.rising(
        "Appendix A: a single service has less of the market than a community",
        [alone, communities],
        note="Requests in a step, to a single service and then to a community.",
        kind="fitted",
    )
    runs, providers = result["runs"], result["providers"]
    capacity = [
        providers["capacity"][(providers["run"] == run) & (providers["group"] == "ordinary")].mean()
        for run in runs["run"][runs[RATED] == rated]
    ]
    yield Claim.near(
        "Fig. A.1e: a community's demand settles at its capacity",
        1,
        communities / np.array(capacity),
        0.2,
        note="Requests over capacity. The tolerance is the overload of Table 4.3.",
        kind="fitted",
    )


def _lead(result: Result, group: str, where: dict[str, float]) -> Floats:
    """Returns each replicate's settled reputation less its quality."""
    reputation, quality = (result.settled_runs(group, m, where) for m in ("reputation", "quality"))
    return reputation - quality
