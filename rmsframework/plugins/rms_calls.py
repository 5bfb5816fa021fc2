"""The calls to one copy of an RMS, which trace a bad value to the hook that returned it."""

import copy
import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from rmsframework.errors import PluginError
from rmsframework.hookspecs import RmsHooks
from rmsframework.numerics.arrays import Floats, Mask
from rmsframework.numerics.kernels import count_outside
from rmsframework.plugins.dispatch import Hooks
from rmsframework.plugins.traits import Traits

_FINITE = -1e300, 1e300


class RmsCalls(Hooks):
    """The hooks of a private copy of `rms`, so that state on `self` stays with one user of it."""

    def __init__(self, traits: Traits, rms: object, *defaults: object) -> None:
        super().__init__(RmsHooks, traits.name, copy.deepcopy(rms), *defaults)
        scale, self._scale = traits.scale, (traits.scale.low, traits.scale.high)
        ranges = {
            "serviceRating": ("ratings", np.min(scale.ratings), np.max(scale.ratings)),
            "localReputation": ("reputations", *self._scale),
            "gossipProtocol": ("reports", np.min(scale.reports), np.max(scale.reports)),
        }
        self._ranges = {hook: ends for hook, ends in ranges.items() if self.implements(hook)}
        self._strays: dict[tuple[str, bool], float] = {}
        """A value that each hook has given over its range (True), and under it (False)."""

    def passed_on(
        self, hook: str, result: object, shape: tuple[int, ...], used: Mask | None = None
    ) -> Floats:
        """Returns the `numbers` of a hook whose result goes into reputations, where it is `used`.

        A value outside the hook's range is no error by itself, for a later hook may expect it.
        """
        values = self.numbers(hook, result, shape)
        if hook not in self._ranges:
            return values
        _, low, high = self._ranges[hook]
        low = _FINITE[0] if (hook, False) in self._strays else max(low, _FINITE[0])
        high = _FINITE[1] if (hook, True) in self._strays else min(high, _FINITE[1])
        if count_outside(values.ravel("K"), low, high):
            seen = values if used is None else values[used]
            for is_over, wrong in ((True, seen[seen > high]), (False, seen[seen < low])):
                if len(wrong):
                    self._strays[hook, is_over] = wrong.max() if is_over else wrong.min()
            if hook != "localReputation" and len(infinite := seen[np.isinf(seen)]):
                key, value = ("localReputation", bool(infinite[0] > 0)), infinite[0]
                source = "localReputation" if self._strays.get(key) == value else hook
                raise self.fault(
                    source, f"returned {value}. Give a finite number, or NaN for none."
                )
        return values

    def off_scale(self, hook: str, value: float) -> PluginError:
        """Returns the error for a reputation from `hook`, or for the earlier value behind it."""
        (low, high), is_over = self._scale, value > self._scale[1]
        off, fix = f"off its scale of [{low}, {high}]", "Clip the result, or declare a wider Scale."
        for earlier, (what, least, most) in self._ranges.items():
            stray = self._strays.get((earlier, is_over))
            if stray is None or math.isinf(stray) != math.isinf(value):
                continue
            if earlier == "localReputation" and stray == value:
                return self.fault(earlier, f"returned {value}, which is {off}. {fix}")
            return self.fault(
                earlier,
                f"returned {stray}, though its Scale's {what} run from {least} to {most}. A "
                f"reputation then came to {value}, which is {off}. Clip one of the two, or "
                "declare a wider Scale.",
            )
        return self.fault(hook, f"returned {value}, which is {off}. {fix}")

    def shares_blame_with(self, other: "RmsCalls") -> None:
        """Lets this copy trace its bad values to what `other` returned too, such as ratings."""
        self._strays = other._strays

    @contextmanager
    def on_trial(self) -> Iterator[None]:
        """Undoes whatever the hooks do to the RMS itself inside the block."""
        usual = self._owners, self._calls
        self._owners, self._calls = (copy.deepcopy(self.plugin), *self._owners[1:]), {}
        try:
            yield
        finally:
            self._owners, self._calls = usual
