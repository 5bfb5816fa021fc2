"""An RMS's `Scale`, which says what its numbers mean, and `parameter` for a plugin's settings."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from rmsframework.errors import suggestion
from rmsframework.numerics.arrays import Floats

Value = float | Sequence[float]


@attrs.frozen
class Scale:
    """The range of an RMS's reputations, and the ends of its ratings and reports.

    low, high: the least and greatest reputation. Infinite ends need `to_unit`.
    initial: the opinion of a stranger, by default the middle. A sequence makes every
        reputation a vector of that length.
    ratings: the feedback for a failed and for a good service, by default `(low, high)`.
    reports: the worst and the best report that an agent can gossip, by default `(low, high)`.
        For reports of several fields, give two sequences.
    to_unit: maps reputations and the number of agents to one number each on [0, 1]. By default
        the map is linear, and a vector counts as its mean.
    relative: true if reputations only compare agents, so that the scale has no middle.
    per_service: true if a reputation is a vector with an item for each service. Selection and
        the incentive then use the item for the service in the deal.
    """

    low: float = 0.0
    high: float = 1.0
    initial: Value = attrs.field(kw_only=True)
    ratings: tuple[Value, Value] = attrs.field(kw_only=True)
    reports: tuple[Value, Value] = attrs.field(kw_only=True)
    to_unit: Callable[[Floats, int], Floats] | None = attrs.field(default=None, kw_only=True)
    relative: bool = attrs.field(default=False, kw_only=True)
    per_service: bool = attrs.field(default=False, kw_only=True)

    @initial.default
    def _middle(self) -> float:
        return (self.low + self.high) / 2

    @ratings.default
    def _rating_ends(self) -> tuple[float, float]:
        return self.low, self.high

    @reports.default
    def _report_ends(self) -> tuple[Value, Value]:
        if isinstance(self.initial, Sequence):
            return [self.low] * len(self.initial), [self.high] * len(self.initial)
        return self.low, self.high

    def __attrs_post_init__(self) -> None:
        if not self.low < self.high:
            raise ValueError(f"a scale's low ({self.low}) must be under its high ({self.high})")
        if self.to_unit is None and not math.isfinite(self.high - self.low):
            raise ValueError("an unbounded scale needs to_unit")
        initial = np.asarray(self.initial, float)
        if not np.all(np.isfinite(initial) & (initial >= self.low) & (initial <= self.high)):
            raise ValueError(f"the initial reputation {self.initial} is not on the scale")
        for name, (worst, best) in {"ratings": self.ratings, "reports": self.reports}.items():
            if np.shape(worst) != np.shape(best) or np.array_equal(worst, best):
                raise ValueError(f"a scale's {name} must be two different values of one shape")
            if not np.isfinite([worst, best]).all():
                raise ValueError(f"an unbounded scale needs finite {name}=(worst, best)")


def parameter(
    default: Any = attrs.NOTHING,
    *,
    low: float | None = None,
    high: float | None = None,
    choices: Sequence[str] | None = None,
    doc: str = "",
    formerly: Any = None,
) -> Any:
    """Declares an attrs field that a scenario can set. The range includes `low` and `high`.

    With no default, the scenario must give a value. In a list, the range holds for each item.

    If a later version of an RMS adds a key whose default changes results, declare it last, and give
    as `formerly` the value that keeps them. Work that was begun without the key then gets that
    value, with a warning. So does a scenario that writes out all keys before it, as `rerun.toml`.
    """

    def validate(_instance: object, _field: object, value: Any) -> None:
        for item in value if isinstance(value, tuple | list) else [value]:
            if item is None:
                continue
            if choices is not None and item not in choices:
                raise ValueError(f"not a choice. {suggestion(item, choices)}")
            if (low is not None and not item >= low) or (high is not None and not item <= high):
                raise ValueError(f"must be {describe_range(low, high)}")

    metadata = {"low": low, "high": high, "choices": choices, "doc": doc, "formerly": formerly}
    return attrs.field(default=default, validator=validate, metadata=metadata, kw_only=True)


def describe_range(low: float | None, high: float | None) -> str:
    if low is None:
        return "" if high is None else f"at most {high}"
    return f"at least {low}" if high is None else f"between {low} and {high}"
