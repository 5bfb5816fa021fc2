"""A column of numbers, with decimal points or commas and any thousands separator."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np

from rmsframework.errors import InputError
from rmsframework.numerics.arrays import Floats

Where = Callable[[int], str]
NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_PLAIN = re.compile(r"-?\d{1,300}(\.\d+)?", re.ASCII)
_TIDY = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-"}
    | dict.fromkeys(" \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}'\u2019", "_")
)


def _spelling(point: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{thousands}_]\d{{3}})+)"
    return re.compile(rf"[-+]?({whole}([{point}]\d*)?|[{point}]\d+)([eE][-+]?\d+)?", re.ASCII)


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


def parse_numbers(
    cells: Sequence[str], where: Where, delimiter: str, decimal: str | None
) -> Floats:
    """One decimal mark must fit the whole column. Where both do, as in 1,234, the delimiter
    decides if it can: a semicolon goes with decimal commas, and a comma with points.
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
