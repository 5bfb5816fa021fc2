"""The search for a file: whom a request reaches, and who answers it (section 3.2)."""

from __future__ import annotations

import math
from collections.abc import Container

import numpy as np
from numpy.typing import NDArray

from rmsframework import Floats


class Search:
    """A search that asks peers in reach, best-reputed first, until one has or fakes the file."""

    def __init__(self, reach: list[set[int]], malicious: NDArray[np.bool_], faking: float) -> None:
        self._reach, self._faking = reach, faking
        self._fakes = (malicious & (faking > 0)).tolist()

    def rank(self, reputation: Floats, sharing: NDArray[np.bool_], draws: Floats) -> None:
        """Sets the order of asking, with ties broken by `draws`. Only sharing peers are asked."""
        order = np.lexsort((draws, -reputation))
        self._order: list[int] = order[sharing[order]].tolist()
        self._place = dict(zip(self._order, range(len(order)), strict=False))

    def provider(self, peer: int, owners: Container[int], draw: float) -> int | None:
        """Returns the peer that answers, or None. `draw` decides how many fakers decline first."""
        reach, order, fakes = self._reach[peer], self._order, self._fakes
        if 4 * len(reach) < len(order):  # The cost then follows the reach, not the network.
            order = sorted(self._place.keys() & reach, key=self._place.__getitem__)
        # Each faker decides by itself, so the number that decline before one fakes is geometric.
        declining = math.log1p(-draw) // math.log1p(-self._faking) if 0 < self._faking < 1 else 0
        for other in order:
            if other in owners:
                if other in reach:
                    return other
            elif fakes[other] and other in reach and (declining := declining - 1) < 0:
                return other
        return None


def within(
    depth: int, peers: int, first: NDArray[np.int64], second: NDArray[np.int64]
) -> list[set[int]]:
    """Returns, for each peer, the others that are at most `depth` links away."""
    neighbours: list[set[int]] = [set() for _ in range(peers)]
    for one, other in zip(first.tolist(), second.tolist(), strict=True):
        neighbours[one].add(other)
    reach = [{peer} for peer in range(peers)]
    for _ in range(depth):
        reach = [
            own.union(*(reach[n] for n in near))
            for own, near in zip(reach, neighbours, strict=True)
        ]
    return [own - {peer} for peer, own in enumerate(reach)]
