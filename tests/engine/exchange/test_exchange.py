"""The five phases. Statistical bounds are six standard deviations, so they hold for any seed."""

import math

import networkx as nx
import numpy as np
import pytest
from helpers import frames, metric, opinions

from rmsframework import Scale, hookimpl

PREJUDICE = np.array([0.5, 0.2, 0.3, 0.9])


class Prejudiced:
    scale = Scale(0, 1)

    @hookimpl
    def informationFusion(self, pairs):
        return PREJUDICE[pairs.subject]


def agents(exchange, graph, steps=1, rms="average", **tables):
    scenario = {"steps": steps, "exchange": {"incentive": "none", **exchange}, **tables}
    return frames(scenario, network=graph, rms=rms)["agents"]


def binomial(trials, chance):
    return pytest.approx(trials * chance, abs=1 + 6 * math.sqrt(trials * chance * (1 - chance)))


@pytest.mark.parametrize(
    ("announce", "requests"),
    [("neighbours", [1, 2, 2, 1, 0]), (2, [2, 3, 3, 2, 0]), (9, [3, 3, 3, 3, 0]), ("all", [4] * 5)],
)
def test_announcements_reach_as_far_as_asked(announce, requests):
    graph = nx.path_graph(4)
    graph.add_node(4)
    assert agents({"announce": announce}, graph).requested.tolist() == requests


def test_a_group_offers_only_its_services():
    groups = {"narrow": {"agents": [0], "services": ["b"]}, "idle": {"agents": [1], "services": []}}
    table = agents({"services": ["a", "b", "c"]}, nx.complete_graph(3), groups=groups)
    assert table.provided.tolist() == [2, 0, 6]
    assert table.requested.tolist() == [3, 4, 1]


@pytest.mark.parametrize(
    ("selection", "weights"),
    [
        ("best", [0, 0, 1]),
        ("proportional", PREJUDICE[1:]),
        ("softmax", np.exp(PREJUDICE[1:] / 0.4)),
    ],
)
def test_selection_picks_one_provider_by_reputation(selection, weights):
    table = agents({"selection": selection, "temperature": 0.4}, nx.star_graph(3), 2000, Prejudiced)
    assert table.requested.tolist() == [2000] * 4
    assert table.provided[1:].tolist() == [binomial(2000, w / sum(weights)) for w in weights]


def test_equally_good_providers_are_equally_likely():
    scenario = {"steps": 1500, "exchange": {"selection": "best", "incentive": "none"}}
    scenario["rms"] = {"name": "sample", "alpha": 0, "beta": 0}
    table = frames(scenario, network=nx.star_graph(3))["agents"]
    assert table.provided[1:].tolist() == [binomial(1500, 1 / 3)] * 3


def test_a_consumer_selects_for_each_service():
    table = agents({"selection": "best", "services": ["a", "b"]}, nx.star_graph(3), 5)
    assert table.requested.tolist() == [10] * 4


def test_demand_thins_requests():
    assert agents({"demand": 0.3}, nx.complete_graph(10), 50).requested.sum() == binomial(4500, 0.3)


def test_the_proportional_incentive_multiplies_opinion_and_cooperativeness():
    groups = {"hub": {"agents": [0], "cooperativeness": 0.6}}
    table = agents({"incentive": "proportional"}, nx.star_graph(3), 2000, Prejudiced, groups=groups)
    assert table.received[1:].tolist() == [binomial(2000, 0.6 * r) for r in PREJUDICE[1:]]


def test_the_threshold_incentive_admits_from_the_threshold_on():
    table = agents({"incentive": "threshold", "threshold": 0.3}, nx.star_graph(3), 10, Prejudiced)
    assert table.received[1:].tolist() == [1, 10, 10]  # Step 0 goes by the initial opinion.


@pytest.mark.parametrize(("rate_refusals", "opinion"), [(False, 0.5), (True, 0.0)])
def test_a_refusal_counts_as_requested_and_is_rated_only_on_request(rate_refusals, opinion):
    exchange = {"incentive": "threshold", "threshold": 0.6, "rate_refusals": rate_refusals}
    scenario = {"steps": 4, "exchange": exchange, "record": {"opinions": True}}
    tables = frames(scenario, network=nx.path_graph(2))
    assert opinions(tables) == {("0", "1"): opinion, ("1", "0"): opinion}
    assert tables["agents"].requested.tolist() == [4, 4]
    assert metric(tables, "utility")[3] == 0
