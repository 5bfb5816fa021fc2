"""A table for people to read, which the terminal and the report each draw in their own way."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import attrs

from rmsframework.results.result import Result
from rmsframework.results.tables import Row
from rmsframework.scenario.experiment import as_text


@attrs.frozen
class Cell:
    text: str
    rating: str | None = None
    """A CVSS rating to colour it by."""
    detail: str = ""


@attrs.frozen
class SummaryTable:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    notes: Sequence[str] = ()


def number(value: float, digits: int = 3) -> str:
    return "" if math.isnan(value) else f"{value:z.{digits}f}"


def interval(low: float, high: float, digits: int = 3) -> str:
    return "" if math.isnan(low) else f"[{number(low, digits)}, {number(high, digits)}]"


def swept_keys(result: Result) -> list[str]:
    return list(result.info["scenario"].get("sweep", ()))


def point_label(row: Row, keys: Iterable[str]) -> str:
    """ "alpha=0.1, share=0.2", with as much of each key as tells them apart."""
    keys = list(keys)
    ends = [key.rpartition(".")[2] for key in keys]
    return ", ".join(
        value_text(row[key])
        if end == "name"
        else f"{end if ends.count(end) == 1 else key}={_swept_text(row[key])}"
        for key, end in zip(keys, ends, strict=True)
        if value_text(row[key])
    )


def value_text(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return as_text(value)


def _swept_text(value: object) -> str:
    """With as many digits as it takes, so that two values never share a label."""
    short = value_text(value)
    return repr(value) if isinstance(value, float) and float(short) != value else short
