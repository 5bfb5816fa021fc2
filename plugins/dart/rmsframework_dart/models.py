"""Four RMSs that compute trust on [-1, 1] from direct experience alone, with no gossip."""

import attrs
import numpy as np

from rmsframework import Feedback, Floats, Memory, Scale, hookimpl, parameter
from rmsframework_dart.evidence import evidence_of, trust_of


@attrs.frozen(eq=False)
class YuSingh:
    """An RMS in which trust rises slowly and falls fast (Yu and Singh 2000; DART eq. 3)."""

    alpha: float = parameter(0.05, low=0.001, high=0.999, doc="weight of a cooperation")
    beta: float = parameter(-0.5, low=-0.999, high=-0.001, doc="weight of a defection")

    independent_rows = True
    scale = Scale(-1, 1)

    @hookimpl
    def localReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        evidence, rating = memory.array("evidence"), feedback.rating
        evidence += feedback.sum(evidence_of(np.where(rating > 0, self.alpha, -self.beta)) * rating)
        return trust_of(evidence)


@attrs.frozen(eq=False)
class Aer(YuSingh):
    """Yu and Singh's RMS, made warier by each defection (Salehi-Abari and White 2009)."""

    independent_rows = True

    @hookimpl
    def localReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        evidence, alphas = memory.array("evidence"), memory.array("alpha", initial=self.alpha)
        # This is ln(1 + beta), which stays exact as beta nears -1.
        falls = memory.array("fall", initial=np.log1p(self.beta))
        for rows, rating in feedback.rounds():
            alpha, fall, defected = alphas[rows], falls[rows], rating < 0
            evidence[rows] += np.where(defected, -fall, evidence_of(alpha)) * rating
            forgiven = alpha + np.exp(fall) * (self.alpha - alpha)
            alphas[rows] = np.where(defected, alpha * np.exp(fall), forgiven)
            falls[rows] += defected * np.log1p(-np.abs(trust_of(evidence[rows])) / np.e)
        return trust_of(evidence)


@attrs.frozen(eq=False)
class Regret:
    """An RMS that takes a mean in which the k-th rating weighs k (Sabater and Sierra 2001)."""

    independent_rows = True
    scale = Scale(-1, 1)

    @hookimpl
    def localReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        total, count = memory.array("total"), memory.array("count")
        for rows, rating in feedback.rounds():
            count[rows] += 1
            total[rows] += count[rows] * rating
        return total / np.where(count > 0, count * (count + 1) / 2, np.nan)


@attrs.frozen(eq=False)
class Fire:
    """An RMS that takes a mean in which a rating's weight fades with age (Huynh et al. 2004)."""

    half_life: float = parameter(5.0, low=0.1, high=1000, doc="steps in which a weight halves")

    independent_rows = True
    scale = Scale(-1, 1)

    @hookimpl
    def localReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        total, weight, fading = (
            memory.array("total"),
            memory.array("weight"),
            2 ** (-1 / self.half_life),
        )
        total[:] = fading * total + feedback.total
        weight[:] = fading * weight + feedback.count
        return total / np.where(weight > 1e-200, weight, np.nan)
