"""The learner, as a part of the search for loss and for profit."""

import json

import pandas as pd
import pytest
from helpers import table_bytes

import rmsframework
from rmsframework.commands.attack.market import policy
from rmsframework.commands.attack.market.attacker import HarmSettings, MarketAttacker
from rmsframework.commands.attack.market.learning import Size, learn
from rmsframework.commands.attack.search import pruned
from rmsframework.plugins.registry import Registry
from rmsframework.scenario.inputs import Inputs

SMALL = {"steps": 24, "network.agents": 40}
CATALOGUE = [name for name in Registry().entries("behaviour") if not name.startswith("learnt-")]


class Bowl(MarketAttacker):
    """Its damage is greatest where two weights of the learner's service are 3 and -2."""

    def damages(self, attacks, seeds, figure=None):
        return [
            -((one["serve"] - 3) ** 2) - (one["served"] + 2) ** 2 for one in map(service, attacks)
        ]


def service(attack):
    tables = [table for table in attack.roles[0].behaviours if table["name"] == "learnt-service"]
    return {"serve": 0, "served": 0} | (tables[0] if tables else {})


def attack(rms, goal="loss", settings=SMALL, **options):
    options = {"evaluations": 8, "replicates": 2, "threats": ["cheats"], "report": False} | options
    return rmsframework.attack(rms, goal=goal, settings=settings, **options)


def attacker(table=(), kind=MarketAttacker, **settings):
    table = {"rms": {"name": "beta"}, **dict(table)}
    return kind(table, HarmSettings(**{"goal": "loss"} | settings), "attack", Inputs([]))


@pytest.mark.parametrize(("goal", "name"), [("loss", "welfare"), ("profit", "profit")])
@pytest.mark.slow
def test_alone_it_beats_cheats_explains_itself_and_is_replayed(folder, goal, name):
    without = [one for one in CATALOGUE if one != "drift"]
    result = attack("beta", goal, without=without, evaluations=9, output="one", report=True)
    textbook, found = pd.DataFrame(result["attacks"]).to_dict("records")
    assert found["better"] and found[name] != textbook[name]
    assert "learnt-" in (folder / "one/found.toml").read_text()
    assert "learnt" not in found["description"] and " They " in found["description"]
    assert json.dumps(found["description"])[1:-1] in (folder / "one/playback.json").read_text()
    metrics = rmsframework.run("one/found.toml", report=False).frame("metrics")
    assert len(metrics.query("metric == 'protection'"))


def test_it_learns_the_weights_that_matter_and_prunes_all_else():
    bowl = attacker(kind=Bowl)
    [role] = (best := pruned(bowl, learn(bowl, [], 39, [1]).ranked()[0])).roles
    assert [table["name"] for table in role.behaviours] == ["learnt-service"]
    learnt = {key: value for key, value in service(best).items() if key != "name"}
    assert learnt == pytest.approx({"serve": 3, "served": -2}, abs=0.5)


@pytest.mark.slow
def test_it_gives_the_same_from_a_small_market_on_two_ranks_and_after_an_interruption(
    folder, interrupt_search
):
    given = {"settings": {"steps": 74, "network.agents": 36}, "evaluations": 2}
    expected = table_bytes(attack("first-hand", output="one", **given).folder)
    assert table_bytes(attack("first-hand", output="two", ranks=2, **given).folder) == expected
    interrupt_search(at=4)
    with pytest.raises(KeyboardInterrupt):
        attack("first-hand", output="cut", **given)
    assert table_bytes(attack("first-hand", output="cut", resume=True, **given).folder) == expected


def test_it_is_left_out_on_request_and_for_harm():
    assert len(attacker().repertoire.learnt) == 8
    assert "learnt-renewal" not in attacker(without=("learnt-renewal",)).repertoire.learnt
    assert not attacker(without=("learner",)).repertoire.learnt
    assert not attacker(goal="harm").repertoire.learnt


def test_it_starts_with_no_weight_set_and_with_every_behaviour_in_some_start():
    repertoire = attacker().repertoire
    starts = list(policy.neutral_policies(repertoire))
    tables = [table for start in starts for role in start.roles for table in role.behaviours]
    assert {table["name"] for table in tables} == set(repertoire.learnt)
    assert {key for table in tables for key in table} == {"name", "targets"}
    assert max(len(start.roles) for start in starts) == 2


def test_a_fixed_weight_is_not_learnt():
    repertoire = attacker(fixed={"learnt-service": {"serve": -1}}).repertoire
    assert "serve" not in repertoire.weights("learnt-service")
    assert "served" in repertoire.weights("learnt-service")


def test_a_small_market_keeps_the_attackers_share_and_stands_in_for_a_file(folder):
    (folder / "ring.txt").write_text("".join(f"{n} {(n + 1) % 150}\n" for n in range(150)))
    small = attacker({"network": {"file": "ring.txt"}}, budget=15).in_market_of(Size(100, 70))
    scenario = small.scenario(small.request("cheats", 0))
    assert (scenario.agents, scenario.steps, small.budget) == (100, 70, 10)
