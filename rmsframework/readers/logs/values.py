"""What the values in a log stand for: by the key `recode`, or as words that are plainly ratings."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal, InvalidOperation
from pathlib import Path

import numpy as np

from rmsframework.errors import InputError
from rmsframework.numerics.arrays import Mask
from rmsframework.readers.cells import NUMBER
from rmsframework.readers.doubts import doubt
from rmsframework.readers.logs.settings import DROP, recodings
from rmsframework.readers.names import as_labels, folded

RECODE = "with the setting `recode`, as in --recode good=1,bad=0"
_WORDS = (
    {"true": 1, "yes": 1, "false": 0, "no": 0},
    {"positive": 1, "neutral": 0.5, "negative": 0},
    {"good": 1, "neutral": 0.5, "bad": 0},
    {"recommended": 1, "not recommended": 0},
    {"helpful": 1, "somewhat helpful": 0.5, "not helpful": 0},
    {"like": 1, "dislike": 0},
    {"up": 1, "down": 0},
)
_WITH_UNIT = re.compile(
    r"([-+]?[\d.,]+)\s*(%|star|point|(?:/|out of|of)\s*\d+)s?(?: stars)?", re.IGNORECASE
)


def how_to_drop(role: str, value: str = "VALUE") -> str:
    pair = f"{value}={DROP}" if role == "rating" else f"{role}:{value}={DROP}"
    quoted = pair if re.fullmatch(r"\w[\w:.=+-]*", pair) else f"'{pair}'"
    return f"The setting `recode` leaves such rows out: --recode {quoted}."


class Recoding:
    """The key `recode`. It finds a value however it is spelt: 99 as 99.0, or good as GOOD."""

    def __init__(self, recode: object) -> None:
        self._given = recodings(recode)
        self._new = {
            role: {_meaning(role, value): new for value, new in values.items()}
            for role, values in self._given.items()
        }
        self.numbers = [new for new in self._given.get("rating", {}).values() if new is not None]
        """The ratings that it gives."""

    def has(self, role: str, cell: str) -> bool:
        return role in self._new and _meaning(role, cell) in self._new[role]

    def rating(self, cell: str) -> float | None:
        return self._new["rating"].get(_meaning("rating", cell)) if self.numbers else None

    def dropping(self, roles: Collection[str], path: Path) -> list[str]:
        """Returns the columns, of the log's `roles`, that have values to drop."""
        for role in self._new.keys() - set(roles):
            raise InputError(f"{path}: `recode` drops a {role}, but the table has no such column")
        return [role for role, values in self._new.items() if None in values.values()]

    def dropped(self, role: str, cells: Sequence[str], path: Path) -> Mask:
        """Returns which of a column's different cells are to be dropped."""
        meanings = [_meaning(role, cell) for cell in cells]
        for value, new in self._given[role].items():
            if new is None and _meaning(role, value) not in meanings:
                doubt(path, f"`recode` drops the {role} {value!r}, but no row has it.")
        return np.array([self._new[role].get(meaning, 0) is None for meaning in meanings], bool)


def _meaning(role: str, cell: str) -> object:
    cell = cell.strip()
    if role in ("rater", "subject"):
        return as_labels([cell])[0]
    with suppress(InvalidOperation, ValueError):
        if NUMBER.fullmatch(cell):
            return Decimal(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
        if role == "time":
            date = datetime.fromisoformat(cell)
            return date.replace(tzinfo=date.tzinfo or UTC)
    return folded(cell).replace("_", " ")


def is_worded(cell: str) -> bool:
    return known_words([cell]) is not None or without_unit([cell]) != [cell]


def known_words(cells: Sequence[str]) -> list[float] | None:
    """Returns ratings from 0 to 1, if all cells are words of one kind, such as yes and no."""
    words = [cell.lower().replace("_", " ") for cell in cells]
    known = next((known for known in _WORDS if all(word in known for word in words)), None)
    return None if known is None else [known[word] for word in words]


def without_unit(cells: list[str]) -> list[str]:
    """Returns the numbers of cells such as `4 stars`, `4/5` or `80%`, if all have the same unit."""
    if all(re.fullmatch("[★⭐]+☆*", cell.replace("\ufe0f", "")) for cell in cells):
        return [str(cell.count("★") + cell.count("⭐")) for cell in cells]
    found = [match for match in map(_WITH_UNIT.fullmatch, cells) if match]
    if len(found) == len(cells) and len({m[2].lower().replace(" ", "") for m in found}) == 1:
        return [match[1] for match in found]
    return cells
