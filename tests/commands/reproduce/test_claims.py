"""How a claim is judged, and how its cause and kind reach the table and the page."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import says

import rmsframework
from rmsframework import Claim, Study
from rmsframework.plugins.registry import Registry

TIGHT, WIDE, FAR = [0.99, 1, 1.01], [0.8, 1, 1.2], [1.99, 2, 2.01]


def verdict(claim):
    return "holds" if claim.holds else claim.cause


@pytest.mark.parametrize(
    ("ours", "expected"),
    [
        (TIGHT, "holds"),
        (WIDE, "noise"),
        ([1.05, 1.15, 1.25], "noise"),
        (FAR, "unknown"),
        (1.1, "holds"),
        ([1.2], "unknown"),
        ([math.nan, math.nan], "unknown"),
        ([1, math.inf], "noise"),
        ([1, math.nan, math.nan], "noise"),
        ([*TIGHT, math.nan], "holds"),
    ],
)
def test_the_whole_interval_must_agree(ours, expected):
    assert verdict(Claim.near("x", 1, ours, 0.1)) == expected
    assert verdict(Claim.between("x", "about 1", ours, 0.9, 1.1)) == expected


def test_an_interval_that_leaves_out_the_papers_figure_is_not_noise():
    beside = [1.08, 1.09, 1.10, 1.11]
    assert verdict(Claim.near("x", 1, beside, 0.1)) == "unknown"
    assert verdict(Claim.between("x", "over 1", beside, 1, 1.1)) == "noise"


def test_the_interval_is_students():
    claim = Claim.near("x", 1, WIDE, 0.1)
    assert (claim.low, claim.high) == pytest.approx((1 - 0.4968, 1 + 0.4968), abs=1e-4)


def test_a_bound_has_one_side():
    assert Claim.between("x", "under 9", [1, 2, 3], most=9).holds
    assert not Claim.between("x", "under 9", [10, 10.1, 10.2], most=9).holds


def test_a_rise_is_judged_replicate_by_replicate():
    assert verdict(Claim.rising("x", [WIDE, np.add(WIDE, 0.01), FAR])) == "holds"
    assert verdict(Claim.rising("x", [WIDE, [1.05] * 3])) == "noise"
    assert verdict(Claim.rising("x", [TIGHT, TIGHT])) == "unknown"
    assert verdict(Claim.rising("x", [FAR, TIGHT, WIDE])) == "unknown"


def test_one_odd_replicate_does_not_decide():
    assert not Claim.between("x", 1, [-50, -60, math.inf], least=1).holds
    assert not Claim.rising("x", [[5, 5, 5], [0, 0, math.inf]]).holds
    assert Claim.rising("x", [[5, 5, 5], [6, 7, math.inf]]).holds
    lone = Claim.rising("x", [[1, 9, 9], [2, math.nan, math.nan]])
    assert (lone.ours, lone.cause) == ("1, 2", "noise") and "2 of 3" in lone.note
    assert Claim.near("x", 1, math.nan, 1).with_reading("y", Claim.near("x", 1, 1, 1)).cause == (
        "unknown"
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Claim.between("x", 1, 1), "cannot fail"),
        (lambda: Claim.between("x", 1, 1, 2, 0), "cannot hold"),
        (lambda: Claim.near("x", 1, 1, -1), "tolerance"),
        (lambda: Claim.near("x", 1, [TIGHT, TIGHT], 1), "one for each replicate"),
        (lambda: Claim.near("x", 1, 1, 1, kind="fited"), "not one of predicted"),
        (lambda: Claim.rising("x", [TIGHT]), "at least two"),
        (lambda: Claim.rising("x", {1: 5, 2: 3}), "give a list"),
        (lambda: Claim.rising("x", [TIGHT, FAR[:2]]), "different numbers"),
    ],
)
def test_a_claim_that_makes_no_sense_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_reading_is_the_cause_only_if_it_makes_the_claim_hold():
    near = {id(ours): Claim.near("x", 1, ours, 0.1) for ours in (TIGHT, WIDE, FAR)}
    tight, wide, far = near.values()
    assert verdict(far.with_reading("y = 2", tight)) == "reading"
    assert says(far.with_reading("y = 2", tight).unless, "y = 2 ... it holds ... (1)")
    assert verdict(far.with_reading("y = 2", wide)) == "unknown"
    assert verdict(far.with_reading("y = 2", far).with_contradiction("See 3.1.")) == "paper"
    assert verdict(wide.with_reading("y = 2", tight)) == "noise"
    assert tight.with_contradiction("See 3.1.") == tight
    assert verdict(far.with_reading("y = 2", tight, is_cause=False)) == "unknown"


def test_a_reading_shows_its_losses():
    tight, far = (Claim.near("x", 1, ours, 0.1) for ours in (TIGHT, FAR))
    assert tight.with_reading("y = 2", tight) == tight
    lost = tight.with_reading("y = 2", far)
    assert lost.holds and says(lost.note, "y = 2 ... it fails")


def test_a_study_counts_kinds_and_causes_apart(folder, monkeypatch, rms):
    (folder / "small.toml").write_text("steps = 10\nreplicates = 3\n[network]\nagents = 10\n")

    def claims(results):
        small = results["small"]
        errors = small.settled_runs("(all)", "system_error")
        steps, curves = small.curve_runs("(all)", "system_error")
        assert errors == pytest.approx(curves[:, steps == 9].ravel())
        assert errors.mean() == pytest.approx(small.settled("(all)", "system_error"))
        yield Claim.between("bounded", "small", errors, most=5, kind="fitted")
        yield Claim.near("sum", 3, 1 + 1, 0, kind="arithmetic").with_contradiction("See 3.1.")
        yield Claim("plain", "yes", "no", False, unless="Perhaps the seed.")

    study, load = Study("A paper", [folder / "small.toml"], claims), Registry.load
    monkeypatch.setattr(
        Registry, "load", lambda self, *key: study if key[0] == "study" else load(self, *key)
    )
    result = rmsframework.reproduce("paper", output=folder / "out", report=True)
    table = pd.DataFrame(result["claims"])
    assert table.kind.tolist() == ["fitted", "arithmetic", "predicted"]
    assert table.cause.tolist() == ["", "paper", "unknown"]
    assert "failures by cause" in (folder / "out/report.html").read_text("utf-8")

    earlier = pd.read_csv(folder / "out/claims.csv", dtype=str).iloc[:, :6]
    earlier.to_csv(folder / "out/claims.csv", index=False)
    assert rms("report", "out").exit_code == 0
    page = (folder / "out/report.html").read_text("utf-8")
    assert "1 of 3 claims hold" in page and "failures by cause" not in page
