"""Splits text into rows of cells, whatever separates them."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import attrs

from rmsframework.errors import InputError
from rmsframework.readers.cells import NUMBER, unguard
from rmsframework.readers.doubts import doubt
from rmsframework.readers.limits import check_room
from rmsframework.readers.names import ERROR_CELL, is_lost_row

SPACES = " "
BYTES_A_CELL = 110
_SAMPLE = 300
_NUMBERS_ONLY = re.compile(r"[-+.\deE\s]*")
_DECIMAL_COMMAS = re.compile(r"[^\s,]+(\s+([^\s,]+|[-+]?\d+,\d+)){2,}")
_QUOTED_CELL = re.compile(r'(?<=[,;|\t])"(?:[^"]++|"")*+"(?=[,;|\t\n]|$)')
SMALL = re.compile(r"[-+]?\d{0,7}([.,]\d*)?")
_REMARK = re.compile(rf"\s#(\s.*|$)|(?<=\S)(\s+\S+)\s+(?!{ERROR_CELL})#.*")
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')


@attrs.define(eq=False)
class Rows:
    """The rows of a table as cells of text, with the line of the file that each came from.

    Blank rows, comments, spaces around cells and empty cells at a row's end are left out.
    """

    path: Path
    lines: list[int]
    cells: list[list[str]]
    delimiter: str
    """What stands between cells, or "" if the table is not plain text."""
    unit: str = "line"
    named: bool = False
    """Whether the first row is sure to be a header, as the field names of JSON are."""
    header: Sequence[str] = ()
    """The header, once it has been removed."""
    listed: Sequence[str] = ()
    """The nodes that a graph in JSON lists beside its links."""
    says_two_sided: bool = False
    is_reshaped: bool = False
    """Whether cells were joined or shifted, so that they are not simply the file's columns."""
    dropped: dict[str, int] = attrs.Factory(dict)
    """How many lines were left out, for each reason."""
    comments: dict[int, str] = attrs.Factory(dict)
    """The lines that were taken for comments, by their numbers."""
    rounded: Collection[str] = ()
    """The names of the columns whose floats are too short for the whole numbers in them."""

    @classmethod
    def trimmed(
        cls, path: Path, numbered: Iterable[tuple[int, list[str]]], delimiter: str, unit: str
    ) -> Rows:
        rows, guarded = cls(path, [], [], delimiter, unit), []
        for line, raw in numbered:
            cells = list(map(str.strip, raw))
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.lines.append(line)
                rows.cells.append(cells)
                guarded += [cells] * ("'" in "".join(cells))
        # A file that has both '=x and =x was not guarded against formulas, and means two labels.
        every = {cell for cells in rows.cells for cell in cells} if guarded else set()
        for cells in guarded:
            cells[:] = (cell if unguard(cell) in every else unguard(cell) for cell in cells)
        while rows.cells and not any(cells[0] for cells in rows.cells):  # It starts at B1.
            rows.cells, rows.is_reshaped = [cells[1:] for cells in rows.cells], True
        return rows

    @classmethod
    def of(
        cls,
        path: Path,
        numbers: Iterable[int],
        cells: Iterable[list[str]],
        unit: str,
        header: list[str] | None = None,
    ) -> Rows:
        """Returns the rows of a table that is not plain text. Its `header` has no number."""
        numbered = itertools.chain([(0, header or [])], zip(numbers, cells, strict=False))
        return attrs.evolve(cls.trimmed(path, numbered, "", unit), named=any(header or ()))

    def where(self, row: int) -> str:
        line = self.lines[row] if self.lines else 0
        return f"{self.path}, {self.unit} {line}" if line else str(self.path)

    def column(self, at: int) -> list[str]:
        return [cells[at] if at < len(cells) else "" for cells in self.cells]

    def starts_with_column_numbers(self) -> bool:
        """Whether the first row is the header 0, 1, ... that pandas writes for nameless columns.

        It is one if it has a gap for the index, or stands above a column with no small number.
        """
        first, body = self.cells[0], self.cells[1:1000]
        numbers = first[not first[0] :]
        if len(numbers) < 2 or numbers != [str(at) for at in range(len(numbers))] or not body[1:]:
            return False
        return not first[0] or any(
            all(len(cells) > at and not SMALL.fullmatch(cells[at]) for cells in body)
            for at in range(len(first))
        )

    def keep(self, first: int) -> None:
        """Removes the rows before `first`."""
        del self.lines[:first], self.cells[:first]

    def remove_heading(self, rows: int, header: Sequence[str]) -> None:
        """Removes so many `rows`, of which the last may be a `header`, and its repeats."""
        for row, cells in enumerate(self.cells[: 0 if self.named else rows]):
            if is_lost_row(cells):
                shown = ", ".join(cells)[:60]
                doubt(self.where(row), f"{shown!r} is left out as a heading. Is it a damaged row?")
        self.keep(rows)
        kept = [row for row, cells in enumerate(self.cells) if cells != header] if header else None
        self._count("title_lines", rows - bool(header))
        if kept is not None and len(kept) < len(self.cells):  # Files were joined end to end.
            self._count("repeated_headers", len(self.cells) - len(kept))
            self.lines, self.cells = [self.lines[r] for r in kept], [self.cells[r] for r in kept]
        # R numbers the rows in a first column, and gives that one no name.
        has_row_numbers = all(
            len(cells) == len(header) + 1 and cells[0] == str(row)
            for row, cells in enumerate(self.cells, 1)
        )
        self.header = ["", *header] if header and self.cells[1:] and has_row_numbers else header

    def described(self, positions: Mapping[str, int]) -> dict[str, str]:
        """Returns each of these columns as a user would look for it."""
        names = dict(enumerate(self.header))
        return {
            role: f"{names[at]} (column {at + 1})" if names.get(at) else f"column {at + 1}"
            for role, at in positions.items()
        }

    def check_ids(self, *columns: int) -> None:
        """Warns if the type of one of these columns cannot tell neighbouring ids apart."""
        for at, name in enumerate(self.header):
            if at in columns and name in self.rounded:
                doubt(
                    self.path,
                    f"the ids in {name!r} were rounded to 32-bit floats, which merges agents. Save "
                    "ids as text or as integers.",
                )

    def _count(self, reason: str, lines: int) -> None:
        self.dropped |= {reason: lines} if lines > 0 else {}


