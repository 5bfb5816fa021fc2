"""Personalised PageRank: where a walk along the ratings spends its time, if it restarts at you."""

import math
from typing import Any

import attrs
import numpy as np
from scipy import linalg, sparse

from rmsframework import Feedback, Floats, Ints, Memory, Pool, Scale, hookimpl, parameter

_DENSE = 1000
"""Up to this many agents, one matrix inverse is quicker than following the walks."""
_PRECISION = 1e-10


def _against_even_share(score: Floats, agents: int) -> Floats:
    """Maps a score to [0, 1], so that an even share of the total gets 0.5."""
    return score / (score + 1 / agents)


@attrs.frozen(eq=False)
class PageRank:
    """Personalised PageRank: each agent ranks the others by walks that start at itself."""

    damping: float = parameter(0.85, low=0, high=0.99, doc="probability that a walk goes on, d")
    forgetting: float = parameter(1.0, low=0, high=1, doc="weight left to ratings after a step")

    independent_rows = True
    scale = Scale(0, 1, initial=0, ratings=(-1, 1), to_unit=_against_even_share, relative=True)

    @hookimpl
    def localReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        net = memory.array("good minus bad")
        net[:] = self.forgetting * net + feedback.total
        return np.maximum(net, 0)

    @hookimpl
    def personalReputation(
        self, pool: Pool, local: Floats, observers: Ints, cache: dict[str, Any]
    ) -> Floats:
        """A walk that ends, or meets a dead end, restarts. So p is in proportion to its visits."""
        agents, given = len(pool.subjects), pool.sum_by_rater(local)
        onward = self.damping * (local / np.where(given > 0, given, 1)[pool.rater_row])
        if agents <= _DENSE:
            if not cache:
                system = np.eye(agents)
                system[pool.row, pool.rater_row] -= onward
                cache["visits"] = linalg.inv(system, overwrite_a=True, check_finite=False).T
            visits = cache["visits"][observers]
        else:
            hop = sparse.csr_array((onward, (pool.row, pool.rater_row)), shape=(agents, agents))
            visits = self._follow(hop, observers)
        scores: Floats = visits / visits.sum(axis=1, keepdims=True)
        return scores

    def _follow(self, hop: "sparse.csr_array[np.float64]", observers: Ints) -> Floats:
        """Adds up the visits hop by hop. Every block takes as many hops, so all round alike."""
        start = observers, np.arange(len(observers))
        visits: Any = np.zeros((hop.shape[0], len(observers)))
        for _ in range(1 + math.ceil(math.log(_PRECISION, max(self.damping, _PRECISION)))):
            visits = hop @ visits
            visits[start] += 1
        return np.ascontiguousarray(visits.T)
