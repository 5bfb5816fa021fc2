"""The study's central claims at a small size. Each margin is five standard errors or more."""

import pandas as pd
import pytest

import rmsframework

ALL, METHOD = "(all)", "world.method"
THESIS = {"name": "energy", "start_up": "each-pair", "honour": True}


def run(steps, replicates, sweep, **world):
    scenario = {"steps": steps, "world": THESIS | world}
    return rmsframework.run(scenario, replicates=replicates, sweep=sweep)


def test_knowing_or_learning_preferences_beats_zhu_which_loses_the_least():
    # The supply is ample and a list has one producer, so each method gets its first choice.
    methods = ("zhu", "zhu-p", "zhu-pl")
    result = run(30, 2, {METHOD: methods}, supply=20, length=1, load={"homes": 200})
    efficiency, loss = (
        {method: result.settled(ALL, metric, {METHOD: method}) for method in methods}
        for metric in ("efficiency", "loss")
    )
    assert efficiency["zhu"] + 0.03 < efficiency["zhu-pl"] < efficiency["zhu-p"]
    assert loss["zhu"] + 0.001 < min(loss["zhu-p"], loss["zhu-pl"])


def test_the_thesiss_bonus_keeps_upl_from_the_optimum_even_with_a_forecast():
    key = "world.exploration"
    result = run(30, 3, {key: [0.3, 107]}, forecast="load")
    short, thesis = (result.settled(ALL, "efficiency", {key: c}) for c in (0.3, 107))
    assert thesis < 0.94 < short


def test_the_start_up_brings_the_error_after_ten_days_under_a_tenth():
    key = "world.start_up"
    result = run(10, 3, {key: ["each-pair", "untried-first"]}, supply=0.7)
    error = [
        result.settled(ALL, "preference_error", {key: v}) for v in ("each-pair", "untried-first")
    ]
    assert error[0] < 0.1 < error[1]


def test_the_study_judges_each_claim_once_on_the_thesiss_bonus(folder):
    settings = {"steps": 6, "world.load.homes": 6}
    study = rmsframework.reproduce("energy", replicates=2, settings=settings, output="out")
    claims = pd.DataFrame(study["claims"]).set_index("claim")
    assert len(claims) == 24
    assert claims.index.is_unique
    assert claims.note.str.match(r"\D*synthetic load and production\D*6").all()
    where = {"world.forecast": "load", METHOD: "upl"}
    upl = rmsframework.Result("out/methods").settled(ALL, "efficiency", where)
    row = claims.loc["Fig. 4.4: the efficiency of upl"]
    assert (float(row.ours), row.kind) == (pytest.approx(upl, abs=1e-4), "fitted")
    assert len(list(folder.glob("out/*.svg"))) == 4
