"""Silly scorers do not win, the gate holds, and an audit is a job like any other."""

import math
import re
import shlex
from html import unescape

import pandas as pd
import pytest
from auditing import EXAMPLE, SCORERS, SCORES, audited, shops
from helpers import command, opened, says, table_bytes

import rmsframework

BAYES = f"{SCORES}:bayes"
ONE = "--target", "park-prints"


@pytest.mark.parametrize(
    ("silly", "why"),
    [
        ("constant", "predicts nothing"),
        ("upside_down", "predicts the opposite"),
        ("frozen", "lets no new subject in"),
        ("password", "gives no new rater a say"),
        ("late", "lets no new subject in"),
        ("aged", "ratings for 28 days"),
    ],
)
def test_a_scorer_that_does_not_listen_is_not_recommended(silly, why):
    page = audited(shops(), silly, "bayes", target="park-prints")[0]._repr_html_()
    assert "Of these, deploy bayes." in page and why in page


def test_a_dearer_scorer_is_recommended_unless_it_predicts_worse():
    def muddled(ratings):
        scores = SCORERS["agreeing"](ratings)
        return scores - [len(shop) % 3 * ("fake" not in shop) for shop in scores.index]

    page = audited(shops(), "bayes", "agreeing", muddled, target="park-prints")[0]._repr_html_()
    assert "Of these, deploy agreeing." in page and "deploy muddled." not in page


def test_entry_is_the_fewest_of_the_first_subjects_ratings_that_reach_the_top():
    log, bayes = shops(), SCORERS["bayes"]
    model = log[log.shop == bayes(log).idxmax()].assign(shop="new")
    tops = (bayes(pd.concat([log, model[:n]])).nlargest(10).index for n in range(len(model)))
    least = next(n for n, top in enumerate(tops) if "new" in top)
    assert audited(log, "bayes", target="park-prints")[0]["designs"]["entry"][0] == least


def test_the_panel_to_promote_is_the_same_for_all_and_each_buries_its_own():
    result, prices = audited(shops(), "bayes", "wilson", top=5)
    promoted, buried = (
        prices[prices.goal == goal].groupby("rms").target.agg(list) for goal in ("promote", "bury")
    )
    assert promoted["bayes"] == promoted["wilson"] and promoted["bayes"][3] == "(new)"
    assert buried["wilson"] == SCORERS["wilson"](shops()).nlargest(5).index[[0, 4]].tolist()
    designs = result.frame("designs").set_index("rms")
    assert designs.price.to_dict() == prices.groupby("rms").price.median().to_dict()
    assert designs.least_price.to_dict() == prices.groupby("rms").price.min().to_dict()


def test_the_gate_fails_on_a_cheaper_attack_and_on_a_useless_rms(rms, folder):
    words = "audit", EXAMPLE, *ONE, "--no-report", "--min-price"
    assert rms(*words, 58, "--rms", BAYES).exit_code == 0
    failed = rms(*words, 58.5, "--rms", BAYES)
    assert failed.exit_code == 1 and says(failed.stderr, "58.5 is not met ... bought for 58")
    useless = rms(*words, 1, "--rms", f"{SCORES}:constant")
    assert useless.exit_code == 1 and "useless" in useless.stderr
    with pytest.raises(rmsframework.RmsError, match="not met"):
        rmsframework.audit(EXAMPLE, BAYES, target="park-prints", min_price=99, output="kept")
    assert (folder / "kept/report.html").exists()


@pytest.mark.parametrize("targets", [ONE, ()])
@pytest.mark.slow
def test_tables_are_the_same_on_two_ranks(folder, targets):
    """With one target, both ranks share each call. With the panel, they share the targets."""
    words = "audit", EXAMPLE, "--rms", BAYES, *targets, "--no-report"
    for ranks in (1, 3 if targets else 2):
        done = command(*words, "--ranks", ranks, "-o", f"on-{min(ranks, 2)}")
        assert done.returncode == 0, done.stderr
    assert table_bytes("on-1") == table_bytes("on-2")


def test_a_stopped_audit_goes_on_without_repeating_a_call(folder, interrupt_search):
    options = {"target": "park-prints", "report": False}
    requests = interrupt_search(0)
    rmsframework.audit(EXAMPLE, BAYES, output="whole", **options)
    every = sum(map(len, requests))
    interrupt_search(25)
    with pytest.raises(KeyboardInterrupt):
        rmsframework.audit(EXAMPLE, BAYES, output="stopped", **options)
    rmsframework.audit(EXAMPLE, BAYES, output="stopped", resume=True, **options)
    assert table_bytes("stopped") == table_bytes("whole")
    assert sum(map(len, requests)) == 2 * every


def test_an_edited_scorer_is_not_resumed(rms, folder):
    for prior, status in ((10, 0), (11, 2)):
        code = f"def score(r):\n    return r.groupby('shop').stars.sum() / {prior}\n"
        (folder / "mine.py").write_text(code)
        done = rms("audit", EXAMPLE, "--rms", "mine.py:score", *ONE, "-o", "out", "--resume")
        assert done.exit_code == status, done.output


