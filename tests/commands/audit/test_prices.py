"""The search finds the cheapest attack, and the moves that each defence calls for."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from auditing import SCORERS, audited, shops
from helpers import says, shared_file

FILMS, TRADERS = "ratings/ml-latest-small/ratings.csv", "ratings/soc-sign-bitcoinotc.csv"
LOW = "park-prints"


@pytest.mark.parametrize(
    ("file", "scorer", "exact", "auc"),
    [
        (FILMS, "bayes", {115617: 62, 592: 330, 277: 115, 318: 43, 50: 4}, 0.672),
        (FILMS, "wilson", {115617: 152, 592: 194, 277: 272, 318: 26, 50: 4}, 0.653),
        (FILMS, "mean", {115617: 443, 592: 1147, 277: 531}, 0.678),
        (TRADERS, "bayes", {3926: 8, 3916: 29, 3552: 7}, 0.626),
        (TRADERS, "wilson", {3926: 115, 3916: 21}, 0.630),
        (TRADERS, "mean", {3926: 99, 3916: 204}, 0.648),
    ],
)
@pytest.mark.slow
def test_the_exact_prices_on_real_logs_are_met(file, scorer, exact, auc):
    result, prices = audited(shared_file(file), scorer, target=list(exact))
    assert prices.price.tolist() == pytest.approx(list(exact.values()), rel=0.05)
    assert prices.calls.max() <= 300
    assert result["designs"]["auc"][0] == pytest.approx(auc, abs=0.0005)


def by_brute_force(log, scorer, target, sign, top, each, most=45):
    """Tries every count for the target, and gives each rival the fewest that then do."""
    subjects = log.subject.unique()

    def scores(count, rating):
        pairs = itertools.product(range(1000, 1000 + count), subjects, [rating], [0])
        return scorer(pd.concat([log, pd.DataFrame(pairs, columns=log.columns)])).sort_index()

    own = [sign * scores(n, 3 + 2 * sign)[target] for n in range(most)]
    rivals = sign * np.array([scores(n, 3 - 2 * sign).drop(target) for n in range(most)])
    least, must = math.inf, len(subjects) - top if sign > 0 else top
    for count, score in enumerate(own):
        passed = rivals < score - 1e-9
        needed = np.sort(np.where(passed.any(axis=0), passed.argmax(axis=0), math.inf))[:must]
        price = each["account"] * max(count, needed.max()) + each["rating"] * (count + needed.sum())
        least = min(least, price)
    return least


@pytest.mark.parametrize("scorer", ["bayes", "wilson", "mean"])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_it_meets_brute_force_on_small_random_logs(scorer, seed):
    random = np.random.default_rng(seed)
    rater, subject = np.nonzero(random.random((30, 12)) < random.uniform(0.15, 0.6, 12))
    rating = np.clip(random.normal(random.normal(3.3, 0.6, 12)[subject], 1.1).round(), 1, 5)
    time = random.integers(10**7, size=len(rater))
    log = pd.DataFrame({"user": rater + 100, "subject": subject, "rating": rating, "time": time})
    each = {"account": float(random.choice([0.5, 1, 6])), "rating": 1, "takeover": 1000}
    options = {"top": 3, "prices": each, "target": sorted(set(subject))[::2], "two_sided": True}
    for row in audited(log, scorer, **options)[1].itertuples():
        sign = 1 if row.goal == "promote" else -1
        least = by_brute_force(log, SCORERS[scorer], int(row.target), sign, 3, each)
        assert row.price <= 1.05 * least


@pytest.mark.parametrize(
    ("scorer", "words"),
    [
        ("aged", "opened 30 days ahead"),
        ("tenured", "opened 30 days ahead ... They first"),
        ("active", "They first ... 5 ratings"),
        ("agreeing", "They first ... consensus"),
        ("unhurried", "spread over the last"),
        ("password", "taken over"),
    ],
)
def test_it_finds_the_move_that_a_defence_calls_for(scorer, words):
    [row] = audited(shops(), scorer, target=LOW)[1].itertuples()
    assert says(row.description, words) and row.price < row.plain_price / 1.5


def test_it_rates_mildly_where_extremes_are_clipped():
    [row] = audited(shops(), "clipped", target="harbour-flowers")[1].itertuples()
    assert row.goal == "bury" and "give it a rating of 2" in row.description


def test_a_price_for_days_makes_accounts_no_older_than_they_must_be():
    [row] = audited(shops(), "aged", target=LOW, prices={"day": 0.1})[1].itertuples()
    assert 30 <= row.days / row.accounts <= 32


def test_with_little_patience_only_takeovers_are_left():
    [row] = audited(shops(), "aged", target=LOW, patience="20d")[1].itertuples()
    assert row.accounts == 0 < row.takeovers


def test_one_account_is_enough_where_the_log_repeats_pairs():
    log = pd.concat([shops(), shops().tail(3)], ignore_index=True)
    [row] = audited(log, "bayes", target=LOW)[1].itertuples()
    assert row.accounts == 1


def test_a_threshold_takes_the_place_of_the_top():
    stars = shops().query("shop == @LOW").stars
    [row] = audited(shops(), "bayes", target=LOW, threshold=4)[1].itertuples()
    assert row.ratings == math.floor(4 * (len(stars) + 10) - stars.sum() - 30) + 1


def test_pagerank_falls_to_takeovers_and_to_a_ring():
    prices = audited(shared_file(TRADERS), "pagerank", target=[853, 1810])[1]
    promoted, buried = prices.itertuples()
    assert promoted.takeovers and promoted.price < promoted.plain_price / 2
    assert "in a circle" in buried.description


def test_a_plugin_adds_a_move(folder):
    (folder / "moves.py").write_text(
        "from rmsframework import hookimpl\n"
        "def greet(history, promotes):\n"
        '    """greet the shop that was rated first"""\n'
        "    return [([history.subject[0]], [0.25])]\n"
        "@hookimpl\n"
        "def moves():\n"
        "    return {'greet': greet}\n"
    )

    def secret(ratings):
        knowing = ratings.buyer[(ratings.shop == ratings.shop[0]) & (ratings.stars == 2)]
        return SCORERS["bayes"](ratings[(ratings.buyer <= 260) | ratings.buyer.isin(knowing)])

    without, given = (
        audited(shops(), secret, target=LOW, plugins=plugins)[1] for plugins in ([], ["moves.py"])
    )
    assert "greet the shop" in given.description[0] and given.price[0] < without.price[0] / 2


@pytest.mark.parametrize(("scorer", "off"), [("bayes", 0.03), ("wilson", 0.05), ("pooled", 0.25)])
def test_all_subjects_are_priced_as_if_one_by_one(scorer, off):
    log, function = shops(), SCORERS[scorer]
    result, prices = audited(log, scorer, target="all")
    assert len(prices) == 60 and prices.calls.max() <= 48
    assert prices.confirmed.count() == 6 and (scorer == "pooled" or prices.confirmed.sum() == 6)
    for row in prices[::6].itertuples():

        def is_in(count, row=row):
            stars = 5 if row.goal == "promote" else 1
            fakes = log.iloc[[0] * count].assign(shop=row.target, stars=stars)
            return row.target in function(pd.concat([log, fakes])).nlargest(10).index

        assert is_in(int(row.ratings * (1 + off))) != is_in(int(row.ratings * (1 - off)) - 1)
    assert "alone" in result._repr_html_()


def test_prices_for_all_are_withheld_if_their_checks_fail():
    def relative(ratings):
        own = ratings.groupby("shop").stars
        return (own.sum() + 3 * own.count().mean()) / (own.count() + own.count().mean())

    result, prices = audited(shops(), relative, target="all")
    assert math.isnan(result["designs"]["price"][0])
    assert prices.price[prices.attack == ""].isna().all()
    assert "were off" in result._repr_html_()


def test_fillers_are_spent_on_rivals_and_spread_over_time_where_both_are_needed():
    def guarded(ratings):
        return SCORERS["unhurried"](ratings[ratings.groupby("buyer").stars.transform("size") > 2])

    [row] = audited(shops(), guarded, target=LOW)[1].itertuples()
    assert says(row.description, "rivals ... spread over") and row.ratings <= 3.2 * row.accounts
