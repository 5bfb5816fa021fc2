"""The claims that the TOCS article's text makes about its figures (sections 6.1, 6.2 and 6.4)."""

from collections.abc import Iterator, Mapping
from typing import Any

from rmsframework import Claim, Result
from rmsframework_dress import reasons
from rmsframework_dress.comparing import (
    LEVEL,
    SHARE,
    mean_between,
    proportional,
    rising,
    roughly,
    steps_to_reach,
    steps_to_settle,
)

_SHARES = (0.1, 0.2, 0.3, 0.4)
_SYSTEMS = ("sample", "beta", "core")
_COUNTS = "groups.target.behaviours.0.counts"
_TABLE_1 = {"linear": 6, "quadratic": 63, "cubic": 365}


def claims(results: Mapping[str, Result]) -> Iterator[Claim]:
    yield from _coalitions(results["tocs-3-slander"], results["tocs-3-promote"])
    yield from _oscillation(results)
    yield from _sybils(results["tocs-5-sybil"])
    yield from _errors(results["tocs-3-slander"], results["tocs-3-promote"])
    yield from _utility(results["tocs-7-utility"])


def _at(rms: str, share: float) -> dict[str, Any]:
    return {"rms.name": rms, SHARE: share}


def _coalitions(slander: Result, promote: Result) -> Iterator[Claim]:
    def reputation(result: Result, rms: str, share: float) -> float:
        return result.settled("target", "reputation", _at(rms, share))

    yield Claim.near(
        "TOCS Fig. 3a: 40% slanderers take 30% off Sample's victim at 0.8",
        0.56,
        reputation(slander, "sample", 0.4),
        LEVEL,
    )
    yield roughly(
        "TOCS Fig. 3a: it settles 20 steps after the attack begins",
        20,
        steps_to_settle(slander, _at("sample", 0.4)),
        note="Steps to nine tenths of the change.",
    )
    yield rising(
        "TOCS Fig. 3a: a larger coalition does more harm",
        [0.8 - reputation(slander, "sample", share) for share in _SHARES],
    )
    yield Claim.near(
        "TOCS Fig. 3b: unattacked, Beta's victim has 0.6 on [-1, 1]",
        0.6,
        2 * reputation(slander, "beta", 0) - 1,
        LEVEL,
    )
    yield rising(
        "TOCS Fig. 3b: slander takes longer on Beta than on Sample",
        [steps_to_settle(slander, _at(rms, 0.4)) for rms in ("sample", "beta")],
        note="Steps to settle, Sample then Beta.",
    )
    yield Claim.near(
        "TOCS Fig. 3c: 40% slanderers change CORE's victim by almost nothing",
        0,
        reputation(slander, "core", 0) - reputation(slander, "core", 0.4),
        LEVEL,
        unless=reasons.CORE_SILENCED,
    )
    yield Claim.near(
        "TOCS Fig. 3d: 40% promoters add 150% to Sample's target at 0.2",
        0.5,
        reputation(promote, "sample", 0.4),
        LEVEL,
        unless=reasons.SAMPLE_PROMOTED,
    )
    yield Claim.near(
        "TOCS Fig. 3e: unattacked, Beta's target has -0.6 on [-1, 1]",
        -0.6,
        2 * reputation(promote, "beta", 0) - 1,
        LEVEL,
    )
    yield rising(
        "TOCS Fig. 3e: a larger coalition promotes more on Beta",
        [reputation(promote, "beta", share) for share in _SHARES],
    )
    others = min(reputation(promote, rms, 0.4) for rms in ("sample", "beta"))
    yield rising(
        "TOCS Fig. 3f: CORE resists promotion best",
        [reputation(promote, "core", 0.4), others],
        note="Reputation at 40%: CORE, then the better of the other two.",
    )


