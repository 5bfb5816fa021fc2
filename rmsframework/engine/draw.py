"""The network and the groups that a seed picks."""

import numpy as np

from rmsframework.arrays import Ints
from rmsframework.errors import InputError
from rmsframework.network.components import ordinary_agents
from rmsframework.network.generators import generate
from rmsframework.network.graph import Graph
from rmsframework.randomness import Random
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.schema import OTHERS


def draw_network(scenario: Scenario, seed: int) -> Graph:
    network = scenario.network
    return scenario.graph or generate(
        network.generator, network.agents, network.degree, network.rewiring, seed
    )


def draw_groups(scenario: Scenario, graph: Graph, seed: int) -> Ints:
    """Each agent's group, as a position in `scenario.groups`.

    A group takes the first free agents of an order that depends only on the seed and its
    position, so a larger coalition contains a smaller one.
    """
    others = [group.name for group in scenario.groups].index(OTHERS)
    membership = np.full(len(scenario.labels), others)
    for number, group in enumerate(scenario.groups):
        for label in group.settings.agents or ():
            membership[scenario.labels.number(label)] = number
    for number, group in enumerate(scenario.groups):
        if size := scenario.sizes.get(group.name):
            pool = ordinary_agents(graph) if group.settings.ordinary else np.arange(graph.agents)
            pool = pool[membership[pool] == others]
            if len(pool) < size:
                raise InputError(
                    f"groups.{group.name} needs {size} ordinary agents, but with seed {seed} "
                    f"only {len(pool)} of median degree are free"
                )
            luck = Random(seed, 0, "groups").uniform(pool, number)
            membership[pool[np.argsort(luck, kind="stable")[:size]]] = number
    return membership
