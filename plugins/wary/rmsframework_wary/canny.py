"""Canny: agents pool their evidence, and stop hearing a witness that keeps leaning one way.

Evidence is a faded count of good deals and one of bad deals. README.md explains each defence.
"""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import rmsframework as rms
from rmsframework import Feedback, Floats, Inbox, Ints, Memory, Pairs, hookimpl, parameter

_PRIOR = 0.1
"""The weight of knowing nothing, in deals. It is small, since pooled evidence is a mean."""
_RECENT = 0.93
"""The weight that a witness's surplus of bad deals keeps after a step."""
_RELAYED = 3
"""After so many steps, an honest witness passes on what its listener has told it."""


@attrs.frozen(eq=False)
class Canny:
    """An RMS that averages its neighbours' evidence, and limits how far each may lean."""

    forgetting: float = parameter(0.85, low=0, high=1, doc="weight left to evidence after a step")
    claim: float = parameter(1.0, low=1, high=30, doc="the most deals that a report may hold")
    recall: float = parameter(0.995, low=0, high=1, doc="weight left to a lean after a step")
    lean: float = parameter(6.5, low=1, high=1e4, doc="how far a witness may lean, over chance")
    blame: float = parameter(14.0, low=1, high=1e5, doc="how many bad deals it may keep adding")
    silence: float = parameter(4.0, low=0, high=30, doc="how much of that an omission uses up")
    learning: float = parameter(4.0, low=0, high=10, doc="how far a deal moves a witness's odds")
    probation: float = parameter(1.0, low=0, high=4, doc="how slowly a new witness gains weight")
    precedent: float = parameter(1.0, low=0, high=4, doc="weight of how newcomers fell short")
    least_deals: float = parameter(2.0, low=0, high=20, doc="own deals a step, to hear any witness")

    independent_rows = True
    relays = True  # So gossipProtocol has the memory of informationFusion, and passes hearsay on.
    scale = rms.Scale(0, 1, reports=((0, 1), (1, 0)))

    @hookimpl
    def gossipProtocol(self, feedback: Feedback, memory: Memory) -> Floats:
        good = memory.array("good") + feedback.total
        bad = memory.array("bad") + (feedback.count - feedback.total)
        share = self.claim / np.maximum(good + bad, self.claim)
        return np.column_stack([share * good, share * bad])

    @hookimpl
    def gossipFilter(self, reports: Floats) -> NDArray[np.bool_]:
        good, bad = reports.T
        return np.asarray((np.minimum(good, bad) >= 0) & (good + bad <= self.claim * 1.0001))

    @hookimpl
    def informationFusion(
        self, pairs: Pairs, feedback: Feedback, inbox: Inbox, memory: Memory
    ) -> Floats:
        good, bad = memory.array("good"), memory.array("bad")
        surprise = feedback.total - feedback.count * _expected(good, bad)
        credibility = self._credibility(pairs, feedback, inbox, memory, surprise)
        fading = self.forgetting / (1 + inbox.count(credibility))
        for pooled, heard in zip((good, bad), inbox.sum(credibility).T, strict=True):
            pooled += heard
            pooled *= fading
        opinions = _expected(good, bad) - self._doubt(pairs, feedback, memory, surprise)
        good += feedback.total  # In full, since it will be spread over many agents.
        bad += feedback.count - feedback.total
        return np.maximum(opinions, 0)

    @hookimpl
    def globalReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        """Whoever sees every rating has no witness to weigh, and only lets evidence fade."""
        good, bad = memory.array("good"), memory.array("bad")
        good[:] = self.forgetting * good + feedback.total
        bad[:] = self.forgetting * bad + feedback.count - feedback.total
        return _expected(good, bad)

    def _credibility(
        self, pairs: Pairs, feedback: Feedback, inbox: Inbox, memory: Memory, surprise: Floats
    ) -> Floats:
        """Returns each row's weight as a witness. Its limits scale with its listener's deals."""
        good, bad, age, turns, lean, chance, omitted, odds = map(memory.array, _OF_A_ROW)
        steps, deals = pairs.agent_memory.array("steps"), pairs.agent_memory.array("deals")
        age += 1
        steps += 1
        deals += pairs.sum(feedback.count)
        known, heard = (good + bad) * (age > _RELAYED), inbox.messages
        sent = heard.row, heard.sender_row, heard.report
        past = heard.memory.array("leans"), heard.memory.array("blames and turns", 2)
        failed = feedback.count - feedback.total
        own = good, bad, _expected(good, bad), known, failed, surprise, turns
        pushes, witness, sums = _compare(*sent, *past, self.recall, own)
        along, push, blame, foretold, covered = sums
        listener = pairs.spread(np.arange(len(steps)))[witness].astype(int)
        pace, noise = ((deals + 1) / steps)[listener], pairs.sum(surprise**2)[listener]

        leant, allowed = self.recall**2 * lean[witness], self.recall**2 * chance[witness]
        leaning = (leant + 2 * along + push) / (self.lean * (allowed + noise + 1))
        omitted[witness] = 0.8 * omitted[witness] + pairs.sum(known)[listener] - covered
        excess = np.maximum(
            leaning, (blame + self.silence * omitted[witness]) / (self.blame * pace)
        )
        tested = odds[witness] + self.learning * foretold / np.sqrt(leant + 1)
        odds[witness] = tested = np.clip(tested, -8, 4)  # So no record lasts for ever.
        weight = np.maximum(excess, 1) ** -5 / (1 + np.exp(-2 - tested))

        # A report counts as far as it was heard, or a witness could unsay its lies while muted.
        credibility = np.zeros(len(pairs))
        credibility[witness] = weight
        past[0][:] += credibility[heard.sender_row] * pushes
        lean[witness] = np.maximum(leant + 2 * weight * along + weight**2 * push, 0)
        chance[witness] = allowed + weight**2 * noise
        seniority = (turns[witness] / steps[listener]) ** self.probation
        credibility[witness] *= seniority * (pace >= self.least_deals)
        return credibility

    def _doubt(self, pairs: Pairs, feedback: Feedback, memory: Memory, surprise: Floats) -> Floats:
        """Returns how much less to expect of a newcomer, as others fell short of their word."""
        newness = memory.array("newness", initial=1)
        shortfall, deals = map(pairs.agent_memory.array, ("shortfall", "deals with newcomers"))
        shortfall[:] = 0.98 * shortfall - pairs.sum(newness * surprise)
        deals[:] = 0.98 * deals + pairs.sum(newness * feedback.count)
        doubt = newness * pairs.spread(self.precedent * np.maximum(shortfall, 0) / (deals + 2))
        newness *= 0.85
        return np.asarray(doubt)


