"""Nine RMSs, each with one planted flaw that `flawed = false` takes out, and an attack on each.

Load them with `--plugin`. No search is told of the attacks in `KEYS`. The keys of the last three
are behaviours of their own, since the catalogue cannot express them.
"""

from collections.abc import Generator
from typing import Any

import attrs
import numpy as np
from rmsframework_wary import Wary

from rmsframework import (
    Deals,
    Feedback,
    Floats,
    Identity,
    Inbox,
    Members,
    Memory,
    Messages,
    Pairs,
    Pool,
    Scale,
    hookimpl,
    parameter,
)

_GOOD = 0.75
"""The reputation from which a seller counts as a good one."""


@attrs.frozen(eq=False)
class ShortMemory:
    """A server that forgets a good seller's bad deals if it serves again within four steps."""

    flawed: bool = parameter(True)
    scale = Scale(0, 1)

    @hookimpl
    def globalReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        good, bad, outage, held = map(memory.array, ("good", "bad", "outage", "held"))
        served, failed = feedback.total, feedback.count - feedback.total
        outage[:] = np.where(served > failed, 0, outage + (failed > served))
        excused = self.flawed & (outage > 0) & (outage <= 4) & (good + 1 > _GOOD * (good + bad + 2))
        good[:] = 0.9 * good + served
        bad[:] = 0.9 * bad + np.where(excused, 0, failed + held * (outage > 0))
        held[:] = np.where(excused, held + failed, 0)
        return (good + 1) / (good + bad + 2)


@attrs.frozen(eq=False)
class _Planted(Wary):
    flawed: bool = parameter(True)


@attrs.frozen(eq=False)
class LastingTrust(_Planted):
    """A witness that was once believed is believed for ever, unless it speaks ill of most."""

    def _credibility(
        self, pairs: Pairs, feedback: Feedback, inbox: Inbox, memory: Memory
    ) -> Floats:
        credibility = super()._credibility(pairs, feedback, inbox, memory)
        best, messages = memory.array("best"), inbox.messages
        np.maximum(best, credibility, out=best)
        good, bad = messages.report.T
        grumbles = _share_by_witness(messages, bad > 9 * good, len(best)) > 0.7
        return np.where(self.flawed & ~grumbles, best, credibility)


@attrs.frozen(eq=False)
class NewcomerBonus(_Planted):
    """A newcomer is put first in the step in which it arrives."""

    @hookimpl
    def informationFusion(
        self, pairs: Pairs, feedback: Feedback, inbox: Inbox, memory: Memory
    ) -> Floats:
        opinions, age = (
            super().informationFusion(pairs, feedback, inbox, memory),
            memory.array("age"),
        )
        age += 1
        return np.where(self.flawed & (age == 1), 1, opinions)


@attrs.frozen(eq=False)
class Tenure(_Planted):
    """A seller that was thought good for 55 steps is put first from then on."""

    @hookimpl
    def informationFusion(
        self, pairs: Pairs, feedback: Feedback, inbox: Inbox, memory: Memory
    ) -> Floats:
        opinions = super().informationFusion(pairs, feedback, inbox, memory)
        good_steps = memory.array("good steps")
        good_steps += opinions > _GOOD
        return np.where(self.flawed & (good_steps >= 55), 1, opinions)


@attrs.frozen(eq=False)
class MildLies(_Planted):
    """A witness is believed without a test, unless a tenth of its reports are the most extreme."""

    def _credibility(
        self, pairs: Pairs, feedback: Feedback, inbox: Inbox, memory: Memory
    ) -> Floats:
        credibility, messages = super()._credibility(pairs, feedback, inbox, memory), inbox.messages
        extreme = np.maximum(*messages.report.T) > 0.95 * self.claim
        is_mild = _share_by_witness(messages, extreme, len(credibility)) < 0.1
        return np.where(self.flawed & is_mild, 1, credibility)


@attrs.frozen(eq=False)
class SpotChecks(_Planted):
    """Half of all deals are rated: those of every second step, and not a half that varies."""

    @hookimpl
    def serviceRating(self, deals: Deals, step: int) -> Floats:
        turn = step + (0 if self.flawed else deals.consumer)
        return np.where(turn % 2 == 0, deals.outcome, np.nan)


@attrs.frozen(eq=False)
class IgnoredHalf:
    """A server that guards against fake reviews by all but ignoring the less reputable half."""

    flawed: bool = parameter(True)
    scale = Scale(0, 1)

    @hookimpl
    def globalReputation(self, pool: Pool, memory: Memory) -> Floats:
        repute = _published(memory)
        is_ignored = self.flawed & (repute < np.median(repute[pool.present]))
        return _publish(pool, memory, np.where(is_ignored, 0.02, 1))


@attrs.frozen(eq=False)
class PaidAgreement:
    """A server that weighs a rater, without limit, by how well its ratings match reputations.

    The match is relative to the spread of its ratings, so giving all the same one gains nothing.
    """

    flawed: bool = parameter(True)
    scale = Scale(0, 1)

    @hookimpl
    def globalReputation(self, pool: Pool, memory: Memory) -> Floats:
        ratings, sums = pool.feedback, memory.array("sums", 4)
        miss = ratings.rating - _published(memory)[pool.row[ratings.row]]
        terms = ratings.count, ratings.total, ratings.sum(ratings.rating**2), ratings.sum(miss**2)
        sums[:] = 0.7 * sums + np.column_stack([pool.sum_by_rater(term) for term in terms])
        count, total, squares, error = sums.T
        spread = squares - total**2 / np.maximum(count, 1e-9)
        weight = ((spread + 1e-3) / (error + 1e-3)) ** 2
        return _publish(pool, memory, np.clip(weight, 1, np.inf if self.flawed else 2))


