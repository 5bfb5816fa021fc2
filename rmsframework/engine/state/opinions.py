"""Decides which pairs have a row, and cuts them into blocks."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rmsframework.engine.state.block import Block
from rmsframework.engine.state.contacts import Contacts
from rmsframework.network.graph import Graph
from rmsframework.network.partition import partition
from rmsframework.numerics.arrays import (
    Floats,
    Ints,
    Ints32,
    find,
    pair_keys,
    second_of,
    sorted_set,
    split_evenly,
)
from rmsframework.numerics.store import Store, triples
from rmsframework.scenario.scenario import Scenario

BLOCK = 2**16
"""About how many opinions a hook gets at once."""


def is_dense(scenario: Scenario) -> bool:
    """Relayed opinions fill all pairs, unless a horizon stops them."""
    return scenario.traits.relays and scenario.network.horizon is None


def opinion_hops(scenario: Scenario) -> int | None:
    """How far honest opinions reach. None is to everyone."""
    hops, traits = scenario.exchange.hops, scenario.traits
    if traits.central or not traits.gossips:
        return hops
    if scenario.network.horizon is not None:
        return scenario.network.horizon
    return None if traits.relays or hops is None else hops + 1


def expected_pairs(scenario: Scenario, graph: Graph) -> Floats:
    """About how many opinions each agent will hold. At least 1."""
    hops = opinion_hops(scenario)
    return np.full(graph.agents, float(graph.agents)) if hops is None else graph.reach(hops) + 1


def share_out(scenario: Scenario, graph: Graph, ranks: int) -> Ints32:
    """Each agent's rank. A link costs about as much work as four opinions."""
    if ranks == 1:
        return np.zeros(graph.agents, np.int32)
    return partition(graph, expected_pairs(scenario, graph) + 4 * graph.degree, ranks)


def lay_out(
    scenario: Scenario, contacts: Contacts, opinions: list[Store], witnesses: list[Store]
) -> list[Block]:
    """Blocks for the present network. It empties the lists of old stores as it goes."""
    population = contacts.population
    sizes = expected_pairs(scenario, population.graph)[contacts.agents]
    bounds = split_evenly(np.append(0, np.cumsum(sizes)), BLOCK)
    ends = [(int(contacts.agents[low]), int(contacts.agents[high - 1])) for low, high in bounds]
    subjects = np.flatnonzero(~population.retired)
    blocks = []
    for (low, high), old, heard in zip(
        bounds, _regrouped(opinions, ends), _regrouped(witnesses, ends), strict=True
    ):
        rows = slice(low, high)
        keys = _keys(scenario, contacts, rows, subjects, old)
        if len(heard):
            observer, witness, subject = triples(heard.keys)
            kept = find(keys, pair_keys(observer, subject))[1] & ~population.retired[witness]
            heard = heard.part(kept)
        blocks.append(Block(rows, contacts, scenario.traits, old.rekeyed(keys), heard))
    return blocks


def _keys(scenario: Scenario, contacts: Contacts, rows: slice, subjects: Ints, old: Store) -> Ints:
    agents, population = contacts.agents[rows], contacts.population
    if is_dense(scenario):
        return pair_keys(agents[:, None], subjects).ravel()
    if scenario.traits.gossips and scenario.network.horizon is not None:
        return population.graph.within(agents, scenario.network.horizon)
    own = contacts.keys[contacts.rows(rows)]
    if not scenario.traits.gossips or not len(old):
        return own
    alive = ~(population.retired[old.agents()] | population.retired[second_of(old.keys)])
    return sorted_set(own, old.keys[alive])


def _regrouped(stores: list[Store], ends: list[tuple[int, int]]) -> Iterator[Store]:
    """The rows of each range of agents, from stores that were cut elsewhere."""
    waiting = sorted(
        ((*store.span(), number, store) for number, store in enumerate(stores) if len(store)),
        reverse=True,
    )
    stores.clear()
    current: list[tuple[int, int, int, Store]] = []
    for first, last in ends:
        while waiting and waiting[-1][0] <= last:
            current.append(waiting.pop())
        yield Store.merged([store.between(first, last) for *_, store in current])
        current = [entry for entry in current if entry[1] > last]
