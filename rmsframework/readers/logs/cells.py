"""A log's columns, from rows of text or, for a large log, straight from Arrow's arrays.

Arrow only splits a text whose every line is a plain row. Any other goes the usual way, so both give
the same result.
"""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

import numpy as np

from rmsframework.errors import InputError
from rmsframework.numerics.arrays import Floats, Ints, Mask
from rmsframework.readers.cells import Where, are_dates, parse_dates, parse_numbers, unguard
from rmsframework.readers.formats import arrow
from rmsframework.readers.limits import check_room
from rmsframework.readers.logs.layout import CLOCK, Layout, take_layout
from rmsframework.readers.logs.values import Recoding, how_to_drop
from rmsframework.readers.names import composed
from rmsframework.readers.rows import SPACES, Rows
from rmsframework.readers.source import Source

Tick = Callable[[float], None]
LARGE = 2**20
"""From this many bytes on, Arrow splits a text. Its first quarter of that decides the layout."""
_HEAD_ROWS = 1000
_PLAIN = r"^-?[0-9]{1,15}(\.[0-9]+)?$"
_ISO = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9]{2}:[0-9]{2})?$"
_IRREGULAR = re.compile(r"""^$|^[#%']|["\r\n]""")
_BYTES_A_RATING = 110


class Cells:
    """The columns of a log's rows. `rows` has only the first ones if a subclass has the rest."""

    is_typed = False
    """Whether the log came in columns that have types of their own."""

    def __init__(self, rows: Rows, layout: Layout) -> None:
        self.rows, self.layout = rows, layout

    def __len__(self) -> int:
        return len(self.rows.cells)

    def where(self, row: int) -> str:
        return self.rows.where(row)

    def whole(self) -> arrow.ArrowTable:
        """Returns all columns, also those that have no role."""
        pa, width = arrow.pyarrow("", self.rows.path), max(map(len, self.rows.cells))
        places = range(max(width, len(self.layout.header)))
        columns = (pa.array(composed(self.rows.column(at)), "large_string") for at in places)
        return pa.table(list(columns), list(map(str, places)))

    def leave_out(self, recoding: Recoding) -> int:
        """Removes the rows with a value that is to be dropped, and returns how many they were."""
        kept = np.ones(len(self), bool)
        for role in recoding.dropping(self.layout.positions, self.rows.path):
            cells, codes = self._distinct(role)
            kept &= ~recoding.dropped(role, cells, self.rows.path)[codes]
        if not kept.all():
            self._keep(kept)
        return int(np.sum(~kept))

    def distinct(self, role: str) -> tuple[list[str], Ints, Where]:
        """Returns a column's different cells, each row's position among them, and their places."""
        cells, codes = self._distinct(role)

        def where(at: int) -> str:
            return self.where(int(np.argmax(codes == at)))

        if "" in cells:
            advice = "" if role == CLOCK else f" {how_to_drop(role, '')}"
            raise InputError(f"{where(cells.index(''))}: there is no value for {role}.{advice}")
        return cells, codes, where

    def plain_numbers(self, role: str, decimal: str | None) -> Floats | None:
        """Returns a column's numbers, if there is a quicker way to them than its cells' text."""
        return None

    def as_numbers(self, cells: list[str], where: Where, decimal: str | None) -> Floats:
        return parse_numbers(cells, where, self.rows.delimiter, decimal)

    def numbers(self, role: str, decimal: str | None) -> Floats:
        if (plain := self.plain_numbers(role, decimal)) is not None:
            return plain
        cells, codes, where = self.distinct(role)
        return self.as_numbers(cells, where, decimal)[codes]

    def holds_dates(self) -> bool:
        return are_dates([*filter(None, self.rows.column(self.layout.positions["time"]))] or [""])

    def dates(self, order: str | None) -> Floats:
        cells, codes, where = self.distinct("time")
        advice = f". If the time is elsewhere, set `columns`. {how_to_drop('time')}"
        return parse_dates(cells, where, order, advice)[codes]

    def _distinct(self, role: str) -> tuple[list[str], Ints]:
        cells = composed(self.rows.column(self.layout.positions[role]))
        number = {cell: at for at, cell in enumerate(dict.fromkeys(cells))}
        return list(number), np.fromiter(map(number.__getitem__, cells), np.int64, len(cells))

    def _keep(self, kept: Mask) -> None:
        self.rows.lines = list(compress(self.rows.lines, kept))
        self.rows.cells = list(compress(self.rows.cells, kept))


