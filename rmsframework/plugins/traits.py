"""What the engine needs to know about a plugin, read off its declarations and hooks."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from rmsframework.contract.scale import Scale
from rmsframework.errors import PluginError, RmsWarning
from rmsframework.hookspecs import RmsHooks
from rmsframework.numerics.arrays import Floats, one_number, read_only
from rmsframework.numerics.kernels import rescale
from rmsframework.plugins.dispatch import Hooks, blaming
from rmsframework.plugins.shipped import RELEASED_SCHEDULE

ROUNDING = 1e-9
"""How far off its scale, as a share of the scale, a reputation may be before it is an error."""
ALL_ROWS = 2**20
"""Up to so many rows, an RMS that does not declare `independent_rows` gets all in each call."""
_HISTORY = "historyReputation"
_SEE_ALL_AGENTS = ("globalReputation", "personalReputation", _HISTORY)
_NOT_WITH_PERSONAL = ("gossipProtocol", "gossipFilter", "informationFusion", "globalReputation")


@attrs.frozen
class Traits:
    """The facts about one RMS that the engine acts on: its scale, and how it shares opinions."""

    name: str
    scale: Scale
    centralised: bool
    gossips: bool
    relays: bool
    """Whether it gossips about agents that it has only heard of."""
    whole_pool: bool
    """Whether `globalReputation` needs all subjects in one call, and not a block at a time."""
    personal: bool
    """Whether each observer has its own view of the server's pool, by `personalReputation`."""
    historic: bool
    """Whether its server scores the whole history anew, by `historyReputation`."""
    independent: bool
    """Whether it declares `independent_rows`, so that several runs can share its calls."""
    block_rows: int | None
    """About how many rows a hook gets at once, or None if the engine may cut them as it likes."""

    @classmethod
    def of(cls, name: str, rms: Any, services: Sequence[str], architecture: str) -> Traits:
        name = f"RMS {name!r}"
        hooks = Hooks(RmsHooks, name, rms)
        with blaming(name, "scale"):
            scale = rms.scale if hasattr(type(rms), "scale") else getattr(rms, "scale", Scale())
            scale = scale(services) if callable(scale) else scale
        if not isinstance(scale, Scale):
            raise PluginError(f"{name}: scale must be a Scale, such as Scale(0, 1), not {scale!r}")
        if scale.per_service and (np.shape(scale.initial) != (len(services),) or scale.to_unit):
            problem = "a per_service scale needs an initial value for each service, and no to_unit"
            raise PluginError(f"{name}: {problem}")
        if historic := hooks.implements(_HISTORY):
            scale = Scale(relative=True)
            for hook in filter(hooks.implements, sorted(vars(RmsHooks).keys() - {_HISTORY})):
                raise PluginError(f"{name}: {_HISTORY} must be its only hook, but it has {hook}")
        distributed = ("localReputation", "gossipProtocol", "informationFusion")
        only_global = hooks.implements("globalReputation") and not any(
            map(hooks.implements, distributed)
        )
        personal = hooks.implements("personalReputation")
        for hook in filter(hooks.implements, _NOT_WITH_PERSONAL * personal):
            problem = f"its {hook} is never called, since personalReputation gives all opinions"
            raise PluginError(f"{name}: {problem}. Keep one of the two.")
        gossips = hooks.implements("gossipProtocol") and hooks.wants("informationFusion", "inbox")
        if hooks.implements("gossipProtocol") and not gossips and architecture != "central":
            problem = "nobody hears its gossipProtocol, since no informationFusion takes `inbox`"
            warnings.warn(f"{name}: {problem}", RmsWarning, stacklevel=1)
        # Only the rows of opinions have `opinions`, so to name them is to declare it too.
        relays = hooks.wants("gossipProtocol", "opinions") or _declares_relays(type(rms))
        # A subclass may override any hook, so it does not inherit the declaration.
        independent = bool(vars(type(rms)).get("independent_rows", False))
        pools = hooks.implements("globalReputation") and not independent
        by_agent = any(hooks.implements(h) for h in vars(RmsHooks) if h not in _SEE_ALL_AGENTS)
        return cls(
            name=name,
            scale=scale,
            centralised=only_global or personal or historic or architecture == "central",
            gossips=gossips,
            relays=gossips and relays,
            whole_pool=personal or historic or bool(getattr(rms, "whole_pool", pools)),
            personal=personal,
            historic=historic,
            independent=independent,
            block_rows=ALL_ROWS if by_agent and not independent else None,
        )

    @property
    def hears_lies(self) -> bool:
        """Whether agents' reports, and so their lies, reach anyone under this RMS."""
        return self.centralised or self.gossips

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one reputation: () for a number, or (fields,) for a vector."""
        return np.shape(self.scale.initial)

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and greatest reputation accepted: finite, and with room for rounding."""
        low, high = max(self.scale.low, -1e300), min(self.scale.high, 1e300)
        slack = ROUNDING * (high - low if high - low < 1e299 else 1)
        return low - slack, high + slack

    def initial_on_unit(self, agents: int) -> float:
        return float(self.on_unit(np.array([self.scale.initial], float), agents)[0])

    def as_trust(self, reputations: Floats, agents: int) -> Floats:
        """Maps reputations to [0, 1], and keeps a column for each service if the scale has one."""
        if self.scale.per_service and self.shape != (1,):
            return self.on_unit(reputations.ravel(), agents).reshape(reputations.shape)
        return self.on_unit(reputations, agents)

    def on_unit(self, reputations: Floats, agents: int) -> Floats:
        """Maps each reputation to one number on [0, 1]. NaN stays NaN."""
        scale, unit = self.scale, np.empty(len(reputations))
        if scale.to_unit is None:
            means = one_number(reputations)
            rescale(np.ascontiguousarray(means), scale.low, scale.high, unit)
            return unit
        with blaming(self.name, "scale.to_unit"):
            mapped = np.array(scale.to_unit(read_only(reputations), agents), np.float64)
            if mapped.shape != unit.shape or (abs(mapped - 0.5) > 0.5 + ROUNDING).any():
                raise ValueError("it must return one number on [0, 1] for each reputation")
        rescale(mapped, 0, 1, unit)
        return unit


def _declares_relays(cls: type) -> bool:
    """The declaration belongs to the `gossipProtocol`, so a subclass that has its own loses it."""
    nearest = (own for own in map(vars, cls.__mro__) if own.keys() & {"relays", "gossipProtocol"})
    return any(own.get("relays") is True for own in itertools.islice(nearest, 1))


class Schedule(NamedTuple):
    """The names of two parameters of a behaviour that creates identities in batches."""

    totals: str
    """It lists how many identities each member has made after each batch."""
    period: str
    """It has the steps between batches."""


def schedule_of(behaviour: object) -> Schedule:
    """Returns the `schedule` that a behaviour or its class declares."""
    declared = getattr(behaviour, "schedule", None)
    is_declared = isinstance(declared, tuple) and [*map(type, declared)] == [str, str]
    return Schedule(*declared if is_declared else RELEASED_SCHEDULE)  # type: ignore[misc]
