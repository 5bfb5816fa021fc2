"""The network, the groups and the sellers that a seed picks."""

from __future__ import annotations

import numpy as np

from rmsframework.errors import InputError
from rmsframework.network.generators import generate
from rmsframework.network.graph import Graph, ordinary_agents
from rmsframework.numerics.arrays import Ints, Mask
from rmsframework.numerics.randomness import Random
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.schema import OTHERS


def draw_network(scenario: Scenario, seed: int) -> Graph:
    network = scenario.network
    return scenario.graph or generate(
        network.generator, network.agents, network.degree, network.rewiring, seed
    )


def draw_groups(scenario: Scenario, graph: Graph, seed: int) -> Ints:
    """Returns each agent's group, as a position in `scenario.groups`.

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
            draws = Random(seed, 0, "groups").uniform(pool, number)
            keys = [draws, -graph.degree[pool]] if group.settings.best_linked else [draws]
            if group.settings.near is not None:
                hops = _hops_from(group.settings.near, scenario, graph, membership)
                # The 0.25 prefers one hop too far to one hop too near.
                keys.append(np.abs(hops[pool] - group.settings.hops - 0.25))
            membership[pool[np.lexsort(keys)[:size]]] = number
    return membership


def _hops_from(name: str, scenario: Scenario, graph: Graph, membership: Ints) -> Ints:
    """Returns each agent's distance from the group or agent `name`.

    The extra links of well-known agents count only if a named agent is itself well known.
    """
    names = [group.name for group in scenario.groups]
    reached = np.arange(graph.agents) == scenario.labels.number(name)
    if name in names:
        reached = membership[: graph.agents] == names.index(name)
    hops = np.where(reached, 0, graph.agents)
    if any(
        scenario.groups[group].settings.well_known
        for group in set(membership[: graph.agents][reached])
    ):
        return np.minimum(hops, 1)
    for distance in range(1, graph.agents):
        near = graph.neighbour[np.repeat(hops == distance - 1, graph.degree)]
        if not len(new := near[hops[near] > distance]):
            break
        hops[new] = distance
    return hops


def draw_sellers(scenario: Scenario, group: Ints, seed: int) -> Mask:
    """Returns who sells. Each group gets its share of `exchange.sellers`, and at least one."""
    wanted, sells = scenario.exchange.sellers, np.ones(len(group), bool)
    if not scenario.exchange.is_market or len(group) <= wanted:
        return sells
    sizes = np.bincount(group)
    quotas = np.maximum(np.rint(sizes * wanted / len(group)), sizes > 0).astype(np.int64)
    quotas[sizes.argmax()] = max(1, quotas[sizes.argmax()] + wanted - quotas.sum())
    order = Random(seed, 0, "sellers").uniform(np.arange(len(group))).argsort()
    for number, quota in enumerate(quotas):
        sells[order[group[order] == number][quota:]] = False
    return sells
