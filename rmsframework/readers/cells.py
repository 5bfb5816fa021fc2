"""The text of table cells: reading numbers and dates, and guarding against formulas."""

import re
import warnings
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

import numpy as np
from dateutil import parser

from rmsframework.errors import InputError
from rmsframework.numerics.arrays import Floats

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
Where = Callable[[int], str]
"""A function that returns the file and line of a row, for a message."""
NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_PLAIN = re.compile(r"-?\d{1,300}(\.\d+)?", re.ASCII)
_TIDY = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-"}
    | {chr(ord(sign) + 0xFEE0): sign for sign in "+-.0123456789"}  # Their full-width forms.
    | dict.fromkeys(" \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}'\u2019", "_")
)
_DAY_AND_MONTH = re.compile(
    r"(?:[A-Za-z]+,? )?(\d{1,2})([/.-]| (?=\d\d?, )) ?(\d{1,2})(?:\2|,) ?\d{2,4}"
)
_COMPACT = re.compile(
    r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(T?([01]\d|2[0-3])([0-5]\d){1,2}Z?)?"
)
_UNSET = (datetime(4, 1, 1), datetime(8, 3, 2))
"""Two defaults for parsing. A date that comes out differently with each is incomplete."""


def guard(text: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def unguard(text: str) -> str:
    return text[1:] if text[:1] == "'" and text.lstrip("'").startswith(_FORMULA_STARTS) else text


def _spelling(point: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{thousands}_]\d{{3}})+)"
    return re.compile(rf"[-+]?({whole}([{point}]\d*)?|[{point}]\d+)([eE][-+]?\d+)?", re.ASCII)


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


def parse_numbers(
    cells: Sequence[str], where: Where, delimiter: str, decimal: str | None
) -> Floats:
    """Returns a column's numbers. One decimal mark must fit the whole column.

    Where both marks fit, as in 1,234, the delimiter decides if it can: a semicolon goes with
    decimal commas, and a comma with points.
    """
    if all(map(_PLAIN.fullmatch, cells)) and (decimal == "." or (not decimal and delimiter != ";")):
        return np.array(cells, np.float64)
    tidy = {cell: cell.translate(_TIDY) for cell in cells}
    misfits = {
        mark: [cell for cell, text in tidy.items() if not spelling.fullmatch(text)]
        for mark, spelling in _SPELLINGS.items()
        if decimal in (None, mark)
    }
    marks = [mark for mark, wrong in misfits.items() if not wrong]
    if not marks:
        wrong = min(misfits.values(), key=len)[0]
        raise InputError(f"{where(cells.index(wrong))}: {wrong!r} is not a number like the others")
    doubtful = next((cell for cell in tidy if "," in cell or "." in cell), None)
    if len(marks) > 1 and doubtful is not None:
        if delimiter == ";" and "," in doubtful:
            marks = [","]
        elif delimiter == ";" or ("," in doubtful and delimiter != ","):
            raise InputError(
                f"{where(cells.index(doubtful))}: {doubtful!r} could have three decimals, or be in "
                'the thousands. Name the decimal mark with the setting `decimal`: "." or ",".'
            )
    plain = str.maketrans({".": None, ",": None, "_": None} | {marks[0]: "."})
    values = {cell: float(text.translate(plain)) for cell, text in tidy.items()}
    numbers = np.fromiter(map(values.__getitem__, cells), np.float64, len(cells))
    if not np.isfinite(numbers).all():
        row = int(np.argmin(np.isfinite(numbers)))
        raise InputError(f"{where(row)}: {cells[row]!r} is too large a number")
    return numbers


def are_dates(cells: Sequence[str]) -> bool:
    """Whether a column holds dates and not plain numbers. 20240131 counts as a date."""
    if all(_COMPACT.fullmatch(cell) for cell in cells):
        return True
    return bool(
        re.search(r"[A-DF-Za-df-z:/]|\d-\d|\d, \d{4}|\d\. ?\d\d?\. ?(\d\d|\d{4})\b", cells[0])
    )


def parse_dates(cells: Sequence[str], where: Where, order: str | None, advice: str = "") -> Floats:
    """Returns a column's dates as seconds since 1970. A date with no time zone is in UTC.

    `advice` ends the message about a cell that is no date.
    """
    distinct = list(dict.fromkeys(cells))
    day_first = _is_day_first(distinct, cells, where) if order is None else order == "day-first"
    seconds = {}
    for cell in distinct:
        try:
            date = _parse_date(cell, day_first)
            seconds[cell] = date.replace(tzinfo=date.tzinfo or UTC).timestamp()
        except (ValueError, OverflowError, parser.UnknownTimezoneWarning) as error:
            raise InputError(
                f"{where(cells.index(cell))}: {cell!r} is not a whole date in a known spelling and "
                f"zone, such as 2024-01-31 or 2024-01-31T14:30:00+01:00{advice}"
            ) from error
    return np.fromiter(map(seconds.__getitem__, cells), np.float64, len(cells))


def _parse_date(cell: str, day_first: bool) -> datetime:
    if cell.isdigit() and len(cell) > 8:
        cell = f"{cell[:8]}T{cell[8:]}"
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        numeric = _DAY_AND_MONTH.match(cell)
    # dateutil reads "UTC+2" as POSIX does, as two hours behind UTC. People mean two hours ahead.
    text = re.sub(r"(?:UTC|GMT)(?=[-+]\d)", "", cell)
    with warnings.catch_warnings(action="error", category=parser.UnknownTimezoneWarning):
        one, other = (
            parser.parse(text, default=unset, dayfirst=day_first and bool(numeric))
            for unset in _UNSET
        )
    if one != other or (numeric and one.day != int(numeric[1 if day_first else 3])):
        raise ValueError(cell)
    return one


def _is_day_first(distinct: Sequence[str], cells: Sequence[str], where: Where) -> bool:
    found = [match for match in map(_DAY_AND_MONTH.match, distinct) if match]
    if any(int(match[1]) > 12 for match in found) or all(match[2] == "." for match in found):
        return True
    doubtful = next((match for match in found if int(match[1]) != int(match[3])), None)
    if doubtful is None or any(int(match[3]) > 12 for match in found):
        return False
    raise InputError(
        f"{where(cells.index(doubtful.string))}: {doubtful.string!r} could start with the day or "
        'the month. Say which with the setting `date_order`: "day-first" or "month-first".'
    )
