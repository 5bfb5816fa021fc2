"""The four markets, and the verdict over several of them."""

import tomllib

import pandas as pd
import pytest
from helpers import frames, says, table_bytes

import rmsframework
from rmsframework.commands.assess.candidates import Candidate
from rmsframework.commands.assess.design import AssessSettings, Entry, with_trial_defaults
from rmsframework.commands.assess.report.market import Protection
from rmsframework.scenario.inputs import Inputs

SMALL = {"steps": 45, "network.agents": 50, "assess.market.shares": []}
MARKETS = ["classic", "open", "sparse", "good"]


def assess(*rms, threats=("cartel",), **options):
    options = {"replicates": 2, "report": False, "settings": SMALL, **options}
    return rmsframework.assess(*rms, part="protection", threats=threats, **options)


@pytest.fixture(scope="module")
def everywhere(tmp_path_factory):
    return assess("beta", "wary", markets=["all"], output=tmp_path_factory.mktemp("all"))


def test_the_verdict_is_that_of_the_worst_market(everywhere):
    cases, designs = (pd.DataFrame(everywhere[name]) for name in ("protection", "designs"))
    for design in designs.itertuples():
        own = cases[cases.rms == design.rms]
        assert own.market.unique().tolist() == MARKETS
        worst = own.loc[own.welfare.idxmin()]
        assert (design.worst_welfare, design.welfare_market) == (worst.welfare, worst.market)
        assert (
            design.entry
            == pd.DataFrame(everywhere["markets"]).query("rms == @design.rms").entry.min()
        )


def test_a_row_of_the_ranking_has_the_entry_of_the_market_that_it_names(everywhere):
    markets = pd.DataFrame(everywhere["markets"]).set_index(["rms", "market"])
    for row in Protection(everywhere).standings():
        assert row["entry"] == markets.entry[row["rms"], row["market"]] >= row["entry_low"] >= 0


def test_more_markets_change_no_figure_of_the_first(everywhere):
    alone = pd.DataFrame(assess("beta", "wary")["protection"]).drop(columns="scenario")
    among = pd.DataFrame(everywhere["protection"]).query("market == 'classic'")
    assert among[alone.columns].reset_index(drop=True).equals(alone)


def test_each_market_is_a_scenario_that_differs_by_its_own_keys(everywhere):
    rows = pd.DataFrame(everywhere["protection"]).query("rms == 'beta' and threat == 'none'")
    files = {row.market: everywhere.folder / row.scenario for row in rows.itertuples()}
    exchange = {name: tomllib.loads(file.read_text())["exchange"] for name, file in files.items()}
    changed = {
        name: {key: value for key, value in own.items() if value != exchange["classic"].get(key)}
        for name, own in exchange.items()
    }
    sparse = {"lots": 1, "rated": 0.3, "misrated": 0.1}
    assert changed == {"classic": {}, "open": {"turnover": 0.01}, "sparse": sparse, "good": {}}
    assert 0.8 <= frames(files["good"])["agents"].cooperativeness.min() < 0.85


def test_several_markets_give_the_same_bytes_on_two_ranks(everywhere, folder):
    again = rmsframework.run(everywhere.folder / "rerun.toml", ranks=2, output="two", report=False)
    assert table_bytes(again.folder) == table_bytes(everywhere.folder)


def test_the_report_says_where_the_order_changes():
    result = assess("core", threats=["none"], markets=["classic", "sparse"], replicates=6)
    said = "\n".join(Protection(result).findings()[0])
    assert says(said, "order changes ... core beats first-hand in sparse, but loses in classic")


def test_prices_change_the_profit_by_what_they_charge():
    def cartel(**prices):
        cases = pd.DataFrame(assess("beta", threats=["whitewashers"], prices=prices)["protection"])
        return cases.set_index(["rms", "threat"]).loc["beta", "whitewashers"]

    usual, dear = cartel(), cartel(account=3, rating=0.5)
    charged = 2 * (usual.identities - 10) + 0.5 * usual.false_reports
    assert usual.identities > 10
    assert (dear.welfare, dear.profit) == pytest.approx((usual.welfare, usual.profit - charged))


@pytest.mark.parametrize("threat", ["cheats", "spies", "sybils"])
def test_the_clean_market_has_the_honest_agents_of_the_attacked_one(threat):
    settings = AssessSettings(part="protection", threats=(threat,))
    table = with_trial_defaults({"steps": 12, "rms": {"name": "first-hand"}})
    candidate = Candidate(Entry({}, settings, table), Inputs(()))
    cases = threat, candidate.controls("clean")[threat]
    attacked, clean = (
        frames(candidate.scenario(c, 0.2).table(), replicates=1)["agents"] for c in cases
    )
    honest = attacked.index[attacked.group == "others"]
    assert set(clean.group) == {"others"}
    assert attacked.cooperativeness[honest].equals(clean.cooperativeness[honest])
