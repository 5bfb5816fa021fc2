"""Each scorer meets its check values, and `earned` its bound."""

import ast
import inspect
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from rmsframework_scorers import Bayesian, Bridging, Earned, QrMedian, Rev2, Wilson
from rmsframework_scorers.earned import earned
from scipy import optimize

import rmsframework
from rmsframework.readers.logs.history import PlainHistory

EXAMPLE = Path(__file__).parents[3] / "examples/ratings.csv"


def history_of(rater, subject, rating, scale, days=0):
    rater, subject, rating, days = np.broadcast_arrays(rater, subject, rating, days)
    grade, agents = (rating - scale[0]) / (scale[1] - scale[0]), max(*rater, *subject) + 1
    history = PlainHistory(rater, subject, grade, 86400.0 * days, agents)
    history.scale = scale
    return history


def score_of(scorer, ratings, scale, days=0):
    """Agent 0 gets each rating from another rater."""
    history = history_of(1 + np.arange(len(ratings)), 0, ratings, scale, days)
    first, *raters = scorer.historyReputation(history)
    assert np.isnan(raters).all()
    return first


@pytest.mark.parametrize(("count", "score"), [(1, 3.18), (10, 4.00), (50, 4.67)])
def test_bayesian(count, score):
    assert score_of(Bayesian(), [5] * count, (1, 5)) == pytest.approx(score, abs=0.005)


def test_a_rating_counts_half_after_the_half_life():
    score = score_of(Bayesian(half_life=7), [5, 1], (1, 5), days=[0, 7])
    assert score == pytest.approx((2.5 + 1 + 30) / 11.5)


@pytest.mark.parametrize(
    ("up", "down", "score"), [(1, 0, 0.378448), (10, 1, 0.739495), (100, 20, 0.785296)]
)
def test_wilson(up, down, score):
    ours = score_of(Wilson(z=1.281551565545), [1] * up + [0] * down, (0, 1))
    assert ours == pytest.approx(score, abs=1e-6)


def test_qr_median():
    median = QrMedian(lipschitz=1, uncertainty=1e-6)
    assert score_of(median, [-10, 5, 10], (-10, 10)) == pytest.approx(1, abs=1e-6)


@given(st.lists(st.floats(-10, 10), min_size=2, max_size=20), st.floats(0.01, 3))
def test_a_voter_moves_the_qr_median_by_at_most_l(values, lipschitz):
    less, more = (
        score_of(QrMedian(lipschitz=lipschitz), x, (-10, 10)) for x in (values[1:], values)
    )
    assert abs(more - less) <= lipschitz + 1e-7


def notes(seed=0, raters=1000, count=500, density=0.04):
    random = np.random.default_rng(seed)
    camp = np.where(np.arange(raters) % 2, 0.6, -0.6) + random.normal(0, 0.15, raters)
    factor, quality = random.normal(0, 0.5, count), random.normal(0, 0.22, count)
    rater, note = np.nonzero(random.random((raters, count)) < density)
    helpful = random.random(len(note)) < 0.55 + quality[note] + camp[rater] * factor[note]
    return pd.DataFrame({"user": count + rater, "item": note, "rating": 1 * helpful}), camp, factor


def test_bridging_finds_the_least_of_its_loss():
    log = notes(raters=30, count=20, density=0.8)[0]
    rater, note, y = log.user.to_numpy() - 20, log.item.to_numpy(), log.rating.to_numpy()

    def loss(x):
        mu, bias, camp, intercept, factor = np.split(x, [1, 31, 61, 81])
        error = y - mu - bias[rater] - intercept[note] - camp[rater] * factor[note]
        intercepts = np.mean(bias**2) + np.mean(intercept**2) + mu[0] ** 2
        return (
            np.mean(error**2) + 0.15 * intercepts + 0.03 * (np.mean(camp**2) + np.mean(factor**2))
        )

    best = optimize.minimize(loss, np.random.default_rng(0).normal(0, 0.3, 101), tol=1e-8).x
    ours = Bridging(least_given=1).historyReputation(history_of(log.user, note, y, (0, 1)))
    assert ours[:20] == pytest.approx(best[61:81], abs=2e-3)


def test_the_audit_finds_the_two_camp_attack_on_bridging():
    """The note is the one-sided one that is nearest to a score of 0.25 and 41 ratings."""
    log, camp, factor = notes()

    def scores(table):
        return Bridging().historyReputation(
            history_of(table.user, table.item, table.rating, (0, 1))
        )

    off = abs(scores(log)[:500] - 0.25) * 200 + abs(np.bincount(log.item) - 41)
    note = int(np.where(abs(factor) > 0.4, off, np.inf).argmin())
    result = rmsframework.audit(log, "bridging", threshold=0.4, target=note)
    [row] = result.frame("prices").itertuples()
    assert row.accounts <= 25 and not row.takeovers
    assert scores(pd.concat([log, pd.read_csv(result.folder / row.attack)]))[note] > 0.4

    side = 500 + np.flatnonzero(np.sign(camp) == np.sign(factor[note]))[:25]
    brigade = log[log.user.isin(side) & (log.item != note)].assign(user=lambda t: t.user + 1000)
    votes = pd.DataFrame({"user": side + 1000, "item": note, "rating": 1})
    assert scores(pd.concat([log, brigade, votes]))[note] < 0.4


