"""Silly RMSs get a reason in place of a score, and never pass a gate or reach the Pareto front."""

import math
import re

import pandas as pd
import pytest
from helpers import says

import rmsframework
from rmsframework.commands.assess.scores import score_row

SILLY = """
import numpy as np
from rmsframework import Scale, hookimpl

class Zero:
    scale = Scale(-1, 1)
    @hookimpl
    def localReputation(self):
        return 0.0

class TrustsNobody(Zero):
    scale = Scale(0, 1, initial=0)

class TrustsAll:
    @hookimpl
    def localReputation(self):
        return 1.0

class Tolerant:
    @hookimpl
    def informationFusion(self, local):
        return 0.5 + local / 2

class Suspicious:
    scale = Scale(0, 1, initial=0)

class Slow:
    @hookimpl
    def informationFusion(self, local, step):
        return local * min(step / 100, 1)
"""
SMALL = ["--set", "steps=120", "--set", "network.agents=20", "--set", "assess.start=20"]
SMALL += ["--replicates", 2, "--plugin", "silly.py", "-o", "out"]


@pytest.fixture(autouse=True)
def silly(folder):
    (folder / "silly.py").write_text(SILLY)


def table(name):
    return pd.DataFrame(rmsframework.Result("out")[name])


@pytest.mark.parametrize(
    ("name", "level"), [("zero", "0.500"), ("trusts-nobody", "0.000"), ("trusts-all", "1.000")]
)
def test_a_constant_is_not_scored_and_fails_any_gate(rms, folder, name, level):
    done = rms("assess", name, "average", *SMALL, "--fail-on", "critical", "--attack", "slander")
    assert (
        done.exit_code,
        says(done.stderr, f"--fail-on critical ... {name} ... not be scored"),
    ) == (1, 1)
    facts = rf"0\.8\D+{level}\D+0\.2\D+{level}"
    for text in (done.stdout, (folder / "out/report.html").read_text("utf-8")):
        assert len(re.findall(facts, text)) == 1
    scores, designs = table("scores").set_index("rms"), table("designs").set_index("rms")
    assert scores.loc[name, ["score", "collusion_degree"]].isna().all(axis=None)
    assert (set(scores.rating[name]), set(scores.rating["average"])) == ({"unscored"}, {"none"})
    assert math.isnan(designs.vulnerability[name])
    assert designs.pareto.to_dict() == {name: False, "average": True}


def test_the_threshold_that_is_offered_gets_a_tolerant_rms_its_scores(rms, folder):
    done = rms("assess", "tolerant", *SMALL)
    assert (done.exit_code, "needs 0%" in done.stdout) == (0, False)
    assert "easiest to move" not in (folder / "out/report.html").read_text("utf-8")
    [advice] = re.findall(r"Try --set (assess.threshold=[\d.]+\d)", " ".join(done.stdout.split()))
    assert float(advice.partition("=")[2]) == pytest.approx((0.9 + 0.6) / 2, abs=0.03)
    assert rms("assess", "tolerant", *SMALL, "--set", advice, "--force").exit_code == 0
    scores = table("scores")
    assert scores.score.notna().all()
    assert set(scores.query("attack == 'promote'").score) == {0}


def test_a_cheat_that_was_never_trusted_is_not_counted_as_exposed(rms):
    done = rms("assess", "slow", *SMALL, "--attack", "selfish", "--no-report")
    assert says(done.stdout, "attacks begin ... assess.start")
    assert table("scores").score.isna().all()


def test_an_rms_that_is_never_served_is_off_the_front_with_a_note(rms):
    words = ["assess", "suspicious", *SMALL, "--attack", "selfish", "--force", "--no-report"]
    done = rms(*words)
    [design] = table("designs").itertuples()
    assert (design.utility, design.pareto, math.isnan(design.accuracy)) == (0, False, True)
    assert says(done.stdout, "no request ... served") == 1
    rms(*words, *re.search(r"--set exchange.*=0", design.note)[0].split())
    [design] = table("designs").itertuples()
    assert (design.utility > 0.5, design.pareto, design.note) == (True, True, "")


def test_a_run_in_which_nobody_is_served_says_so(rms, folder):
    (folder / "s.toml").write_text("steps = 5")
    words = ["run", "s.toml", "--plugin", "silly.py", "--no-report", "--set"]
    assert says(rms(*words, "rms.name=suspicious").stdout, "no request ... served")
    assert not says(rms(*words, "rms.name=average").stdout, "no request ... served")


def test_a_row_is_scored_only_if_most_replicates_are():
    def row(*scores):
        measures = dict.fromkeys(("collusion_degree", "time_to_falsify", "exploitation_time"), 0.5)
        return score_row([{"score": s, "note": "", **measures} for s in scores], 10, "why")

    most = row(4, 6, math.nan)
    assert (most["score"], most["replicates"], most["note"]) == (5, 2, "why (1 of 3)")
    assert row(4, math.nan)["rating"] == "unscored"


def test_a_search_on_a_constant_opens_with_that(rms, folder):
    small = [
        "--evaluations",
        1,
        "--replicates",
        2,
        "--set",
        "steps=60",
        "--set",
        "attack.samples=0",
    ]
    small += ["--set", "network.agents=20", "--plugin", "silly.py", "--no-report"]
    doubt = "not tell ... good ... bad"
    assert says(rms("attack", "zero", *small).stdout, doubt)
    assert not says(rms("attack", "beta", *small).stdout, doubt)


@pytest.mark.parametrize("k", [1, 10, 100])
def test_ratings_and_the_gate_do_not_depend_on_k(rms, k):
    words = ["assess", "average", *SMALL, "--target", "ordinary", "--set", f"assess.k={k}"]
    done = rms(*words, "--attack", "oscillate", "--attack", "whitewash", "--fail-on", "medium")
    assert (done.exit_code, "1 of 2 scores" in done.stderr) == (1, True)
    scores = table("scores").set_index("attack")
    assert scores.score["whitewash"] == pytest.approx(k * math.sqrt(1 / 120))
    assert scores.rating["whitewash"] == "low"
    assert scores.rating["oscillate"] in ("medium", "high")


def test_swapped_targets_are_not_blamed_on_the_rms(rms):
    swapped = ["--set", "assess.good=0.2", "--set", "assess.bad=0.8", "--no-report"]
    assert "Set assess.good higher" in rms("assess", "average", *SMALL, *swapped).stdout
