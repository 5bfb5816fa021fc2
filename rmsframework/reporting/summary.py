"""What a command hands to the terminal and the report, and the formatting of its numbers."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Protocol

import attrs

from rmsframework.reporting.canvas import Drawing
from rmsframework.results.result import Result
from rmsframework.results.tables import Row
from rmsframework.scenario.experiment import as_text


@attrs.frozen
class Cell:
    """One cell of a summary table, with an optional `detail` to show under its text."""

    text: str
    rating: str | None = None
    """The severity rating that decides its colour."""
    detail: str = ""


@attrs.frozen
class SummaryTable:
    """A table for people to read, which the terminal and the report each draw in their own way."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    notes: Sequence[str] = ()


@attrs.frozen
class Summary:
    """What a command prints at its end: its verdict first, then findings and tables.

    With a `width`, no line is longer. Otherwise findings are never broken into lines. The `rest`
    is printed only where there is no report to hold it.
    """

    parts: Sequence[SummaryTable | str]
    width: int | None = None
    rest: Sequence[SummaryTable | str] = ()

    @property
    def tables(self) -> list[SummaryTable]:
        return [part for part in self.parts if isinstance(part, SummaryTable)]


@attrs.frozen
class Section:
    """The heading of a further part of a page, with that part's own findings."""

    heading: str
    findings: Sequence[str]


@attrs.frozen
class Page:
    """The content of `report.html`. `rerun` is the command that repeats it, after `rms`."""

    title: str
    findings: Sequence[str]
    parts: Sequence[SummaryTable | Drawing | Section]
    rerun: Sequence[str] = ("run", "rerun.toml")


class Presenter(Protocol):
    """The `report` module of a command, which shows a result from its folder alone."""

    def summary(self, result: Result) -> Summary: ...

    def page(self, result: Result) -> Page: ...


def number(value: float, digits: int = 3) -> str:
    return "" if math.isnan(value) else f"{value:z.{digits}f}"


def whole(value: float) -> str:
    return "" if math.isnan(value) else f"{value:z,.0f}"


def interval(low: float, high: float, digits: int = 3) -> str:
    return "" if math.isnan(low) else f"[{number(low, digits)}, {number(high, digits)}]"


def swept_keys(result: Result) -> list[str]:
    return list(result.info["scenario"].get("sweep", ()))


def point_label(row: Row, keys: Iterable[str]) -> str:
    """Returns a label such as "alpha=0.1, share=0.2", with each key cut to its end if unique."""
    keys = list(keys)
    # A position in a list says nothing without the list's name, as in "counts.0".
    ends = [re.sub(r"^.*\.(?=[^.]*[^.\d])", "", key) for key in keys]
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
    """Returns a swept value with enough digits that two values never share a label."""
    short = value_text(value)
    return repr(value) if isinstance(value, float) and float(short) != value else short


def used_engine(result: Result) -> bool:
    """Returns whether the world called `Setup.use_engine`, or infers it from the world's name."""
    world = result.info["scenario"].get("world", {}).get("name")
    return bool(result.info.get("engine", world in ("exchange", "replay")))


def estimate_cell(row: Row, name: str, digits: int) -> Cell:
    detail = interval(row[f"{name}_low"], row[f"{name}_high"], digits)
    return Cell(number(row[name], digits), detail=detail)


def table_of(
    title: str,
    rows: Sequence[Row],
    columns: Sequence[str],
    notes: Sequence[str] = (),
    digits: int = 3,
) -> SummaryTable:
    """Returns a table of those `columns` that any row has, with each figure's interval under it."""

    def cell(row: Row, name: str) -> str | Cell:
        if isinstance(value := row.get(name, ""), str | Cell):
            return value
        if f"{name}_low" in row:
            return estimate_cell(row, name, digits)
        return number(value) if isinstance(value, float) else value_text(value)

    shown = [name for name in columns if any(name in row for row in rows)]
    cells = [[cell(row, name) for name in shown] for row in rows]
    return SummaryTable(title, [name.replace("_", " ") for name in shown], cells, notes)
