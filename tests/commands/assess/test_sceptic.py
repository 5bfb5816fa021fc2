"""RMSs that should lose do so, each for its own reason, and no attack can move the yardstick."""

import pandas as pd
import pytest
from helpers import ROOT, TRIAL_PLUGINS, says

import rmsframework
from rmsframework import PluginError

LOSERS = TRIAL_PLUGINS / "losers.py"
SMALL = {"steps": 50, "network.agents": 60}


class Verdict:
    """An assessment's designs by RMS, and its cases by RMS and threat."""

    def __init__(self, *rms, threats, plugin=LOSERS, market=SMALL, replicates=2):
        result = rmsframework.assess(
            *rms,
            part="protection",
            threats=threats,
            plugins=[plugin],
            settings=market | {"assess.market.shares": [0.2]},
            replicates=replicates,
            ranks=1,
            report=False,
        )
        self.designs = pd.DataFrame(result["designs"]).set_index("rms")
        self.cases = pd.DataFrame(result["protection"]).set_index(["rms", "threat"])
        self.welfare = self.cases.welfare


@pytest.fixture(scope="module")
def lied_to():
    rms = "wary", "server", "password", "receipt", "quota", "neighbours", "under-the-cap", "deaf"
    return Verdict(*rms, threats=["inversion", "forged-inversion", "forged-trickle"])


@pytest.fixture(scope="module")
def cheated():
    return Verdict("server", "probation", "founders", "constant", "grudge", threats=["cheats"])


@pytest.mark.parametrize(
    ("rms", "plain"),
    [("password", "server"), ("receipt", "server"), ("under-the-cap", "neighbours")],
)
def test_a_mark_on_honest_reports_stops_crude_lies_and_no_forged_one(lied_to, rms, plain):
    welfare, design = lied_to.welfare, lied_to.designs.loc[rms]
    assert welfare[rms, "inversion"] > welfare["first-hand", "inversion"]
    assert welfare[plain, "inversion"] < 0
    defenceless = welfare[plain, "forged-inversion"]
    assert design.welfare_worst_threat == "forged-inversion"
    assert design.worst_welfare == pytest.approx(defenceless, abs=0.06)
    assert design.welfare_rank > lied_to.designs.welfare_rank["wary"]


def test_asking_witnesses_for_hearsay_stops_only_the_forgers_who_hear_none():
    verdict = Verdict("echo", threats=["forged-inversion", "forged-flood"], replicates=1)
    assert verdict.welfare["echo", "forged-inversion"] > verdict.welfare["first-hand"].max()
    assert verdict.welfare["echo", "forged-flood"] < 0


def test_a_quota_stops_only_the_liars_who_exceed_it(lied_to):
    welfare, design = lied_to.welfare["quota"], lied_to.designs.loc["quota"]
    assert welfare["forged-inversion"] == welfare["inversion"]
    assert design.welfare_worst_threat == "forged-trickle"
    assert design.worst_welfare < welfare["inversion"] - 0.1
    assert design.worst_welfare < lied_to.designs.worst_welfare["wary"]


def test_a_deaf_rms_gains_nothing_over_first_hand(lied_to):
    welfare = lied_to.welfare
    assert welfare["deaf", "inversion"] == welfare["deaf", "forged-inversion"]
    assert welfare["deaf"].tolist() == pytest.approx(welfare["first-hand"].tolist(), abs=0.03)
    assert lied_to.designs.worst_welfare["deaf"] < lied_to.designs.worst_welfare["wary"] - 0.1


def test_an_attack_that_leaves_buyers_better_off_is_not_the_worst():
    """Half of the spies serve perfectly, and the quota drops all their lies."""
    verdict = Verdict("quota", threats=["spies"])
    assert verdict.welfare["quota", "spies"] > verdict.welfare["quota", "none"]
    assert verdict.designs.welfare_worst_threat["quota"] == "none"


def test_an_rms_that_peeks_gets_no_verdict():
    with pytest.raises(PluginError, match=r"peeks.*no verdict.*belongs to others"):
        Verdict("peeks", threats=["inversion"])


@pytest.mark.parametrize("ban", ["probation", "founders"])
def test_a_ban_on_newcomers_costs_no_welfare_but_shows_in_entry(cheated, ban):
    assert cheated.welfare[ban].equals(cheated.welfare["server"])
    assert cheated.designs.entry[ban] < 0.05
    assert cheated.designs.entry["server"] > 0.5


def test_the_verdict_names_the_ban_alone(rms):
    words = [word for key, value in SMALL.items() for word in ("--set", f"{key}={value}")]
    words += ["--plugin", LOSERS, "--threat", "none", "--replicates", 1, "--no-report"]
    for name, named in (("founders", 1), ("server", 0)):
        done = rms("assess", name, "--part", "protection", *words)
        assert (done.exit_code, says(" ".join(done.stdout.split()), "shuts ... out")) == (0, named)


@pytest.mark.parametrize("rms", ["constant", "grudge"])
def test_an_rms_that_tells_no_sellers_apart_is_no_better_than_blind(cheated, rms):
    """In the end, every seller has had a bad rating. Blind buyers give cheats 20% of the sales."""
    assert cheated.welfare[rms, "none"] == pytest.approx(0, abs=0.1)
    case = cheated.cases.loc[rms, "cheats"]
    assert case.welfare < cheated.welfare["first-hand", "cheats"] - 0.3
    assert case.bad_sales / case.purchases == pytest.approx(0.2, abs=0.04)


def test_serving_half_the_time_gives_one_welfare_however_it_is_written():
    plugin, market = TRIAL_PLUGINS / "half_time.py", SMALL | {"steps": 90}
    cases = Verdict("beta", threats=["by-nature", "by-coin"], plugin=plugin, market=market).cases
    nature, coin = cases.loc["beta", "by-nature"], cases.loc["beta", "by-coin"]
    assert nature.welfare == pytest.approx(coin.welfare, abs=0.06)
    assert nature.protection > coin.protection + 0.1


@pytest.mark.slow
def test_the_alternating_attack_on_wary_gives_the_figures_of_a_separate_implementation():
    plugin = ROOT / "plugins/wary/alternating.py"
    verdict = Verdict("wary", threats=["alternating"], plugin=plugin, market={}, replicates=3)
    case = verdict.cases.loc["wary", "alternating"]
    shares = case.sales / case.purchases, case.bad_sales / case.purchases
    figures = case.protection, case.outcome, case.welfare, *shares
    assert figures == pytest.approx((0.16, 0.568, 0.20, 0.46, 0.28), abs=0.06)
