"""Decides which (observer, subject) pairs have a row for an opinion, and cuts them into blocks."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from rmsframework.engine.state.contacts import Contacts
from rmsframework.engine.state.population import Population
from rmsframework.network.graph import Graph
from rmsframework.network.partition import partition
from rmsframework.numerics.arrays import (
    Floats,
    Ints,
    Ints2,
    Ints32,
    Mask,
    find,
    first_of,
    no_ints,
    pair_keys,
    positions,
    read_only,
    row_starts,
    second_of,
    sorted_set,
    split_evenly,
)
from rmsframework.numerics.kernels import by_field, keep_numbers
from rmsframework.numerics.store import ENGINE, Store, triples
from rmsframework.plugins.rms_calls import RmsCalls
from rmsframework.plugins.traits import Traits
from rmsframework.scenario.scenario import Scenario

BLOCK = 2**16
"""About how many opinions a hook gets at once."""


class Block:
    """The opinions of a range of observers, which a hook gets in one call.

    It has a row for each contact and each opinion held, and maybe for pairs that hold none.
    """

    def __init__(
        self, rows: slice, contacts: Contacts, traits: Traits, store: Store, witnesses: Store
    ) -> None:
        self.rows, self.agents = rows, contacts.agents[rows]
        self.contacts = contacts.rows(rows)
        self.link_start = contacts.start[rows.start : rows.stop + 1] - self.contacts.start
        self.guard, self.witnesses = contacts.population.guard, witnesses
        """The memory of each (observer, witness, subject)."""
        self.contact_keys, self._traits = contacts.keys[self.contacts], traits
        self._bounds, self._blank = traits.bounds, np.array(traits.scale.initial, float).ravel()
        self._adopt(store)
        self.held[self.slot[contacts.linked[self.contacts]]] = True
        self.unheld = np.flatnonzero(~self.held)

    def __len__(self) -> int:
        return len(self.store)

    def of_contacts(self, values: Floats) -> Floats:
        """Returns those of the rows' `values` that belong to contacts. It may be no copy."""
        return values if len(self.slot) == len(values) else values.take(self.slot, axis=0)

    def grow(self, keys: Ints) -> None:
        self._adopt(self.store.grown(sorted_set(keys)))
        self.unheld = np.flatnonzero(~self.held)

    def _adopt(self, store: Store) -> None:
        self.store = store
        self.witness_places: Ints | None = None
        """Where known, the rows of the sender and the subject for each of the `witnesses`."""
        scale = self._traits.scale
        self.opinions: Floats = store.array(f"{ENGINE}opinion", self._traits.shape, scale.initial)
        self.held: Mask = store.array(f"{ENGINE}held", (), False, bool)
        self._by_field, self.readable = by_field(self.opinions), read_only(self.opinions)
        self.start = row_starts(store.keys, self.agents)
        same = len(store) == len(self.contact_keys)
        self.slot = np.arange(len(store)) if same else positions(store.keys, self.contact_keys)
        """The row in this block of each of its contacts."""

    def update(self, new: Floats, hooks: RmsCalls) -> Ints:
        """Updates the opinions held. Returns the rows that hold none but have a `new` value."""
        low, high = self._bounds
        wrong, others = keep_numbers(
            by_field(new), self.held, low, high, self._blank, self._by_field
        )
        if wrong:
            taken = new[self.held]
            raise hooks.off_scale("informationFusion", taken[(taken < low) | (taken > high)][0])
        if not others:
            return self.unheld[:0]
        missing = np.isnan(new[self.unheld])
        return self.unheld[~(missing if missing.ndim == 1 else missing.any(axis=1))]

    def begin(self, rows: Ints, new: Floats, hooks: RmsCalls) -> None:
        """Makes these rows hold an opinion, starting with their `new` value."""
        self.held[rows] = True
        self.unheld = np.flatnonzero(~self.held)
        self.update(new, hooks)


def is_open_ended(scenario: Scenario) -> bool:
    """Returns whether a report can start any opinion. A horizon or a market limits that."""
    return scenario.network.horizon is None and not scenario.dealing.catalogue


def is_dense(scenario: Scenario) -> bool:
    """Returns whether all pairs have a row, as when opinions are relayed with no horizon."""
    return scenario.traits.relays and is_open_ended(scenario)


def dense_subjects(scenario: Scenario, population: Population) -> Ints2 | None:
    """Returns the subjects of every observer, in one line for each run. None unless it is dense."""
    if not is_dense(scenario):
        return None
    return np.flatnonzero(~population.retired).reshape(len(population.bounds) - 1, -1)


def runs_of(agents: Ints, subjects: Ints2) -> Ints:
    """Returns the line of `dense_subjects` that each agent is in."""
    return subjects[1:, 0].searchsorted(agents, "right")


