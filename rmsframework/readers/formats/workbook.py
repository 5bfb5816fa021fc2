"""The cells of one sheet of an xlsx workbook, as text."""

import bisect
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from rmsframework.errors import InputError, suggestion
from rmsframework.readers.limits import MOST_CELLS, most_unpacked, too_large

_Numbered = tuple[int, list[str]]


def sheet_rows(content: bytes, path: Path, sheet: str | None) -> Iterator[_Numbered]:
    """Returns the row number and the cells of each row that is neither empty nor a comment."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > most_unpacked(len(content)):
                raise too_large(path, most_unpacked(len(content)))
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns about styles.
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            rows = dict(_rows(chosen := _chosen(book.worksheets, path, sheet), path))
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # A sheet that is opened only for reading does not list its merged cells.
            _fill_merged(rows, archive.read(chosen._worksheet_path))
        return iter(rows.items())
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise.
        raise InputError(f"{path}: this is no xlsx workbook that can be read: {error}") from error


def _chosen(sheets: list[Any], path: Path, wanted: str | None) -> Any:
    filled = {sheet.title: sheet for sheet in sheets if next(_rows(sheet, path), None)}
    if wanted is not None and wanted not in filled:
        raise InputError(
            f"{path}: the sheet {wanted!r} is missing or empty. {suggestion(wanted, filled)}"
        )
    if wanted is None and len(filled) != 1:
        raise InputError(
            f"{path}: {len(filled)} sheets hold something ({', '.join(filled)}). "
            "Name one with the setting `sheet`."
        )
    return filled[wanted or next(iter(filled))]


def _rows(sheet: Any, path: Path) -> Iterator[_Numbered]:
    sheet.reset_dimensions()  # Some programs declare a wrong size, which would cut the table.
    size = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if (size := size + len(values) + 50) > MOST_CELLS:
            raise InputError(f"{path}: the sheet spans more than {MOST_CELLS:,} cells")
        cells = list(map(_text, values))
        if any(cells) and not cells[0].startswith("# "):
            yield number, cells


def _fill_merged(rows: dict[int, list[str]], xml: bytes) -> None:
    """Gives the value of a cell that spans several rows to each of them."""
    numbers = list(rows)
    for span in re.finditer(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
        left, top, _, bottom = (end or 0 for end in range_boundaries(span[1].decode()))
        if value := "".join(rows.get(top, [])[left - 1 : left]):
            for number in numbers[bisect.bisect(numbers, top) : bisect.bisect(numbers, bottom)]:
                rows[number] += [""] * (left - len(rows[number]))
                rows[number][left - 1] = value


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else str(value)
