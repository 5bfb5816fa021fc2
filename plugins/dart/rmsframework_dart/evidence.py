"""The rules by which evidence moves trust (eq. 3-7), and trust becomes a weight (eq. 9)."""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from rmsframework import Floats, parameter


def evidence_of(weight: ArrayLike) -> Floats:
    """Returns the evidence of one interaction, which `trust_of` turns into trust once summed.

    `weight` is alpha for a cooperation, and beta, under 0, for a defection. All four branches of
    the equation add this evidence to -sign(T)·ln(1 - |T|). Kept as that sum, trust cannot round to
    1, from where no defection would bring it back.
    """
    evidence: Floats = -np.sign(weight) * np.log1p(-np.abs(weight))
    return evidence


def trust_of(evidence: Floats) -> Floats:
    trust: Floats = -np.sign(evidence) * np.expm1(-np.abs(evidence))
    return trust


@attrs.frozen
class Dimension:
    """The thresholds of one kind of trust. Direct trust needs no more, since an RMS updates it."""

    upper: float = parameter(0.4, low=-1, high=1, doc="trustworthy from here up")
    lower: float = parameter(-0.4, low=-1, high=1, doc="untrustworthy from here down")

    def __attrs_post_init__(self) -> None:
        if self.lower >= self.upper:
            raise ValueError(f"lower = {self.lower} must be under upper = {self.upper}")

    def weight(self, trust: Floats, converter: str) -> Floats:
        above, span = np.clip(trust, self.lower, self.upper) - self.lower, self.upper - self.lower
        return above / span if converter == "linear" else np.log1p(above) / float(np.log1p(span))


@attrs.frozen
class Learnt(Dimension):
    """A kind of trust that the world updates itself, with the weights of eq. 4-7."""

    alpha: float = parameter(0.05, low=0, high=0.999, doc="weight of a cooperation")
    beta: float = parameter(-0.5, low=-0.999, high=0, doc="weight of a defection")