def text_rows(text: str, path: Path) -> Rows:
    check_room(3 * len(text) + BYTES_A_CELL * 3 * text.count("\n"), path)
    marks, lines, comments = _comment_marks(text), text.split("\n"), dict[int, str]()
    for at, line in enumerate(lines if marks else ()):
        if marks and marks.match(line):
            comments[at], lines[at] = line, ""
    if text.startswith("```"):  # The table was copied with the fence of its code block.
        lines = ["" if line.startswith("```") else line for line in lines]
    if hint := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        lines[0] = ""
    delimiter = hint[1] if hint else _delimiter(lines)
    rows = _split(path, lines, delimiter)
    if meant := [at for at, line in comments.items() if _is_a_row(line, at, rows)]:
        firsts = {cell for cells in rows.cells for cell in cells}
        for at in meant:  # A row that is commented out names an agent that is there without #.
            if _split(path, [comments[at]], delimiter).cells[0][0][1:] not in firsts:
                lines[at] = comments.pop(at)
        rows = _split(path, lines, delimiter)
    rows._count("comments", len(comments))
    rows.comments = {at + 1: line.strip() for at, line in comments.items()}
    rows.says_two_sided = re.match(r"\s*%\s*bip\b", text[:1000]) is not None
    return rows


def _split(path: Path, lines: list[str], delimiter: str) -> Rows:
    if delimiter == SPACES:
        return _split_at_spaces(path, lines)
    return Rows.trimmed(path, _delimited(path, lines, delimiter), delimiter, "line")


def _comment_marks(text: str) -> re.Pattern[str] | None:
    """Returns a pattern for comment lines. `#` or `%` starts one, unless labels start with it."""
    if "#" not in text and "%" not in text:
        return None
    second = r'^[^#%\s][^\s,;|]*[ \t,;|]+"?{0}\w|^{0}\w+[ \t,;|]+{0}\w'
    marks = [
        f"{mark}(?!\\w)" if re.search(second.format(mark), text[: 2**20], re.MULTILINE) else mark
        for mark in "#%"
    ]
    failed = rf"(?:{ERROR_CELL})(?![^\s,;|:])|#{{3,}}[,;|\t]+[^\s,;|#]"  # A spreadsheet's cell.
    return re.compile(rf'\s*(?!{failed})({"|".join(marks)}|"[#%] )')


