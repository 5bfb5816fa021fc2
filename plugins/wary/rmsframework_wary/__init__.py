"""Wary: agents pass evidence on, and believe a witness only while its word foretells their deals.

Evidence is a faded count of good deals and one of bad deals. README.md explains each defence.
"""

import attrs
import numpy as np
from numpy.typing import NDArray

from rmsframework import (
    Feedback,
    Floats,
    Inbox,
    Ints,
    Memory,
    Pairs,
    Scale,
    compiled,
    hookimpl,
    parameter,
)

_PRIOR = 0.16
"""The weight of knowing nothing, in deals. It is small, since pooled evidence is a mean."""
_SURE = 6.0
"""The bound on a witness's log-odds of being honest, so that no record lasts for ever."""
_ROUNDING = 1e-9


@attrs.frozen(eq=False)
class Wary:
    """An RMS that averages its neighbours' evidence, and weights each by how well it foretells."""

    forgetting: float = parameter(0.92, low=0, high=1, doc="weight left to evidence after a step")
    claim: float = parameter(1.0, low=0.1, high=20, doc="the most evidence that one report holds")
    learning: float = parameter(1.5, low=0, high=10, doc="how far one deal moves a witness's odds")
    tolerance: float = parameter(
        0.015, low=0, high=0.1, doc="how much worse than its listener a witness may foretell"
    )
    probation: float = parameter(3.0, low=0, high=_SURE, doc="log-odds against a new witness")
    dissent: float = parameter(
        4.0, low=1, high=1000, doc="how far a witness may differ, for each deal of its listener"
    )
    precedent: float = parameter(
        0.98, low=0, high=1, doc="weight left after a step to how earlier newcomers have served"
    )
    first_hand: float = parameter(0.05, low=0, high=1, doc="extra weight of one's own deals")

    independent_rows = True
    relays = True  # So gossipProtocol has the memory of informationFusion, and passes hearsay on.

    @property
    def scale(self) -> Scale:
        return Scale(0, 1, reports=((0, self.claim), (self.claim, 0)))

    @hookimpl
    def gossipProtocol(self, feedback: Feedback, memory: Memory) -> Floats:
        good, bad = _outcomes(feedback)
        return _report(memory.array("good") + good, memory.array("bad") + bad, self.claim)

    @hookimpl
    def gossipFilter(self, reports: Floats) -> NDArray[np.bool_]:
        good, bad = reports.T
        return np.asarray((np.minimum(good, bad) >= 0) & (good + bad <= self.claim + _ROUNDING))

    @hookimpl
    def informationFusion(
        self, pairs: Pairs, feedback: Feedback, inbox: Inbox, memory: Memory
    ) -> Floats:
        credibility = self._credibility(pairs, feedback, inbox, memory)
        prior = self._prior(pairs, feedback, memory)
        fading = self.forgetting / (1 + inbox.count(credibility))
        evidence = []
        for name, heard, new in zip(
            ("good", "bad"), inbox.sum(credibility).T, _outcomes(feedback), strict=True
        ):
            pooled, own = memory.array(name), memory.array(f"own {name}")
            pooled += heard
            pooled *= fading
            own *= self.forgetting
            own += new
            evidence.append(pooled + self.first_hand * own)
            pooled += new  # In full, since it will be spread over many agents.
        return _expected(evidence[0], evidence[1], prior)

    @hookimpl
    def globalReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        """Whoever sees every rating has no witness to weigh, and only lets evidence fade."""
        good, bad = memory.array("good"), memory.array("bad")
        for total, new in zip((good, bad), _outcomes(feedback), strict=True):
            total *= self.forgetting
            total += new
        return _expected(good, bad)

    def _credibility(
        self, pairs: Pairs, feedback: Feedback, inbox: Inbox, memory: Memory
    ) -> Floats:
        """Returns each row's weight as a witness, by its forecasts and by how much it dissents."""
        deals, messages = feedback.count, inbox.messages
        tested = np.flatnonzero((deals > 0)[messages.row])
        row = messages.row[tested]
        outcome = feedback.total[row] / deals[row]
        mine = _expected(memory.array("good")[row], memory.array("bad")[row])
        good, bad = messages.report.take(tested, 0).T
        theirs = _expected(good, bad, prior=mine)  # A witness that knows nothing is not wrong.
        lead = (outcome - mine) ** 2 - (outcome - theirs) ** 2 + self.tolerance
        odds = memory.array("log-odds", initial=-self.probation)
        odds += self.learning * np.bincount(messages.sender_row[tested], lead, len(odds))
        np.clip(odds, -_SURE, _SURE, out=odds)
        known = _report(memory.array("good"), memory.array("bad"), self.claim)
        dissent = _dissent(messages.row, messages.sender_row, messages.report, known)
        allowed = self.dissent * pairs.spread(1 + pairs.sum(deals))
        return np.asarray((allowed / np.maximum(dissent, allowed)) ** 2 / (1 + np.exp(-odds)))

    def _prior(self, pairs: Pairs, feedback: Feedback, memory: Memory) -> Floats:
        """Returns what to expect with no evidence, which is less where newcomers have cheated."""
        newness = memory.array("newness", initial=1)
        unknown = newness * _PRIOR / (memory.array("good") + memory.array("bad") + _PRIOR)
        served, failed = (pairs.agent_memory.array(name) for name in ("served", "failed"))
        for total, new in zip((served, failed), _outcomes(feedback), strict=True):
            total += pairs.sum(unknown * new)
            total *= self.precedent
        doubt = np.maximum(failed - served, 0) / (served + failed + 1)  # Never a bonus.
        prior = (1 - newness * pairs.spread(doubt)) / 2
        newness *= self.forgetting
        return prior


@compiled
def _report(good: Floats, bad: Floats, claim: float) -> Floats:
    """Returns the evidence, scaled down to at most `claim`."""
    report = np.empty(2 * len(good))
    for row in range(len(good)):
        kept = claim / max(good[row] + bad[row], claim)
        report[2 * row], report[2 * row + 1] = good[row] * kept, bad[row] * kept
    return report.reshape(-1, 2)


@compiled
def _dissent(rows: Ints, senders: Ints, reports: Floats, known: Floats) -> Floats:
    """Returns how far each witness's reports, which come together, lie from what is `known`."""
    dissent, apart, witness = np.zeros(len(known)), 0.0, 0
    for at in range(len(rows)):
        if senders[at] != witness:
            apart, witness = 0.0, senders[at]
        row = np.uint64(rows[at])
        apart += abs(reports[at, 0] - known[row, 0]) + abs(reports[at, 1] - known[row, 1])
        dissent[witness] = apart
    return dissent


def _outcomes(feedback: Feedback) -> tuple[Floats, Floats]:
    """Returns this step's good and bad deals. A middling one counts partly as each."""
    good = feedback.total
    return good, feedback.count - good


def _expected(good: Floats, bad: Floats, prior: Floats | float = 0.5) -> Floats:
    return (good + _PRIOR * prior) / (good + bad + _PRIOR)
