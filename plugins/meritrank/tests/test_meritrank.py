import networkx as nx
import numpy as np
import pytest
from rmsframework_meritrank import limit
from rmsframework_meritrank.limit import Limit
from rmsframework_meritrank.sampling import Sample
from scipy import sparse

import rmsframework

EVERYONE = np.arange(14)


def sparse_graph(seed):
    graph = nx.gnm_random_graph(len(EVERYONE), 24, seed, directed=True)
    edges = nx.to_numpy_array(graph)
    return graph, sparse.coo_array(edges / np.maximum(edges.sum(axis=1, keepdims=True), 1))


@pytest.mark.parametrize("seed", range(5))
def test_at_a_threshold_of_1_the_bridges_are_the_dominators(seed):
    graph, shares = sparse_graph(seed)
    hits, bridged = Limit(shares, 0.85).counts(EVERYONE, False, 1 - 1e-9)
    for observer in EVERYONE.tolist():
        nearest = nx.immediate_dominators(graph, observer)
        behind = {agent for agent, bridge in nearest.items() if bridge != observer}
        assert set(np.flatnonzero(bridged[observer] >= 1 - 1e-9)) == behind
        assert set(np.flatnonzero(hits[observer])) == {observer, *nx.descendants(graph, observer)}


@pytest.mark.parametrize("every_visit", [False, True])
def test_walks_tend_to_the_limit(every_visit):
    walks, (_, shares) = 20_000, sparse_graph(0)
    exact, exact_bridged = Limit(shares, 0.7).counts(EVERYONE, every_visit, 0.01)
    counts, bridged = Sample(shares, 0.7, walks, EVERYONE / 14).counts(EVERYONE, every_visit, 0.01)
    # A walk's count of one agent has a standard deviation under 1.5, and a share one under 0.5.
    assert np.abs(counts / walks - exact).max() < 5 * 1.5 / walks**0.5
    often = exact > 0.1
    assert np.abs(bridged - exact_bridged)[often].max() < 5 * 0.5 / (0.05 * walks) ** 0.5


def test_the_study_holds():
    claims = rmsframework.reproduce("meritrank", replicates=1)["claims"]
    assert len(claims["holds"]) == 12 and claims["holds"].all()


@pytest.mark.slow
def test_the_search_gets_round_connectivity_decay_with_a_second_entry():
    settings = {"steps": 1, "rms.connectivity": 1, "network.agents": 40}
    result = rmsframework.attack("meritrank", world="sybil-region", replicates=3, settings=settings)
    shape, entries = result["choices"]["found_value"]
    assert shape == "cycle" and int(entries) > 1
    assert result["attacks"]["better"][2]


def test_too_many_agents_for_the_limit_are_refused_with_a_way_out(monkeypatch):
    monkeypatch.setattr(limit, "MOST_AGENTS", 50)
    with pytest.raises(rmsframework.InputError, match=r"Set rms\.walks"):
        rmsframework.run({"steps": 1}, rms="meritrank")
