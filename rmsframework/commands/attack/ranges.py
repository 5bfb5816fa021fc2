"""The sampling of a plugin's parameters from the ranges and choices that it declares."""

import math
import typing
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from rmsframework.scenario.structure import annotations_of, settable_fields

_WIDE = 100
"""A range whose ends differ by this factor or more is sampled on a logarithmic scale."""
_OPEN = 10
"""A range with an open end is cut at this many times the default."""
_GRID = np.linspace(0, 1, 401).tolist()


@attrs.frozen
class Range:
    """The values of one parameter: its `choices`, or else all from `low` to `high`."""

    low: float = 0
    high: float = 0
    whole: bool = False
    choices: tuple[Any, ...] = ()

    def pick(self, unit: float) -> Any:
        """Returns the value that a draw from 0 to 1 stands for."""
        low, high = self.low, self.high
        if self.choices:
            return self.choices[min(int(unit * len(self.choices)), len(self.choices) - 1)]
        if self.whole:
            count = math.floor(high) - math.ceil(low) + 1
            offset = (count + 1) ** unit - 1 if count >= _WIDE else unit * count
            return math.ceil(low) + min(int(offset), count - 1)
        wide = low > 0 and high > 1 and high / low >= _WIDE
        value = low * (high / low) ** unit if wide else low + unit * (high - low)
        return min(max(float(f"{value:.3g}"), low), high)

    def place_of(self, value: Any) -> float | None:
        """Returns the draw from 0 to 1 that gives the nearest value. None if it is out of range."""
        if self.choices:
            known = value in self.choices
            return (self.choices.index(value) + 0.5) / len(self.choices) if known else None
        if not isinstance(value, int | float) or not self.low <= value <= self.high:
            return None
        apart = np.abs(np.array(list(map(self.pick, _GRID))) - value)
        return float(np.flatnonzero(apart == apart.min()).mean() / (len(_GRID) - 1))

    def written(self) -> object:
        """Returns the range as `tune.over` has it."""
        return list(self.choices) or {"low": self.low, "high": self.high}


def ranges_of(cls: type, steps: int | None = None) -> Iterator[tuple[str, Range]]:
    """Yields the key and range of each parameter that has a range or choices, or is a boolean.

    If `steps` is given, a whole number with no upper end is taken to count steps.
    """
    for key, field in settable_fields(cls).items():
        kinds = kinds_of(cls, field.name)
        low, high, choices = (field.metadata.get(name) for name in ("low", "high", "choices"))
        if bool in kinds or (choices and str in kinds):
            yield key, Range(choices=tuple(choices or (False, True)))
        elif kinds & {int, float} and (low is not None or high is not None):
            usual = field.default if isinstance(field.default, int | float) else 0
            size = _OPEN * max(abs(usual), 1)
            low = (high or 0) - size if low is None else low
            if high is None:
                high = max(steps, low) if steps and float not in kinds else low + size
            yield key, Range(low, high, whole=float not in kinds)


def kinds_of(cls: type, name: str) -> set[Any]:
    """Returns the types that a field may have: its own, or each of a union."""
    kind = annotations_of(cls).get(name)
    return {kind} if typing.get_origin(kind) in (None, tuple, list) else {*typing.get_args(kind)}
