"""Users' text in cells: safe from being taken for a formula, and the same however it was saved."""

import re
import unicodedata
from decimal import Decimal

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_WHOLE_FLOAT = re.compile(r"-?\d{1,18}\.0+|-?\d\.\d+e\+[01]\d")


def guard(text: str) -> str:
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def unguard(text: str) -> str:
    return text[1:] if text[:1] == "'" and text.lstrip("'").startswith(_FORMULA_STARTS) else text


def as_labels(cells: list[str]) -> list[str]:
    """Undo what saving does to labels: 7 written as 7.0 all down a column, or accents set apart."""
    distinct = set(cells) - {""}
    if any("." in cell for cell in distinct) and all(map(_WHOLE_FLOAT.fullmatch, distinct)):
        values = {cell: Decimal(cell) for cell in distinct}
        if all(value == int(value) for value in values.values()):
            return [cell and str(int(values[cell])) for cell in cells]
    if all(map(str.isascii, distinct)):
        return cells
    return [unicodedata.normalize("NFC", cell) for cell in cells]