def test_the_command_in_the_report_repeats_the_audit_and_a_scenario_runs_no_code(rms, folder):
    more = "--top", 5, "--price", "rating=2.5", "--set", "rms.prior=4", "--scale", "1,5"
    assert rms("audit", EXAMPLE, "--rms", BAYES, *ONE, *more, "-o", "first").exit_code == 0
    line = re.search(r"<pre>rms (.*)</pre>", (folder / "first/report.html").read_text())[1]
    assert rms(*shlex.split(unescape(line)), "-o", "again").exit_code == 0
    assert table_bytes("first") == table_bytes("again")
    (folder / "hostile.toml").write_text("[rms]\nname = 'cmd:touch ran'\n")
    for scenario in ("first/rerun.toml", "hostile.toml"):
        assert "never runs code" in rms("run", scenario).stderr
    assert not (folder / "ran").exists()


def test_a_shipped_rms_has_the_price_of_the_same_function_and_reruns(folder):
    result = rmsframework.audit(EXAMPLE, "average", f"{SCORES}:mean", output="first")
    shipped, own = (rows.price.tolist() for _, rows in result.frame("prices").groupby("rms"))
    assert shipped == own and all(map(math.isfinite, own))
    assert result["designs"]["auc"][0] == pytest.approx(result["designs"]["auc"][1], abs=1e-4)
    rmsframework.audit(EXAMPLE, "beta", target="park-prints", output="beta")
    rmsframework.run("beta/rerun.toml", output="again")
    assert table_bytes("beta") == table_bytes("again")


@pytest.mark.parametrize("name", ["beta", "core", "eigentrust", "pagerank"])
def test_a_shipped_rms_is_attacked_as_a_replay_of_the_longer_log_would_have_it(name, folder):
    log = shops().query("time < 200 * 86400").rename(columns={"buyer": "rater", "shop": "subject"})
    options = {"top": 3, "goal": "bury", "effort": "quick", "two_sided": True}
    result = rmsframework.audit(log, name, settings={"world.period": "30d"}, **options)
    row = next(result.frame("prices").itertuples())
    longer = pd.concat([log, pd.read_csv(result.folder / row.attack)])
    final = rmsframework.replay(longer, name, graded=True, period="30d", two_sided=True)
    scores = final.frame("reputations").set_index("agent").reputation[log.subject.unique()]
    assert row.rank_after == 1 + (scores > scores[row.target] + 1e-12).sum() > 3


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "name one or more RMSs"),
        ("--rms beta --target nobody", "no such subject"),
        ("--rms beta --target all --target park-prints", "the only target"),
        ("--rms beta --top 60", "smaller --top"),
        ("--rms beta --top 3 --threshold 1", "only one of"),
        ("--rms beta --price service=1", "unknown key"),
        ("--rms beta --price rating=0 --price account=0", "must both have a price"),
        ("--rms beta --patience soon", "such as 90d"),
        ("--rms beta --min-price nan", "finite"),
        ("--rms beta --rms beta", "twice"),
        ("--rms beta --set steps=3", "an audit has only"),
        ("--rms beta --set audit.fill.stars=1", "none of the other columns"),
    ],
)
def test_bad_input_is_named(rms, words, message):
    done = rms("audit", EXAMPLE, *words.split())
    assert done.exit_code == 2 and message in done.stderr, done.output


def test_hostile_labels_stay_text_in_the_report_and_the_fake_rows(browser, folder):
    hostile = '=cmd|"<script>alert(1)</script>", $x^2$\'; drop table ratings'
    log = shops().replace("park-prints", hostile)
    before = log.copy()
    result = rmsframework.audit(log, BAYES, target=hostile, output="out")
    assert log.equals(before)
    assert f"'{hostile}" in pd.read_csv("out/fake-1-1.csv").shop.tolist()
    exact = pd.read_parquet("out/fake-1-1.parquet")
    assert hostile in SCORERS["bayes"](pd.concat([log, exact])).nlargest(10).index
    assert result["prices"]["target"][0] == hostile
    page = opened(browser, folder / "out/report.html")
    assert hostile in page.inner_text("#finding") and page.locator("figure svg").count() == 2
    assert not page.events


def test_our_scorers_stand_beside_the_users_but_outside_the_gate():
    result = rmsframework.audit(EXAMPLE, SCORERS["agreeing"], target="park-prints", min_price=60)
    assert set(result["prices"]["rms"]) == {"agreeing"}
    references = result.frame("references").set_index("rms")
    assert list(references.index) == ["bayesian", "earned"] and references.price["bayesian"] == 58
    assert "earned, to compare" in result._repr_html_()


@pytest.mark.parametrize(
    ("rms", "effort", "is_short"),
    [("earned", "quick", True), ("bayesian", "quick", True), ("bayesian", "normal", False)],
)
def test_a_search_that_ran_short_is_named_also_beside_the_users_own(rms, effort, is_short):
    result = rmsframework.audit(EXAMPLE, rms, target="park-prints", effort=effort)
    assert ("ran short of calls under earned" in result._repr_html_()) == is_short
