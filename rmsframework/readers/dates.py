"""A column of dates in the usual spellings, as seconds from 1970. With no zone, it is UTC."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
from dateutil import parser

from rmsframework.errors import InputError
from rmsframework.numerics.arrays import Floats
from rmsframework.readers.numbers import Where

_DAY_AND_MONTH = re.compile(r"(?:[A-Za-z]+,? )?(\d{1,2})([/.-]) ?(\d{1,2})\2 ?\d{2,4}")
_COMPACT = re.compile(
    r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(T?([01]\d|2[0-3])([0-5]\d){1,2}Z?)?"
)
_UNSET = (datetime(4, 1, 1), datetime(8, 3, 2))
"""A date that comes out differently over these two lacks its year, month or day."""


def are_dates(cells: Sequence[str]) -> bool:
    """As against plain numbers. 20240131 is a date."""
    if all(_COMPACT.fullmatch(cell) for cell in cells):
        return True
    return bool(re.search(r"[A-DF-Za-df-z:/]|\d-\d|\d\. ?\d\d?\. ?(\d\d|\d{4})\b", cells[0]))


def parse_dates(cells: Sequence[str], where: Where, order: str | None) -> Floats:
    distinct = list(dict.fromkeys(cells))
    day_first = _is_day_first(distinct, cells, where) if order is None else order == "day-first"
    seconds = {}
    for cell in distinct:
        try:
            moment = _moment(cell, day_first)
            seconds[cell] = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        except (ValueError, OverflowError, parser.UnknownTimezoneWarning) as error:
            raise InputError(
                f"{where(cells.index(cell))}: {cell!r} is not a whole date in a known spelling and "
                "zone, such as 2024-01-31 or 2024-01-31T14:30:00+01:00"
            ) from error
    return np.fromiter(map(seconds.__getitem__, cells), np.float64, len(cells))


def _moment(cell: str, day_first: bool) -> datetime:
    if cell.isdigit() and len(cell) > 8:
        cell = f"{cell[:8]}T{cell[8:]}"
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        numeric = _DAY_AND_MONTH.match(cell)
    # dateutil takes "UTC+2" for POSIX's, which is two hours behind. People mean ahead.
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
