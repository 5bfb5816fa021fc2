"""Each form of the user's code gets the log as its owner knows it, and its faults are named."""

import os
import signal
import subprocess
import sys
import time
import warnings

import numpy as np
import pandas as pd
import polars as pl
import psutil
import pyarrow as pa
import pytest
from auditing import EXAMPLE, SCORERS, SCORES, shops
from helpers import RMS, says, table_bytes

import rmsframework

QUERY = "select shop, (sum(stars) + 30) / (count(*) + 10) from ratings group by shop;"
PROGRAM = """
import csv, sys
sums, out = {}, csv.writer(sys.stdout)
for row in csv.DictReader(sys.stdin):
    sums.setdefault(row["shop"], []).append(int(row["stars"]))
out.writerow(["shop", "score"])
out.writerows((shop, (sum(own) + 30) / (len(own) + 10)) for shop, own in sums.items())
"""
bayes = SCORERS["bayes"]


def in_polars(ratings: pl.DataFrame):
    return ratings.group_by("shop").agg((pl.col("stars").sum() + 30) / (pl.len() + 10))


def in_arrow(ratings: "pa.Table"):
    sums = ratings.group_by("shop").aggregate([("stars", "sum"), ("stars", "count")])
    return sums["shop"], (sums["stars_sum"].to_numpy() + 30) / (sums["stars_count"].to_numpy() + 10)


def test_every_form_gives_the_same_price_with_awkward_labels(folder):
    (folder / "bayes.sql").write_text(QUERY)
    (folder / "my scorer.py").write_text(PROGRAM)
    (folder / "mine.py").write_text("from beside import bayes as score\n")
    (folder / "beside.py").write_text(SCORES.read_text())
    awkward = {
        "park-prints": 'o\'k, "x"\n); drop table ratings',
        "hill-tea": "007",
        "east-tea": "7",
    }
    shops().replace(awkward).to_csv("log.csv", index=False)
    forms = [
        *(in_polars, in_arrow, lambda r: bayes(r).to_dict(), lambda r: bayes(r).reset_index()),
        *("bayes.sql", f"cmd:{sys.executable} -S 'my scorer.py'", "mine.py:score", "beside:bayes"),
    ]
    before = (folder / "log.csv").read_bytes()
    prices = rmsframework.audit("log.csv", *forms, target=awkward["park-prints"])["prices"]
    assert prices["price"].tolist() == [58] * len(forms)
    assert (folder / "log.csv").read_bytes() == before


def seen_by_scorer(log, **options):
    """Returns the table with no attack, and the rows that the cheapest attack adds."""
    tables = []

    def score(ratings):
        tables.append(ratings)
        return bayes(ratings[["buyer", "shop", "stars", "time"]])

    result = rmsframework.audit(log, score, target="park-prints", **options)
    assert all(table.dtypes.equals(tables[0].dtypes) for table in tables)
    return tables[0], pd.read_csv(result.folder / "fake-1-1.csv"), result


def wide_log(copies=1):
    log, random = pd.concat([shops()] * copies, ignore_index=True), np.random.default_rng(0)
    return log.assign(
        review_id=np.arange(len(log)),
        kind=[shop.partition("-")[2] for shop in log.shop],
        joined=log.groupby("buyer").time.transform("min"),
        day=pd.to_datetime(log.time, unit="s").dt.strftime("%Y-%m-%d")
        + random.choice([" a", " b"], len(log)),
        liked=log.stars > 3,
        verified=random.random(len(log)) < 0.3,
        paid=np.where(random.random(len(log)) < 0.1, np.nan, random.integers(99, size=len(log))),
    )


@pytest.mark.parametrize("copies", [1, 9])
def test_the_table_is_what_pandas_would_read(folder, copies):
    """The larger file takes the readers' other way."""
    wide_log(copies).to_csv("log.csv", index=False)
    assert ((folder / "log.csv").stat().st_size > 2**20) == (copies > 1)
    pd.testing.assert_frame_equal(seen_by_scorer("log.csv")[0], pd.read_csv("log.csv"))


