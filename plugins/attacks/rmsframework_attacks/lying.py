"""Attacks as a member of the RMS: false reports. A liar's own opinions stay honest."""

from collections.abc import Generator

import attrs

from rmsframework import Floats, hookimpl, parameter

_LEVEL = "strength of the lie: 1 is the end of the scale, and 0 its middle"


@attrs.frozen(eq=False)
class Slander:
    """Reports badly of its targets in every step, met or not (TOCS 2.2.2)."""

    targets: tuple[str, ...] = parameter(doc="the victims: groups or agents")
    level: float = parameter(1.0, low=0, high=1, doc=_LEVEL)

    @hookimpl(wrapper=True)
    def gossipProtocol(self) -> Generator[None, Floats, float]:
        yield
        return (1 - self.level) / 2


@attrs.frozen(eq=False)
class Promote:
    """Reports well of its targets in every step, met or not (TOCS 2.2.1)."""

    targets: tuple[str, ...] = parameter(doc="the favoured: groups or agents")
    level: float = parameter(1.0, low=0, high=1, doc=_LEVEL)

    @hookimpl(wrapper=True)
    def gossipProtocol(self) -> Generator[None, Floats, float]:
        yield
        return (1 + self.level) / 2
