"""Beta reputation (Jøsang and Ismail 2002), as in Agate et al. (ACM TOCS 2021, section 5.2)."""

from collections.abc import Sequence

import attrs
import numpy as np

from rmsframework import Feedback, Floats, Gossip, Inbox, Memory, Scale, hookimpl, parameter


@attrs.frozen(eq=False)
class Beta:
    """An RMS that pools its own and its neighbours' evidence, as good minus bad over the total."""

    forgetting: float = parameter(0.9, low=0, high=1, doc="weight left to evidence after a step")

    independent_rows = True

    def scale(self, services: Sequence[str]) -> Scale:
        most = len(services)  # A report is one step's sum of ratings, and the sum of their sizes.
        return Scale(-1, 1, reports=((-most, most), (most, most)))

    @hookimpl
    def localReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        return self._remember(memory, *_evidence(feedback))  # eq. 22

    @hookimpl
    def gossipProtocol(self, feedback: Feedback) -> Gossip:
        net, size = _evidence(feedback)
        return Gossip(np.column_stack([net, size]), where=size > 0)  # eq. 23

    @hookimpl
    def informationFusion(self, feedback: Feedback, inbox: Inbox, memory: Memory) -> Floats:
        (net, size), (heard_net, heard_size) = _evidence(feedback), inbox.sum().T
        return self._remember(memory, net + heard_net, size + heard_size)  # eq. 24

    @hookimpl
    def globalReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        return self._remember(memory, *_evidence(feedback))  # eq. 29

    def _remember(self, memory: Memory, net: Floats, size: Floats) -> Floats:
        all_net, all_size = memory.array("net"), memory.array("size")
        for total, new in ((all_net, net), (all_size, size)):
            total *= self.forgetting
            total += new
        return all_net / (2 + all_size)


def _evidence(feedback: Feedback) -> tuple[Floats, Floats]:
    """Returns the sum of this step's ratings, and the sum of their absolute values."""
    return feedback.total, feedback.sum(np.abs(feedback.rating))
