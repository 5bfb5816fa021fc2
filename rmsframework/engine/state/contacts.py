"""Contacts: the (observer, subject) pairs that can deal with each other, or once could."""

import numpy as np

from rmsframework.engine.state.boundary import Ownership
from rmsframework.engine.state.population import Population
from rmsframework.numerics.arrays import (
    Array,
    Ints,
    Mask,
    agent_keys,
    first_of,
    no_ints,
    positions,
    read_only,
    row_starts,
    second_of,
    sorted_set,
    split_evenly,
)
from rmsframework.numerics.kernels import gathered, order_by
from rmsframework.numerics.lazy import lazy
from rmsframework.numerics.store import Store
from rmsframework.numerics.stretches import among
from rmsframework.scenario.dealing import within
from rmsframework.scenario.scenario import Scenario

SPAN = 2**15
"""About how many contacts a hook gets at once."""


class Contacts:
    """The contacts whose observer is on this rank, sorted by observer and then subject.

    The set is symmetric over all ranks: where (i, j) is a contact, so is (j, i). In the market
    that holds only for links, since an agent's other contacts are the sellers. The set is rebuilt
    when the network changes, from the stores of the one before.
    """

    def __init__(
        self,
        scenario: Scenario,
        population: Population,
        ownership: Ownership,
        pair_store: Store,
        agent_store: Store,
        only: Mask | None = None,
    ) -> None:
        """With `only` some agents as observers, nothing can be mirrored."""
        self.population, self.ownership = population, ownership
        self.owner, self.ranks = owner, ranks = ownership.owner, ownership.ranks
        self.mine: Mask = (owner == ranks.rank) & ~population.retired
        self.mine &= True if only is None else only
        self.agents = np.flatnonzero(self.mine)
        self.agent_store = agent_store.rekeyed(agent_keys(self.agents))

        links = population.graph.within(self.agents, 1)
        dealing, present, sells = scenario.dealing, population.present, population.sells
        reach = dealing.in_reach(population.graph, self.agents, present, sells, links)
        past = self._remembered(pair_store.keys, reach, scenario.network.horizon)
        self.keys = sorted_set(reach, past) if len(past) else reach
        self.store = pair_store.rekeyed(self.keys)
        self.linked, self.in_reach = self._among(links), self._among(reach)
        self.observer, self.subject = first_of(self.keys), second_of(self.keys)
        self.start = row_starts(self.keys, self.agents)
        size = scenario.traits.block_rows or SPAN
        self.spans = [slice(*rows) for rows in split_evenly(self.start, size)]
        """The ranges of `agents` whose contacts go to a hook in one call."""

        self._has_catalogue = dealing.catalogue

    def __len__(self) -> int:
        return len(self.keys)

    @lazy
    def numbers(self) -> Ints:
        return read_only(np.arange(len(self)))

    @lazy
    def _mirrored(self) -> Ints | None:
        return np.flatnonzero(self.linked) if self._has_catalogue else None

    @lazy
    def _turning(self) -> tuple[Ints, Ints, Ints]:
        """The order in which values go out, how many go to each rank, and how they come in."""
        subject = self.subject if self._mirrored is None else self.subject[self._mirrored]
        outgoing, size = order_by(subject, len(self.owner)), self.ranks.size
        if size == 1:
            return outgoing, no_ints(), no_ints()
        rank, incoming = self.owner[subject].astype(np.int64), np.empty(len(subject), np.int64)
        incoming[order_by(rank, size)] = np.arange(len(rank))
        return outgoing[order_by(rank[outgoing], size)], np.bincount(rank, minlength=size), incoming

    def rows(self, agents: slice) -> slice:
        return slice(int(self.start[agents.start]), int(self.start[agents.stop]))

    def mirror(self, values: Array) -> Array:
        """Returns for each contact (i, j) the value of (j, i), fetched from j's rank if need be.

        In the market, contacts that are not linked get 0.
        """
        if self._mirrored is None:
            return self._turned(values)
        mirrored = np.zeros_like(values)
        mirrored[self._mirrored] = self._turned(values[self._mirrored])
        return mirrored

    def to_owners(self, agent: Ints, *columns: Array) -> list[Array]:
        """Sends each row of the columns to the rank of its `agent`. Returns the rows that come."""
        if self.ranks.size == 1:
            return list(columns)
        owner = self.owner[agent]
        order, sent = owner.argsort(kind="stable"), np.bincount(owner, minlength=self.ranks.size)
        received = self.ranks.counts_to_receive(sent)
        return [self.ranks.swap(column[order], sent, received) for column in columns]

    def _turned(self, values: Array) -> Array:
        outgoing, counts, incoming = self._turning
        values = gathered(values, outgoing)
        if self.ranks.size == 1:
            return values
        return self.ranks.swap(values, counts, counts).take(incoming, axis=0)

    def _remembered(self, old: Ints, reach: Ints, horizon: int | None) -> Ints:
        retired = self.population.retired
        past = old[~among(old, reach)]
        past = past[~(retired[first_of(past)] | retired[second_of(past)])]
        if horizon is None or not len(past):
            return past
        near = within(self.population.graph, sorted_set(first_of(past)), horizon)
        return past[among(past, near)]

    def _among(self, keys: Ints) -> Mask:
        """Marks these `keys`, all of which are contacts."""
        marked = np.full(len(self), len(keys) == len(self))
        if len(keys) < len(self):
            marked[positions(self.keys, keys)] = True
        return marked
