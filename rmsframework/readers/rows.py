"""Splits text or a workbook into rows of cells, whatever separates them."""

import csv
import gc
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import attrs

from rmsframework.errors import InputError
from rmsframework.readers.cells import unguard
from rmsframework.readers.text import decode

SPACES = " "
_SAMPLE = 300
_NUMBERS_ONLY = re.compile(r"[-+.\deE\s]*")
_DECIMAL_COMMAS = re.compile(r"[^\s,]+(\s+([^\s,]+|[-+]?\d+,\d+)){2,}")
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
    """The character between cells, or "" for a workbook."""

    def where(self, row: int) -> str:
        return f"{self.path}, {'line' if self.delimiter else 'row'} {self.lines[row]}"

    def keep(self, first: int) -> None:
        """Removes the rows before `first`."""
        del self.lines[:first], self.cells[:first]

    def drop(self, unwanted: list[str]) -> None:
        """Removes each row equal to `unwanted`, such as a header that joined files repeat."""
        while unwanted in self.cells:
            row = self.cells.index(unwanted)
            del self.lines[row], self.cells[row]


def split_rows(content: bytes, path: Path, encoding: str | None, sheet: str | None) -> Rows:
    if content.startswith(b"PK\x03\x04"):
        from rmsframework.readers.workbook import sheet_rows

        return _trimmed(path, sheet_rows(content, path, sheet), "")
    return text_rows(decode(content, path, encoding), path)


def text_rows(text: str, path: Path) -> Rows:
    if marks := _comment_marks(text):
        text = marks.sub("\n", f"\n{text}")[1:]
    lines = text.split("\n")
    hint = re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)
    if hint:
        lines[0] = ""
    delimiter = hint[1] if hint else _delimiter(lines)
    if delimiter == SPACES:
        return _split_at_spaces(path, lines, text)
    return _trimmed(path, _delimited(path, lines, delimiter), delimiter)


def _comment_marks(text: str) -> re.Pattern[str] | None:
    """Returns a pattern for comment lines. `#` or `%` starts one, unless labels start with it."""
    if "#" not in text and "%" not in text:
        return None
    second = r'^[^#%\s][^\s,;|]*[ \t,;|]+"?{0}\w|^{0}\w+[ \t,;|]+{0}\w'
    marks = [
        f"{mark}(?!\\w)" if re.search(second.format(mark), text[: 2**20], re.MULTILINE) else mark
        for mark in "#%"
    ]
    return re.compile(rf'\n[^\S\n]*({"|".join(marks)}|"[#%] ).*')


def _delimiter(lines: list[str]) -> str:
    filled = (line.strip() for line in lines if line.strip())
    sample = [line for _, line in zip(range(_SAMPLE), filled, strict=False)]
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
    unquoted = [re.sub(r'"[^"]*"', "x", line) for line in late]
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


def _split_at_spaces(path: Path, lines: list[str], text: str) -> Rows:
    if " #" in text or "\t#" in text:
        lines = [re.sub(r"\s#(\s.*|$)|(?<=\S)(\s+\S+)\s+#.*", r"\2", line) for line in lines]
    if '"' in text:
        split = [[quoted.strip() or bare for quoted, bare in _WORD.findall(x)] for x in lines]
    else:
        split = [line.split() for line in lines]
    numbers = [number for number, cells in enumerate(split, 1) if cells]
    return Rows(path, numbers, [cells for cells in split if cells], SPACES)


def _delimited(path: Path, lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    source = io.StringIO("\n".join(lines))
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and not _is_closed(lines[line - 1 : reader.line_num], cells):
                raise InputError(f"{path}, line {line}: a quotation mark is never closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}. Is a quotation mark left open?") from error


def _is_closed(lines: list[str], cells: list[str]) -> bool:
    """Whether a row of several lines closes its quotes. A stray one would swallow later rows."""
    return sum(line.count('"') for line in lines) % 2 == 0 and len(cells) > 1


def _trimmed(path: Path, numbered: Iterator[tuple[int, list[str]]], delimiter: str) -> Rows:
    rows = Rows(path, [], [], delimiter)
    for line, raw in numbered:
        cells = list(map(str.strip, raw))
        if "'" in "".join(cells):
            cells = list(map(unguard, cells))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.lines.append(line)
            rows.cells.append(cells)
    while rows.cells and not any(cells[0] for cells in rows.cells):  # A table that starts at B1.
        rows.cells = [cells[1:] for cells in rows.cells]
    return rows


@contextmanager
def no_collection() -> Iterator[None]:
    """Pauses the garbage collector, which would scan a million new lists again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
