import pandas as pd
import pytest

import rmsframework

pytestmark = pytest.mark.slow
FOR_ANY_SEED = {
    # Eq. 21 settles at 0.072 / (0.09 + 0.1f), which falls by 0.05 or more with each tenth of f.
    "Fig. 3a: a larger coalition does more harm": "",
    # Each promoter adds a good report to those that Beta counts.
    "Fig. 3e: a larger coalition promotes more on Beta": "",
    # Beta's evidence fades by its forgetting factor in each step, and at 1 not at all.
    "Fig. 4b: with less forgetting, Beta notices a change later": "",
    "Fig. 3.7b: with no gossip there is no error": "",
    # At step 100 sybils send most reports, but a Beta that never forgets has 50 honest steps.
    "Fig. 6f: Beta resists sybils better": "reading",
    # A coalition that begins at step 250 needs at least half of the run.
    "Table 2: sample, promote, time to falsify": "reading",
    "TOCS Table 2: its scores follow from its measures": "",
    "Thesis Table 3.2: the score of slander follows from its measures": "paper",
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return rmsframework.reproduce("dress", replicates=1, output=tmp_path_factory.mktemp("dress"))


@pytest.fixture(scope="module")
def claims(study):
    return pd.DataFrame(study["claims"]).set_index("claim")


@pytest.mark.parametrize(("words", "cause"), FOR_ANY_SEED.items())
def test_claims_that_the_equations_decide(claims, words, cause):
    [claim] = claims[claims.index.str.contains(words, regex=False)].itertuples()
    assert (claim.holds, claim.cause) == (not cause, cause)


def test_a_reading_shows_what_it_breaks(claims):
    """Under the threshold as written, CORE's unattacked victim is barely trusted."""
    cell = claims.loc["TOCS Table 2: core, slander, collusion degree"]
    assert cell.holds and "With the threshold as written, it fails" in cell.note


def test_a_verdict_follows_from_the_figures_beside_it(claims):
    figures = claims[["paper", "ours", "tolerance"]].apply(pd.to_numeric, errors="coerce").dropna()
    excess = (figures.ours - figures.paper).abs() - figures.tolerance
    clear = excess[excess.abs() > 1e-4]  # Ours is rounded to four decimals.
    assert set(clear < 0) == {True, False}
    assert (clear < 0).to_dict() == claims.holds[clear.index].to_dict()


def test_the_sybils_come_as_table_1_has_them(study):
    result, key = rmsframework.Result(study.folder / "tocs-5-sybil"), "groups.target.behaviours.0"
    schedules = result.info["scenario"]["sweep"][f"{key}.counts"]
    for counts, accounts in zip(schedules, (6, 63, 365), strict=True):
        where = {"rms.name": "sample", f"{key}.counts": counts}
        sybils = result.curve("target-sybils", "agents", where)
        assert sybils["mean"][sybils["step"] == 100] + 1 == [accounts]  # The creator is one.


def test_core_is_not_at_the_top_of_its_scale_where_it_should_not_swing(study):
    result = rmsframework.Result(study.folder / "tocs-4-core")
    assert 0.7 < result.settled("target", "reputation", {"rms.forgetting": 0.9}) < 0.9


def test_the_study(study, claims):
    assert len(claims) == 92
    assert claims.index.is_unique
    assert len(list(study.folder.glob("*.svg"))) == 9
    assert f"{claims.holds.sum()} of the {len(claims)}" in (study.folder / "report.html").read_text(
        "utf-8"
    )

    # Eq. 21 settles where 0.19·r = 0.072 + 0.1·(1 - f)·r. About 0.01 is the noise of one run.
    slander = rmsframework.Result(study.folder / "tocs-3-slander")
    ours = slander.settled(
        "target", "reputation", {"rms.name": "sample", "groups.coalition.share": 0.4}
    )
    assert ours == pytest.approx(0.072 / (0.09 + 0.1 * 0.4), abs=0.06)

    copied = rmsframework.run(study.folder / "thesis-3.3/scenario.toml", replicates=1)
    assert (copied.folder / "groups.csv").read_bytes() == (
        study.folder / "thesis-3.3/groups.csv"
    ).read_bytes()
