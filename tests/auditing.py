"""The example log and some scorers, and a check of an audit's proofs that uses only pandas."""

import runpy

import pandas as pd
import pytest
from helpers import ROOT, TRIAL_PLUGINS

import rmsframework

EXAMPLE = ROOT / "examples/ratings.csv"
SCORES = TRIAL_PLUGINS / "scores.py"
SCORERS = runpy.run_path(SCORES)
PRICES = {"account": 1, "rating": 1, "takeover": 20, "day": 0}


def shops():
    """The example log, with its dates as seconds from its start."""
    log = pd.read_csv(EXAMPLE)
    days = pd.to_datetime(log.pop("date"))
    return log.assign(time=(days - days.min()).dt.days * 86400)


def audited(log, *scorers, **options):
    """Returns the result and its prices, once each proof has held."""
    functions = [SCORERS.get(one, one) for one in scorers]
    result = rmsframework.audit(log, *functions, **options)
    prices = result.frame("prices")
    if not isinstance(log, pd.DataFrame):
        has_header = log.read_text()[0].isalpha()
        log = pd.read_csv(log, names=None if has_header else ["rater", "subject", "rating", "time"])
    by_name = dict(zip(result["designs"]["rms"], functions, strict=True))
    for row in prices[prices.attack != ""].itertuples():
        fakes = pd.read_csv(result.folder / row.attack)
        check_proof(log, fakes, by_name[row.rms], row, options)
    return result, prices


def check_proof(log, fakes, scorer, row, options):
    rater, subject, rating, time = log.columns[:4]
    assert list(fakes.columns) == list(log.columns) and fakes[rating].isin(log[rating]).all()
    assert fakes[time].between((log[time].min() + log[time].max()) / 2, log[time].max()).all()
    whole = pd.concat([log, fakes], ignore_index=True)
    assert log.duplicated([rater, subject]).any() or not whole.duplicated([rater, subject]).any()
    is_real = fakes[rater].drop_duplicates().isin(log[rater]) | (
        fakes[rater].drop_duplicates().isin(log[subject]) & (rater == "rater")
    )
    days = (log[time].max() - fakes.groupby(rater)[time].min()).sum() / 86400
    used = {
        "account": (~is_real).sum(),
        "takeover": is_real.sum(),
        "rating": len(fakes),
        "day": days,
    }
    each = PRICES | options.get("prices", {})
    assert row.price == pytest.approx(sum(each[key] * used[key] for key in used))

    scores = scorer(whole).rename(str)
    target = (
        str(fakes[subject][~fakes[subject].isin(log[subject])].min())
        if row.target == "(new)"
        else row.target
    )
    own, others = scores[target], scores.drop(target)
    line = options.get("threshold", others.nlargest(options.get("top", 10)).iloc[-1])
    assert own > line if row.goal == "promote" else own < line
    if row.goal == "promote":
        assert row.rank_after == 1 + (others >= own - 1e-12).sum()