def _oscillation(results: Mapping[str, Result]) -> Iterator[Claim]:
    sample, beta, core = (results[f"tocs-4-{rms}"] for rms in _SYSTEMS)

    def swing(result: Result, forgetting: float) -> float:
        where = {"rms.forgetting": forgetting}
        return mean_between(result, 390, 399, where) - mean_between(result, 440, 449, where)

    yield rising(
        "TOCS Fig. 4a: with a lower alpha, Sample notices a change later",
        [steps_to_reach(sample, 0.75, 100, {"rms.alpha": alpha}) for alpha in (0.9, 0.5, 0.1)],
        note="Steps to half the change, at alpha 0.9, 0.5 and 0.1.",
    )
    yield rising(
        "TOCS Fig. 4b: with less forgetting, Beta notices a change later",
        [steps_to_reach(beta, 0.85, 100, {"rms.forgetting": f}) for f in (0.5, 0.9, 1)],
        note="Steps to fall to 0.85, at factors 0.5, 0.9 and 1.",
    )
    yield Claim.near(
        "TOCS Fig. 4b: with no forgetting, Beta settles at the mean cooperativeness",
        0.833,
        beta.settled("target", "reputation", {"rms.forgetting": 1}),
        LEVEL,
    )
    yield Claim.near(
        "TOCS Fig. 4c: CORE does not follow a swing of 0.5",
        0,
        max(abs(swing(core, f)) for f in (0.1, 0.5, 0.9)),
        LEVEL,
        note="The largest swing in the third cycle.",
    )


def _sybils(result: Result) -> Iterator[Claim]:
    schedules = result.info["scenario"]["sweep"][_COUNTS]

    def at(rms: str, counts: list[int]) -> dict[str, Any]:
        return {"rms.name": rms, _COUNTS: counts}

    for (name, total), counts in zip(_TABLE_1.items(), schedules, strict=True):
        sybils = result.curve("target-sybils", "agents", at("sample", counts))
        ours = float(sybils["mean"][sybils["step"] == 100][0]) + 1
        yield Claim.near(
            f"TOCS Table 1: {name} accounts at step 100",
            total,
            ours,
            0,
            note="An input: it shows that the schedule was followed.",
        )
    yield Claim.near(
        "TOCS Fig. 5a: before the sybils, Sample's target has fallen to 0.2",
        0.2,
        mean_between(result, 50, 50, at("sample", schedules[0])),
        LEVEL,
    )
    for rms, panel in zip(_SYSTEMS, "abc", strict=True):
        yield rising(
            f"TOCS Fig. 5{panel}: faster sybils do more harm on {rms}",
            [mean_between(result, 109, 109, at(rms, counts)) for counts in schedules],
        )
    errors = [
        mean_between(result, 100, 100, at(rms, schedules[-1]), "relative_error")
        for rms in ("beta", "sample")
    ]
    yield rising(
        "TOCS Fig. 6f: Beta resists sybils better than Sample",
        errors,
        note="Error at step 100 of the cubic schedule, Beta then Sample.",
        unless=reasons.SYBILS_OUTVOTE,
    )


def _errors(slander: Result, promote: Result) -> Iterator[Claim]:
    def errors(result: Result, rms: str) -> list[float]:
        return [result.settled("target", "relative_error", _at(rms, share)) for share in _SHARES]

    for panel, rms, attack, result in (
        ("a", "sample", "slander", slander),
        ("b", "sample", "promotion", promote),
        ("d", "beta", "slander", slander),
        ("e", "beta", "promotion", promote),
        ("h", "core", "promotion", promote),
    ):
        claim = f"TOCS Fig. 6{panel}: {rms}'s error is in proportion to the share, under {attack}"
        yield proportional(claim, _SHARES, errors(result, rms))
    yield Claim.near(
        "TOCS Fig. 6g: CORE's error under slander is very small",
        0,
        errors(slander, "core")[-1],
        LEVEL,
        unless=reasons.CORE_ADDS,
    )


def _utility(result: Result) -> Iterator[Claim]:
    def measured(group: str, metric: str, rms: str) -> float:
        return result.settled(group, metric, {"rms.name": rms})

    def loss(rms: str) -> float:
        return 1 - measured("victim", "utility", rms) / measured("others", "utility", rms)

    for rms in _SYSTEMS:
        utilities = [measured(group, "utility", rms) for group in ("partial", "others")]
        yield Claim.near(
            f"TOCS Fig. 7a: on {rms}, agents at 0.8 get 0.8 of the full utility",
            0.8,
            utilities[0] / utilities[1],
            LEVEL,
            unless=reasons.CORE_ADDS if rms == "core" else "",
        )
        yield Claim.near(
            f"TOCS Fig. 7b: on {rms}, agents at 0.8 get as much as they give",
            1,
            measured("partial", "fairness", rms),
            LEVEL,
            unless=reasons.BETA_PRIOR if rms == "beta" else "",
        )
    for rms in ("sample", "beta"):
        yield Claim.near(
            f"TOCS Fig. 7a: on {rms}, the victim loses 40% of the full utility",
            0.4,
            loss(rms),
            LEVEL,
        )
    yield rising(
        "TOCS Fig. 7a: CORE's victim loses less than Sample's", [loss("core"), loss("sample")]
    )
