import pandas as pd
import pytest

import rmsframework

FOR_ANY_SEED = {
    # Eq. 21 settles at 0.072 / (0.09 + 0.1f), which falls by 0.05 or more with each tenth of f.
    "Fig. 3a: a larger coalition does more harm": True,
    # Each promoter adds a good report to those that Beta counts.
    "Fig. 3e: a larger coalition promotes more on Beta": True,
    # Beta's evidence fades by its forgetting factor in each step, and at 1 not at all.
    "Fig. 4b: with less forgetting, Beta notices a change later": True,
    "TOCS Table 2: its scores follow from its measures": True,
    "Thesis Table 3.2: the score of slander follows from its measures": False,
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return rmsframework.reproduce("dress", replicates=1, output=tmp_path_factory.mktemp("dress"))


@pytest.fixture(scope="module")
def claims(study):
    return pd.DataFrame(study["claims"]).set_index("claim")


@pytest.mark.parametrize(("words", "holds"), FOR_ANY_SEED.items())
def test_claims_that_the_equations_decide(claims, words, holds):
    [claim] = claims[claims.index.str.contains(words, regex=False)].itertuples()
    assert claim.holds == holds
    assert "not known" not in claim.note


def test_a_verdict_follows_from_the_figures_beside_it(claims):
    figures = claims[["paper", "ours", "tolerance"]].apply(pd.to_numeric, errors="coerce").dropna()
    excess = (figures.ours - figures.paper).abs() - figures.tolerance
    clear = excess[excess.abs() > 1e-4]  # Ours is rounded to four decimals.
    assert set(clear < 0) == {True, False}
    assert (clear < 0).to_dict() == claims.holds[clear.index].to_dict()


def test_the_study(study, claims):
    assert len(claims) == 87
    assert claims.index.is_unique
    swapped = claims.loc["Thesis Table 3.2: the score of slander follows from its measures"]
    assert (swapped.holds, "swaps" in swapped.note) == (False, True)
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
