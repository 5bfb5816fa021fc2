"""Each defence answers its attack: buyers clearly get less with only that defence off."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from rmsframework_wary.canny import Canny

import rmsframework
from rmsframework.results.tables import rows_of

ROOT = Path(__file__).parents[3]
PLUGINS, WITHOUT = map(runpy.run_path(ROOT / "benchmarks/defences.py").get, ("PLUGINS", "WITHOUT"))


def welfare(threat, rms="canny", markets=None, **parameters):
    settings = {"steps": 80, "network.agents": 100, "assess.market.shares": []}
    settings |= {f"rms.{key}": value for key, value in parameters.items()}
    given = {"part": "protection", "threats": [threat], "markets": markets, "plugins": PLUGINS}
    result = rmsframework.assess(rms, settings=settings, replicates=2, report=False, **given)
    return {(row["rms"], row["threat"]): row["welfare"] for row in rows_of(result["protection"])}


@pytest.mark.parametrize(
    ("defence", "threat"),
    [
        ("the cap", "whisper"),
        ("the limit on blame", "slander"),
        ("the limit on silence", "hit-and-run"),
        ("the test", "whisper"),
        ("probation", "new-liars"),
        ("precedent", "renewal"),
    ],
)
@pytest.mark.slow
def test_a_defence_answers_its_attack(defence, threat):
    whole, less = (welfare(threat, **one)["canny", threat] for one in ({}, WITHOUT[defence]))
    assert whole > less + 0.05


def test_the_limit_on_leaning_stops_praise_that_is_not_tested():
    whole, less = (welfare("praise", learning=0, **one) for one in ({}, {"lean": 1e4}))
    assert whole["canny", "praise"] > less["canny", "praise"] + 0.05


def test_gossip_is_worth_more_than_under_beta():
    assert welfare("cheats")["canny", "none"] > welfare("cheats", "beta")["beta", "none"]


def test_an_agent_with_too_few_deals_to_judge_a_witness_hears_none():
    left = welfare("whisper", markets=["sparse"])
    assert left["canny", "whisper"] == pytest.approx(left["first-hand", "whisper"], abs=0.06)
    trusting = welfare("whisper", markets=["sparse"], least_deals=0)  # That has its price.
    assert trusting["canny", "none"] > left["canny", "none"] + 0.1


def test_a_server_lets_evidence_fade(tmp_path):
    (tmp_path / "log").write_text("a,x,1,0\nb,x,1,0\na,x,0,1\n")
    given = {"period": 1, "settings": {"record.opinions": True}}
    table = rmsframework.replay(tmp_path / "log", "canny", **given)["opinions"]
    [of_x] = table["reputation"][table["subject"] == "x"]
    assert of_x == pytest.approx((2 * 0.85 + 0.05) / (2 * 0.85 + 1 + 0.1))


def test_a_report_that_claims_too_much_or_less_than_nothing_is_dropped():
    reports = np.array([(1, 0), (0.4, 0.6), (1, 0.1), (-1, 1.5), (np.nan, 0), (np.inf, 0)])
    assert Canny().gossipFilter(reports).tolist() == [True, True, *[False] * 4]
