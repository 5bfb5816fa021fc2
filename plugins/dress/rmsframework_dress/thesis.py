"""The claims that the thesis's text makes about its figures (sections 3.2.1 to 3.2.3)."""

from collections.abc import Iterator, Mapping

import numpy as np

from rmsframework import Claim, Result
from rmsframework_dress import reasons
from rmsframework_dress.comparing import LEVEL, SHARE, proportional, rising, steps_to_reach

_SHARES = (0.1, 0.2, 0.3, 0.4)


def claims(results: Mapping[str, Result]) -> Iterator[Claim]:
    def settled(figure: str, key: str, value: float, metric: str = "reputation") -> float:
        group = "(all)" if metric == "system_error" else "target"
        return results[f"thesis-{figure}"].settled(group, metric, {key: value})

    left = {share: settled("3.1", SHARE, share) / 0.8 for share in (0.6, 0.9)}
    yield Claim.near(
        "Thesis Fig. 3.1: 60% slanderers halve the reputation",
        0.5,
        left[0.6],
        LEVEL,
        note="The share of 0.8 that is left.",
        unless=reasons.SAMPLE_SLANDERED,
    )
    yield Claim.near(
        "Thesis Fig. 3.1: 90% slanderers tear it down",
        0,
        left[0.9],
        LEVEL,
        note="The share of 0.8 that is left.",
        unless=reasons.SAMPLE_SLANDERED,
    )
    yield rising(
        "Thesis Fig. 3.2: the more gossip weighs, the more promotion gains",
        [settled("3.2", "rms.beta", beta) for beta in (0.1, 0.3, 0.5)],
    )
    yield rising(
        "Thesis Fig. 3.3: the higher the initial value, the longer a newcomer is trusted",
        [_steps_trusted(results["thesis-3.3"], initial) for initial in (0.3, 0.6, 0.9)],
        note="Steps over 0.5, from initial values of 0.3, 0.6 and 0.9.",
    )
    yield rising(
        "Thesis Fig. 3.4: with a lower alpha, a traitor is noticed later",
        [
            steps_to_reach(results["thesis-3.4"], 0.75, 50, {"rms.alpha": a})
            for a in (0.9, 0.5, 0.1)
        ],
        note="Steps to half the change, at alpha 0.9, 0.5 and 0.1.",
    )
    yield rising(
        "Thesis Fig. 3.5: more slanderers take the victim further from the truth",
        [settled("3.5", SHARE, share, "relative_error") for share in _SHARES],
    )
    yield proportional(
        "Thesis Fig. 3.6: the system error is in proportion to the share",
        _SHARES,
        [settled("3.5", SHARE, share, "system_error") for share in _SHARES],
        unless=reasons.ONE_VICTIM,
    )
    for attack, panels in (("slander", "b"), ("promote", "d")):
        errors = [settled(f"3.7-{attack}", "rms.beta", b, "system_error") for b in (0, 0.2, 0.8)]
        yield rising(
            f"Thesis Fig. 3.7{panels}: more gossip gives more error under {attack}", errors
        )
        yield Claim.near(
            f"Thesis Fig. 3.7{panels}: with no gossip there is no error under {attack}",
            0,
            errors[0],
            LEVEL,
        )
    by_size = [settled("3.8", "network.agents", agents) for agents in range(100, 501, 100)]
    yield Claim.near(
        "Thesis Fig. 3.8: the network's size does not change the harm",
        0,
        max(by_size) - min(by_size),
        LEVEL,
        note="The range of the victim's reputation. Our reading: only a caption is given.",
    )


def _steps_trusted(result: Result, initial: float) -> float:
    return float(
        np.sum(result.curve("target", "reputation", {"rms.initial": initial})["mean"] > 0.5)
    )
