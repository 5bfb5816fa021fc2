"""CORE (Michiardi and Molva 2002), as in Agate et al. (ACM TOCS 2021, section 5.3)."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from rmsframework import Feedback, Floats, Gossip, Inbox, Memory, Pairs, Scale, hookimpl, parameter


@attrs.frozen(eq=False)
class Core:
    """An RMS in which old experience outweighs new, and only good reports spread.

    Each service has its own reputation.
    """

    forgetting: float = parameter(0.9, low=0, high=1, doc="feedback of age a weighs 1 - this^a")
    normalisation: str = parameter(
        "clip",
        choices=("clip", "halve", "tanh"),
        doc="how eq. 27's sum gets onto the scale: cut at 1, halved if positive, or by tanh",
    )
    divisor: str = parameter(
        "neighbours",
        choices=("neighbours", "reports"),
        doc="what the sum of reports is divided by the number of",
    )

    independent_rows = True
    tunable = ("forgetting",)

    def scale(self, services: Sequence[str]) -> Scale:
        return Scale(-1, 1, initial=[0] * len(services), per_service=True)

    @hookimpl
    def localReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        return self._aged_mean(feedback, memory)  # eq. 25

    @hookimpl
    def gossipProtocol(self, pairs: Pairs, local: Floats) -> Gossip:
        return Gossip(np.maximum(local, 0), where=pairs.linked)  # eq. 26

    @hookimpl
    def gossipFilter(self, reports: Floats) -> ArrayLike:
        return np.asarray(reports.max(axis=1) > 0)

    @hookimpl
    def informationFusion(self, pairs: Pairs, local: Floats, inbox: Inbox) -> Floats:
        """Applies eq. 27. Reports are positive, so the sum can leave the scale only at the top."""
        own = np.where(np.isnan(local), 0, local)
        if self.divisor == "reports":
            fused: Floats = own + np.nan_to_num(inbox.mean())
        else:
            fused = own + inbox.sum() / np.maximum(pairs.degree, 1)[:, None]
        if self.normalisation == "halve":
            return np.where(fused > 0, fused / 2, fused)
        if self.normalisation == "tanh":
            return np.tanh(fused)
        return np.minimum(fused, 1)

    @hookimpl
    def globalReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        return self._aged_mean(feedback, memory)  # eq. 30

    def _aged_mean(self, feedback: Feedback, memory: Memory) -> Floats:
        total = self._aged_sum(memory, "total", feedback.sum(feedback.rating, by_service=True))
        weight = self._aged_sum(memory, "weight", feedback.sum(1, by_service=True))
        return total / np.where(weight > 0, weight, np.inf)

    def _aged_sum(self, memory: Memory, name: str, new: Floats) -> Floats:
        """Returns Σ (1 - λ^age)·x. Each step moves the share 1 - λ of what is pending into it."""
        pending, aged = (
            memory.array(f"{kind} {name}", new.shape[1:]) for kind in ("pending", "aged")
        )
        aged += (1 - self.forgetting) * pending
        pending *= self.forgetting
        pending += new
        return aged
