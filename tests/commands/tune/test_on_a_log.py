"""A scorer's parameters are tuned for the price on a log, and checked on other targets."""

import tomllib

import pytest
from auditing import EXAMPLE, SCORERS, SCORES
from helpers import command, says, table_bytes

import rmsframework

FEW = {"tune.settings": 6}


def regulars(ratings, least=1):
    return SCORERS["weighted"](
        ratings, 1.0 * (ratings.groupby("buyer").stars.transform("size") >= least)
    )


@pytest.mark.slow
def test_a_keyword_argument_is_tuned_and_the_gain_holds_on_other_targets(folder):
    options = {"settings": FEW, "effort": "quick", "min_auc": 0.8, "output": "out"}
    result = rmsframework.tune(regulars, log=EXAMPLE, **options)
    default, tuned = result.frame("tuned").itertuples()
    assert default.least == 1 < tuned.least <= 10 and isinstance(tuned.least, int)
    assert tuned.better and tuned.auc >= 0.8 and tuned.entry <= 2 * default.entry
    assert tuned.tuning_price == result.frame("settings").price.max() != tuned.price
    assert tomllib.loads((folder / "out/tuned.toml").read_text())["rms"]["least"] == tuned.least
    assert f"Use --set rms.least={tuned.least}." in (folder / "out/report.html").read_text()
    settings = {"rms.least": tuned.least, "audit.references": []}
    audited = rmsframework.audit(EXAMPLE, regulars, effort="quick", settings=settings)
    assert audited["designs"]["price"][0] == tuned.tuning_price


def test_a_setting_that_keeps_newcomers_waiting_does_not_win():
    def score(ratings, least=1):
        own = ratings.groupby("shop").stars
        return SCORERS["bayes"](ratings)[own.count() >= least]

    result = rmsframework.tune(
        score, log=EXAMPLE, over={"least": [1, 30]}, min_auc=0.5, effort="quick"
    )
    tried = result.frame("settings").set_index("least")
    assert tried.entry[30] > 2 * tried.entry[1] and result["tuned"]["least"][1] == 1


@pytest.mark.slow
def test_it_is_the_same_on_two_ranks_and_from_its_scenario(folder):
    words = "tune", "wilson", "--log", EXAMPLE, "--effort", "quick", "--set", "tune.settings=3"
    done = command(*words, "--ranks", 2, "-o", "first", "--no-report")
    assert done.returncode == 0, done.stderr
    rmsframework.run("first/rerun.toml", output="again", report=False)
    assert table_bytes("first") == table_bytes("again")


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (f"wilson --log {EXAMPLE} --min-auc 0.99", 1, "No setting ... at least 0.990"),
        (f"wilson --log {EXAMPLE} --goal loss", 2, "--goal has no meaning"),
        (f"{SCORES}:mean --log {EXAMPLE}", 2, "no keyword argument"),
        (f"rev2 --log {EXAMPLE}", 2, "no parameter"),
        ("beta --min-auc 0.6", 2, "on a --log"),
    ],
)
def test_what_cannot_be_tuned_is_named(rms, words, status, message):
    done = rms("tune", *words.split(), "--effort", "quick", "--set", "tune.settings=2")
    assert done.exit_code == status and says(done.stderr, message), done.output
