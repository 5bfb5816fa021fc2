"""Beta reputation that filters out unfair ratings (Whitby, Jøsang and Indulska 2004)."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc

from rmsframework import (
    Feedback,
    Floats,
    Gossip,
    Inbox,
    Memory,
    Messages,
    Pool,
    Scale,
    hookimpl,
    parameter,
)

_LONGEST_CLAIM = 100
_ROUNDING = 1e-9


@attrs.frozen(eq=False)
class FilteredBeta:
    """An RMS that pools all witnesses' counts of good and bad, and drops the outliers."""

    forgetting: float = parameter(0.9, low=0, high=1, doc="weight left to evidence after a step")
    quantile: float = parameter(
        0.01, low=0, high=0.25, doc="drop a witness if the pooled mean is in this tail of its Beta"
    )

    independent_rows = True

    def scale(self, services: Sequence[str]) -> Scale:
        """Returns a scale on which a liar claims as much evidence as an honest witness gathers."""
        most = len(services) / max(1 - self.forgetting, 1 / _LONGEST_CLAIM)
        return Scale(0, 1, reports=((0, most), (most, 0)))

    @hookimpl
    def gossipProtocol(self, feedback: Feedback, memory: Memory) -> Gossip:
        good, bad = self._counts(feedback, memory)
        return Gossip(np.column_stack([good, bad]), where=good + bad > 0)

    @hookimpl
    def informationFusion(self, feedback: Feedback, inbox: Inbox, memory: Memory) -> Floats:
        return self._filtered(
            self._counts(feedback, memory), inbox.messages.report.T, inbox.messages
        )

    @hookimpl
    def globalReputation(self, pool: Pool) -> Floats:
        return self._filtered(np.zeros(2), self._counts(pool.feedback, pool.memory), pool)

    def _counts(self, feedback: Feedback, memory: Memory) -> Floats:
        counts, good = memory.array("counts", 2).T, feedback.total
        counts *= self.forgetting
        counts += [good, feedback.count - good]
        return counts

    def _filtered(self, own: Floats, witnessed: Floats, witnesses: Messages | Pool) -> Floats:
        """Returns the pooled mean, after dropping outlying witnesses until none is left to drop."""
        good, bad = witnessed
        kept = np.ones(len(good), bool)
        # A lone witness is never an outlier, and a row that lost no witness needs no more tests.
        to_test = witnesses.sum(kept) + (own[0] + own[1] > 0) > 1
        while True:
            all_good, all_bad = (
                own[0] + witnesses.sum(good * kept),
                own[1] + witnesses.sum(bad * kept),
            )
            mean: Floats = (all_good + 1) / (all_good + all_bad + 2)
            tested = np.flatnonzero(kept & to_test[witnesses.row])
            if not len(tested):
                return mean
            dropped = tested[self._outlying(good[tested], bad[tested], mean, witnesses.row[tested])]
            kept[dropped], to_test[:] = False, False
            to_test[witnesses.row[dropped]] = True

    def _outlying(
        self, good: Floats, bad: Floats, means: Floats, row: NDArray[np.int64]
    ) -> NDArray[np.bool_]:
        """Returns for each witness whether the mean of its `row` lies in a tail of its Beta.

        With counts of 0 or more, the mass under x is at least x^(good + 1), and that over x is at
        least (1 - x)^(bad + 1). Where both exceed the quantile, the slow integral is not needed.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            most_good, most_bad = np.log(self.quantile + _ROUNDING) / np.log([means, 1 - means]) - 1
        inside = (good < most_good[row]) & (bad < most_bad[row]) & (np.minimum(good, bad) >= 0)
        open_, outlying = np.flatnonzero(~inside), np.zeros(len(row), bool)
        below = betainc(good[open_] + 1, bad[open_] + 1, means[row[open_]])
        outlying[open_] = (below < self.quantile) | (below > 1 - self.quantile)
        return outlying
