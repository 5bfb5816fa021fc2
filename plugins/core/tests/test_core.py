import networkx as nx
from rmsframework_core import Core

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


class FailsToForward(Core):
    @rmsframework.hookimpl(wrapper=True)
    def serviceReply(self, deals):
        return (yield) * ((deals.provider != 1) | (deals.service == 0))


def test_each_service_has_its_own_reputation_and_incentive():
    exchange = {"services": ["route", "forward"], "incentive": "threshold", "threshold": 0.25}
    scenario = {"steps": 5, "exchange": exchange, "record": {"opinions": True}}
    result = rmsframework.run(scenario, rms=FailsToForward, network=nx.path_graph(2))
    table = result["opinions"]
    assert (table["reputation_0"][0], table["reputation_1"][0]) == (1, -1)
    assert result["agents"]["received"].tolist() == [5, 5 + 2]  # It is found out after two steps.