def test_a_frame_keeps_its_types():
    log = wide_log().astype({"stars": "int8", "kind": "category"})
    log["time"] = pd.to_datetime(log.time + 1.7e9, unit="s", utc=True)
    pd.testing.assert_frame_equal(seen_by_scorer(log)[0], log)


def test_fake_rows_are_believable_in_every_column(folder):
    log = wide_log()
    _, fakes, result = seen_by_scorer(log, fill={"paid": 12})
    assert not fakes.review_id.isin(log.review_id).any() and fakes.review_id.is_unique
    assert (fakes.kind == fakes.shop.str.split("-").str[1]).all()
    assert (fakes.liked == (fakes.stars > 3)).all() and (fakes.paid == 12).all()
    assert (fakes.time == fakes.joined).all()
    assert fakes.day.str.startswith(log.day.max()[:10]).all()
    assert says("\n".join(result.info["filled"].values()), "as in the subject's other rows")


def test_the_attacker_chooses_a_trait_of_its_accounts():
    def score(ratings):
        return bayes(ratings[ratings.tier == "gold"])

    log = shops().assign(tier=lambda log: np.where(log.buyer % 3, "plain", "gold"))
    prices = rmsframework.audit(log, score, target="park-prints")["prices"]
    assert "Their tier is gold." in prices["description"][0]


def test_the_attacker_chooses_what_a_rater_can_choose_unless_the_user_fixes_it():
    def score(ratings):
        return bayes(ratings[ratings.verified])

    free, fixed = (
        rmsframework.audit(wide_log(), score, target="park-prints", fill=fill)["prices"]
        for fill in (None, {"verified": False})
    )
    assert "Their verified is True." in free["description"][0] and fixed["price"][0] == np.inf


def test_worded_ratings_and_a_log_with_no_time_or_header(folder):
    log = shops().assign(stars=lambda log: np.where(log.stars > 3, "good", "bad"))
    log[["buyer", "shop", "stars"]].to_csv("log.csv", index=False, header=False)

    def score(ratings):
        assert list(ratings.columns) == ["rater", "subject", "rating"]
        own = (ratings.rating == "good").groupby(ratings.subject)
        return (own.sum() + 1) / (own.count() + 2)

    result = rmsframework.audit("log.csv", score, target="park-prints", columns=[1, 2, 3])
    assert "give it a rating of good" in result["prices"]["description"][0]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return 1 / 0", "ZeroDivisionError ... mine.py, line 3"),
        ("return ratings['nope']", "KeyError ... columns buyer, shop, stars, date"),
        ("sys.exit(3)", "SystemExit: 3"),
        (
            "while True:\n        try: time.sleep(9)\n        except Exception: pass",
            "more than 0.5 s",
        ),
        ("pass", "returned None"),
        ("return ratings", "4 columns"),
        ("return ratings.stars", "no subjects"),
        ("return ratings[['shop', 'stars']]", "more than one score"),
        ("return ratings.groupby('shop').date.max()", "no numbers"),
        ("return {}", "no subject of this log a score"),
        ("return {s: random.random() for s in ratings.shop}", "different scores for the same log"),
    ],
)
def test_a_function_that_fails_is_named_with_its_own_error(rms, folder, body, message):
    (folder / "mine.py").write_text(f"import random, sys, time\ndef score(ratings):\n    {body}\n")
    done = rms("audit", EXAMPLE, "--rms", "mine.py:score", "--set", "rms.time_limit=0.5")
    assert done.exit_code == 1 and says(done.stderr, f"mine.py:score ... {message}"), done.output


