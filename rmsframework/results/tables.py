"""Tidy CSV tables: written in pieces, joined, and read back."""

import codecs
import csv
import io
import json
import mmap
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, repeat
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rmsframework.errors import InputError, RmsError
from rmsframework.numerics.arrays import Array, Ints
from rmsframework.readers.cells import guard, unguard
from rmsframework.results.formatting import DECIMALS, csv_lines, number_cells, text_cells

Table = dict[str, Array]
Row = dict[str, Any]
TEXT_COLUMNS = {
    *("agent", "other", "observer", "subject", "group", "metric", "rms", "claim", "note"),
    *("behaviour", "setting", "meaning", "description", "control"),
    *("worst_threat", "protection_note", "welfare_worst_threat", "profit_worst_threat"),
    *("textbook_value", "found_value", "useless"),
}
"""These columns are read as text even where every cell is empty or a number."""
_OF_AN_AUDIT = {"target", "attack"}
_LONG = 100
"""From this many rows on, formatting whole columns at once is faster than the `csv` module."""


class Coded(NamedTuple):
    """A column of text, as a few names and each row's position among them."""

    names: Sequence[str]
    position: Ints


class _Exact(float):
    """A number that is written with all its digits."""


def as_stored(points: Sequence[Mapping[str, Any]]) -> list[Row]:
    """Returns the points of a sweep, which all have the same keys, as rows to write.

    Rounding tidies 0.30000000000000004. A key is not rounded if that would visibly change one of
    its values, or make two of them equal.
    """
    exact = {key for key in points[0] if _needs_all_digits([point[key] for point in points])}
    return [
        {k: _Exact(v) if k in exact and isinstance(v, float) else v for k, v in point.items()}
        for point in points
    ]


def _needs_all_digits(values: Sequence[Any]) -> bool:
    given = np.unique([value for value in values if isinstance(value, float)])
    stored = _rounded(given)
    return bool((np.diff(stored) == 0).any()) or not np.allclose(stored, given, rtol=1e-9, atol=0)


def _rounded(values: Any) -> Any:
    """Round to `DECIMALS`, except for numbers so large that numpy's rounding overflows."""
    with np.errstate(over="ignore"):
        rounded = np.round(values, DECIMALS)
    return np.where(np.isinf(rounded), values, rounded)


