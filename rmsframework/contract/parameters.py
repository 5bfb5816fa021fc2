"""Fields of a plugin or scenario table that declare their own range."""

from collections.abc import Sequence
from typing import Any

import attrs

from rmsframework.errors import suggestion


def parameter(
    default: Any = attrs.NOTHING,
    *,
    low: float | None = None,
    high: float | None = None,
    choices: Sequence[str] | None = None,
    doc: str = "",
) -> Any:
    """An attrs field that a scenario can set. `low` and `high` are included in the range.

    With no default, the scenario must give a value. In a list, the range holds for each item.
    """

    def validate(_instance: object, _field: object, value: Any) -> None:
        for item in value if isinstance(value, tuple | list) else [value]:
            if item is None:
                continue
            if choices is not None and item not in choices:
                raise ValueError(f"not a choice. {suggestion(item, choices)}")
            if (low is not None and not item >= low) or (high is not None and not item <= high):
                raise ValueError(f"must be {describe_range(low, high)}")

    metadata = {"low": low, "high": high, "choices": choices, "doc": doc}
    return attrs.field(default=default, validator=validate, metadata=metadata, kw_only=True)


def describe_range(low: float | None, high: float | None) -> str:
    if low is None:
        return "" if high is None else f"at most {high}"
    return f"at least {low}" if high is None else f"between {low} and {high}"