@pytest.mark.parametrize(
    ("form", "status", "message"),
    [
        ("cmd:no-such-program", 2, "no program"),
        ("cmd:cat 'unclosed", 2, "quotation"),
        ("cmd:sh -c 'echo broken >&2; exit 4'", 1, "status 4. It said:\nbroken"),
        ("cmd:true", 1, "printed nothing"),
        ("cmd:echo hello; touch ran", 1, "'hello; touch ran' is no subject and score"),
        ("cmd:yes a,1", 1, "far more than it was given"),
        ("bad.sql", 1, "nope"),
        ("slow.sql", 1, "more than 3 s"),
        ("missing.sql", 2, "cannot read"),
        ("missing.py:score", 2, "cannot read"),
        (f"{SCORES}:bayse", 2, "Did you mean 'bayes'"),
        (f"{SCORES}:weighted", 2, "function of one table"),
        (str(SCORES), 2, "name its function"),
        ("no_such_module:score", 2, "does not load"),
    ],
)
def test_other_forms_that_fail_are_named(rms, folder, form, status, message):
    (folder / "bad.sql").write_text("select nope from ratings")
    (folder / "slow.sql").write_text("select 'a', sum(hash(range)) from range(1000000000000)")
    done = rms("audit", EXAMPLE, "--rms", form, "--set", "rms.time_limit=3")
    assert done.exit_code == status and message in done.stderr, done.output
    assert not (folder / "ran").exists()


def test_a_function_that_changes_its_input_is_told_so_and_harms_no_other_call():
    def score(ratings):
        ratings["stars"] += 1
        print("rubbish")
        return (ratings.groupby("shop").stars.sum() + 40) / (ratings.groupby("shop").size() + 10)

    with pytest.warns(UserWarning, match="changes the table"):
        assert rmsframework.audit(EXAMPLE, score, target="park-prints")["prices"]["price"][0] == 58


def test_rounding_noise_does_not_break_a_tie_for_the_attacker():
    random = np.random.default_rng(0)

    def score(ratings):
        capped = bayes(ratings).clip(upper=3.5)
        return capped + 1e-9 * random.random(len(capped))

    prices = rmsframework.audit(EXAMPLE, score, target="park-prints")["prices"]
    fakes = prices["ratings"][0]
    assert fakes > (bayes(shops()) >= 3.5).sum() - 10  # All but nine must be pushed off the cap.


def test_noise_that_only_an_attack_brings_out_is_caught_by_the_proof():
    random = np.random.default_rng(0)

    def score(ratings):
        return bayes(ratings) + random.random(1)[0] * (len(ratings) > len(shops()))

    with pytest.raises(rmsframework.PluginError, match="different scores"):
        rmsframework.audit(EXAMPLE, score, target="park-prints")


@pytest.mark.parametrize("ending", ["time limit", signal.SIGINT, signal.SIGKILL])
def test_a_program_and_its_children_are_never_left_running(folder, ending):
    form = "cmd:sh -c 'sleep 300 & echo $$ $! > pids.part; mv pids.part pids; wait'"
    limit = f"rms.time_limit={1 if ending == 'time limit' else 200}"
    words = [*RMS, "audit", EXAMPLE, "--rms", form, "--set", limit]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        while not (folder / "pids").exists():
            assert process.poll() is None
            time.sleep(0.02)
        if ending != "time limit":
            os.kill(process.pid, ending)
        assert ("more than 1 s" in process.stderr.read()) == (ending == "time limit")

    def is_running(pid):
        try:
            return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    for _ in range(500):
        if not (left := list(filter(is_running, (folder / "pids").read_text().split()))):
            break
        time.sleep(0.02)
    assert not left


def test_a_replay_gives_a_function_the_logs_own_rows_up_to_each_step():
    log, tables = wide_log(), []

    def score(ratings):
        tables.append(ratings)
        return bayes(ratings)

    with pytest.warns(UserWarning, match="changes a global"):  # It fills `tables`.
        result = rmsframework.replay(log, score, period="100d")
    pd.testing.assert_frame_equal(tables[0], log[log.time < 100 * 86400])
    pd.testing.assert_frame_equal(tables[-1], log)
    ranks = result.frame("reputations").set_index("agent").reputation[bayes(log).index]
    assert ranks.tolist() == pytest.approx((bayes(log).rank() - 0.5) / 60)
    assert result["replay"]["auc"][0] > 0.75