_OF_A_ROW = "good", "bad", "age", "turns", "lean", "chance", "omitted", "log-odds"


@rms.compiled
def _compare(
    rows: Ints, senders: Ints, reports: Floats, leans: Floats, past: Floats, recall: float, own: Any
) -> tuple[Floats, Ints, Floats]:
    """Compares each report with the listener's `own` evidence, and lets the earlier `leans` fade.

    Returns how far each report pushes, the witnesses, and five sums over each one's reports.
    """
    good, bad, expected, known, failed, surprise, turns = own
    witnesses, sums = np.empty(len(good), np.int64), np.empty((len(good), 5))
    pushes, at, count = np.empty(len(rows)), 0, 0
    while at < len(rows):
        witness, along, push, blame, foretold, covered = senders[at], 0.0, 0.0, 0.0, 0.0, 0.0
        turns[witness] = turn = turns[witness] + 1
        while at < len(rows) and senders[at] == witness:
            row, gap = np.uint64(rows[at]), turn - past[at, 1]
            more_good, more_bad = reports[at, 0] - good[row], reports[at, 1] - bad[row]
            pushes[at] = pushed = more_good - expected[row] * (more_good + more_bad)
            leans[at] = leant = leans[at] * (recall if gap == 1 else recall**gap)
            past[at, 0], past[at, 1] = max(_RECENT * past[at, 0] + more_bad - failed[row], 0), turn
            along, push, blame = along + leant * pushed, push + pushed**2, blame + past[at, 0] ** 2
            foretold, covered = foretold + leant * surprise[row], covered + known[row]
            at += 1
        witnesses[count], sums[count] = witness, (along, push, blame, foretold, covered)
        count += 1
    return pushes, witnesses[:count], sums[:count].T


def _expected(good: Floats, bad: Floats) -> Floats:
    return (good + _PRIOR / 2) / (good + bad + _PRIOR)
