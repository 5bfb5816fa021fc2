"""The claims that the TOCS article's text makes about Figure 7 (section 6.4)."""

from collections.abc import Iterator

from rmsframework import Claim, Floats
from rmsframework_dress.comparing import LEVEL, Point, fitted
from rmsframework_dress.readings import Runs

_PANELS = {"utility": "7a", "fairness": "7b"}


def claims(runs: Runs) -> Iterator[Claim]:
    sample, beta = (runs.of("tocs-7-utility", rms) for rms in ("sample", "beta"))
    core = runs.of("tocs-7-utility-core", "core")
    for name, rms in (("Sample", sample), ("Beta", beta)):
        yield from _unattacked(name, rms)
        for metric, panel in _PANELS.items():
            claim = f"TOCS Fig. {panel}: on {name}, the victim loses 40% of the full {metric}"
            yield fitted(Claim.near(claim, 0.4, _loss(rms, metric), LEVEL))
    yield from map(fitted, _unattacked("CORE", core))
    for metric, panel in _PANELS.items():
        yield Claim.rising(
            f"TOCS Fig. {panel}: CORE's victim loses less {metric} than Sample's",
            [0, _loss(core, metric), _loss(sample, metric)],
            note="No loss, CORE's, and Sample's. A gain is not a smaller loss.",
            kind="fitted",
        )


def _unattacked(name: str, rms: Point) -> Iterator[Claim]:
    claim = f"TOCS Fig. 7a: on {name}, agents that always serve get the maximum utility"
    yield Claim.near(claim, 1, rms.settled("utility", "others"), LEVEL)
    claim = f"TOCS Fig. 7a: on {name}, agents at 0.8 get 0.8 of the full utility"
    yield Claim.near(claim, 0.8, 1 - _loss(rms, "utility", "partial"), LEVEL)
    claim = f"TOCS Fig. 7b: on {name}, agents at 0.8 get as much as they give"
    yield Claim.near(claim, 1, rms.settled("fairness", "partial"), LEVEL)


def _loss(rms: Point, metric: str, group: str = "victim") -> Floats:
    return 1 - rms.settled(metric, group) / rms.settled(metric, "others")
