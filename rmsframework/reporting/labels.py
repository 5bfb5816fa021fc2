"""Short names for the points of a sweep."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from rmsframework.commands.assess.severity import rating_of
from rmsframework.results.result import Result
from rmsframework.results.tables import Row, rows_of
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


def design_label(row: Row, keys: Iterable[str]) -> str:
    return f"{row['rms']} {point_label(row, keys)}".strip()


def scored_rows(result: Result, table: str) -> list[Row]:
    """The rows of `scores.csv` or `designs.csv`, each with its design's `label` and its `k`."""
    keys, usual = swept_keys(result), result.info["scenario"]["assess"].get("k")
    rows = rows_of(result[table])
    for row in rows:
        row |= {"label": design_label(row, keys), "k": row.get("assess.k", usual) or 10}
        if "score" in row:  # A stored rating may have taken K for 10.
            row["rating"] = rating_of(row["score"], row["k"])
    return rows


def ranked(designs: Iterable[Row]) -> list[Row]:
    """The least vulnerable first, and those that have no score last."""
    return sorted(designs, key=lambda r: np.nan_to_num(r["vulnerability"] / r["k"], nan=math.inf))
