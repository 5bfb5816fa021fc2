"""The claims that the TOCS article's text makes about Figures 3 to 6 (sections 6.1 and 6.2)."""

from collections.abc import Iterator

import numpy as np

from rmsframework import Claim, Floats
from rmsframework_dress.comparing import LEVEL, SHARE, SHARES, Point, fitted, proportional, roughly
from rmsframework_dress.readings import Runs

_COUNTS = "groups.target.behaviours.0.counts"
_ERROR = "relative_error"


def claims(runs: Runs) -> Iterator[Claim]:
    for part in (_slander, _promotion, _oscillation, _sybils, _errors):
        yield from part(runs)


def _all_three(runs: Runs, scenario: str) -> tuple[Point, Point, Point]:
    return runs.of(scenario), runs.of(scenario, "beta"), runs.of(f"{scenario}-core", "core")


def _by_share(point: Point, metric: str = "reputation") -> list[Floats]:
    return [point.at(SHARE, share).settled(metric) for share in SHARES]


def _slander(runs: Runs) -> Iterator[Claim]:
    sample, beta, core = _all_three(runs, "tocs-3-slander")
    yield Claim.near(
        "TOCS Fig. 3a: 40% slanderers take 30% off Sample's victim at 0.8",
        0.56,
        sample.at(SHARE, 0.4).settled(),
        LEVEL,
        kind="fitted",
    )
    settling = roughly(
        "TOCS Fig. 3a: it settles 20 steps after the attack begins",
        20,
        sample.at(SHARE, 0.4).steps_to_settle(),
        note="Steps to nine tenths of the change.",
    )
    yield fitted(settling)
    yield Claim.rising(
        "TOCS Fig. 3a: a larger coalition does more harm", [0.8 - r for r in _by_share(sample)]
    )
    yield Claim.near(
        "TOCS Fig. 3b: unattacked, Beta's victim has 0.6 on [-1, 1]",
        0.6,
        2 * beta.at(SHARE, 0).settled() - 1,
        LEVEL,
        kind="fitted",
    )
    yield Claim.rising(
        "TOCS Fig. 3b: slander takes longer on Beta than on Sample",
        [rms.at(SHARE, 0.4).steps_to_settle() for rms in (sample, beta)],
        note="Steps to settle, Sample then Beta.",
    )
    yield Claim.near(
        "TOCS Fig. 3c: 40% slanderers change CORE's victim by almost nothing",
        0,
        core.at(SHARE, 0).settled() - core.at(SHARE, 0.4).settled(),
        LEVEL,
        kind="fitted",
    )


def _promotion(runs: Runs) -> Iterator[Claim]:
    sample, beta, core = _all_three(runs, "tocs-3-promote")
    yield Claim.near(
        "TOCS Fig. 3d: 40% promoters add 150% to Sample's target at 0.2",
        0.5,
        sample.at(SHARE, 0.4).settled(),
        LEVEL,
        kind="fitted",
    )
    yield Claim.near(
        "TOCS Fig. 3e: unattacked, Beta's target has -0.6 on [-1, 1]",
        -0.6,
        2 * beta.at(SHARE, 0).settled() - 1,
        LEVEL,
        kind="fitted",
    )
    yield Claim.rising("TOCS Fig. 3e: a larger coalition promotes more on Beta", _by_share(beta))
    others = np.minimum(*(rms.at(SHARE, 0.4).settled() for rms in (sample, beta)))
    yield Claim.rising(
        "TOCS Fig. 3f: CORE resists promotion best",
        [core.at(SHARE, 0.4).settled(), others],
        note="Reputation at 40%: CORE, then the better of the other two.",
        kind="fitted",
    )