def test_rev2_is_the_fixed_point_of_its_equations():
    """One rating s gives G = R·s and F = R, so R = 1 - (1 - R)·|s|/2, and R = 1."""
    assert score_of(Rev2(), [0.5], (-1, 1)) == pytest.approx(0.5)
    # With 1, 1 and -1, R = 1 - |s - G|/2 for each, so G = (2(1 + G)/2 - (1 - G)/2)/3 = 1/3.
    assert score_of(Rev2(), [1, 1, -1], (-1, 1)) == pytest.approx(1 / 3, abs=1e-4)
    # A rater who is at odds with others elsewhere counts less.
    rater, subject = [2, 3, 3, 4, 5], [0, 0, 1, 1, 1]
    assert (
        Rev2().historyReputation(history_of(rater, subject, [1, -1, -1, 1, 1], (-1, 1)))[0] > 0.02
    )


RATINGS = st.tuples(st.integers(0, 5), st.integers(0, 7), st.integers(1, 5))
BULK = [(100 + n, 8, 1 + 4 * (n % 2)) for n in range(2000)]
"""So many other ratings keep the table's average nearly still, which makes the bound tight."""


def earned_on(rows, **parameters):
    table = dict(zip(("rater", "subject", "rating"), np.array(rows).T, strict=True))
    return dict(zip(*earned(table, (1, 5), **parameters), strict=True))


@given(
    st.lists(RATINGS, min_size=1),
    st.lists(RATINGS, min_size=1),
    st.floats(0.1, 20),
    st.floats(1, 30),
)
@example([(0, 0, 1)], [(0, 0, 5)], 0.1, 3)
@example([(0, 0, 1)], [(0, 0, 5)] * 30, 1, 1)
def test_one_new_account_moves_a_score_by_at_most_the_bound(real, fake, prior, full_say):
    real, options = [*real, *BULK], {"prior": prior, "full_say": full_say}
    before = earned_on(real, **options)
    after = earned_on(real + [(99, *row[1:]) for row in fake], **options)
    rated, pairs = {row[1] for row in fake}, len({row[:2] for row in real})
    say, drift = min(len(rated) / full_say, 1) ** 2, len(rated) / (len(rated) + pairs)
    for subject, score in before.items():
        assert (
            abs(after[subject] - score) <= (subject in rated) * say / (prior + say) + drift + 1e-9
        )


@pytest.mark.parametrize(("count", "say"), [(3, 0.01), (15, 0.25), (30, 1), (90, 1)])
def test_a_say_grows_with_the_square_of_the_subjects_rated(count, say):
    usual = (1000 + count) / (2000 + count)
    score = earned_on(BULK + [(0, 10 + n, 5) for n in range(count)], full_say=30)[10]
    assert score == pytest.approx((say + 5 * usual) / (say + 5))


@pytest.mark.parametrize("stars", [1, 2, 3])
def test_bad_votes_share_a_part_of_the_say_however_mild_they_are(stars):
    good = 0.5 * (stars == 3)
    score = earned_on(BULK + [(0, 10 + n, stars) for n in range(40)], full_say=30)[10]
    assert score == pytest.approx((good + 5 * (1000 + 40 * good) / 2040) / (good + 0.15 + 5))


@pytest.mark.parametrize(("usual", "full_say"), [(4, 4), (50, 30)])
def test_a_whole_say_takes_no_more_than_the_logs_raters_usually_give(usual, full_say):
    rows = [(rater, n, 1 + (rater * n) % 5) for rater in range(9) for n in range(usual)]
    rows += [(20, 0, 5), (21, 1, 1), (21, 2, 5)]
    assert earned_on(rows) == earned_on(rows, full_say=full_say) != earned_on(rows, full_say=9)


def test_earned_is_short_needs_only_numpy_and_takes_any_ids():
    assert len(inspect.getsource(earned).splitlines()) < 60
    tree = ast.parse(inspect.getsource(inspect.getmodule(earned)))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    assert list(map(ast.unparse, imports)) == ["from typing import Any", "import numpy as np"]

    def own(ratings):
        return earned(ratings, (1, 5), ("buyer", "shop", "stars"))

    designs = rmsframework.audit(EXAMPLE, own, Earned, target="park-prints").frame("designs")
    assert designs.auc[0] == pytest.approx(designs.auc[1]) and designs.price.nunique() == 1


@pytest.mark.parametrize("name", ["bayesian", "wilson", "qr-median", "rev2", "earned"])
@pytest.mark.slow
def test_a_scorer_keeps_the_rules(name):
    assert len(rmsframework.check(name)) == 7
