"""Several runs' populations and behaviours, numbered one after another as if they were one.

Behaviours stay with their own runs, and never see the batch's numbers.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import attrs
import numpy as np

from rmsframework.engine.behaviours.group import Forged, GroupBehaviour, Liar
from rmsframework.engine.behaviours.schedule import Behaviours, Towards
from rmsframework.engine.state.contacts import Contacts
from rmsframework.engine.state.guard import Guard
from rmsframework.engine.state.population import Population
from rmsframework.network.graph import Graph
from rmsframework.numerics.arrays import Floats, Ints, Mask, agent_keys, no_ints, pair_keys


@attrs.define(eq=False)
class Seat:
    """One run's place in a batch. A run that has left keeps its rows, but no longer acts."""

    population: Population
    behaviours: Behaviours
    agents: slice
    taken: bool = True


class JoinedPopulation(Population):
    """A copy of several populations, with no link between them. It never changes."""

    def __init__(self, seats: Sequence[Seat], focus: Mask | None) -> None:
        parts = [seat.population for seat in seats]
        self.bounds = np.array([0, *(seat.agents.stop for seat in seats)])
        self.group, self.present, self.retired, self.sells = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("group", "present", "retired", "sells")
        )
        degree = np.concatenate([part.graph.degree for part in parts])
        neighbours = [seat.population.graph.neighbour + seat.agents.start for seat in seats]
        self.graph = Graph(np.append(0, np.cumsum(degree)), np.concatenate(neighbours))
        self.head_count, self._is_whole = parts[0].head_count, True
        self.guard = Guard(batched=True, focus=focus)


class JoinedBehaviours(Behaviours):
    """The behaviours of several runs, each called with its own agents."""

    def __init__(self, seats: Sequence[Seat]) -> None:
        self.all, self.by_hook, self.targeted = [], defaultdict(list), []
        self.dealing = seats[0].behaviours.dealing
        self.untargeted = self.usual = np.concatenate([seat.behaviours.usual for seat in seats])
        self.liars = np.concatenate([seat.behaviours.liars for seat in seats])
        self._cheating = [seat for seat in seats if seat.behaviours.by_hook["cooperativeness"]]
        layers = defaultdict(list)
        for seat in seats:
            for position, behaviour in enumerate(seat.behaviours.by_hook["gossipProtocol"]):
                layers[position, behaviour.claims is None].append((seat, behaviour))
        self._lies: list[Liar] = [
            _JoinedLiar(layers[layer], len(self.liars)) for layer in sorted(layers)
        ]

    def rebuild(self, contacts: Contacts) -> None:
        self._contacts, self._population = contacts, contacts.population

    def lying(self, step: int) -> list[Liar]:
        """Returns the same liars in every step, so that the routes of gossip stay as they are."""
        return self._lies

    def set_cooperativeness(self, step: int) -> None:
        if not self._cheating:
            return
        self.untargeted, self.targeted = self.usual.copy(), []
        for seat in self._cheating:
            if not seat.taken:
                continue
            seat.behaviours.set_cooperativeness(step)
            self.untargeted[seat.agents] = seat.behaviours.untargeted
            for position, own in enumerate(seat.behaviours.targeted):
                if position == len(self.targeted):
                    providers, consumers = np.zeros((2, len(self.usual)), bool)
                    self.targeted.append(Towards(providers, consumers, self.usual.copy()))
                joined = self.targeted[position]
                joined.providers[seat.agents] = own.providers
                joined.consumers[seat.agents] = own.consumers
                joined.cooperativeness[seat.agents] = own.cooperativeness


class _JoinedLiar:
    """One lying behaviour of each of several runs, as a single `Liar`."""

    def __init__(self, parts: Sequence[tuple[Seat, GroupBehaviour]], agents: int) -> None:
        self._parts, self._acts = parts, [False] * len(parts)
        self.acting: Mask = np.zeros(agents, bool)
        """The members of those behaviours that acted last."""
        self.own_members = np.concatenate([one.members + s.agents.start for s, one in parts])
        self._shifts = [int(pair_keys(np.array(s.agents.start), s.agents.start)) for s, _ in parts]
        self._ends = agent_keys(np.array([seat.agents.stop for seat, _ in parts]))
        self.claims: Ints | None = None
        self.meant: Mask | None = None
        self.audience: Mask | None = None
        self.forged: Forged | None = None
        self.sway: Floats | None = None
        if parts[0][1].claims is not None:
            claims = [no_ints() if one.claims is None else one.claims for _, one in parts]
            self.claims = np.concatenate(list(map(np.add, claims, self._shifts)))
        elif any(one.meant is not None for _, one in parts):
            self.meant = np.ones(agents, bool)
            for seat, one in parts:
                self.meant[seat.agents] = True if one.meant is None else one.meant

    def lie(self, keys: Ints, honest: Floats, step: int, told: Floats) -> None:
        told[:], end = honest, 0
        for number, last in enumerate(keys.searchsorted(self._ends).tolist()):
            (seat, behaviour), first, end = self._parts[number], end, last
            if (acts := seat.taken and behaviour.is_active(step)) != self._acts[number]:
                self._acts[number] = acts
                self.acting[seat.agents] = behaviour.acting if acts else False
            if acts:
                own = behaviour.claims
                own = keys[first:end] - self._shifts[number] if own is None else own
                behaviour.lie(own, honest[first:end], step, told[first:end])
