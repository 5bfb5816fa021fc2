"""The study's central claims at a small size. Each margin is several standard errors wide."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from rmsframework_communities.study import STUDY, deterrence, reputations

import rmsframework

SCENARIOS = {file.stem: file for file in STUDY.scenarios}


def small(name, replicates, settings, **sweep):
    return rmsframework.run(SCENARIOS[name], replicates=replicates, settings=settings, sweep=sweep)


def test_best_services_lift_a_reputation_until_they_are_all_busy():
    """One replicate's peak varies by about 0.02, and its lead over the quality by 0.01."""
    result = small("assignment", 4, {"steps": 60})
    _, falls_back = reputations.assignment(result)
    assert result.settled("ordinary", "reputation", {reputations.DURATION: 1}) > 0.25
    assert (falls_back.ours > 0.06, falls_back.holds) == (True, False)
    busy = [
        result.settled("ordinary", m, {reputations.DURATION: 4}) for m in ("reputation", "quality")
    ]
    assert busy[0] == pytest.approx(busy[1], abs=0.02)


@pytest.mark.parametrize(("hump", "holds"), [(0, False), (0.1, True)])
def test_the_maximum_of_noise_is_no_peak(hump, holds):
    """Each replicate has a spike of its own to 0.313, and with a hump they share one."""
    curves = np.full((8, 40), 0.213) + 0.1 * np.eye(8, 40)
    curves[:, 20] += hump
    result = SimpleNamespace(
        curve_runs=lambda *_: (np.arange(40), curves), settled_runs=lambda *_: curves[:, -1]
    )
    assert next(reputations.assignment(result)).holds == holds


def test_missing_a_faker_distorts_more_than_penalising_an_honest_community():
    """The honest one loses only the penalty: 0.05 of a reputation near 0.45."""
    shorter = {"steps": 31, "world.controller.window": 10, "world.faker.start": 10}
    honest, faker, _ = deterrence.mistakes(small("mistakes", 5, shorter))
    assert honest.ours == pytest.approx(0.05 / 0.45, abs=0.05)
    assert faker.ours > honest.ours + 0.1


def test_effort_deters_rational_fakers():
    """Left alone, each of the 14 fakes in 4 of its 8 windows, with a standard error of 0.4."""
    result = small("accuracy", 2, {"steps": 131}, **{deterrence.EFFORT: [0, 1]})
    alone, watched = (result.settled("faker", "fakes", {deterrence.EFFORT: e}) for e in (0, 1))
    assert watched < alone - 1


def test_single_services_swing_more_and_have_less_of_the_market():
    result = small("singles", 3, {"steps": 80}, **{reputations.RATED: [True]})
    for measure in ("reputation_range", "demand_variation"):
        assert result.settled("single", measure) > result.settled("ordinary", measure)
    assert result.settled("single", "demand") < result.settled("ordinary", "demand") / 2


def test_the_whole_study_gives_each_claim_once(folder):
    settings = {"steps": 72, "world.users": 30}
    study = rmsframework.reproduce("communities", replicates=1, settings=settings, output="out")
    claims = pd.DataFrame(study["claims"]).set_index("claim")
    assert claims.index.is_unique
    sums = claims[claims.kind == "arithmetic"]
    assert sums.holds.filter(like="Proposition").tolist() == [True] * 6
    assert sums.cause.filter(like="Theorem 4.2").tolist() == ["paper"]
    assert len(list(folder.glob("out/*.svg"))) == len(STUDY.figures)
