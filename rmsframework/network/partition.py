"""Maps agents to ranks, so that ranks get equal work and few links are cut."""

from __future__ import annotations

import numpy as np

from rmsframework.network.graph import Graph
from rmsframework.numerics.arrays import Floats, Ints, Ints32
from rmsframework.numerics.compiled import kernel

_IMBALANCE = 1.02
_SWEEPS = 8


def partition(graph: Graph, work: Floats, parts: int) -> Ints32:
    """Returns each agent's part, so that the parts have about equal `work` and few links are cut.

    The agents are put in order and sliced, and then some move to their neighbours' part. Two orders
    are tried: by label, which often follows the structure, as in a ring, and breadth-first.
    """
    searched = np.empty(graph.agents, np.int64)
    _breadth_first(graph.start, graph.neighbour, searched)
    candidates = [_sliced(order, work, parts) for order in (np.arange(graph.agents), searched)]
    part = min(candidates, key=lambda candidate: cut_links(graph, candidate))
    load = np.bincount(part, work, parts).astype(np.float64)
    _refine(graph.start, graph.neighbour, work, _IMBALANCE * work.sum() / parts, part, load)
    return part


def cut_links(graph: Graph, part: Ints32) -> int:
    return int(np.count_nonzero(np.repeat(part, graph.degree) != part[graph.neighbour])) // 2


def _sliced(order: Ints, work: Floats, parts: int) -> Ints32:
    middle = np.cumsum(work[order]) - work[order] / 2
    part = np.empty(len(order), np.int32)
    part[order] = middle * parts // work.sum()
    return part


@kernel("order")
def _breadth_first(start: Ints, neighbour: Ints32, order: Ints) -> None:
    seen = np.zeros(len(order), np.bool_)
    head = tail = 0
    for root in range(len(order)):
        if not seen[root]:
            seen[root] = True
            order[tail] = root
            tail += 1
        while head < tail:
            agent = order[head]
            head += 1
            for other in neighbour[start[agent] : start[agent + 1]]:
                if not seen[other]:
                    seen[other] = True
                    order[tail] = other
                    tail += 1


@kernel("part", "load")
def _refine(
    start: Ints, neighbour: Ints32, work: Floats, limit: float, part: Ints32, load: Floats
) -> None:
    """Moves agents to the part with most of their neighbours, if its load stays within `limit`.

    This is label propagation. A tie goes to the lighter part.
    """
    pull = np.zeros(len(load), np.int64)
    for _ in range(_SWEEPS):
        for agent in range(len(part)):
            others = neighbour[start[agent] : start[agent + 1]]
            for other in others:
                pull[part[other]] += 1
            best = part[agent]
            load[best] -= work[agent]
            for other in others:
                to = part[other]
                better = pull[to] > pull[best] or (pull[to] == pull[best] and load[to] < load[best])
                if better and load[to] + work[agent] <= limit:
                    best = to
            for other in others:
                pull[part[other]] = 0
            part[agent] = best
            load[best] += work[agent]
