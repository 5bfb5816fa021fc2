"""The way of one batch of messages through a topic's meshes and gossip, as a compiled loop."""

import heapq
from typing import NamedTuple

import numpy as np

from rmsframework import Floats, Ints, compiled
from rmsframework_gossipsub.scorer import Mask

_ADVERTISED = 3
"""The number of heartbeats for which a message is advertised."""


class Routes(NamedTuple):
    """What decides a message's way. Each array has an item for each link, except `lag`."""

    start: Ints
    other: Ints
    back: Ints
    delay: Floats
    lag: Floats
    """The seconds that each peer takes to validate a message, or to answer a request for one."""
    pushes: Mask
    """Whether the other side is in this peer's mesh, and does not graylist it."""
    floods: Mask
    """The same for the peer's own messages."""
    advertises: Floats
    """The seconds until the peer advertises a new message here. Infinite if it never does."""
    window: float
    followup: float


@compiled
def adverts(
    start: Ints, eligible: Mask, draws: Floats, least: int, factor: float, heartbeat: float
) -> Floats:
    """Returns `Routes.advertises`. Each heartbeat picks its share of the `eligible` at random."""
    wait = np.full(len(eligible), np.inf)
    for peer in range(len(start) - 1):
        count = eligible[start[peer] : start[peer + 1]].sum()
        chance = min(max(least, int(factor * count)) / max(count, 1), 1.0)
        for link in range(start[peer], start[peer + 1]):
            draw, picked = draws[link], chance
            for beat in range(_ADVERTISED if eligible[link] else 0):
                if draw < picked:
                    wait[link] = (beat + draw / picked) * heartbeat
                    break
                draw, picked = draw - picked, picked * (1 - chance)
    return wait


@compiled
def spread_batch(
    r: Routes, source: int, relays: Mask, size: float, promises: float, counts: Floats
) -> Floats:
    """Returns when each peer gets the batch, and adds to the three rows of `counts`.

    Those are each link's first deliveries, its deliveries in time, and its broken promises.
    """
    arrival, via = np.full(len(relays), np.inf), np.full(len(relays), -1)
    arrival[source], waiting = 0, [(0.0, source)]
    while waiting:
        time, peer = heapq.heappop(waiting)
        if time > arrival[peer] or not relays[peer]:
            continue
        for link in range(r.start[peer], r.start[peer + 1]):
            comes = time + r.lag[peer] + r.delay[link]
            if not (r.floods[link] if peer == source else r.pushes[link]):
                comes += r.advertises[link] + 2 * r.delay[link] + r.lag[peer]  # IHAVE and IWANT.
            if comes < arrival[r.other[link]]:
                arrival[r.other[link]], via[r.other[link]] = comes, r.back[link]
                heapq.heappush(waiting, (comes, r.other[link]))

    for peer in range(len(relays)):
        if via[peer] >= 0:
            counts[0, via[peer]] += size
        if not relays[peer] or arrival[peer] == np.inf:
            continue
        for link in range(r.start[peer], r.start[peer + 1]):
            other, comes = r.other[link], arrival[peer] + r.lag[peer] + r.delay[link]
            if link == via[peer] or other == source:  # A message is not sent back.
                continue
            if r.floods[link] if peer == source else r.pushes[link]:
                if comes <= arrival[other] + r.lag[other] + r.window:
                    counts[1, r.back[link]] += size
            elif arrival[other] > comes + r.advertises[link] + r.followup:
                counts[2, r.back[link]] += promises
    return arrival
