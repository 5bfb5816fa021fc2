"""Short names for the points of a sweep."""

from __future__ import annotations

import math
from collections.abc import Iterable

from rmsframework.results.result import Result
from rmsframework.results.tables import Row
from rmsframework.scenario.experiment import as_text


def swept_keys(result: Result) -> list[str]:
    return list(result.info["scenario"].get("sweep", ()))


def point_label(row: Row, keys: Iterable[str]) -> str:
    """ "alpha=0.1, share=0.2", with as much of each key as tells them apart."""
    keys = list(keys)
    ends = [key.rpartition(".")[2] for key in keys]
    return ", ".join(
        value_text(row[key])
        if end == "name"
        else f"{end if ends.count(end) == 1 else key}={value_text(row[key])}"
        for key, end in zip(keys, ends, strict=True)
        if value_text(row[key])
    )


def value_text(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return as_text(value)


def design_label(row: Row, keys: Iterable[str]) -> str:
    return f"{row['rms']} {point_label(row, keys)}".strip()
