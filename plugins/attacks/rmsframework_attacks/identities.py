"""Behaviours that exploit cheap identities (Agate et al. 2021, section 2.2.5)."""

from itertools import pairwise
from typing import Any

import attrs
import numpy as np

from rmsframework import Floats, Identity, Members, Memory, Random, hookimpl, parameter


@attrs.frozen(eq=False)
class Whitewash:
    """Leaves when its reputation falls under `threshold`, and returns as a stranger."""

    threshold: float = parameter(0.5, low=0, high=1, doc="reputation under which it leaves")
    cost: int = parameter(0, low=0, doc="steps that a new identity takes, spent out of the network")

    @hookimpl
    def identities(self, members: Members) -> list[Identity]:
        exposed = members.agents[members.reputation < self.threshold]
        return [Identity(agent, replaces=True, delay=self.cost) for agent in exposed.tolist()]


@attrs.frozen(eq=False)
class Renew:
    """Takes a new identity on a schedule, whatever its reputation, and keeps its neighbours."""

    every: int = parameter(10, low=1, doc="steps from one new identity to the next")

    search_goals = ("harm",)

    @hookimpl
    def identities(self, members: Members, elapsed: int) -> list[Identity]:
        due = elapsed > 0 and elapsed % self.every == 0
        return [Identity(agent, replaces=True) for agent in members.agents.tolist()] if due else []


@attrs.frozen(eq=False)
class Sybil:
    """Creates identities on a schedule. Each links to the targets and to random agents."""

    counts: tuple[int, ...] = parameter(low=0, doc="each member's total after each batch")
    every: int = parameter(10, low=1, doc="steps between batches; the first comes at `start`")
    behaviours: tuple[Any, ...] = parameter((), doc="what the identities do")
    targets: tuple[str, ...] | None = parameter(
        None, doc="whom they link to; by default their behaviours' targets, or else their creator"
    )
    cooperativeness: float = parameter(1.0, low=0, high=1, doc="of the identities")
    attach: str = parameter(
        "random",
        choices=("random", "neighbours", "around", "best-linked", "alone"),
        doc="other links: to anyone, the targets' neighbours, those only, the best-linked, or none",
    )
    stake: float | None = parameter(
        None, doc="the share of its stake that a member divides among them; by default none"
    )

    schedule = ("counts", "every")

    def __attrs_post_init__(self) -> None:
        if not 0 <= (self.stake or 0) <= 1:
            raise ValueError(f"stake = {self.stake}: give a share between 0 and 1")
        if not self.counts or any(after < before for before, after in pairwise(self.counts)):
            raise ValueError(f"counts = {list(self.counts)}: give running totals, which never fall")

    @hookimpl
    def identities(
        self, members: Members, memory: Memory, elapsed: int, random: Random
    ) -> list[Identity]:
        """Returns the identities that are due. A member that missed a batch catches up later."""
        due = self.counts[min(elapsed // self.every, len(self.counts) - 1)]
        made = memory.array("made", dtype=int)
        if made.min() == due:
            return []
        degree, created = max(1, int(members.mean_degree)), []
        targets = members.targets.tolist()
        gifts = self._gifts(members, made).tolist()
        for parent, before, gift in zip(members.agents.tolist(), made.tolist(), gifts, strict=True):
            choices = self._candidates(targets or [parent], members, degree)
            for ordinal in range(before, due):
                links: list[int] = []
                for candidates in choices:
                    _draw(links, candidates, degree, random, parent, ordinal)
                created.append(Identity(parent, links, stake=gift))
        made[:] = due
        return created

    def _gifts(self, members: Members, made: Floats) -> Floats:
        """Returns the stake for each new identity, which is as much as each earlier one got."""
        if not self.stake:
            return np.zeros(len(members))
        each = self.stake / self.counts[-1]
        return members.stake * each / np.maximum(1 - each * made, each)

    def _candidates(self, targets: list[int], members: Members, degree: int) -> list[list[int]]:
        """Returns two lists of agents to link to. The first is used up before the second."""
        peers = members.peers
        if self.attach == "best-linked":
            peers = peers[np.argsort(-members.degree[peers], kind="stable")[:degree]]
        elif self.attach != "random":
            peers = members.neighbours([] if self.attach == "alone" else targets)
        return [[] if self.attach == "around" else targets, peers.tolist()]


def _draw(
    links: list[int], candidates: list[int], degree: int, random: Random, *identity: int
) -> None:
    """Adds random candidates to `links` until it has `degree` of them, or none is left."""
    if len(candidates) <= 4 * degree:
        order = np.argsort(random.uniform(*identity, np.array(candidates, int), purpose="order"))
        links += [candidates[at] for at in order if candidates[at] not in links]
        del links[degree:]
        return
    draws = np.arange(4 * degree)
    while len(links) < degree:
        for draw in random.uniform(*identity, draws).tolist():
            if (
                len(links) < degree
                and (agent := candidates[int(draw * len(candidates))]) not in links
            ):
                links.append(agent)
        draws += len(draws)
