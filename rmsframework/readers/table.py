"""Named columns from any table that a user may have saved."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import attrs

from rmsframework.errors import InputError
from rmsframework.numerics.arrays import Floats
from rmsframework.readers.cells import are_dates, parse_dates, parse_numbers
from rmsframework.readers.columns import simplified
from rmsframework.readers.doubts import doubt_name
from rmsframework.readers.limits import reading
from rmsframework.readers.names import as_labels, composed, no_name
from rmsframework.readers.rows import SPACES, Rows
from rmsframework.readers.source import Source

LONGEST_TITLE = 60
"""How many rows at the top of a file are searched for its header."""
Names = Mapping[str, Sequence[str]]


class TextTable:
    """A table of text read from a file, with its columns by name.

    A cell that cannot be read as asked raises an error that names its file and line.
    """

    def __init__(self, rows: Rows, positions: Mapping[str, int]) -> None:
        self._rows, self._positions = rows, positions
        self.columns = sorted(positions, key=positions.__getitem__)
        """The names of the columns, from left to right."""

    def __len__(self) -> int:
        return len(self._rows.cells)

    def where(self, row: int) -> str:
        """Returns the file and line of a row, for a message."""
        return self._rows.where(row)

    def without(self, column: str, value: str) -> TextTable:
        """Returns a copy without the rows that have `value` in `column`, such as totals."""
        kept = [row for row, cell in enumerate(self._cells(column, False)) if cell != value]
        lines, cells = [self._rows.lines[r] for r in kept], [self._rows.cells[r] for r in kept]
        return TextTable(attrs.evolve(self._rows, lines=lines, cells=cells), self._positions)

    def text(self, column: str, *, required: bool = True) -> list[str]:
        """Returns a column's cells. Unless `required`, a missing cell or column reads as "".

        A `required` cell such as `NULL`, `#REF!` or a rounded id gets a warning.
        """
        cells = self._cells(column, required)
        if required:
            self._rows.check_ids(self._positions[column])
            if odd := no_name(labels := as_labels(cells)):
                doubt_name(self.where(labels.index(odd[0])), *odd)
        return cells

    def _cells(self, column: str, required: bool = True) -> list[str]:
        at = self._positions[column] if required else self._positions.get(column, 2**62)
        cells = self._rows.column(at)
        if required and "" in cells:
            raise InputError(f"{self.where(cells.index(''))}: there is no value for {column}")
        return composed(cells)

    def numbers(self, column: str, *, decimal: str | None = None) -> Floats:
        """Returns a column's numbers. `decimal` is "." or ",", for a column that fits both."""
        return parse_numbers(self._cells(column), self.where, self._rows.delimiter, decimal)

    def holds_dates(self, column: str) -> bool:
        """Whether a column holds dates and not plain numbers."""
        return are_dates(self._cells(column))

    def dates(self, column: str, *, order: str | None = None) -> Floats:
        """Returns a column's dates as seconds since 1970.

        `order` is "day-first" or "month-first", for dates such as 01/02/2024.
        """
        return parse_dates(self._cells(column), self.where, order)


def read_table(
    path: str | Path,
    columns: Names | Sequence[str],
    *alternatives: Names | Sequence[str],
    optional: Collection[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
) -> TextTable:
    """Reads CSV, xlsx, JSON or Parquet. The header is the first row that has the `columns`.

    Each column may have a list of other names. Case, spaces and punctuation do not count. All of
    the header's other columns are there too, as they are spelt; a repeat is "name (column 5)".
    If no row fits, each of the `alternatives` is tried in turn.
    """
    with reading(Path(path)):
        rows = Source(Path(path), encoding, sheet).rows()
    for given in (columns, *alternatives):
        names = given if isinstance(given, Mapping) else dict.fromkeys(given, ())
        if (positions := take_header(rows, names, optional)) is not None:
            return TextTable(rows, positions)
    wanted = dict.fromkeys(", ".join(given) for given in (columns, *alternatives))
    raise InputError(f"{path}: found no header with the columns {'; or '.join(wanted)}")


def take_header(rows: Rows, names: Names, optional: Collection[str] = ()) -> dict[str, int] | None:
    """Returns each column's position, or None. Removes the header and any title from `rows`."""
    for row, header in enumerate(rows.cells[:LONGEST_TITLE]):
        positions = positions_in(header, names, rows.where(row))
        if all(name in positions or name in optional for name in names):
            rows.remove_heading(row + 1, header)
            header = list(rows.header)
            positions = positions_in(header, names, rows.where(0))
            check_width(rows, len(header), positions.get("time"))
            for at, cell in enumerate(header):
                if at not in positions.values():
                    positions[f"{cell} (column {at + 1})" if cell in positions else cell] = at
            return positions
    return None


def positions_in(header: Sequence[str], names: Names, where: str) -> dict[str, int]:
    """Returns the position of each column that `header` has. A column's earlier names win."""
    keys, positions = [simplified(cell) for cell in header], {}
    for name, others in names.items():
        key = next((key for key in map(simplified, (name, *others)) if key in keys), None)
        if key is not None:
            positions[name] = keys.index(key)
    if len(positions) == len(names):
        for at in positions.values():
            if keys.count(keys[at]) > 1:
                raise InputError(f"{where}: the column {header[at]!r} is there twice")
    return positions


def check_width(rows: Rows, width: int, time: int | None = None) -> None:
    """Refuses rows of more than `width` cells.

    If spaces split the last column, `time`, into a date and a time of day, they are joined again.
    """
    for row, cells in enumerate(rows.cells):
        if len(cells) > width:
            if (
                rows.delimiter != SPACES
                or time != width - 1
                or not are_dates([" ".join(cells[time:])])
            ):
                raise InputError(f"{rows.where(row)}: more values than the {width} columns")
            cells[time:] = [" ".join(cells[time:])]
            rows.is_reshaped = True
