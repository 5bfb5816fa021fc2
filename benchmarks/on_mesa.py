"""A baseline for the benchmarks: the RMS `sample` in Mesa, with an object for each agent.

Usage: on_mesa.py AGENTS STEPS. Prints the step loop's seconds, and one agent's final reputation.
"""

from __future__ import annotations

import sys
import time
from collections import deque

import mesa
import networkx as nx


class Peer(mesa.Agent):  # type: ignore[misc]
    """One agent, which rates its neighbours and fuses their gossip into its opinions."""

    def link(self, neighbours: list[Peer]) -> None:
        self.opinions = dict.fromkeys(neighbours, 0.9)
        self.feedback: dict[Peer, deque[bool]] = {peer: deque(maxlen=30) for peer in neighbours}

    def trade(self) -> None:
        for recent in self.feedback.values():
            recent.append(self.random.random() < 0.8)
        self.gossip = self.opinions

    def fuse(self) -> None:
        sums: dict[Peer, float] = {}
        weights: dict[Peer, float] = {}
        for sender in self.feedback:
            trust = self.opinions[sender]
            for subject, report in sender.gossip.items():
                sums[subject] = sums.get(subject, 0.0) + trust * report
                weights[subject] = weights.get(subject, 0.0) + trust
        fused = {s: sums[s] / weights[s] for s in sums if s is not self and weights[s]}
        for peer, recent in self.feedback.items():
            own = 0.1 * sum(recent) / len(recent) + 0.9 * self.opinions[peer]
            fused[peer] = 0.9 * own + 0.1 * fused[peer] if peer in fused else own
        self.opinions = fused


def main(agents: int, steps: int) -> None:
    model = mesa.Model(rng=1)
    peers = [Peer(model) for _ in range(agents)]
    for number, neighbours in nx.gnm_random_graph(agents, 3 * agents, seed=1).adjacency():
        peers[number].link([peers[other] for other in neighbours])
    began = time.perf_counter()
    for _ in range(steps):
        model.agents.do("trade")
        model.agents.do("fuse")
        held = [peer.opinions[peers[0]] for peer in peers if peers[0] in peer.opinions]
    print(time.perf_counter() - began, sum(held) / len(held))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
