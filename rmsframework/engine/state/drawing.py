"""The network, the groups and the stakes that a seed picks."""

from __future__ import annotations

import warnings

import numpy as np

from rmsframework.errors import InputError, RmsWarning
from rmsframework.network.generators import generate
from rmsframework.network.graph import Graph, ordinary_agents
from rmsframework.numerics.arrays import Floats, Ints
from rmsframework.numerics.randomness import Random
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.schema import OTHERS
from rmsframework.scenario.stake import StakeSettings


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
        share = group.settings.stake_share
        if share or (size := scenario.sizes.get(group.name, 0)):
            pool = ordinary_agents(graph) if group.settings.ordinary else np.arange(graph.agents)
            pool = pool[membership[pool] == others]
            if not share and len(pool) < size:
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
            order = pool[np.lexsort(keys)]
            if share:
                stake = draw_stakes(scenario, membership, seed)
                total = stake[: graph.agents].sum()
                membership[taken := _affordable(order, stake, share * total)] = number
                _check_filled(group.name, share, stake[taken].sum() / (total or 1), graph.agents)
            else:
                membership[order[:size]] = number
    return membership


def _affordable(agents: Ints, stake: Floats, budget: float) -> list[int]:
    """Returns each of the `agents` in turn whose stake still fits. One with none is not taken."""
    taken, left = [], budget * (1 + 1e-9)
    for agent, amount in zip(agents.tolist(), stake[agents].tolist(), strict=True):
        if 0 < amount <= left:
            taken.append(agent)
            left -= amount
    return taken


def _check_filled(group: str, share: float, held: float, agents: int) -> None:
    """A group that falls short of its share by more than an average stake is not what it says."""
    problem = "the stakes that are left do not fit in it"
    if held + 1 / agents < share / 2:
        raise InputError(
            f"the group {group!r} should hold {share:.1%} of the stake, but can hold only "
            f"{held:.1%}: {problem}. Name its agents, or split the largest stakes."
        )
    if held + 1 / agents < 0.9 * share:
        shortfall = f"the group {group!r} holds under nine tenths of its share of the stake"
        warnings.warn(f"in some runs, {shortfall}: {problem}", RmsWarning, stacklevel=1)


def draw_stakes(scenario: Scenario, group: Ints, seed: int) -> Floats:
    """Returns the stake that each of the scenario's own agents starts with."""
    agents, settings = len(scenario.labels), scenario.stake or StakeSettings()
    stake, spread = np.ones(agents), settings.spread
    if scenario.listed_stakes is not None:
        stake = scenario.listed_stakes.copy()
    elif settings.distribution != "equal":
        from scipy.special import ndtri

        draws = np.maximum(Random(seed, 0, "stakes").uniform(np.arange(agents)), 2.0**-54)
        if settings.distribution == "pareto":
            stake = (1 - spread) * draws**-spread
        elif settings.distribution == "lognormal":
            stake = np.exp(spread * ndtri(draws) - spread**2 / 2)
        else:
            stake = np.maximum(1 + spread * ndtri(draws), 0)
    for number, one in enumerate(scenario.groups):
        if one.settings.stake is not None:
            stake[group[:agents] == number] = one.settings.stake
    return stake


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
