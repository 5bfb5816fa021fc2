import networkx as nx

import rmsframework


def opinions(steps, **groups):
    scenario = {"steps": steps, "exchange": {"incentive": "none"}, "record": {"opinions": True}}
    result = rmsframework.run(scenario | {"groups": groups}, rms="core", network=nx.path_graph(4))
    table = result["opinions"]
    return dict(zip(table["observer"] + table["subject"], table["reputation"], strict=True))


def test_the_newest_feedback_has_no_weight():
    assert set(opinions(1).values()) == {0}
    assert opinions(2)["01"] == 1


def test_reports_are_divided_by_the_number_of_neighbours():
    assert (opinions(2)["02"], opinions(2)["13"]) == (1, 0.5)


def test_slander_is_never_heard():
    liar = {"agents": [1], "behaviours": [{"name": "slander", "targets": "3"}]}
    assert opinions(5, liar=liar) == opinions(5)
