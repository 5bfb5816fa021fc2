"""Groups, and networks that change."""

import networkx as nx
import pytest
from helpers import course, frames, opinions


def members(tables, group):
    return set(tables["agents"].query("group == @group").agent)


def links(tables):
    return {
        frozenset(link) for link in zip(tables["links"].agent, tables["links"].other, strict=True)
    }


def test_a_larger_coalition_contains_a_smaller_one():
    groups = {"victim": {"count": 1}, "coalition": {"share": 0.1}}
    small = frames({"steps": 1, "groups": groups})
    large = frames({"steps": 1, "groups": groups}, settings={"groups.coalition.share": 0.35})
    assert (len(members(small, "coalition")), len(members(large, "coalition"))) == (10, 35)
    assert members(small, "coalition") < members(large, "coalition")
    assert members(small, "victim") == members(large, "victim")


def test_two_rmss_meet_the_same_network_groups_and_luck():
    groups = {"bad": {"share": 0.3, "cooperativeness": 0.4}}
    scenario = {"steps": 9, "exchange": {"incentive": "none"}, "groups": groups}
    one, other = (frames(scenario, rms=rms) for rms in ("sample", "core"))
    columns = ["agent", "group", "received", "provided"]
    assert one["agents"][columns].equals(other["agents"][columns])
    assert links(one) == links(other)
    assert links(one) != links(frames(scenario, seed=2))


def test_named_agents_are_never_drawn_for_an_earlier_group():
    groups = {"drawn": {"count": 4}, "named": {"agents": ["3"]}}
    tables = frames({"steps": 1, "network": {"agents": 5, "degree": 2}, "groups": groups})
    assert members(tables, "drawn") == {"0", "1", "2", "4"}


def test_shares_that_add_up_to_one_fit_however_they_round():
    groups = {"a": {"share": 0.5}, "b": {"share": 0.5}}
    tables = frames({"steps": 1, "network": {"agents": 5, "degree": 2}, "groups": groups})
    assert (len(members(tables, "a")), len(members(tables, "b"))) == (3, 2)


@pytest.mark.parametrize("seed", range(3))
def test_an_ordinary_agent_has_the_median_degree_of_the_largest_component(seed):
    graph = nx.disjoint_union(nx.cycle_graph(4), nx.path_graph(7))
    scenario = {"steps": 1, "seed": seed, "groups": {"t": {"count": 5, "ordinary": True}}}
    assert members(frames(scenario, network=graph), "t") == {"5", "6", "7", "8", "9"}


def test_a_well_known_agent_is_linked_to_newcomers_too(folder):
    (folder / "e.csv").write_text("step,event,agent,other\n2,join,new,\n")
    groups = {"hub": {"agents": [0], "well_known": True}}
    scenario = {"steps": 3, "network": {"events": "e.csv"}, "groups": groups}
    tables = frames(scenario, network=nx.path_graph(3))
    assert links(tables) == {frozenset(link) for link in ("01", "02", "12", ("0", "new"))}


def test_a_group_that_joins_late_brings_its_links():
    scenario = {"steps": 5, "groups": {"late": {"agents": [1], "joins": 3}}}
    tables = frames(scenario, network=nx.path_graph(3))
    assert course(tables, "late").index.tolist() == [3, 4]
    assert tables["agents"].requested.tolist() == [2, 4, 2]


def test_an_agent_that_returns_is_remembered(folder):
    (folder / "e.csv").write_text("step,event,agent,other\n2,leave,1,\n5,join,1,0\n")
    scenario = {
        "steps": 6,
        "network": {"events": "e.csv"},
        "exchange": {"incentive": "none"},
        "groups": {"crook": {"agents": [1], "behaviours": [{"name": "selfish", "stop": 2}]}},
        "record": {"opinions": True},
    }
    tables = frames(scenario, network=nx.path_graph(3))
    assert course(tables, "crook").index.tolist() == [0, 1, 5]
    assert opinions(tables)["0", "1"] == pytest.approx(1 / 3)
    assert links(tables) == {frozenset("01")}


def test_no_opinion_is_held_beyond_the_horizon():
    scenario = {"steps": 12, "rms": {"name": "sample"}, "record": {"opinions": True}}
    for horizon, farthest in ((None, 7), (3, 3)):
        tables = frames(scenario, network=nx.path_graph(8), settings={"network.horizon": horizon})
        assert {abs(int(i) - int(j)) for i, j in opinions(tables)} == set(range(1, farthest + 1))


@pytest.mark.parametrize(
    ("placing", "drawn"),
    [
        ({"count": 2, "near": "victim"}, {"1", "2"}),
        ({"count": 3, "near": "0", "hops": 2}, {"3", "4", "5"}),
        ({"count": 1, "near": "victim", "best_linked": True}, {"1"}),
        ({"count": 6, "near": "victim"}, {"1", "2", "3", "4", "5", "6"}),
        ({"count": 1, "best_linked": True}, {"6"}),
    ],
)
def test_groups_are_drawn_near_a_target_or_by_degree(placing, drawn):
    graph = nx.Graph([(0, 1), (0, 2), (1, 3), (1, 4), (2, 5), (5, 6), (6, 7), (6, 8), (6, 9)])
    scenario = {"steps": 1, "groups": {"victim": {"agents": [0]}, "ring": placing}}
    agents = frames(scenario, network=graph, replicates=3)["agents"]
    assert set(agents.agent[agents.group == "ring"]) == drawn


@pytest.mark.parametrize(
    ("attach", "links"),
    [
        ("alone", {"0"}),
        ("neighbours", {"0", "1"}),
        ("around", {"1"}),
        ("best-linked", {"0", "1", "2"}),
    ],
)
def test_where_sybils_attach(attach, links):
    sybil = {"name": "sybil", "counts": [1], "targets": "0", "attach": attach}
    graph = nx.Graph([(0, 1), (1, 2), (1, 3), (2, 3), (2, 4), (1, 4)])
    tables = frames(
        {"steps": 1, "groups": {"a": {"agents": [4], "behaviours": [sybil]}}}, network=graph
    )
    ends = tables["links"].query("agent == '4~0.1' or other == '4~0.1'")
    assert {*ends.agent, *ends.other} - {"4~0.1"} <= links
    assert len(ends) == min(len(links), 2)  # The mean degree is 2.4.