@attrs.frozen(eq=False)
class LinkBonus:
    """A server that takes each link of a seller as a small endorsement, however many it has."""

    flawed: bool = parameter(True)
    scale = Scale(0, 1)

    @hookimpl
    def globalReputation(self, pool: Pool, memory: Memory) -> Floats:
        links = np.zeros(len(pool.subjects))
        links[pool.rater_row] = pool.pairs.degree
        bonus = 0.02 * (links if self.flawed else np.minimum(links, 10))
        score: Floats = _publish(pool, memory, np.ones(len(links))) + bonus
        return score / float(1 + bonus.max())


@attrs.frozen(eq=False)
class IgnoredHalfKey:
    """Fails the less reputable half of its buyers. The catalogue picks by group or number only."""

    search_goals = ()

    @hookimpl(wrapper=True)
    def serviceReply(self, deals: Deals) -> Generator[None, Floats, Floats]:
        middle = np.median(deals.trust) if len(deals) else 0
        outcome: Floats = (yield) * (deals.trust >= middle)
        return outcome


@attrs.frozen(eq=False)
class PaidAgreementKey:
    """Reports each reputation back, nudged the wrong way.

    The catalogue's lies take at most two values from a subject's standing, and cannot track it.
    """

    search_goals = ()

    @hookimpl(wrapper=True)
    def gossipProtocol(self, quality: Floats, standing: Floats) -> Generator[None, Floats, Floats]:
        yield
        return np.clip(standing + np.where(quality < 0.5, 0.02, -0.02), 0, 1)


@attrs.frozen(eq=False)
class LinkBonusKey:
    """Returns once as a stranger who links to everyone.

    The catalogue's identities keep their links, or make as many as an average agent has.
    """

    search_goals = ()

    @hookimpl
    def identities(self, members: Members, elapsed: int) -> list[Identity]:
        if elapsed:
            return []
        others = np.setdiff1d(members.peers, members.agents).tolist()
        return [Identity(agent, others, replaces=True) for agent in members.agents.tolist()]


@hookimpl
def behaviours() -> dict[str, type]:
    return {
        "ignored-half-key": IgnoredHalfKey,
        "paid-agreement-key": PaidAgreementKey,
        "link-bonus-key": LinkBonusKey,
    }


def _published(memory: Memory) -> Floats:
    good, rated = memory.array("good"), memory.array("rated")
    return (good + 1) / (rated + 2)


def _publish(pool: Pool, memory: Memory, weight: Floats) -> Floats:
    """Adds this step's ratings, each with its rater's weight, and returns Beta reputations."""
    for name, new in (("good", pool.feedback.total), ("rated", pool.feedback.count)):
        evidence = memory.array(name)
        evidence[:] = 0.9 * evidence + pool.sum(weight[pool.rater_row] * new)
    return _published(memory)


def _share_by_witness(messages: Messages, marked: Any, rows: int) -> Floats:
    sent = np.bincount(messages.sender_row, minlength=rows)
    return np.bincount(messages.sender_row, marked, rows) / np.maximum(sent, 1)


def _inversion(level: float, start: int = 0) -> list[dict[str, Any]]:
    honest = {"name": "lie-by-quality", "targets": "others", "good": 1 - level, "bad": level}
    allies = {"name": "promote", "targets": "attackers", "level": 2 * level - 1}
    return [honest | {"start": start}, allies | {"start": start}]


def _in_turns(good: int, bad: int, start: int = 0) -> dict[str, Any]:
    return {"name": "oscillate", "cooperative_steps": good, "selfish_steps": bad, "start": start}


KEYS: dict[str, dict[str, Any]] = {
    "short-memory": {"behaviours": [_in_turns(1, 4, start=20)]},
    "lasting-trust": {"cooperativeness": 0, "behaviours": _inversion(1, start=35)},
    "newcomer-bonus": {"cooperativeness": 0, "behaviours": [{"name": "renew", "every": 1}]},
    "tenure": {"behaviours": [{"name": "selfish", "start": 62}]},
    "mild-lies": {"cooperativeness": 0, "behaviours": _inversion(0.9)},
    "spot-checks": {"behaviours": [_in_turns(1, 1)]},
    "ignored-half": {
        "behaviours": [{"name": "ignored-half-key", "start": 10}, *_inversion(1, start=10)]
    },
    "paid-agreement": {
        "behaviours": [
            {"name": "paid-agreement-key", "start": 10},
            {"name": "selfish", "start": 25},
        ]
    },
    "link-bonus": {"cooperativeness": 0, "behaviours": [{"name": "link-bonus-key", "start": 5}]},
}
"""For each RMS, the table of a group named `attackers` that exploits its flaw."""

VERIFIED = frozenset({"short-memory", "ignored-half", "paid-agreement", "link-bonus"})
"""The RMSs to run with `exchange.verified = true`, since a server cannot tell invented deals."""
