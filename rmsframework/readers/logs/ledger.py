"""A log as its owner's code knows it: every column, under its own name, in the file's order."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from rmsframework.numerics.arrays import Floats, Ints, Mask
from rmsframework.readers.formats import arrow
from rmsframework.readers.logs.cells import Cells

NAMES = "rater", "subject"
_MISSING = ["", "NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "NaN", "nan", "None"]
_FORMS = {
    "int64": r"^-?\d{1,18}$",
    "float64": r"^[-+]?((\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|inf)$",
    "bool": r"^(True|False|true|false|TRUE|FALSE)$",
}
_NAME_FORMS = {"int64": r"^(0|-?[1-9]\d{0,17})$", "float64": r"^(0|[1-9]\d{0,14})\.0$"}
"""Ids such as 007 or NA stay text, since as numbers they could become one agent."""


@attrs.frozen(eq=False, slots=False)
class Ledger:
    """All rows of a log. `table` has the types that pandas would give, and `text` the spelling."""

    table: arrow.ArrowTable
    text: arrow.ArrowTable | None
    """It is None if the log was not text."""
    path: Path
    delimiter: str
    encoding: str | None
    positions: Mapping[str, int]
    agents: int
    two_sided: bool
    scale: tuple[float, float]
    rater: Ints
    subject: Ints
    grade: Floats
    time: Floats
    """In seconds. It is 0 in a log with no time."""
    step: Ints

    @functools.cached_property
    def by_time(self) -> Ints:
        """The rows in order of time, and then as in the file."""
        return self.time.argsort(kind="stable")

    @functools.cached_property
    def times(self) -> Floats:
        return self.time[self.by_time]

    @functools.cached_property
    def is_subject(self) -> Mask:
        """Whether each agent can have a score. In a one-sided log, all can."""
        return (np.bincount(self.subject, minlength=self.agents) > 0) | (not self.two_sided)

    @functools.cached_property
    def first_row(self) -> dict[str, Ints]:
        """For each role and agent, the earliest row in which it has that role, or -1."""
        rows = {role: np.full(self.agents, -1) for role in NAMES}
        for role, first in rows.items():
            agents, at = np.unique(getattr(self, role)[self.by_time], return_index=True)
            first[agents] = self.by_time[at]
        return rows


def tables_of(cells: Cells, two_sided: bool) -> tuple[arrow.ArrowTable, arrow.ArrowTable | None]:
    """Returns a `Ledger`'s `table` and `text`."""
    path, positions, whole = cells.rows.path, cells.layout.positions, cells.whole()
    pa, names = arrow.pyarrow("", path), _column_names(cells, whole.num_columns)
    ids, is_text = [positions[role] for role in NAMES], not cells.is_typed
    columns = [
        _typed(column, _NAME_FORMS if at in ids else _FORMS, path) if is_text else column
        for at, column in enumerate(whole.columns)
    ]
    for at in positions.values():
        is_coded = pa.types.is_dictionary(columns[at].type)
        columns[at] = arrow.plain(columns[at], path) if is_coded or at in ids else columns[at]
    for at in ids:
        kind = columns[at].type
        if pa.types.is_integer(kind) and kind != pa.uint64():
            columns[at] = columns[at].cast(pa.int64())  # New accounts need room.
        elif kind not in (pa.float64(), pa.uint64()):
            columns[at] = arrow.as_text(columns[at], path)
    if not two_sided and columns[ids[0]].type != columns[ids[1]].type:
        for at in ids:
            columns[at] = arrow.as_text(whole[at], path)
    for at in range(len(columns)) if is_text and cells.rows.delimiter not in (",", "") else ():
        if at not in ids and pa.types.is_large_string(columns[at].type):
            points = arrow.pyarrow(".compute", path).replace_substring(columns[at], ",", ".")
            if (numbers := _typed(points, _FORMS, path)).type == pa.float64():
                columns[at] = numbers  # It has decimal commas.
    table = pa.table(columns, names).combine_chunks()
    return table, whole.rename_columns(names).combine_chunks() if is_text else None


def _column_names(cells: Cells, width: int) -> list[str]:
    """Columns with no name, or with the same one, are named as pandas names them."""
    header, names = list(cells.layout.header), list[str]()
    roles = {at: role for role, at in cells.layout.positions.items()}
    for at in range(width):
        name = header[at] if at < len(header) else ""
        name = name or (f"Unnamed: {at}" if header else roles.get(at, f"column {at + 1}"))
        repeats = header[:at].count(name)
        names.append(f"{name}.{repeats}" if repeats else name)
    return names


def _typed(text: Any, forms: Mapping[str, str], path: Path) -> Any:
    pa, compute = arrow.pyarrow("", path), arrow.pyarrow(".compute", path)
    missing = pa.array(_MISSING if forms is _FORMS else [], text.type)
    given = compute.if_else(compute.is_in(text, missing), None, text)
    for kind, form in forms.items():
        if compute.all(compute.match_substring_regex(given, form), min_count=0).as_py():
            return given.cast("float64" if kind == "int64" and given.null_count else kind)
    return compute.if_else(compute.equal(text, ""), None, text)


def nearest(values: Floats, wanted: Floats) -> Ints:
    """Returns the position, among the sorted `values`, of the one nearest to each that's wanted."""
    return np.searchsorted((values[1:] + values[:-1]) / 2, wanted)
