"""The RMS `moazin` (section 3.2)."""

import math

import attrs
import numpy as np

from rmsframework import Feedback, Floats, Memory, Pool, Scale, hookimpl, parameter


@attrs.frozen(eq=False)
class Moazin:
    """An RMS that mixes users' recent ratings with a provider's share of demand (Moazin 2010)."""

    recency: float = parameter(
        0.02, low=0, high=1, doc="lambda: a step's decay in a rating's weight"
    )
    demand: float = parameter(0.05, low=0, high=1, doc="phi: weight of the share of requests")

    whole_pool = True
    scale = Scale(0, 1)

    @hookimpl
    def globalReputation(self, pool: Pool, feedback: Feedback, memory: Memory) -> Floats:
        fading, count = math.exp(-self.recency), pool.feedback.count
        # Eq. 1, 3 and 4, as a running mean: it stays exact when its weight has faded to nothing.
        view, weight = pool.memory.array("view"), pool.memory.array("weight")
        weight[:] = fading * weight + count
        view += (pool.feedback.total - count * view) / np.where(count > 0, weight, 1)

        requests = memory.array("requests")
        requests[:] = fading * requests + feedback.count
        in_demand = requests / max(requests.sum(), 1e-300)  # eq. 2
        reputation: Floats = (1 - self.demand) * pool.mean(view) + self.demand * in_demand  # eq. 5
        return reputation