def append(path: Path, columns: Mapping[str, Any], *, exact: bool = False) -> None:
    """Add rows, and the header if the file is new. A column is a sequence, or one value for all."""
    long = (c.position if isinstance(c, Coded) else c for c in columns.values() if _is_sequence(c))
    if len(lengths := set(map(len, long)) or {1}) > 1:
        raise ValueError(f"the columns of {path.stem} differ in length: {sorted(lengths)}")
    [rows] = lengths
    lines = None if exact or rows < _LONG or len(columns) < 2 else _at_once(columns, rows)
    cells = [
        _cells(values, exact) if _is_sequence(values) else repeat(_cell(values), rows)
        for values in (columns.values() if lines is None else ())
    ]
    with path.open("a", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        if not file.tell():
            writer.writerow(map(guard, columns))
        writer.writerows(zip(*cells, strict=True))
        file.write(lines or "")


def _at_once(columns: Mapping[str, Any], rows: int) -> str | None:
    """Returns the rows as text, or None if a column has to be formatted cell by cell."""
    grids = []
    for values in columns.values():
        if isinstance(values, np.ndarray) and values.dtype.kind in "iuf" and values.ndim == 1:
            grid = number_cells(values)
        elif isinstance(values, Coded):
            grid = text_cells(list(map(guard, values.names)))
            grid = grid if grid is None else grid.take(values.position, axis=0)
        else:
            grid = text_cells(_cells(values, False) if _is_sequence(values) else [_cell(values)])
        if grid is None:
            return None
        grids.append(grid)
    return csv_lines(grids, rows).decode()


def write_rows(path: Path, rows: Sequence[Row]) -> None:
    """Append rows, with a column for each key of any row."""
    names = dict.fromkeys(name for row in rows for name in row)
    append(path, {name: [row.get(name) for row in rows] for name in names})


def write_table(path: Path, rows: Sequence[Row]) -> None:
    """Write a whole table in its final form, as `join` leaves it."""
    part = path.with_suffix(".part")
    write_rows(part, rows)
    join([part], path)
    part.unlink()


def join(parts: Sequence[Path], path: Path) -> None:
    """Join tables into one file. A part may lack columns, as one from before an upgrade does.

    Excel reads UTF-8 only after a byte-order mark, so a file that is not ASCII gets one.
    """
    headers = [next(text_rows(part), []) for part in parts]
    widest = max(headers, key=len, default=[])
    if not all(set(header) <= set(widest) for header in headers):
        raise RmsError(f"the runs wrote different columns to {path.name}")
    with path.open("wb") as joined:
        if not all(map(_is_ascii, parts)):
            joined.write(codecs.BOM_UTF8)
        if parts:
            with parts[headers.index(widest)].open("rb") as file:
                joined.write(file.readline())
        for part, header in zip(parts, headers, strict=True):
            if header != widest:
                joined.write(_widened(part, widest))
                continue
            with part.open("rb") as file:
                file.readline()
                shutil.copyfileobj(file, joined, 2**20)
        joined.flush()
        os.fsync(joined.fileno())


def _widened(part: Path, columns: Sequence[str]) -> bytes:
    """Returns a table's rows under these columns, with empty cells in those that it lacks."""
    rows, text = text_rows(part), io.StringIO()
    header = next(rows, [])
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writerows(dict(zip(header, row, strict=True)) for row in rows)
    return text.getvalue().encode()


def text_rows(path: Path, skip_to: str = "") -> Iterator[list[str]]:
    """Yields the header, then each row. Text is still escaped against formulas by `guard`.

    It may leave out the rows before the first that begins with `skip_to`.
    """
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            if skip_to and (start := _start_of_row(path, skip_to)):
                yield from csv.reader([file.readline()])
                file.seek(start)
            yield from csv.reader(file)
    except (OSError, UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"cannot read the table {path}: {error}") from error


def _start_of_row(path: Path, beginning: str) -> int:
    """Returns 0 if no row begins so, or if a line might begin inside a quoted cell."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        start = content.find(f"\n{beginning}".encode()) + 1
        return start if content.find(b'"', 0, start) < 0 else 0


def read(path: Path, *, run: int | None = None) -> Table:
    """Returns an array for each column. Labels stay text, and an empty number is NaN."""
    lines = text_rows(path)
    header = next(lines, [])
    wanted = (
        list(rows) for first, rows in groupby(lines, lambda row: row[:1]) if first == [str(run)]
    )
    rows = list(lines) if run is None else next(wanted, [])
    if not header or any(len(row) != len(header) for row in rows):
        raise InputError(f"{path}: this table is damaged, since its rows differ in length")
    columns = zip(*rows, strict=True) if rows else repeat((), len(header))
    texts = TEXT_COLUMNS | (_OF_AN_AUDIT if {"rms", "goal", "target"} <= {*header} else set())
    named = zip(header, columns, strict=True)
    return {unguard(name): _typed(cells, name in texts) for name, cells in named}


def rows_of(table: Table) -> list[Row]:
    columns = (values.tolist() for values in table.values())
    return [dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True)]


def _typed(cells: Sequence[str], is_text: bool) -> Array:
    if not is_text:
        if cells and set(cells) <= {"true", "false"}:
            return np.array([cell == "true" for cell in cells])
        for kind in (int, float):
            try:
                return np.array([kind(cell or "nan") for cell in cells], kind)
            except (ValueError, OverflowError):
                continue
    return np.array([unguard(cell) for cell in cells], object)


def _is_sequence(values: object) -> bool:
    return isinstance(values, np.ndarray | list | range | Coded)


def _cells(values: Any, exact: bool) -> Sequence[object]:
    if isinstance(values, Coded):
        return [guard(values.names[at]) for at in values.position.tolist()]
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "iuf":
        return [guard(value) if type(value) is str else _cell(value) for value in values]
    if values.dtype.kind != "f":
        return values.tolist()  # type: ignore[no-any-return]
    numbers = ((values if exact else _rounded(values)) + 0.0).astype(object)
    numbers[np.isnan(values)] = None
    return numbers.tolist()  # type: ignore[no-any-return]


def _cell(value: Any) -> object:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        stored = value if isinstance(value, _Exact) else _rounded(value)
        return None if np.isnan(value) else float(stored) + 0.0
    if value is None or isinstance(value, int):
        return value
    return guard(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))


def _is_ascii(path: Path) -> bool:
    with path.open("rb") as file:
        return all(
            chunk.isascii() for chunk in iter(lambda: file.read(io.DEFAULT_BUFFER_SIZE), b"")
        )
