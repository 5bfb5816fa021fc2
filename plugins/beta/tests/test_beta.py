import networkx as nx
import pytest

import rmsframework


def test_the_worked_example_of_tocs_6_1_1():
    """80 good and 20 bad transactions give (80 - 20) / (80 + 20 + 2)."""
    cheat = {"name": "selfish", "start": 80}
    scenario = {
        "steps": 100,
        "rms": {"name": "beta", "forgetting": 1},
        "exchange": {"incentive": "none"},
        "groups": {"cheat": {"agents": [2], "behaviours": [cheat]}},
        "record": {"opinions": True},
    }
    table = rmsframework.run(scenario, network=nx.path_graph(3))["opinions"]
    first_and_second_hand = table["reputation"][table["subject"] == "2"]
    assert first_and_second_hand == pytest.approx([60 / 102, 60 / 102])