class ArrowCells(Cells):
    """The columns as Arrow's arrays, by role. Each is let go once it has been read."""

    def __init__(
        self, head: Rows, layout: Layout, columns: dict[str, Any], first: int, whole: Any
    ) -> None:
        """`whole` is the table of all columns, if it will be asked for."""
        super().__init__(head, layout)
        self._whole, self.is_typed = whole, not head.delimiter
        self._columns = columns
        self._lines: range | Ints = range(first, first + len(columns["rater"]))
        self._arrow, self._compute = (arrow.pyarrow(part, head.path) for part in ("", ".compute"))

    def __len__(self) -> int:
        return len(self._lines)

    def where(self, row: int) -> str:
        return f"{self.rows.path}, {self.rows.unit} {self._lines[row]}"

    def whole(self) -> arrow.ArrowTable:
        if self.is_typed:
            return self._whole
        texts = arrow.all_as_text(self._whole, self.rows.path).columns
        trimmed = list(map(self._compute.utf8_trim_whitespace, texts))
        return self._arrow.table(trimmed, self._whole.column_names)

    def distinct(self, role: str) -> tuple[list[str], Ints, Where]:
        found = super().distinct(role)
        del self._columns[role]
        self._arrow.default_memory_pool().release_unused()
        return found

    def plain_numbers(self, role: str, decimal: str | None) -> Floats | None:
        column, types = self._columns[role], self._arrow.types
        is_typed = types.is_integer(column.type) or types.is_float64(column.type)
        is_text = decimal != "," and self.rows.delimiter != ";" and self._all_like(column, _PLAIN)
        if is_typed or is_text:
            values: Floats = column.cast(self._arrow.float64(), safe=False).to_numpy()
            if np.isfinite(values).all():
                del self._columns[role]
                return values
        return None

    def as_numbers(self, cells: list[str], where: Where, decimal: str | None) -> Floats:
        return super().as_numbers(cells, where, decimal if self.rows.delimiter else ".")

    def holds_dates(self) -> bool:
        """Whole numbers that begin like dates, as 20240131 does, must all be like that."""
        start = arrow.as_text(self._columns["time"][:_HEAD_ROWS], self.rows.path).to_pylist()
        start = [*filter(None, map(str.strip, start))] or [""]
        if not (are_so_far := are_dates(start)) or not start[0].isdigit():
            return are_so_far
        return are_dates(self._distinct("time")[0])

    def dates(self, order: str | None) -> Floats:
        column, arrow_ = self._columns["time"], self._arrow
        try:
            if self._all_like(column, _ISO):
                column = column.cast(arrow_.timestamp("s"))
        except arrow_.ArrowInvalid:
            return super().dates(order)  # It names the line.
        if not arrow_.types.is_timestamp(column.type) or column.null_count:
            return super().dates(order)
        ticks = arrow.TICKS[column.type.unit]
        whole, part = np.divmod(column.cast(arrow_.int64()).to_numpy(), ticks)
        seconds: Floats = whole + part / ticks
        return seconds

    def is_regular(self) -> bool:
        """Whether no label needs the care of the usual reader, and no header is repeated."""
        spaces = re.compile(r"\s" if self.rows.delimiter == SPACES else r"(?!)")
        for role in ("rater", "subject"):
            labels = self._coded(role).dictionary.to_pylist()
            name = self.layout.name_of(role)
            if any(
                _IRREGULAR.search(one.strip()) or spaces.search(one) or one.strip() == name
                for one in labels
            ):
                return False
        return True

    def _distinct(self, role: str) -> tuple[list[str], Ints]:
        coded = self._coded(role)
        values = arrow.as_text(coded.dictionary, self.rows.path).to_pylist()
        return [unguard(value.strip()) for value in values], coded.indices.to_numpy()

    def _keep(self, kept: Mask) -> None:
        """The columns are decoded, so that a value whose rows are all gone is gone too."""
        self._lines = self._lines[0] + np.flatnonzero(kept)
        self._whole = None if self._whole is None else self._whole.filter(kept)
        for role, column in self._columns.items():
            self._columns[role] = arrow.plain(column.filter(kept), self.rows.path)

    def _coded(self, role: str) -> Any:
        column = self._columns[role]
        if not isinstance(column, self._arrow.DictionaryArray):
            if not self._arrow.types.is_dictionary(column.type) or column.null_count:
                is_whole = self._arrow.types.is_integer(column.type) and not column.null_count
                plain = column if is_whole else arrow.as_text(column, self.rows.path)
                column = plain.dictionary_encode()
            column = self._columns[role] = column.unify_dictionaries().combine_chunks()
        return column

    def _all_like(self, column: Any, pattern: str) -> bool:
        types = self._arrow.types
        if not (types.is_string(column.type) or types.is_large_string(column.type)):
            return False
        fits = self._compute.match_substring_regex(column, pattern)
        return not column.null_count and bool(self._compute.all(fits).as_py())


