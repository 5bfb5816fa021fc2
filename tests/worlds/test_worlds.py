import networkx as nx
import pytest
from helpers import frames, metric, says

import rmsframework
from rmsframework import InputError, PluginError

WORLDS = '''
from rmsframework import World


class Relay:
    """Agent 1 rates agent 2 twice a step. Agent 0 listens from step 1 to step 2."""

    def simulate(self, run):
        heard, alone = run.reputations(3), run.reputations(3, gossip=False)
        for step in run.steps():
            for reputations in (heard, alone):
                reputations.link(0, 1, linked=step in (1, 2))
                reputations.update([1, 1], 2, [1, 0.5])
            run.measure(step, {"heard": heard.opinions(0, 2)[0], "alone": alone.opinions(0, 2)[0]})
        run.record("notes", {"who": ["=a", "b"], "seed": run.seed})


class OnNetwork:
    def simulate(self, run):
        reputations = run.reputations()
        for step in run.steps():
            reputations.update(*run.links, 1)
            run.measure(step, {"opinion": reputations.opinions(0, 2)[0]}, run.labels[0])


class Careless:
    def simulate(self, run):
        run.reputations(2).update(0, 2, 1)


class Plain:
    default_rms, default_steps = "first-hand", 3
    default_settings = {"network.agents": 12}

    def simulate(self, run):
        run.measure(0, {"prepared": run.prepared is not None})


class Derived(Plain, World):
    pass


class Unfinished(World):
    pass
'''


@pytest.fixture
def world(folder):
    (folder / "worlds.py").write_text(WORLDS)

    def run(name, *behaviours, **arguments):
        scenario = {"steps": 4, "world": {"name": name}, "rms": {"name": "beta", "forgetting": 1}}
        scenario["groups"] = {"g": {"agents": [1], "behaviours": list(behaviours)}}
        return frames(scenario, plugins=["worlds.py"], network=nx.path_graph(3), **arguments)

    return run


def test_a_world_feeds_several_rms_instances_and_gets_tables_and_a_report(world, folder):
    tables = world("relay", output="out")
    assert metric(tables, "heard").tolist() == pytest.approx([1 / 2, 2 / 3, 3 / 4, 3 / 4])
    assert set(metric(tables, "alone")) == {0.5}
    assert tables["notes"].to_dict("list") == {"run": [0, 0], "who": ["=a", "b"], "seed": [1, 1]}
    assert rmsframework.Result("out").settled("(all)", "heard") == 0.75
    assert says((folder / "out/report.html").read_text("utf-8"), "The heard ... 0.75.")


def test_liars_lie_in_any_world_and_other_behaviours_are_refused(world):
    tables = world("on-network", {"name": "slander", "targets": "2"})
    assert metric(tables, "opinion", "0")[3] == pytest.approx(1 / 6)
    with pytest.raises(InputError, match="'selfish' does not apply"):
        world("on-network", "selfish")


@pytest.mark.parametrize("name", ["plain", "derived"])
def test_declarations_and_defaults_hold_with_or_without_the_protocol(world, name):
    result = rmsframework.run({"world": {"name": name}}, plugins=["worlds.py"])
    scenario = result.info["scenario"]
    assert (scenario["rms"]["name"], scenario["steps"]) == ("first-hand", 3)
    assert scenario["network"]["agents"] == 12
    assert result["metrics"]["value"].tolist() == [0]


def test_the_protocol_does_not_stand_in_for_simulate(world):
    with pytest.raises(PluginError, match=r"'unfinished'.*simulate"):
        world("unfinished")


def test_a_worlds_mistake_is_named(world):
    with pytest.raises(PluginError, match=r"world 'careless'.*from 0 to 1 \(.*worlds\.py, line"):
        world("careless")
