"""The goals `loss` and `profit`, in small markets."""

import pandas as pd
import pytest
from helpers import table_bytes

import rmsframework
from rmsframework import hookimpl
from rmsframework.commands.attack.report import attack_findings

SMALL = {"steps": 24, "network.agents": 40}
COSTS = ["welfare", "profit", "outcome", "identities", "false_reports", "sales", "bad_sales"]


def attack(rms, goal, **options):
    options = {"evaluations": 5, "replicates": 3, "report": False, **options}
    return rmsframework.attack(rms, goal=goal, settings=SMALL, **options)


def table(result, name):
    return pd.DataFrame(result[name])


@pytest.mark.parametrize(
    ("goal", "name", "sign"), [("loss", "welfare", 1), ("profit", "profit", -1)]
)
def test_threats_have_the_figures_of_an_assessment_and_no_milder_attack_is_reported(
    goal, name, sign
):
    given = {"threats": ["cheats", "sybils", "forged-flood"], "prices": {"account": 4}}
    result = attack("beta", goal, market="sparse", report=True, **given)
    settings = SMALL | {"assess.market.shares": []}
    assessed = rmsframework.assess(
        "beta", part="protection", markets=["sparse"], settings=settings, replicates=3, **given
    )
    listed = table(assessed, "protection").query("rms == 'beta'").set_index("threat")[COSTS]
    pd.testing.assert_frame_equal(table(result, "threats").set_index("threat")[COSTS], listed)
    textbook, found = sign * table(result, "attacks")[name]
    assert found <= textbook == (sign * listed[name]).min()


def test_an_attack_that_leaves_buyers_better_off_is_not_called_the_worst(folder):
    (folder / "kind.py").write_text(
        "from rmsframework import Threat, hookimpl\n@hookimpl\ndef threats():\n"
        "    return [Threat('kind', lambda n, steps: {'kind': {'count': n}})]\n"
    )
    everything = list(rmsframework.plugins.registry.Registry().entries("behaviour"))
    without = [name for name in everything if name != "drift"]
    given = {"threats": ["kind"], "plugins": ["kind.py"], "without": without, "evaluations": 1}
    result = attack("first-hand", "loss", **given)
    none, kind = table(result, "threats").welfare
    assert kind > none
    textbook, found = table(result, "attacks").itertuples()
    assert textbook.threat == "none" and found.welfare <= none


def test_cheating_stops_paying_at_the_price_that_it_names():
    given = {"threats": ["sybils"], "evaluations": 1}
    result = attack("beta", "profit", **given)
    assert next(attack_findings(result)).startswith("Cheating pays under beta.")
    price = table(result, "threats").break_even_price[1]
    assert price > 1
    dearer = attack("beta", "profit", prices={"account": price}, **given)
    assert table(dearer, "threats").profit[1] == pytest.approx(0, abs=1e-6)


def test_where_lies_and_service_cost_more_than_they_earn_it_says_so():
    prices = {"service": 0, "rating": 100}
    result = attack("first-hand", "profit", threats=["cartel"], prices=prices, without=["renew"])
    assert next(attack_findings(result)) == "Under first-hand, none of the attacks tried pays."
    assert table(result, "attacks").profit.tolist() == [0, 0]


def test_under_an_rms_that_knows_nothing_cheats_keep_the_whole_cost_of_service():
    """Buyers choose blind, so cheats sell as much as honest sellers do."""

    class Constant:
        @hookimpl
        def informationFusion(self):
            return 0.5

    cheats = table(attack(Constant, "profit", threats=["cheats"], evaluations=1), "threats").iloc[1]
    assert cheats.profit == pytest.approx(0.7 * cheats.sales, rel=0.05)


@pytest.mark.parametrize("goal", ["loss", "profit"])
@pytest.mark.slow
def test_the_result_is_the_same_on_two_ranks_and_after_an_interruption(
    folder, goal, interrupt_search
):
    given = {"threats": ["whitewashers", "forged-cartel"], "market": "open", "replicates": 2}
    expected = table_bytes(attack("beta", goal, output="one", **given).folder)
    again = rmsframework.run("one/rerun.toml", output="two", ranks=2, report=False)
    assert table_bytes(again.folder) == expected
    interrupt_search(at=3)
    with pytest.raises(KeyboardInterrupt):
        attack("beta", goal, output="cut", **given)
    assert table_bytes(attack("beta", goal, output="cut", resume=True, **given).folder) == expected


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--goal loss --market all", "'all' is not one of"),
        ("--goal slander --market open", "market"),
        ("--goal profit --price service=x", "service"),
        ("--goal profit --budget 200", "attack.budget"),
        ("--goal proft", "profit"),
    ],
)
def test_impossible_settings_get_one_message_before_any_work(rms, folder, words, message):
    done = rms("attack", "beta", *words.split())
    assert (done.exit_code, message in done.stderr) == (2, True)
    assert not list(folder.iterdir())
