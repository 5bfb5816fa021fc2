"""Which agents hang together, and which of them are ordinary."""

from __future__ import annotations

import numpy as np

from rmsframework.network.graph import Graph
from rmsframework.numerics.arrays import Ints, Mask
from rmsframework.numerics.compiled import inlined, kernel


def components(agents: int, first: Ints, second: Ints) -> tuple[Ints, Mask]:
    """Each agent's component, named by its least agent, and the links of a spanning forest."""
    component = np.arange(agents)
    in_forest = np.zeros(len(first), bool)
    _unite(first, second, component, in_forest)
    return component, in_forest


def ordinary_agents(graph: Graph) -> Ints:
    """The agents of median degree in the largest component."""
    degree = graph.degree
    first = np.repeat(np.arange(graph.agents), degree)
    component, _ = components(graph.agents, first, graph.neighbour.astype(np.int64))
    largest = np.flatnonzero(component == np.bincount(component).argmax())
    median = np.sort(degree[largest])[(len(largest) - 1) // 2]
    ordinary: Ints = largest[degree[largest] == median]
    return ordinary


@inlined
def _root(parent: Ints, agent: int) -> int:
    while parent[agent] != agent:
        parent[agent] = parent[parent[agent]]
        agent = parent[agent]
    return agent


@kernel("parent", "in_forest")
def _unite(first: Ints, second: Ints, parent: Ints, in_forest: Mask) -> None:
    for link in range(len(first)):
        one, other = _root(parent, first[link]), _root(parent, second[link])
        if one != other:
            parent[max(one, other)] = min(one, other)
            in_forest[link] = True
    for agent in range(len(parent)):
        parent[agent] = parent[parent[agent]]
