"""What a behaviour knows about its own agents and the network around them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from rmsframework.engine.state.population import Population
from rmsframework.numerics.arrays import Floats, Ints, Mask, read_only, second_of


class Members:
    """A row for each agent of the behaviour's group that is in the network."""

    def __init__(
        self,
        agents: Ints,
        targets: Mask | None,
        population: Population,
        cooperativeness: Floats,
        standing: Callable[[], Floats],
    ) -> None:
        self._agents, self._targets, self._population = agents, targets, population
        self._cooperativeness, self._standing = cooperativeness, standing

    def __len__(self) -> int:
        return len(self._agents)

    @property
    def agents(self) -> Ints:
        """Their numbers."""
        return read_only(self._agents)

    @property
    def cooperativeness(self) -> Floats:
        """Their group's, or what an earlier behaviour in the list made of it."""
        return self._cooperativeness[self._agents]

    @property
    def reputation(self) -> Floats:
        """Their neighbours' mean opinion of them at the end of the step before, on [0, 1]."""
        return self._standing()[self._agents]

    @property
    def targets(self) -> Ints:
        """The agents that `targets` names. Empty if it names none."""
        return np.arange(0) if self._targets is None else np.flatnonzero(self._targets)

    @property
    def peers(self) -> Ints:
        """Everyone in the network, but for the extra identities that behaviours created."""
        return np.flatnonzero(self._population.present & ~self._population.created)

    @property
    def degree(self) -> Ints:
        """Every agent's number of neighbours."""
        return self._population.graph.degree

    def neighbours(self, agents: ArrayLike) -> Ints:
        """The `peers` that are linked to any of these agents."""
        given = np.unique(np.asarray(agents, np.int64))
        return np.intersect1d(second_of(self._population.graph.within(given, 1)), self.peers)

    @property
    def mean_degree(self) -> float:
        """Of the network as read or generated, before well-known agents were linked."""
        return self._population.mean_degree