def opinion_hops(scenario: Scenario) -> int | None:
    """Returns how many hops honest opinions reach, or None if they reach everyone."""
    hops, traits = scenario.exchange.hops, scenario.traits
    if traits.centralised or not traits.gossips:
        return hops
    if scenario.network.horizon is not None:
        return scenario.network.horizon
    return None if traits.relays or hops is None else hops + 1


def expected_pairs(scenario: Scenario, graph: Graph) -> Floats:
    """Returns about how many opinions each agent will hold, and at least 1."""
    if scenario.dealing.catalogue:
        return np.minimum(scenario.exchange.sellers + graph.degree, graph.agents).astype(float)
    hops = opinion_hops(scenario)
    return np.full(graph.agents, float(graph.agents)) if hops is None else graph.reach(hops) + 1


def rows_expected(scenario: Scenario, population: Population, focused: bool) -> Floats:
    """Returns about how many rows each agent needs, which a batch or a focus makes fewer."""
    if focused and scenario.network.horizon is None:
        return population.graph.reach(scenario.exchange.hops or 1) + 1
    sizes = np.diff(population.bounds)
    return np.minimum(expected_pairs(scenario, population.graph), sizes.repeat(sizes))


def share_out(scenario: Scenario, graph: Graph, ranks: int) -> Ints32:
    """Returns each agent's rank. A link costs about as much work as four opinions."""
    if ranks == 1:
        return np.zeros(graph.agents, np.int32)
    return partition(graph, expected_pairs(scenario, graph) + 4 * graph.degree, ranks)


def lay_out(
    scenario: Scenario,
    contacts: Contacts,
    opinions: list[Store],
    witnesses: list[Store],
    before: Contacts | None,
) -> list[Block]:
    """Returns the blocks for the current network, emptying the lists of old stores as it goes."""
    population = contacts.population
    bounds = _bounds(scenario, contacts, opinions, before)
    ends = [(int(contacts.agents[low]), int(contacts.agents[high - 1])) for low, high in bounds]
    subjects = dense_subjects(scenario, population)
    blocks = []
    for (low, high), old, heard in zip(
        bounds, _regrouped(opinions, ends), _regrouped(witnesses, ends), strict=True
    ):
        rows = slice(low, high)
        store = _rekeyed(scenario, contacts, rows, subjects, old)
        if len(heard):
            observer, witness, subject = triples(heard.keys)
            kept = find(store.keys, pair_keys(observer, subject))[1] & ~population.retired[witness]
            heard = heard.part(kept)
        blocks.append(Block(rows, contacts, scenario.traits, store, heard))
    return blocks


def _bounds(
    scenario: Scenario, contacts: Contacts, opinions: list[Store], before: Contacts | None
) -> list[tuple[int, int]]:
    """Returns each block's range of agents. After a few new links, only large blocks are split."""
    agents, population, rows = contacts.agents, contacts.population, scenario.traits.block_rows
    same_agents = before is not None and len(before.owner) == len(contacts.owner)
    if before and same_agents and not rows and len(contacts) <= 1.25 * len(before):
        firsts = [s.keys[:: BLOCK if len(s) > 2 * BLOCK else 2 * BLOCK] for s in opinions]
        cuts = agents.searchsorted(first_of(np.concatenate([no_ints(), *firsts])[1:]))
        return list(pairwise(sorted({0, len(agents), *cuts.tolist()})))
    sizes = rows_expected(scenario, population, population.guard.focus is not None)[agents]
    return split_evenly(np.append(0, np.cumsum(sizes)), rows or BLOCK)


def _rekeyed(
    scenario: Scenario, contacts: Contacts, rows: slice, subjects: Ints2 | None, old: Store
) -> Store:
    agents, population = contacts.agents[rows], contacts.population
    if subjects is not None:
        return old.rekeyed(pair_keys(agents[:, None], subjects[runs_of(agents, subjects)]).ravel())
    if scenario.traits.gossips and scenario.network.horizon is not None:
        return old.rekeyed(population.graph.within(agents, scenario.network.horizon))
    own = contacts.keys[contacts.rows(rows)]
    if not scenario.traits.gossips or not len(old) or scenario.dealing.catalogue:
        return old.rekeyed(own)
    if (retired := population.retired).any():
        old = old.rekeyed(old.keys[~(retired[old.agents()] | retired[second_of(old.keys)])])
    return old.grown(own[~find(old.keys, own)[1]])


def _regrouped(stores: list[Store], ends: list[tuple[int, int]]) -> Iterator[Store]:
    """Yields a store for each range of agents in `ends`, from stores with other boundaries."""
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
