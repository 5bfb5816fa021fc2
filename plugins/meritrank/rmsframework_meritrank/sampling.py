"""Seeded random walks, as the paper's code and the deployed library run them."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from rmsframework import Floats, Ints, compiled


class Sample:
    """A number of walks from each observer. `draws` has a number on [0, 1) to seed each agent's."""

    def __init__(
        self, shares: sparse.coo_array[np.float64], damping: float, walks: int, draws: Floats
    ) -> None:
        edges = shares.tocsr()
        self._start, self._subject = edges.indptr.astype(np.int64), edges.indices.astype(np.int64)
        self._up_to = _running_totals(self._start, damping * edges.data)
        self._walks, self._seeds = walks, (draws * 2**53).astype(np.int64)

    def counts(
        self, observers: Ints, every_visit: bool, least: float | None
    ) -> tuple[Floats, Floats]:
        """Returns what `Limit.counts` does, but counted over the walks."""
        agents = len(self._seeds)
        counts, bridged = np.zeros((2, len(observers), agents))
        for row, observer in enumerate(observers.tolist()):
            random = np.random.default_rng(self._seeds[observer])
            visits, met, begins = _walk(
                self._start, self._subject, self._up_to, observer, self._walks, random
            )
            hits = np.bincount(met, minlength=agents)
            counts[row] = visits if every_visit else hits
            if least is not None:
                busiest = _busiest(met, begins, met.argsort(kind="stable"), hits)
                bridged[row] = busiest / np.maximum(hits, 1)
        return counts, bridged


@compiled
def _running_totals(start: Ints, chance: Floats) -> Floats:
    up_to = np.empty(len(chance))
    for rater in range(len(start) - 1):
        edges = slice(start[rater], start[rater + 1])
        up_to[edges] = np.cumsum(chance[edges])
    return up_to


@compiled
def _walk(
    start: Ints, subject: Ints, up_to: Floats, origin: int, walks: int, random: np.random.Generator
) -> tuple[Floats, Ints, Ints]:
    """Returns each agent's visits, each walk's agents as first met, and where each walk begins."""
    visits, last_walk = np.zeros(len(start) - 1), np.full(len(start) - 1, -1)
    met, begins = [origin][:0], np.empty(walks, np.int64)
    for walk in range(walks):
        here, begins[walk] = origin, len(met)
        while True:
            visits[here] += 1
            if last_walk[here] != walk:
                last_walk[here] = walk
                met.append(here)
            first, end = start[here], start[here + 1]
            edge = first + np.searchsorted(up_to[first:end], random.random(), "right")
            if edge == end:  # The edges' chances add up to the probability of going on.
                break
            here = subject[edge]
    return visits, np.array(met), begins


@compiled
def _busiest(met: Ints, begins: Ints, by_agent: Ints, hits: Ints) -> Ints:
    """Returns for each agent the most walks to it that share one earlier agent, origin apart."""
    most, shared, end = np.zeros(len(hits), np.int64), np.zeros(len(hits), np.int64), 0
    for agent in range(len(hits)):
        places, end = by_agent[end : end + hits[agent]], end + hits[agent]
        origins = begins[np.searchsorted(begins, places, "right") - 1]
        for at in range(len(places)):
            for earlier in met[origins[at] + 1 : places[at]]:
                shared[earlier] += 1
                most[agent] = max(most[agent], shared[earlier])
        for at in range(len(places)):
            for earlier in met[origins[at] + 1 : places[at]]:
                shared[earlier] = 0
    return most
