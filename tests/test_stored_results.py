"""Each kind of result that versions 0.2 and 0.3 added opens, redraws, reruns and resumes."""

import json
import shutil
import warnings

import pandas as pd
import pytest
from helpers import ROOT

import rmsframework

STORED = ROOT / "tests/release_0_2"
pytestmark = pytest.mark.filterwarnings("ignore:With .* sellers")


def same_tables(ours, stored):
    for name in stored:
        table = stored.frame(name)
        pd.testing.assert_frame_equal(ours.frame(name)[list(table)], table)


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("protection", "Does beta protect honest agents?"),
        ("harm", "budget of 8"),
        ("tuned", "forgetting"),
        ("world-attack", "cabal_weight"),
        ("world-tuned", "kappa"),
        ("two-sided", "AUC"),
        ("study", "They are rated as perfect"),
        ("market", "The protection of “others” settles"),
        ("watched", '"roles":['),
        ("../release_0_3/welfare", "forged-flood"),
        ("../release_0_3/loss", "choosing blind"),
        ("../release_0_3/profit", "under beta"),
        ("../release_0_3/tuned", "forgetting"),
        ("../release_0_3/audit", "wilson, to compare"),
        ("../release_0_3/tuned-on-a-log", "median price"),
        ("../release_0_3/replay", "AUC"),
        ("../release_0_3/switched", '"said":['),
    ],
)
def test_it_opens_whole_redraws_and_exports(rms, folder, name, shown):
    shutil.copytree(STORED / name, "old")
    result = rmsframework.Result("old")
    rows = {file.stem: len(pd.read_csv(file)) for file in folder.glob("old/*.csv")}
    assert {table: len(result.frame(table)) for table in result} == rows
    assert rms("report", "old", "--export").exit_code == 0
    assert shown.lower() in (folder / "old/report.html").read_text("utf-8").lower()
    assert "of rmsframework 0." in (folder / "old/export/methods.md").read_text("utf-8")
    assert "rms-result" in result._repr_html_()


@pytest.mark.parametrize("name", ["protection", "market", "watched"])
def test_it_reruns_with_the_same_values(name):
    same_tables(rmsframework.run(STORED / name / "rerun.toml"), rmsframework.Result(STORED / name))


def test_the_winner_of_a_search_in_a_world_does_its_damage():
    stored = rmsframework.Result(STORED / "world-attack")
    ours = rmsframework.run(stored.folder / "found.toml")
    for row in stored.frame("measures").query("strategy == 'found'").itertuples():
        assert ours.settled(row.group, row.metric) == pytest.approx(row.mean, abs=1e-9)


def test_a_checkpoint_of_a_market_with_stake_and_personal_views_resumes(folder):
    shutil.copytree(STORED / "interrupted", "old")
    [latest] = folder.glob("old/.work/tasks/*/checkpoints/latest.json")
    assert json.loads(latest.read_text())["step"] == 3
    # A run that started again, in place of going on, would not keep this mark.
    begun = latest.parent.parent / "metrics.csv"
    begun.write_bytes(begun.read_bytes().replace(b",utility,", b",UTILITY,", 1))
    with warnings.catch_warnings(action="ignore"):  # Of upgrades since then.
        result = rmsframework.run(STORED / "market.toml", output="old", resume=True, report=False)
    metrics = folder / "old/metrics.csv"
    assert metrics.read_bytes().count(b"UTILITY") == 1
    metrics.write_bytes(metrics.read_bytes().replace(b"UTILITY", b"utility"))
    same_tables(result, rmsframework.Result(STORED / "market"))


def test_a_study_begun_before_its_scenarios_and_columns_changed_is_finished(rms, folder):
    """Version 0.1 was stopped in this study, after some runs of its first scenario."""
    shutil.copytree(STORED / "study-of-0.1", "old")
    given = ["reproduce", "communities", "--set", "steps=3", "-o", "old", "--resume"]
    assert rms(*given, "--replicates", 2).exit_code == 2
    done = rms(*given, "--replicates", 1)
    assert "earlier version" in done.stderr
    assert (done.exit_code, "No claims were judged" in done.stdout) == (0, True)
    [first] = (STORED / "study-of-0.1/.work/tasks/0").glob("providers.csv")
    before = pd.read_csv(first)
    stem = next(iter(rmsframework.Result("old").info["scenario"]))
    after = pd.read_csv(folder / "old" / stem / "providers.csv")
    pd.testing.assert_frame_equal(after.loc[before.index, list(before)], before, check_dtype=False)
    assert after.reputation_range[before.index].isna().all()
    assert after.reputation_range[len(before) :].notna().any()


LATER = ROOT / "tests/release_0_3"
AUDIT = {"top": 3, "effort": "quick", "settings": {"audit.references": ["wilson"]}, "report": False}


@pytest.mark.parametrize("name", ["welfare", "switched"])
def test_one_of_version_0_3_reruns_with_the_same_values(name):
    same_tables(rmsframework.run(LATER / name / "rerun.toml"), rmsframework.Result(LATER / name))


def test_an_interrupted_audit_of_version_0_3_resumes(folder):
    shutil.copytree(LATER / "auditing", "old")
    log = pd.read_csv(LATER / "log.csv")
    with warnings.catch_warnings(action="ignore"):  # Of upgrades since then.
        result = rmsframework.audit(log, "bayesian", output="old", resume=True, **AUDIT)
    stored = rmsframework.Result(LATER / "audit")
    assert (result["prices"]["price"] <= stored["prices"]["price"]).all()
