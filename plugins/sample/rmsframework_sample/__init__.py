"""The sample RMS of Agate, De Paola, Lo Re and Morana (ACM TOCS 2021, section 5.1)."""

import attrs
import numpy as np

from rmsframework import Feedback, Floats, Inbox, Memory, Scale, hookimpl, parameter


@attrs.frozen(eq=False)
class Sample:
    """An RMS that mixes smoothed recent experience with the opinions that neighbours relay."""

    alpha: float = parameter(0.1, low=0, high=1, doc="weight of the local value against history")
    beta: float = parameter(0.1, low=0, high=1, doc="weight of gossip")
    initial: float = parameter(0.9, low=0, high=1, doc="opinion of a new neighbour")
    window: int = parameter(30, low=1, doc="steps of feedback in the local value")

    independent_rows = relays = True

    @property
    def scale(self) -> Scale:
        return Scale(0, 1, initial=self.initial)

    @hookimpl
    def localReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        return self._recent_mean(feedback, memory)  # eq. 19

    @hookimpl
    def gossipProtocol(self, opinions: Floats) -> Floats:
        return opinions  # eq. 20

    @hookimpl
    def informationFusion(self, opinions: Floats, local: Floats, inbox: Inbox) -> Floats:
        """Applies eq. 21. If either experience or gossip is missing, only the other counts."""
        fused = inbox.mean(weights=opinions)
        met = np.flatnonzero(~np.isnan(local))
        own, gossip = self.alpha * local[met] + (1 - self.alpha) * opinions[met], fused[met]
        fused[met] = np.where(np.isnan(gossip), own, (1 - self.beta) * own + self.beta * gossip)
        return fused

    @hookimpl
    def globalReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        return self._recent_mean(feedback, memory)  # eq. 28

    def _recent_mean(self, feedback: Feedback, memory: Memory) -> Floats:
        total = memory.recent_sum("total", feedback.total, self.window)
        count = memory.recent_sum("count", feedback.count, self.window)
        return total / np.where(count > 0, count, np.nan)
