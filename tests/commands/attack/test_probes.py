"""The probes that open a search for harm."""

import pytest

from rmsframework.commands.attack.market.attacker import HarmSettings, MarketAttacker
from rmsframework.commands.attack.market.evolution import evolve
from rmsframework.commands.attack.market.probes import probes
from rmsframework.scenario.inputs import Inputs

MARKET = {"steps": 30, "network": {"agents": 40}, "rms": {"name": "beta"}}
NAPS = """
import attrs
from rmsframework import hookimpl, parameter

@attrs.frozen
class Naps:
    depth: float = parameter(low=0, high=1)
    length: int = parameter(4, low=2, high=6)

    @hookimpl
    def cooperativeness(self):
        return 0.0

@hookimpl
def behaviours():
    return {"naps": Naps}
"""


def attacker_of(*plugins, **settings):
    return MarketAttacker(MARKET, HarmSettings(**settings), "attack", Inputs(plugins))


def tables(attacker, *starts):
    made = list(probes([attacker.threats[name] for name in starts], attacker.repertoire))
    assert all(map(attacker.accepts, made))
    return [one.roles[0].behaviours for one in made]


def test_every_way_of_serving_is_tried_with_the_lies_of_the_worst_threat():
    attacker = attacker_of()
    purposes = attacker.repertoire.purposes
    serving = [
        [table["name"] for table in own]
        for own in tables(attacker, "inversion", "cartel")
        if own[0]["name"] not in purposes["lie"]
    ]
    assert {names[0] for names in serving} == {*purposes["service"], *purposes["renewal"]}
    assert all(names[1:] == ["promote", "lie-by-quality"] for names in serving)


def test_each_threat_s_lies_are_tried_late_and_all_mild_at_once():
    made = tables(attacker_of(), "cartel", "inversion")
    inverting = [own for own in made if own[-1]["name"] == "lie-by-quality"]
    assert [lie.get("start") for lie in inverting[0]] == [10, 10]
    strengths = [(praise["level"], lie["good"], lie["bad"]) for praise, lie in inverting[1:]]
    assert strengths == [(0.85, 0.15, 0.85), (0.7, 0.3, 0.7)]


def test_a_plugin_s_periods_keep_to_their_range_and_fixed_ones_are_left_alone(folder):
    (folder / "naps.py").write_text(NAPS)
    attacker = attacker_of(folder / "naps.py", fixed={"renew": {"every": 20}})
    made = [own[0] for own in tables(attacker, "cheats") if own]
    assert [table["length"] for table in made if table["name"] == "naps"] == [2, 3, 6]
    assert all("every" not in table for table in made if table["name"] == "renew")


@pytest.mark.parametrize("evaluations", [12, 48, 160])
def test_probes_count_among_the_evaluations(evaluations):
    attacker, asked = attacker_of(), []

    def measure(requests):
        asked.extend(requests)
        return [{"protection": 0.5, "overspent": False} for _ in requests]

    starts = list(attacker.threats.values())
    attacker.begin(measure)
    tried = evolve(attacker, starts, evaluations, [1])
    assert len({repr(request) for request in asked}) == len(tried) == evaluations
    every = list(probes(starts, attacker.repertoire))
    probed = sum(coalition in every for coalition, _ in tried)
    assert 0 < probed <= 0.3 * evaluations
