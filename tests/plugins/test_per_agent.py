import attrs
import networkx as nx
import pytest
from helpers import ROOT, frames, opinions

from rmsframework import PluginError, per_agent

QUIET = {"exchange": {"incentive": "none"}, "record": {"opinions": True}}


@attrs.frozen
class Evidence:
    good: int
    bad: int


@per_agent
class Counting:
    reputations = (Evidence(0, 8), Evidence(2, 6), Evidence(8, 0))
    initial = Evidence(0, 0)

    def to_number(self, reputation):
        return (reputation.good + 1) / (reputation.good + reputation.bad + 2)

    def to_data(self, reputation):
        return attrs.astuple(reputation)

    def from_data(self, data):
        return Evidence(*data)

    def localReputation(self, ratings, memory):
        memory.setdefault("seen", []).extend(map(int, ratings))
        return Evidence(memory["seen"].count(1), memory["seen"].count(0))

    def gossipProtocol(self, agent):
        return agent.local

    def informationFusion(self, agent):
        heard = {subject: said[min(said)] for subject, said in agent.inbox.items()}
        return heard | agent.local


def run(*behaviours, steps=3, rms=Counting, **arguments):
    groups = {"middle": {"agents": [1], "behaviours": list(behaviours)}}
    scenario = {"steps": steps, "groups": groups, **QUIET}
    return opinions(frames(scenario, rms=rms, network=nx.path_graph(3), **arguments))


def test_objects_are_remembered_and_gossiped():
    assert (run()["0", "1"], run()["0", "2"]) == (4 / 5, 4 / 5)


@pytest.mark.parametrize(("level", "heard"), [(1, 0.1), (0.4, 0.3)])
def test_a_liar_says_the_nearest_declared_reputation(level, heard):
    assert run({"name": "slander", "targets": "2", "level": level})["0", "2"] == heard


def test_a_value_that_outgrows_its_room_names_the_setting():
    with pytest.raises(PluginError, match=r"RMS 'counting'.*memory_bytes"):
        run(steps=60)


def test_three_labels():
    held = run("selfish", rms="three-labels", plugins=[ROOT / "examples/three_labels.py"])
    assert held == {
        ("0", "1"): 0,
        ("2", "1"): 0,
        ("1", "0"): 1,
        ("1", "2"): 1,
        ("0", "2"): 1,
        ("2", "0"): 1,
    }
