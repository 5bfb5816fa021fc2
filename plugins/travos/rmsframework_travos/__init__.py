"""TRAVOS (Teacy, Patel, Jennings and Luck 2006)."""

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc

from rmsframework import (
    Feedback,
    Floats,
    Gossip,
    Inbox,
    Ints,
    Memory,
    Messages,
    Scale,
    compiled,
    hookimpl,
    parameter,
)

_BINS = 5
_ROUNDING = 1e-9
_UNIFORM_DEVIATION = np.sqrt(1 / 12)


@attrs.frozen(eq=False)
class Travos:
    """An RMS that adds witnesses, weighted by past accuracy, when experience is not enough."""

    error: float = parameter(0.2, low=0, high=1, doc="how near the estimate the truth should lie")
    confidence: float = parameter(0.95, low=0, high=1, doc="confidence that needs no witnesses")
    claimed: int = parameter(50, low=1, doc="how many deals a liar claims to have had")

    independent_rows = True

    @property
    def scale(self) -> Scale:
        return Scale(0, 1, reports=((0, self.claimed), (self.claimed, 0)))

    @hookimpl
    def localReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        return _expected(*_counted(feedback, memory).T)

    @hookimpl
    def gossipProtocol(self, memory: Memory) -> Gossip:
        good, bad = (counts := memory.array("outcomes", 2)).T
        return Gossip(counts, where=good + bad > 0)

    @hookimpl
    def informationFusion(self, feedback: Feedback, inbox: Inbox, memory: Memory) -> Floats:
        good, bad = _counted(feedback, memory).T
        accuracy = _accuracy(inbox.messages, feedback)
        heard = _all_discounted(inbox.messages.report, accuracy)
        heard_good, heard_bad = map(inbox.messages.sum, heard)
        alone = _expected(good, bad)
        sure = memory.array("sure", initial=np.nan)
        anew = np.flatnonzero(np.isnan(sure) | (feedback.count > 0))  # The integral is slow.
        sure[anew] = self._is_sure(good[anew], bad[anew], alone[anew])
        return np.where(sure > 0, alone, _expected(good + heard_good, bad + heard_bad))

    @hookimpl
    def globalReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        return _expected(*_counted(feedback, memory).T)

    def _is_sure(self, good: Floats, bad: Floats, estimate: Floats) -> NDArray[np.bool_]:
        """Returns where the Beta has more than `confidence` of its mass near the `estimate`.

        After n deals, at most 2 exp(-2 (n + 3) error^2) lies further off (Marchal and Arbel 2017).
        Where that settles the matter, the slow integral is not needed.
        """
        deals, doubt, enough = good + bad, 1 - self.confidence - _ROUNDING, np.inf
        if min(doubt, self.error) > _ROUNDING:
            enough = max(np.log(2 / doubt) / (2 * self.error**2) - 3, 0)
        sure = deals > enough
        open_ = np.flatnonzero((deals > 0) & ~sure)
        low, high = estimate[open_] - self.error, estimate[open_] + self.error
        sure[open_] = _mass(good[open_], bad[open_], low, high) > self.confidence
        return sure


def _counted(feedback: Feedback, memory: Memory) -> Floats:
    """Adds this step's good and bad outcomes to the counts so far, and returns the counts."""
    counts, good = memory.array("outcomes", 2), feedback.total
    counts[:, 0] += good
    counts[:, 1] += feedback.count - good
    return counts


def _accuracy(messages: Messages, feedback: Feedback) -> Floats:
    """Returns each report's accuracy: the probability that its subject is in the report's bin.

    It is judged from the outcomes that followed the witness's earlier reports in that bin.
    """
    followed = messages.memory.array("outcomes after", (_BINS, 2))
    bins = messages.memory.array("bin of the last report", initial=-1, dtype=int)
    tested = np.flatnonzero((bins >= 0) & (feedback.count > 0)[messages.row])
    good, deals = feedback.total[messages.row[tested]], feedback.count[messages.row[tested]]
    followed[tested, bins[tested]] += np.column_stack([good, deals - good])

    now = _bins(messages.report)
    accuracy = messages.memory.array("accuracy of the last report", initial=np.nan)
    accuracy[tested] = np.nan
    changed = np.flatnonzero(np.isnan(accuracy) | (now != bins))  # The integral is slow.
    bins[:] = now
    low, (after_good, after_bad) = bins[changed], followed[changed, bins[changed]].T
    mass = _mass(after_good, after_bad, low / _BINS, (low + 1) / _BINS)
    accuracy[changed] = np.where(after_good + after_bad > 0, mass, 1 / _BINS)
    return accuracy


@compiled
def _bins(reports: Floats) -> Ints:
    """Returns the bin of each report's mean. One on the edge, to 12 digits, is in the lower bin."""
    bins, said = np.empty(len(reports), np.int64), reports.ravel()
    for at in range(len(reports)):
        place = np.rint(_expected(said[2 * at], said[2 * at + 1]) * _BINS * 1e12) / 1e12
        bins[at] = np.minimum(np.maximum(np.ceil(place), 1), _BINS) - 1
    return bins


@compiled
def _all_discounted(reports: Floats, accuracy: Floats) -> tuple[Floats, Floats]:
    good, bad, said = np.empty(len(reports)), np.empty(len(reports)), reports.ravel()
    for at in range(len(reports)):
        good[at], bad[at] = _discounted(said[2 * at], said[2 * at + 1], accuracy[at])
    return good, bad


@compiled
def _discounted(good: Floats, bad: Floats, accuracy: Floats) -> tuple[Floats, Floats]:
    """Returns the counts of a Beta whose mean and deviation are drawn towards the uniform's."""
    mean = _expected(good, bad)
    deviation = np.sqrt(mean * (1 - mean) / (good + bad + 3))
    mean = 0.5 + accuracy * (mean - 0.5)
    deviation = _UNIFORM_DEVIATION + accuracy * (deviation - _UNIFORM_DEVIATION)
    weight = mean * (1 - mean) / deviation**2 - 1
    return mean * weight - 1, (1 - mean) * weight - 1


@compiled
def _expected(good: Floats, bad: Floats) -> Floats:
    """Returns the Beta's mean. The floor is for sums of discounted counts, which can be under 0."""
    good, bad = np.maximum(good + 1, 1e-9), np.maximum(bad + 1, 1e-9)
    return good / (good + bad)


def _mass(good: Floats, bad: Floats, low: Floats, high: Floats) -> Floats:
    """Returns the Beta's probability between `low` and `high`."""
    below_high, below_low = (betainc(good + 1, bad + 1, end.clip(0, 1)) for end in (high, low))
    return np.asarray(below_high - below_low, np.float64)
