"""MeritRank (Nasrulin, Ishmaev and Pouwelse 2022): personal rankings with three decays."""

from typing import Any

import attrs
import numpy as np
from scipy import sparse

from rmsframework import Feedback, Floats, Ints, Memory, Pool, Random, Scale, hookimpl, parameter
from rmsframework_meritrank.limit import Limit

_ROUNDING = 1e-9


def _against_even_share(score: Floats, agents: int) -> Floats:
    """Maps a score to [0, 1], so that an even share of the total gets 0.5."""
    return score / (score + 1 / agents)


@attrs.frozen(eq=False)
class MeritRank:
    """MeritRank: each agent ranks the others by how many walks from itself reach them."""

    transitivity: float = parameter(
        0.15, low=0.01, high=1, doc="probability that a walk stops before each hop, alpha"
    )
    connectivity: float = parameter(
        0.0, low=0, high=1, doc="share of its score that an agent behind a bridge loses, beta"
    )
    epoch: float = parameter(0.0, low=0, high=1, doc="share of a weight lost in each step, gamma")
    threshold: float = parameter(
        1.0, low=0.01, high=1, doc="share of the walks to an agent that a bridge must carry, t"
    )
    ranking: str = parameter(
        "hitting",
        choices=("hitting", "visits"),
        doc="whether a walk counts once for an agent, or at every visit as in PageRank",
    )
    walks: int = parameter(
        0, low=0, high=10**6, doc="walks from each observer; 0 is the exact limit of many walks"
    )

    tunable = ("transitivity", "connectivity", "epoch")
    independent_rows = True
    scale = Scale(0, 1, initial=0, ratings=(-1, 1), to_unit=_against_even_share, relative=True)

    @hookimpl
    def localReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        net = memory.array("good minus bad")
        net[:] = (1 - self.epoch) * net + feedback.total
        return np.maximum(net, 0)

    @hookimpl
    def personalReputation(
        self, pool: Pool, local: Floats, observers: Ints, cache: dict[str, Any], random: Random
    ) -> Floats:
        if not cache:
            cache["walks"] = self._walks(pool, local, random)
        least = self.threshold - _ROUNDING if self.connectivity or self.threshold < 1 else None
        counts, bridged = cache["walks"].counts(observers, self.ranking == "visits", least)
        scores: Floats = counts / counts.sum(axis=1, keepdims=True)
        if least is None:
            return scores
        is_behind = bridged >= least
        kept = np.where(is_behind, scores * (1 - self.connectivity) * bridged, scores)
        removed = (scores - kept).sum(axis=1, keepdims=True)
        return np.where(is_behind, kept, scores / (1 - removed))

    def _walks(self, pool: Pool, weight: Floats, random: Random) -> object:
        edge, agents = weight > 0, len(pool.subjects)
        rater, subject = pool.rater_row[edge], pool.row[edge]
        share = weight[edge] / pool.sum_by_rater(weight)[rater]
        shares = sparse.coo_array((share, (rater, subject)), shape=(agents, agents))
        if not self.walks:
            return Limit(shares, 1 - self.transitivity)
        from rmsframework_meritrank.sampling import Sample  # It compiles on first use.

        return Sample(shares, 1 - self.transitivity, self.walks, random.uniform(pool.subjects))
