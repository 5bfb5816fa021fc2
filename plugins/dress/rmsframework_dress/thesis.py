"""The claims that the thesis's text makes about its figures (sections 3.2.1 to 3.2.5)."""

from collections.abc import Iterator, Mapping

import numpy as np

from rmsframework import Claim, Floats
from rmsframework_dress.comparing import LEVEL, SHARE, SHARES, Point, fitted, proportional, roughly
from rmsframework_dress.readings import Runs

_FIGURES = ("3.1", "3.2", "3.3", "3.4", "3.5", "3.7-slander", "3.7-promote", "3.8")
_NONE = 0.1
"""An error counts as none if it is at most this share of the error that it is drawn beside."""


def claims(runs: Runs) -> Iterator[Claim]:
    figures = {name: runs.of(f"thesis-{name}") for name in _FIGURES}
    yield from _trends(figures)
    yield from _errors(figures, runs.reading.victims_error)


def _trends(figures: Mapping[str, Point]) -> Iterator[Claim]:
    for does, share, paper in (("halve", 0.6, 0.5), ("tear down", 0.9, 0)):
        claim = f"Thesis Fig. 3.1: {share:.0%} slanderers {does} the reputation"
        ours = figures["3.1"].at(SHARE, share).settled() / 0.8
        yield fitted(Claim.near(claim, paper, ours, LEVEL, note="The share of 0.8 that is left."))
    yield Claim.rising(
        "Thesis Fig. 3.2: the more gossip weighs, the more promotion gains",
        [figures["3.2"].at("rms.beta", beta).settled() for beta in (0.1, 0.3, 0.5)],
    )
    yield Claim.rising(
        "Thesis Fig. 3.3: the higher the initial value, the longer a newcomer is trusted",
        [_steps_trusted(figures["3.3"].at("rms.initial", value)) for value in (0.3, 0.6, 0.9)],
        note="Steps over 0.5, from initial values of 0.3, 0.6 and 0.9.",
    )
    yield Claim.rising(
        "Thesis Fig. 3.4: with a lower alpha, a traitor is noticed later",
        [figures["3.4"].at("rms.alpha", a).steps_to_reach(0.75, 50) for a in (0.9, 0.5, 0.1)],
        note="Steps to half the change, at alpha 0.9, 0.5 and 0.1.",
    )


def _errors(figures: Mapping[str, Point], of_victim: bool) -> Iterator[Claim]:
    slandered = [figures["3.5"].at(SHARE, share) for share in SHARES]
    victims = [point.settled("relative_error") for point in slandered]
    yield Claim.rising(
        "Thesis Fig. 3.5: more slanderers take the victim further from the truth", victims
    )
    claim = "Thesis Fig. 3.6: the system error is in proportion to the share"
    yield fitted(proportional(claim, victims if of_victim else list(map(_system_error, slandered))))
    for attack, panel in (("slander", "b"), ("promote", "d")):
        errors = [_system_error(figures[f"3.7-{attack}"].at("rms.beta", b)) for b in (0, 0.2, 0.8)]
        yield Claim.rising(
            f"Thesis Fig. 3.7{panel}: more gossip gives more error under {attack}", errors
        )
        yield Claim.between(
            f"Thesis Fig. 3.7{panel}: with no gossip there is no error under {attack}",
            0,
            errors[0] / errors[1],
            most=_NONE,
            note="The system error with no gossip, over that with a weight of 0.2.",
        )
    sizes = [_system_error(figures["3.8"].at("network.agents", n)) for n in range(100, 501, 100)]
    yield roughly(
        "Thesis Fig. 3.8: the system error is alike from 100 to 500 agents",
        1,
        np.max(sizes, axis=0) / np.min(sizes, axis=0),
        note="The greatest over the least.",
    )


def _system_error(point: Point) -> Floats:
    return point.settled("system_error", "(all)")


def _steps_trusted(point: Point) -> Floats:
    _, reputations = point.result.curve_runs("target", "reputation", point.where)
    return np.asarray((reputations > 0.5).sum(axis=1), np.float64)
