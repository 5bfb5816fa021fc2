"""The names of agents in tables: undoing what saving did to them, and doubting the rest."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal

ERROR_CELL = (
    r"#(?:N/[ADB]|NV|Н/Д|GETTING_DATA|[¡¿]?(?:REF|VALUE|NAME|NUM|NULL|SPILL|CALC|ERROR|FIELD|BUSY"  # noqa: RUF001
    r"|BLOCKED|CONNECT|UNKNOWN|PYTHON|BEZUG|WERT|ZAHL|VALEUR|NOM|NOMBRE|NOME|VALORE?|RIF|VERW|NAAM"
    r"|WAARDE|ССЫЛКА|ЗНАЧ|ИМЯ|\w+/0)[!?])|Err:\d{3}"
)
"""What a spreadsheet saves in place of a formula that failed."""
_NO_NAME = re.compile(
    rf"{ERROR_CELL}|#{{3,}}|NA|na|NaN|nan|NAN|NaT|\\N|nil|-?inf|0x0{{40}}|[-\u2013\u2014?.]+"
    r"|(?i:[(<\[]?(n/a|n\.a\.|null|none|undefined|unknown|missing|anonymous|deleted)[)>\]]?"
    r"|[(<\[](na|nil|blank|empty|removed|not set)[)>\]])"
)
_POINT_ZERO = re.compile(r"-?\d+[.,]0+", re.ASCII)
_EXPONENT = re.compile(r"-?(\d[.,]\d+(?=[eE]\+?\d)|\d(?=[eE]\+))[eE]\+?\d\d?", re.ASCII)
_EXACT = 2**53
"""From here on, a float cannot hold every whole number."""
_SHOWN_DIGITS = 6
"""Spreadsheets and `%g` keep so many digits of a number that they write with an exponent."""


def composed(cells: list[str]) -> list[str]:
    """Joins letters with their accents, which macOS may save apart."""
    if "".join(cells).isascii():
        return cells
    return [unicodedata.normalize("NFC", cell) for cell in cells]


def as_labels(cells: list[str]) -> list[str]:
    """Spells a column's floats, such as 7.0 and 1e+05, as the whole numbers that they were.

    One that may have lost digits stays as it is, for `no_name` to find.
    """
    text = "".join(cells)
    if not any(mark in text for mark in ".,+"):
        return composed(cells)
    others = {cell for cell in cells if cell and not cell.removeprefix("-").isdigit()}
    digits = {m[0]: len(m[1]) - (len(m[1]) > 1) for m in map(_EXPONENT.fullmatch, others) if m}
    floats = {cell for cell in others if _POINT_ZERO.fullmatch(cell) and cell[-4:] != ",000"}
    if not all(map(_NO_NAME.fullmatch, others - floats - digits.keys())):
        floats = set()  # Among names such as 1.5 or v2, 1.0 is a name too.
    is_cut, whole = max(digits.values(), default=0) <= _SHOWN_DIGITS, {}
    for cell in (*floats, *digits):
        value, kept = Decimal(cell.replace(",", ".")), digits.get(cell, 99)
        # R writes 1e+05 for exactly 100000, but only where that is the shorter spelling.
        is_shortest = kept < 5 and "e" in cell and abs(value) < 10**11
        is_rounded = is_cut and kept <= value.adjusted() and not is_shortest
        if abs(value) < _EXACT and value == int(value) and not is_rounded:
            whole[cell] = str(int(value))
    return composed([whole.get(cell, cell) for cell in cells])


def is_error(cell: str) -> bool:
    return re.fullmatch(ERROR_CELL, cell) is not None


def no_name(labels: Collection[str]) -> tuple[str, str] | None:
    """Returns the first label that probably stands for several agents or for none, and why."""
    rounded = "looks like an id that was rounded as a number, which merges agents. Save ids as text"
    for label in labels:
        if label.isdigit():
            continue
        if _NO_NAME.fullmatch(label):
            return label, "usually marks a missing value or an error"
        if _EXPONENT.fullmatch(label) or (len(label) > 17 and _POINT_ZERO.fullmatch(label)):
            return label, rounded
    # A spreadsheet keeps 15 digits, and fills the rest with zeros.
    long = [label for label in labels if len(label) > 16 and label.isdigit()]
    if len(set(long)) > 1 and not any(label[15:].strip("0") for label in long):
        return long[0], rounded
    return None


def odd_label(labels: Sequence[str]) -> str:
    """Returns a warning about a label that does not fit the others, or "". No label is changed."""
    words = [label for label in labels if not (label.isascii() and label.isdigit())]
    if 0 < len(words) <= min(3, len(labels) / 5):
        return f"{words[0]!r} counts as an agent, though nearly all others are numbers."
    seen: dict[str, str] = {}
    for label in words:
        if (alike := seen.setdefault(folded(label), label)) != label:
            return f"{alike!r} and {label!r} count as two agents, since they are spelt differently."
    return ""


def folded(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".")


def is_lost_row(cells: Iterable[str]) -> bool:
    """Whether what would pass for a title or a header is a row whose values went missing."""
    filled = [cell for cell in cells if re.search(r"\w", cell)]
    return any(map(is_error, filled)) or (bool(filled) and all(map(_NO_NAME.fullmatch, filled)))
