import networkx as nx
import pytest

import rmsframework


def opinions(steps, **parameters):
    """On the path 0 - 1 - 2, where agent 2 never serves."""
    scenario = {
        "steps": steps,
        "rms": {"name": "sample", **parameters},
        "exchange": {"incentive": "none"},
        "groups": {"bad": {"agents": [2], "cooperativeness": 0}},
        "record": {"opinions": True},
    }
    table = rmsframework.run(scenario, network=nx.path_graph(3))["opinions"]
    return dict(zip(table["observer"] + table["subject"], table["reputation"], strict=True))


def test_with_no_report_the_gossip_term_is_dropped():
    assert opinions(1, alpha=0.5, beta=0.3)["12"] == pytest.approx(0.9 / 2)


def test_an_opinion_comes_back_from_a_neighbour_as_gossip():
    assert opinions(2, alpha=0.5, beta=0.3)["12"] == pytest.approx(0.7 * 0.9 / 4 + 0.3 * 0.9)


def test_with_no_experience_the_opinion_is_the_gossip_of_the_step_before():
    assert opinions(2, alpha=0.5, beta=0.3)["02"] == pytest.approx(0.9 / 2)
