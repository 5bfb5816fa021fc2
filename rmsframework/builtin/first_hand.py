"""The reference of the market test: what an agent can know without gossip."""

import attrs
import numpy as np

from rmsframework import Feedback, Floats, Memory, Scale, hookimpl, parameter


@attrs.frozen(eq=False)
class FirstHand:
    """Beta reputation from an agent's own ratings alone. It ignores all gossip."""

    forgetting: float = parameter(0.9, low=0, high=1, doc="weight left to evidence after a step")

    independent_rows = True
    scale = Scale(-1, 1)

    @hookimpl
    def localReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        net, size = memory.array("net"), memory.array("size")
        for total, new in ((net, feedback.total), (size, feedback.sum(np.abs(feedback.rating)))):
            total *= self.forgetting
            total += new
        return net / (2 + size)
