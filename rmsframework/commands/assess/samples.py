"""The replicates of one case of the market test, and the comparison of cases seed by seed."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import attrs

from rmsframework.commands.assess.candidates import NO_THREAT, Candidate
from rmsframework.engine.market_measures import MEASURES, Prices, settled
from rmsframework.numerics.intervals import Estimate, estimate


@attrs.define(eq=False)
class Sample:
    """The finished replicates of one case, each by its seed."""

    figures: dict[int, dict[str, float]] = attrs.Factory(dict)
    """Each one's measures. Those that a run of an earlier version lacks are NaN."""
    courses: dict[str, dict[int, list[float]]] = attrs.Factory(lambda: defaultdict(dict))
    """The values in each step of some measures, by name."""
    error: str = ""
    """Why a replicate failed. The others then count for nothing."""

    def add(self, run: Mapping[str, Any]) -> None:
        """Adds a run as its task has stored it."""
        if "error" in run:
            self.error = self.error or run["error"]
            return
        seed, known = run["seed"], {"protection": settled(run["course"]), **run.get("measures", {})}
        self.figures[seed] = dict.fromkeys(MEASURES, math.nan) | known
        self.courses["protection"][seed] = run["course"]
        self.courses["outcome"][seed] = run.get("outcomes", [math.nan] * len(run["course"]))

    def derive(self, controls: Mapping[str, "Sample"], prices: Prices) -> None:
        """Works out the measures that compare each run with one of the `controls`."""
        for name, kind in MEASURES.items():
            control = controls.get(kind.control, Sample()).figures
            for seed in filter(control.__contains__, self.figures):
                own = self.figures[seed]
                own[name] = kind.derived(own, control[seed], prices)
                if name == "welfare":
                    steps = ({"outcome": value} for value in self.courses["outcome"][seed])
                    self.courses[name][seed] = [
                        kind.derived(n, control[seed], prices) for n in steps
                    ]

    def values(self, name: str) -> dict[int, float]:
        return {} if self.error else {seed: own[name] for seed, own in self.figures.items()}

    def mean(self, name: str) -> float:
        return estimate(self.values(name).values()).mean

    def columns(self, name: str, prefix: str = "") -> dict[str, float]:
        kind = MEASURES[name]
        return estimate(self.values(name).values(), kind.least, kind.most).columns(prefix + name)

    def lead(self, other: "Sample", name: str) -> Estimate:
        """Returns by how much a measure is better here than in the `other`."""
        theirs, sign = other.values(name), MEASURES[name].direction
        own = self.values(name).items()
        return estimate(sign * (value - theirs.get(seed, math.nan)) for seed, value in own)

    def had_no_choice(self) -> bool:
        """Returns whether the runs have no protection, as no offer was better than another."""
        return bool(self.values("protection")) and math.isnan(self.mean("protection"))


class Samples(dict[Candidate, Mapping[tuple[str, float], Sample]]):
    """Each candidate's samples, by threat and share."""

    def of(self, candidate: Candidate, threat: str, share: float | None = None) -> Sample:
        share = candidate.share_of(threat) if share is None else share
        return self[candidate].get((threat, share), Sample())

    def worst_threat(self, candidate: Candidate, name: str, *, attacked: bool = False) -> str:
        """Returns the threat with the worst mean of a measure, or "" unless all were measured.

        With `attacked`, "none" is left out. So is, for protection, one with nothing to choose.
        """
        kind = MEASURES[name]
        listed = {threat: self.of(candidate, threat) for threat in candidate.threats_for(kind.goal)}
        means = {
            threat: kind.direction * sample.mean(name)
            for threat, sample in listed.items()
            if not (name == "protection" and sample.had_no_choice())
            and not (attacked and threat == NO_THREAT)
        }
        if any(map(math.isnan, means.values())):
            return ""
        return min(means, key=means.__getitem__, default="")
