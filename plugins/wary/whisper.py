"""An attack on canny that README.md describes, as the threat `whisper`.

rms assess canny --part protection --plugin plugins/wary/whisper.py --threat whisper
"""

from collections.abc import Generator
from typing import Any

import attrs
import numpy as np

from rmsframework import Floats, Pairs, Threat, hookimpl, parameter

_PERIOD = 30


@attrs.frozen(eq=False)
class Whisper:
    """Tells a faint lie about targets of some quality, and echoes the reputation of the rest.

    It follows a behaviour that reports no evidence, so its `sway` is the deals that it claims.
    """

    targets: tuple[str, ...] = parameter(doc="groups or agents")
    low: float = parameter(0.0, low=0, high=1, doc="the least quality that it lies about")
    level: float = parameter(1.0, low=0, high=1, doc="what it says")
    deals: float = parameter(0.3, low=0, high=1, doc="how many deals a lie is worth")
    frank: int = parameter(0, low=0, high=30, doc="steps of a period with the opposite, in full")
    rest: int = parameter(0, low=0, high=30, doc="steps after those in which it claims nothing")
    echo: float = parameter(0.07, low=0, high=1, doc="the fewest deals that an echo is worth")
    wait: int = parameter(10, low=0, high=1000, doc="the first step at which a period may begin")
    tip: float = parameter(0.0, low=0, high=1, doc="how far an echo moves toward the truth")
    warn: float = parameter(0.0, low=0, high=1, doc="the deals it claims on an overrated cheat")

    def _report(
        self, pairs: Pairs, step: int, quality: Floats, standing: Floats
    ) -> tuple[Floats, Floats]:
        """Returns each row's level and deals. The subjects' periods are staggered."""
        phase = (step + 7 * pairs.subject) % _PERIOD
        lies = (step - phase >= self.wait) & (quality >= self.low)
        warns = ~lies & (quality < 0.35) & (standing > 0.5) & (self.warn > 0)
        echo = np.clip(1.2 * standing - 0.1 + self.tip * (quality - standing), 0, 1)
        usual = np.minimum(self.echo + np.clip(standing / 0.45 - 1, 0, 1) ** 2, 1)
        cases = [warns, ~lies, phase < self.frank, phase < self.frank + self.rest]
        level = np.select(cases, [0, echo, 1 - self.level, self.level], self.level)
        return level, np.select(cases, [self.warn, usual, 1, 0], self.deals)

    @hookimpl(wrapper=True)
    def gossipProtocol(
        self, pairs: Pairs, step: int, quality: Floats, standing: Floats
    ) -> Generator[None, Floats, Floats]:
        yield
        return self._report(pairs, step, quality, standing)[0]

    @hookimpl
    def sway(self, pairs: Pairs, step: int, quality: Floats, standing: Floats) -> Floats:
        return self._report(pairs, step, quality, standing)[1]


def whisper(attackers: int, steps: int) -> dict[str, dict[str, Any]]:
    """The best-linked agents never serve, praise each other, and run down the better sellers."""
    own = [
        {"name": "forge", "targets": ["attackers", "others"], "deals": 0},
        {"name": "whisper", "targets": "attackers", "deals": 0.14, "frank": 1, "rest": 18},
        {"name": "whisper", "targets": "others", "low": 0.83, "level": 0, "deals": 0.33, "rest": 2},
    ]
    group = {"count": attackers, "best_linked": True, "cooperativeness": 0, "behaviours": own}
    return {"attackers": group}


@hookimpl
def behaviours() -> dict[str, type]:
    return {"whisper": Whisper}


@hookimpl
def threats() -> list[Threat]:
    return [Threat("whisper", whisper)]
