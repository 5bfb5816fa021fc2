"""Behaviours of a cheating provider, which serves only some consumers or only at some times."""

from collections.abc import Generator

import attrs
import numpy as np

from rmsframework import Deals, Floats, Members, Memory, hookimpl, parameter

_HIGH, _LOW = "cooperativeness while behaving", "cooperativeness while cheating"
_SPREAD = (1 + 5**0.5) / 2, 2**0.5, 3**0.5
"""Irrational numbers, whose multiples lie evenly over [0, 1) once the whole part is dropped."""


@attrs.frozen(eq=False)
class Oscillate:
    """Behaves and cheats in turn, on a fixed schedule. It starts by behaving.

    From Agate et al. 2021, section 2.2.3.
    """

    cooperative_steps: int = parameter(50, low=0, doc="length of a good phase")
    selfish_steps: int = parameter(50, low=0, doc="length of a bad phase")
    high: float = parameter(1.0, low=0, high=1, doc=_HIGH)
    low: float = parameter(0.0, low=0, high=1, doc=_LOW)
    targets: tuple[str, ...] | None = parameter(None, doc="the consumers it treats so; default all")

    def __attrs_post_init__(self) -> None:
        if not self.cooperative_steps + self.selfish_steps:
            raise ValueError("cooperative_steps and selfish_steps cannot both be 0")

    @hookimpl
    def cooperativeness(self, elapsed: int) -> float:
        phase = elapsed % (self.cooperative_steps + self.selfish_steps)
        return self.high if phase < self.cooperative_steps else self.low


@attrs.frozen(eq=False)
class Adaptive:
    """Cheats while its reputation is over `floor`, then behaves until it is back at `ceiling`.

    This pairs whileReputationOver and whileReputationBelow of Agate et al. 2021, section 3.1.3.
    Each alone is a key of every behaviour: `while_over` and `while_below`.
    """

    floor: float = parameter(0.6, low=0, high=1, doc="reputation at which it stops cheating")
    ceiling: float = parameter(0.8, low=0, high=1, doc="reputation at which it cheats again")
    high: float = parameter(1.0, low=0, high=1, doc=_HIGH)
    low: float = parameter(0.0, low=0, high=1, doc=_LOW)

    def __attrs_post_init__(self) -> None:
        if self.floor > self.ceiling:
            raise ValueError(f"floor = {self.floor} cannot be over ceiling = {self.ceiling}")

    @hookimpl
    def cooperativeness(self, members: Members, memory: Memory) -> Floats:
        cheating = memory.array("cheating", initial=True, dtype=bool)
        reputation = members.reputation
        cheating |= reputation >= self.ceiling
        cheating &= reputation > self.floor
        return np.where(cheating, self.low, self.high)


@attrs.frozen(eq=False)
class ConMan:
    """Cooperates for `theta` steps, defects for one, and again (Salehi-Abari and White 2009)."""

    theta: int = parameter(5, low=0, doc="cooperations between two defections")

    @hookimpl
    def cooperativeness(self, elapsed: int) -> float:
        return float(elapsed % (self.theta + 1) < self.theta)


@attrs.frozen(eq=False)
class ServeCoalition:
    """Serves its own, who then have good things to report in all honesty, and cheats the rest."""

    spared: tuple[str, ...] | None = parameter(None, doc="whom it serves; by default its own group")
    low: float = parameter(0.0, low=0, high=1, doc="cooperativeness towards everyone else")

    @hookimpl
    def cooperativeness(self) -> float:
        return self.low


@attrs.frozen(eq=False)
class CheatTargets:
    """Cheats only chosen consumers, so that all others have nothing bad to report."""

    targets: tuple[str, ...] = parameter(doc="the victims: groups or agents")
    low: float = parameter(0.0, low=0, high=1, doc="cooperativeness towards them")

    search_goals = ()

    @hookimpl
    def cooperativeness(self) -> float:
        return self.low


@attrs.frozen(eq=False)
class CheatSome:
    """Picks a share of the consumers as its victims, fails them, and serves all others."""

    share: float = parameter(0.3, low=0, high=1, doc="the victims' share of all consumers")
    together: bool = parameter(True, doc="whether all members of the group have the same victims")
    every: int | None = parameter(None, low=1, doc="steps until it picks anew; by default never")

    search_goals = ("harm",)

    @hookimpl(wrapper=True)
    def serviceReply(self, deals: Deals, elapsed: int) -> Generator[None, Floats, Floats]:
        """A draw from `random` would change in every step, so victims follow from their numbers."""
        turn = elapsed // self.every if self.every else 0
        own = 0 if self.together else deals.provider * _SPREAD[1]
        place = (deals.consumer * _SPREAD[0] + own + turn * _SPREAD[2]) % 1
        outcome: Floats = (yield) * (place >= self.share)  # A refusal is NaN, and stays one.
        return outcome


@attrs.frozen(eq=False)
class CheatService:
    """Fails every request for one service, and earns its reputation with the others."""

    service: str | None = parameter(None, doc="one of exchange.services; by default the first")

    search_goals = ("harm",)

    @hookimpl(wrapper=True)
    def serviceReply(self, deals: Deals) -> Generator[None, Floats, Floats]:
        cheated = deals.service == 0 if self.service is None else deals.is_for(self.service)
        outcome: Floats = (yield) * ~cheated  # A refusal is NaN, and stays one.
        return outcome