def test_attackers_in_a_replay_add_rows_in_the_logs_columns():
    lies = [{"name": "slander", "targets": "harbour-flowers"}]
    settings = {"groups": {"liars": {"agents": ["1", "2", "3"], "behaviours": lies}}}
    clean, attacked = (
        rmsframework.replay(wide_log(), bayes, period="100d", settings=one).frame("reputations")
        for one in ({}, settings)
    )
    place = clean.agent == "harbour-flowers"
    assert attacked.reputation[place].item() < clean.reputation[place].item() - 0.02


def test_a_function_runs_in_the_market_under_its_own_names_on_any_ranks(folder):
    def score(ratings):
        assert set(ratings.stars) <= {1, 5}
        return ratings.groupby("shop").stars.mean()

    settings = {"steps": 30, "network.agents": 40, "assess.market.shares": []}
    settings |= {"rms.log_columns": ["buyer", "shop", "stars", "time"], "rms.log_scale": [1, 5]}
    options = {"part": "protection", "threats": ["whitewashers"], "replicates": 2, "report": False}
    with warnings.catch_warnings(action="error"):
        results = [
            rmsframework.assess(score, settings=settings, ranks=n, output=str(n), **options)
            for n in (1, 2)
        ]
    assert table_bytes("1") == table_bytes("2")
    welfare = results[0].frame("protection").query("threat == 'none'").set_index("rms").welfare
    assert welfare["score"] > welfare["first-hand"]


def test_a_function_keeps_the_rules_of_any_rms():
    lines = rmsframework.check(f"{SCORES}:mean")
    assert [line[:2] for line in lines] == ["ok"] * 7


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y-%m-%dT%H:%M:%SZ", "seconds", "typed"])
def test_an_account_is_as_old_as_the_days_that_are_paid_for(form):
    log = shops().assign(time=lambda log: log.time + 1_700_000_000)
    opened = pd.to_datetime(log.groupby("buyer").time.transform("min") - 400 * 86400, unit="s")
    forms = {"typed": opened, "seconds": (opened - pd.Timestamp(0)) // pd.Timedelta("1s")}
    log["opened"] = forms[form] if form in forms else opened.dt.strftime(form)

    def score(ratings):
        since = pd.to_datetime(ratings.opened, utc=True, unit="s" if form == "seconds" else None)
        age = pd.to_datetime(ratings.time, unit="s", utc=True) - since
        return bayes(ratings[age >= pd.Timedelta(days=30)])

    result = rmsframework.audit(log, score, target="park-prints", prices={"day": 0.01})
    [row] = result.frame("prices").itertuples()
    assert 29 <= row.days / row.accounts <= 33 and row.price < 58 + 0.33 * 27
    fill = {"opened": log.opened.max()} if form.startswith("%") else None
    fixed = rmsframework.audit(log, score, target="park-prints", fill=fill, effort="quick")
    assert fixed["designs"]["entry"][0] == result["designs"]["entry"][0] == 13


def test_fake_rows_have_the_logs_delimiter_decimal_mark_and_encoding(folder):
    log = shops().assign(stars=lambda log: log.stars - 0.5).replace("park-prints", "café")
    how = {"sep": ";", "decimal": ",", "encoding": "cp1252"}
    log.to_csv("log.csv", index=False, **how)
    (folder / "sum.awk").write_text(
        'NR > 1 {s[$2] += $3 - 2.5} END {for (k in s) print k "," s[k]}'
    )
    forms = lambda r: (r.stars - 2.5).groupby(r.shop).sum(), "cmd:awk -F, -f sum.awk"
    settings = {"world.encoding": "cp1252"}
    result = rmsframework.audit("log.csv", *forms, target="café", settings=settings, effort="quick")
    assert len(set(result["prices"]["price"])) == 1
    fakes = pd.read_csv(result.folder / "fake-1-1.csv", **how)
    assert set(fakes.stars[fakes.shop == "café"]) == {4.5}
