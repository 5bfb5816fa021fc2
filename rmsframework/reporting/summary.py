"""A table for people to read, which the terminal and the report each draw in their own way."""

import math
from collections.abc import Sequence

import attrs


@attrs.frozen
class Cell:
    text: str
    rating: str | None = None
    """A CVSS rating to colour it by."""
    detail: str = ""


@attrs.frozen
class Sheet:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    notes: Sequence[str] = ()


def number(value: float, digits: int = 3) -> str:
    return "" if math.isnan(value) else f"{value:z.{digits}f}"


def interval(low: float, high: float, digits: int = 3) -> str:
    return "" if math.isnan(low) else f"[{number(low, digits)}, {number(high, digits)}]"