def read_cells(
    source: Source,
    columns: Sequence[str] | None,
    recoding: Recoding,
    tick: Tick,
    whole: bool = False,
) -> Cells:
    """`tick` gets the share of the file that has been split. `whole` keeps all columns."""

    def layout_of(rows: Rows) -> Layout:
        return take_layout(rows, columns, recoding)

    content = source.content()
    if not isinstance(content, bytes):
        check_room(_BYTES_A_RATING * len(content), source.path)
        layout = layout_of(head := source.rows(content.slice(0, _HEAD_ROWS)))
        head.rounded = arrow.rounded_columns(content, source.path)
        body = content.slice(first := head.lines[0] - 1 if head.cells else len(content))
        plain = {role: arrow.plain(body[at], source.path) for role, at in _within(layout, body)}
        if not len(body):
            return Cells(head, layout)
        return ArrowCells(head, layout, plain, first + 1, body if whole else None)
    if len(content) >= LARGE and (
        cells := _split_by_arrow(content, source, layout_of, tick, whole)
    ):
        return cells
    rows = source.rows(content)
    return Cells(rows, layout_of(rows))


def _within(layout: Layout, table: Any) -> list[tuple[str, int]]:
    return [(role, at) for role, at in layout.positions.items() if at < table.num_columns]


def _split_by_arrow(
    content: bytes, source: Source, layout_of: Callable[[Rows], Layout], tick: Tick, whole: bool
) -> ArrowCells | None:
    """Returns None unless the text is UTF-8, and each line from the first rating on is one."""
    start = content[: content.rfind(b"\n", 0, LARGE // 4) + 1]
    try:
        if source.encoding or b"\r" in start.replace(b"\r\n", b""):
            return None
        if b"\0" in content or content.find(codecs.BOM_UTF8, 1) > 0:
            return None
        start.decode()
        layout = layout_of(head := source.rows(start))
    except (InputError, UnicodeError):
        return None
    if not head.cells or not head.delimiter or head.named or head.is_reshaped:
        return None
    *skipped, _ = start.split(b"\n", head.lines[0] - 1)
    offset, mark = sum(map(len, skipped)) + len(skipped), head.delimiter
    end = len(content) - (len(content[-4096:]) - len(content[-4096:].rstrip()))
    check_room(_BYTES_A_RATING * (lines := content.count(b"\n", offset, end) + 1), source.path)
    body = memoryview(content)[offset:end]
    if mark == "::":
        body, mark = memoryview(bytes(body).replace(b"::", b"\x1f")), "\x1f"
    elif mark == SPACES and content.find(b"\t", offset, end) >= 0:
        if content.find(b" ", offset, end) >= 0:
            return None
        mark = "\t"
    are_paired = content.count(b'"', offset, end) % 2 == 0
    places = list(layout.positions.values())
    places = list(range(max(*map(len, head.cells), len(layout.header)))) if whole else places
    for quote in ['"'] * are_paired + [False] * (head.delimiter in ("\t", "::")):
        table = _csv_table(body, (mark, quote), places, layout, head, tick)
        if table is not None and len(table) == lines:
            break
    else:
        return None
    columns = {role: table[f"f{at}"] for role, at in layout.positions.items()}
    cells = ArrowCells(head, layout, columns, head.lines[0], table if whole else None)
    return cells if cells.is_regular() else None


def _csv_table(
    body: memoryview,
    marks: tuple[str, object],
    places: list[int],
    layout: Layout,
    head: Rows,
    tick: Tick,
) -> Any:
    """`marks` are the delimiter and the quotation mark, which is False if there is none."""
    arrow_, csv = (arrow.pyarrow(part, head.path) for part in ("", ".csv"))
    coded = arrow_.dictionary(arrow_.int32(), arrow_.string())
    repeating = [at for role, at in layout.positions.items() if role != "time"]
    kinds = {f"f{at}": coded if at in repeating else arrow_.string() for at in places}
    batches, block = [], 2**24
    try:
        reader = csv.open_csv(
            arrow_.BufferReader(arrow_.py_buffer(body)),
            csv.ReadOptions(use_threads=False, block_size=block, autogenerate_column_names=True),
            csv.ParseOptions(delimiter=marks[0], quote_char=marks[1], ignore_empty_lines=False),
            csv.ConvertOptions(column_types=kinds, include_columns=list(kinds)),
        )
        for batch in reader:
            batches.append(batch)
            tick(min(len(batches) * block / len(body), 1))
    except (arrow_.ArrowInvalid, KeyError, ValueError):
        return None
    table = arrow_.Table.from_batches(batches)
    # The first rows must come out as the usual reader has them.
    ours = [list(map(str.strip, column.to_pylist())) for column in table[: len(head.cells)].columns]
    return table if ours == [head.column(at) for at in places] else None
