"""CORE (Michiardi and Molva 2002), as in Agate et al. (ACM TOCS 2021, section 5.3)."""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from rmsframework import Feedback, Floats, Gossip, Inbox, Memory, Pairs, Scale, hookimpl, parameter


@attrs.frozen(eq=False)
class Core:
    """Old experience outweighs new, and only good news spreads."""

    forgetting: float = parameter(0.9, low=0, high=1, doc="feedback of age a weighs 1 - this^a")

    scale = Scale(-1, 1)

    @hookimpl
    def localReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        return self._aged_mean(feedback, memory)  # eq. 25

    @hookimpl
    def gossipProtocol(self, pairs: Pairs, local: Floats) -> Gossip:
        return Gossip(local, where=pairs.linked & (local > 0))  # eq. 26

    @hookimpl
    def gossipFilter(self, reports: Floats) -> ArrayLike:
        return reports > 0

    @hookimpl
    def informationFusion(self, pairs: Pairs, local: Floats, inbox: Inbox) -> Floats:
        own = np.where(np.isnan(local), 0, local)
        return np.clip(own + inbox.sum() / np.maximum(pairs.degree, 1), -1, 1)  # eq. 27

    @hookimpl
    def globalReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        return self._aged_mean(feedback, memory)  # eq. 30

    def _aged_mean(self, feedback: Feedback, memory: Memory) -> Floats:
        total = self._aged_sum(memory, "total", feedback.total)
        weight = self._aged_sum(memory, "weight", feedback.count)
        return total / np.where(weight > 0, weight, np.inf)

    def _aged_sum(self, memory: Memory, name: str, new: Floats) -> Floats:
        """Σ (1 - λ^age)·x. Each step moves the share 1 - λ of what is pending into the sum."""
        pending, aged = memory.array(f"pending {name}"), memory.array(name)
        aged += (1 - self.forgetting) * pending
        pending *= self.forgetting
        pending += new
        return aged