def _oscillation(runs: Runs) -> Iterator[Claim]:
    sample, beta, core = (runs.of(f"tocs-4-{rms}", rms) for rms in ("sample", "beta", "core"))
    yield Claim.rising(
        "TOCS Fig. 4a: with a lower alpha, Sample notices a change later",
        [sample.at("rms.alpha", alpha).steps_to_reach(0.75, 100) for alpha in (0.9, 0.5, 0.1)],
        note="Steps to half the change, at alpha 0.9, 0.5 and 0.1.",
    )
    yield Claim.rising(
        "TOCS Fig. 4b: with less forgetting, Beta notices a change later",
        [beta.at("rms.forgetting", factor).steps_to_reach(0.85, 100) for factor in (0.5, 0.9, 1)],
        note="Steps to fall to 0.85, at factors 0.5, 0.9 and 1.",
    )
    yield Claim.near(
        "TOCS Fig. 4b: with no forgetting, Beta settles at the mean cooperativeness",
        0.833,
        beta.at("rms.forgetting", 1).settled(),
        LEVEL,
    )
    factors = [core.at("rms.forgetting", factor) for factor in (0.1, 0.5, 0.9)]
    yield Claim.near(
        "TOCS Fig. 4c: CORE does not follow a swing of 0.5",
        0,
        np.max([abs(one.mean(390, 399) - one.mean(440, 449)) for one in factors], axis=0),
        LEVEL,
        note="The largest swing in the third cycle.",
        kind="fitted",
    )


def _sybils(runs: Runs) -> Iterator[Claim]:
    sample, beta, core = _all_three(runs, "tocs-5-sybil")
    schedules = sample.result.info["scenario"]["sweep"][_COUNTS]
    cubic = schedules[-1]

    def harm(panel: str, name: str, rms: Point) -> Claim:
        ends = [rms.at(_COUNTS, counts).mean(109, 109) for counts in schedules]
        return Claim.rising(f"TOCS Fig. 5{panel}: faster sybils do more harm on {name}", ends)

    def apart(panel: str, name: str, first: int, rms: Point) -> Claim:
        return Claim.rising(
            f"TOCS Fig. 6{panel}: from step {first}, {name}'s error follows the number of sybils",
            [rms.at(_COUNTS, counts).mean(first, first + 9, _ERROR) for counts in schedules],
            note="The mean error over ten steps, for the three schedules.",
        )

    def learnt(name: str, paper: int, rms: Point) -> Claim:
        _, errors = rms.result.curve_runs("target", _ERROR, rms.at(_COUNTS, cubic).where)
        note = f"Steps before the attack with an error over {LEVEL:g}."
        return roughly(name, paper, (errors[:, :50] > LEVEL).sum(axis=1), note=note)

    yield Claim.near(
        "TOCS Fig. 5a: before the sybils, Sample's target has fallen to 0.2",
        0.2,
        sample.at(_COUNTS, cubic).mean(50, 50),
        LEVEL,
        kind="fitted",
    )
    yield harm("a", "Sample", sample)
    yield harm("b", "Beta", beta)
    yield fitted(harm("c", "CORE", core))
    yield Claim.near(
        "TOCS Fig. 6c: Sample is right about the target in steps 50 to 70",
        0,
        sample.at(_COUNTS, cubic).mean(50, 70, _ERROR),
        LEVEL,
        kind="fitted",
    )
    yield apart("c", "Sample", 80, sample)
    yield apart("f", "Beta", 90, beta)
    yield Claim.rising(
        "TOCS Fig. 6f: Beta resists sybils better than Sample",
        [rms.at(_COUNTS, cubic).mean(100, 100, _ERROR) for rms in (beta, sample)],
        note="Error at step 100 of the cubic schedule, Beta then Sample.",
    )
    yield fitted(learnt("TOCS Fig. 6i: CORE takes 30 steps to rate the target", 30, core))
    yield fitted(apart("i", "CORE", 80, core))


def _errors(runs: Runs) -> Iterator[Claim]:
    def follows(panel: str, name: str, attack: str, rms: Point) -> Claim:
        claim = f"TOCS Fig. 6{panel}: {name}'s error is in proportion to the share, under {attack}"
        return fitted(proportional(claim, _by_share(rms, _ERROR)))

    sample, beta, core = _all_three(runs, "tocs-3-slander")
    yield follows("a", "Sample", "slander", sample)
    yield follows("d", "Beta", "slander", beta)
    claim = "TOCS Fig. 6g: CORE's error under slander is very small"
    yield fitted(Claim.near(claim, 0, core.at(SHARE, 0.4).settled(_ERROR), LEVEL))
    sample, beta, core = _all_three(runs, "tocs-3-promote")
    yield follows("b", "Sample", "promotion", sample)
    yield follows("e", "Beta", "promotion", beta)
    yield follows("h", "CORE", "promotion", core)
    yield Claim.rising(
        "TOCS 6.2: Beta is more robust to promoting than Sample",
        [rms.at(SHARE, 0.4).settled(_ERROR) for rms in (beta, sample)],
        note="The error with 40% promoters, Beta then Sample.",
    )
