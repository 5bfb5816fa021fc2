"""Users' text in cells: safe from being taken for a formula, and the same however it was saved."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_WHOLE_FLOAT = re.compile(r"-?\d{1,18}\.0+|-?\d\.\d+e\+[01]\d")


def guard(text: str) -> str:
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def unguard(text: str) -> str:
    return text[1:] if text[:1] == "'" and text.lstrip("'").startswith(_FORMULA_STARTS) else text


def as_labels(cells: list[str]) -> list[str]:
    """Undo what saving does to labels: 7 written as 7.0 all down a column, or accents set apart."""
    text = "".join(cells)
    if "." in text and all(map(_WHOLE_FLOAT.fullmatch, filter(None, cells))):
        values = {cell: Decimal(cell) for cell in set(cells) - {""}}
        if all(value == int(value) for value in values.values()):
            return [cell and str(int(values[cell])) for cell in cells]
    if text.isascii():
        return cells
    return [unicodedata.normalize("NFC", cell) for cell in cells]


def odd_labels(labels: Sequence[str]) -> str:
    """Labels are taken as they are. This says where that is likely not what was meant."""
    words = [label for label in labels if not (label.isascii() and label.isdigit())]
    if 0 < len(words) <= min(3, len(labels) / 5):
        return f"{words[0]!r} counts as an agent, though nearly all others are numbers."
    seen: dict[str, str] = {}
    for label in words:
        alike = seen.setdefault(unicodedata.normalize("NFKC", label).casefold().rstrip("."), label)
        if alike != label:
            return f"{alike!r} and {label!r} count as two agents, since they are spelt differently."
    return ""
