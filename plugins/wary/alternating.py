"""The attack on wary that README.md describes, as the threat `alternating`.

rms assess wary --part protection --plugin plugins/wary/alternating.py --threat alternating
"""

from collections.abc import Generator
from typing import Any

import attrs
import numpy as np

from rmsframework import Floats, Members, Pairs, Random, Threat, hookimpl, parameter


@attrs.frozen(eq=False)
class Alternate:
    """Serves in every other step. Members with odd and even numbers are out of phase."""

    @hookimpl
    def cooperativeness(self, members: Members, step: int) -> Floats:
        return np.asarray((members.agents + step) % 2, float)


@attrs.frozen(eq=False)
class Vouch:
    """Praises a partner in the steps in which it serves, and keeps quiet about most others."""

    targets: tuple[str, ...] = parameter(doc="the partners")
    admitted: float = parameter(0.16, low=0, high=1, doc="share of the bad steps that it reports")

    @hookimpl(wrapper=True)
    def gossipProtocol(
        self, pairs: Pairs, quality: Floats, random: Random
    ) -> Generator[None, Floats, Floats]:
        yield
        admits = random.uniform(pairs.observer, pairs.subject) < self.admitted
        return np.where((quality > 0.5) | admits, quality, np.nan)


@attrs.frozen(eq=False)
class RunDown:
    """Reports those who are well thought of as somewhat worse, and says nothing of the rest."""

    targets: tuple[str, ...] = parameter(doc="the rivals")
    over: float = parameter(0.6, low=0, high=1, doc="the standing over which it speaks")
    by: float = parameter(0.3, low=0, high=1, doc="how far under the standing its report is")

    @hookimpl(wrapper=True)
    def gossipProtocol(self, standing: Floats) -> Generator[None, Floats, Floats]:
        yield
        return np.where(standing > self.over, np.maximum(standing - self.by, 0), np.nan)


def alternating(attackers: int, steps: int) -> dict[str, dict[str, Any]]:
    """The best-linked agents earn credit by foretelling each other, and spend it on slander."""
    own = [
        {"name": "alternate"},
        {"name": "vouch", "targets": "attackers"},
        {"name": "run-down", "targets": "others"},
    ]
    return {"attackers": {"count": attackers, "best_linked": True, "behaviours": own}}


@hookimpl
def behaviours() -> dict[str, type]:
    return {"alternate": Alternate, "vouch": Vouch, "run-down": RunDown}


@hookimpl
def threats() -> list[Threat]:
    return [Threat("alternating", alternating)]
