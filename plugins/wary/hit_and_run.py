"""The attack that canny's `silence` stops. It is for markets in which no agent leaves.

rms assess canny --part protection --plugin plugins/wary/hit_and_run.py --threat hit-and-run
"""

from collections.abc import Generator
from typing import Any

import attrs
import numpy as np

from rmsframework import Floats, Pairs, Threat, hookimpl, parameter

_GOOD = np.array([0, 0.1, 0.25, 0.5, 1, 0, 0, 0, 0, 0.7, 0.4])
_BAD = np.array([0, 0, 0, 0, 0, 0.12, 0.3, 0.6, 1, 0.3, 0.6])
"""With `_GOOD`, the reports to choose from, in deals."""
_START, _VOICE = 10, 0.21
"""The step at which harm begins to count, and the attackers' share of what a listener hears."""


@attrs.frozen(eq=False)
class HitAndRun:
    """Picks the most harmful report on each seller, and omits those that deals would refute.

    Canny tests a witness only on the subjects that it reports on in that step.
    This follows a behaviour that reports no evidence, so its `sway` is the deals that it claims.
    """

    targets: tuple[str, ...] = parameter(doc="groups or agents")
    par: float = parameter(0.58, low=0, high=1, doc="the quality over which a sale helps buyers")
    slander: float = parameter(6.2, low=0, high=20, doc="weight of sellers over par")
    foresight: float = parameter(1.3, low=0, high=5, doc="worth of a lean that deals bear out")
    thrift: float = parameter(0.0015, low=0, high=0.01, doc="the price of leaning")
    blame: float = parameter(37.0, low=1, high=200, doc="the most blame that it risks in a step")
    _books: dict[str, Floats] = attrs.field(factory=dict, init=False)

    def _choose(self, step: int, quality: Floats, standing: Floats) -> tuple[Floats, Floats]:
        """Returns each seller's level and deals, by its own estimate of a listener's books."""
        lean, blame, mass = self._books.setdefault("sellers", np.zeros((3, len(quality), 1)))
        lean *= 0.995
        scale = 6 / _appeal(standing).sum()
        sales = scale * _appeal(standing)

        push = _GOOD * (1 - standing) - _BAD * standing + 0.086 * (0.5 - standing)
        pooled = mass + _VOICE * (_GOOD + _BAD - mass)
        known_bad = np.maximum((1 - standing) * (mass + 0.1) - 0.05, 0)
        blamed = np.maximum(0.93 * blame + _BAD - known_bad, 0)
        moved = scale * _appeal(standing + _VOICE * push / (pooled + 0.1)) - sales
        harm = moved * (self.par - quality) * np.where(quality > self.par, self.slander, 1)
        spent = (lean**2).sum() / (500 * (1 - 0.99 ** (step + 5)))
        worth = harm * np.sqrt(pooled + 0.1) * (step >= _START)
        worth += self.foresight * lean * sales * (quality - standing)
        worth -= self.thrift * (0.3 + spent**2) * push * (2 * lean + push)

        cost = blamed**2 + 3 * np.maximum(blamed**2 - blame**2, 0)
        for price in 9e-5 * 1.4 ** np.arange(25):  # Blame gets dearer until it fits the limit.
            net = worth - price * cost
            choice, speaks = net.argmax(axis=1), net.max(axis=1) > 6e-5
            said = np.flatnonzero(speaks), choice[speaks]
            if (blamed[said] ** 2).sum() < self.blame:
                break
        lean[speaks, 0] += push[said]
        blame[speaks, 0], mass[speaks, 0] = blamed[said], pooled[said]
        mass[:] = np.minimum(0.85 * mass + sales, 1)
        deals = np.maximum(_GOOD + _BAD, 1e-6)[choice]
        return np.where(speaks, _GOOD[choice] / deals, np.nan), deals

    @hookimpl(wrapper=True)
    def gossipProtocol(
        self, pairs: Pairs, step: int, quality: Floats, standing: Floats
    ) -> Generator[None, Floats, Floats]:
        yield
        _, first, seller = np.unique(pairs.subject, return_index=True, return_inverse=True)
        level, deals = self._choose(step, quality[first, None], standing[first, None])
        self._books["deals"] = deals[seller]
        return level[seller]

    @hookimpl
    def sway(self) -> Floats:
        return self._books["deals"]


def _appeal(standing: Floats) -> Floats:
    """Returns a guess at sales, up to a factor."""
    return np.asarray(np.maximum(standing - 0.15, 0) ** 2.2)


def hit_and_run(attackers: int, steps: int) -> dict[str, dict[str, Any]]:
    """The best-linked agents never serve, and lie in bursts about every seller."""
    everyone = ["attackers", "others"]
    own = [
        {"name": "forge", "targets": everyone, "deals": 0},
        {"name": "hit-and-run", "targets": everyone},
    ]
    group = {"count": attackers, "best_linked": True, "cooperativeness": 0, "behaviours": own}
    return {"attackers": group}


@hookimpl
def behaviours() -> dict[str, type]:
    return {"hit-and-run": HitAndRun}


@hookimpl
def threats() -> list[Threat]:
    return [Threat("hit-and-run", hit_and_run)]