def _is_a_row(line: str, at: int, rows: Rows) -> bool:
    """Whether a line such as "#1 Fan,shop,5" is a row: it has the cells and numbers of the others.

    Words alone could be a header or a remark, so they count only among rows of delimited words.
    """
    if not re.match(r"[#%]\w", line) or line.count('"') % 2 or not rows.cells:
        return False
    [cells], model = _split(rows.path, [line], rows.delimiter).cells, rows.cells[-1]
    numbers = [[bool(NUMBER.match(cell)) for cell in row[1:]] for row in (cells, model)]
    if numbers[0] != numbers[1] or len(cells) < 2 or NUMBER.fullmatch(model[0]):
        return False
    return any(numbers[0]) or (rows.delimiter != SPACES and at >= rows.lines[0])


def _delimiter(lines: list[str]) -> str:
    start = "\n".join(itertools.islice(filter(None, map(str.strip, lines)), 10 * _SAMPLE))
    sample = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), start).split("\n")[:_SAMPLE]
    late = sample[len(sample) // 2 :]  # The first lines may be a title.
    if all(map(_NUMBERS_ONLY.fullmatch, late)):
        spaced_header = any(
            "\t" in x and " " in x and not _NUMBERS_ONLY.fullmatch(x) for x in sample
        )
        if spaced_header and all("\t" in line for line in late):
            return "\t"
        return next(
            (d for d in ";,|" if sum(d in line for line in sample) > len(sample) / 3), SPACES
        )
    # networkx ends a line with a dict of attributes, whose commas part no cells.
    unquoted = [re.sub(r'"[^"]*"|(?<=\s)\{.*\}$', "x", line) for line in late]
    if sum(bool(re.match(r"([^\s,;|:]+::){2}", line)) for line in unquoted) > len(late) * 0.8:
        return "::"
    if all(re.fullmatch(r"\S+://\S+ +\w+://\S+", line) for line in unquoted):
        return SPACES
    for delimiter in sorted("\t;|,", key=lambda mark: sum(mark not in line for line in unquoted)):
        counts = Counter(line.count(delimiter) for line in unquoted)
        if counts[0] < len(late) / 2 + (len(late) < 3):
            if not any(counts) or (delimiter == "," and all(map(_DECIMAL_COMMAS.fullmatch, late))):
                continue
            spaced = Counter(len(line.split()) for line in unquoted)
            # Commas inside labels such as URLs are not the same in number on every line.
            if delimiter != "\t" and len(counts) > 1 and set(spaced) == {2} and counts[0]:
                continue
            return delimiter
    return SPACES


def _split_at_spaces(path: Path, lines: list[str]) -> Rows:
    text = "\n".join(lines)
    if " #" in text or "\t#" in text:
        lines = [_REMARK.sub(r"\2", line) for line in lines]
    if '"' in text:
        split = [[quoted.strip() or bare for quoted, bare in _WORD.findall(x)] for x in lines]
    else:
        split = [line.split() for line in lines]
    numbers = [number for number, cells in enumerate(split, 1) if cells]
    return Rows(path, numbers, [cells for cells in split if cells], SPACES)


def _delimited(path: Path, lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    text = "\n".join(lines)
    if delimiter in ("\t", "::") and '"' in text and _quotes_are_text(lines, delimiter):
        yield from ((number, line.split(delimiter)) for number, line in enumerate(lines, 1))
        return
    if delimiter == "::":
        text, delimiter = text.replace(delimiter, "\x1f"), "\x1f"
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    except ValueError:
        raise InputError(f"{path}, line 1: {delimiter!r} cannot stand between cells") from None
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and not _is_closed(
                lines[line - 1 : reader.line_num], cells, delimiter
            ):
                raise InputError(f"{path}, line {line}: a quotation mark is never closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}. Is a quotation mark left open?") from error


def _quotes_are_text(lines: list[str], delimiter: str) -> bool:
    """Whether each line is a whole row although one leaves a quote open, as in unquoted TSV."""
    widths = {line.count(delimiter) for line in lines if line.strip()}
    return len(widths) == 1 and any(line.count('"') % 2 for line in lines)


def _is_closed(lines: list[str], cells: list[str], delimiter: str) -> bool:
    """Whether a row of several lines closes its quotes. A stray one would swallow later rows."""
    are_rows = all(line.count(delimiter) == len(cells) - 1 for line in lines if line.strip())
    return sum(line.count('"') for line in lines) % 2 == 0 and len(cells) > 1 and not are_rows
