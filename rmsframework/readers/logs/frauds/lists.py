"""Tells a list of frauds from a table of verdicts, and its names from its title and header."""

import bisect
import re
from collections.abc import Callable
from itertools import takewhile

from rmsframework.errors import InputError
from rmsframework.readers.cells import NUMBER
from rmsframework.readers.columns import simplified
from rmsframework.readers.doubts import doubt
from rmsframework.readers.logs.frauds.words import (
    BENIGN,
    HEADS,
    NAMES,
    WORDS,
    as_word,
    clears,
    is_verdict,
)
from rmsframework.readers.rows import SPACES, Rows
from rmsframework.readers.table import LONGEST_TITLE

_UNNAMED = ("0", "x", "V1")
"""What pandas and R call a column that has no name."""
_REMARKS = re.compile(r"note|comment|remark|reason|why|description|detail|source|link|url")
Known = Callable[[str], bool]
"""A function that says whether the log has an agent."""


def take_list(rows: Rows, is_known: Known | None) -> int | None:
    """Returns the column of names, if the rows are a list. It then removes any title and header."""
    at = int(_is_numbered_list(rows))
    if not at and not _is_list(rows, is_known):
        return None
    _take_list_heading(rows, at, is_known)
    return at


def has_index(rows: Rows) -> bool:
    """Whether the first column is one of row numbers, as pandas and R save them."""
    head, *body = rows.cells
    is_nameless = simplified(head[0]) in ("", "unnamed0", "index") and len(head) > 1
    return is_nameless and bool(body) and all(cells[0].isdigit() for cells in body)


def _is_numbered_list(rows: Rows) -> bool:
    """Whether the rows are a list beside its index. An index may also be the agents themselves."""
    head, *body = rows.cells
    is_counted = bool(body) and any(
        all(cells[0] == str(row) for row, cells in enumerate(body, first)) for first in (0, 1)
    )
    if len(head) == 1 and is_counted and set(map(len, body)) == {2} and rows.delimiter:
        head = ["", *head]  # R leaves the corner out.
    elif not has_index(rows) or set(map(len, rows.cells)) != {2}:
        return False
    names, heading = [cells[1] for cells in body], simplified(head[1])
    if heading not in NAMES - {"target"}:
        is_nameless = head[1] in _UNNAMED
        if len(set(names)) < len(names) or all(as_word(name) in WORDS for name in names):
            return False
        if not is_nameless and heading not in HEADS:
            return False
        if any(map(NUMBER.fullmatch, names)) and not (is_counted and "".join(names).isdigit()):
            return False
    rows.cells[0] = head
    return True


def _is_list(rows: Rows, is_known: Known | None) -> bool:
    """Whether each row names a fraud. Any column beside the names may only hold a few remarks."""
    several = [cells for cells in rows.cells if len(cells) > 1]
    has_verdict = any(as_word(cell) in WORDS for cells in several for cell in cells)
    if rows.delimiter == SPACES:
        is_spaced = any(is_known(" ".join(c)) for c in several) if is_known else not has_verdict
        if is_spaced or 2 * len(several) <= len(rows.cells):
            rows.cells = [_regrouped(cells, is_known, is_spaced) for cells in rows.cells]
    if 2 * sum(len(cells) > 1 for cells in rows.cells) > len(rows.cells):
        return False
    top = list(takewhile(lambda c: not (is_known and is_known(c[0])), rows.cells[:LONGEST_TITLE]))
    header = next((row for row, cells in enumerate(top) if simplified(cells[0]) in NAMES), 0)
    is_noted, remarks = False, list[int]()
    for row, cells in enumerate(rows.cells):
        if row < header or not (others := [cell for cell in cells[1:] if cell]):
            continue
        if simplified(cells[0]) in NAMES or (rows.named and not row):
            if not (is_noted := all(_REMARKS.search(cell.lower()) for cell in others)):
                return False
        elif row < len(top) and _is_title(cells):
            continue
        elif cells[0] and not is_verdict(others[0]) and (is_noted or " " in others[0]):
            remarks.append(row)
        else:
            return False
    if remarks:
        doubt(
            rows.where(remarks[0]),
            "only some names have something beside them, but every agent in this list counts as a "
            "fraud. If only those are frauds, leave the others out.",
        )
    return True


def _regrouped(words: list[str], is_known: Known | None, is_spaced: bool) -> list[str]:
    """Returns a line as one name, unless it is a name and something more.

    The list `is_spaced` if its names have spaces in them.
    """
    line = " ".join(words)
    if is_known and is_known(line):
        return [line]
    for cells in (re.split(r" ?[,;|] ?", line.rstrip(",;|")), [line] if is_spaced else words):
        is_header = len(cells) == 2 and simplified(cells[0]) in NAMES and is_verdict(cells[1])
        if is_header or (is_known(cells[0]) if is_known else as_word(cells[-1]) in WORDS):
            return cells
    return [line]


def _is_title(cells: list[str]) -> bool:
    """Whether a row of several cells above a list reads like "Known frauds, March"."""
    is_wordy = " " in cells[0] or simplified(cells[0]) in HEADS or cells[0].endswith(":")
    return is_wordy and not is_verdict(cells[1])


def _take_list_heading(rows: Rows, at: int, is_known: Known | None) -> None:
    """Removes a list's title and header. Any other name that the log lacks is still a name."""
    if is_known:
        _restore(rows, is_known)
    names = [" ".join(cells[at:]) for cells in rows.cells]
    first = 1 if rows.named or at else _heading_rows(names, rows, is_known)
    headings = {first - 1: " ".join(names[:first])} if first else {}
    for row, name in enumerate(names[first:], first):  # A second list may follow the first.
        if is_known and simplified(name) in BENIGN and not is_known(name):
            headings[row] = name
    for row, heading in headings.items():
        if clears(heading):
            raise InputError(
                f"{rows.where(row)}: a list must name the frauds, and this one is headed "
                f"{heading[:60]!r}. List the frauds, or give each agent a verdict: fraud or benign."
            )
    for hint in filter(clears, (rows.path.stem, rows.comments.get(1, ""))):
        doubt(rows.path, f"every agent in this list counts as a fraud, in spite of {hint[:60]!r}.")
    rows.remove_heading(first, rows.cells[first - 1] if first else ())


def _heading_rows(names: list[str], rows: Rows, is_known: Known | None) -> int:
    known = [row for row, name in enumerate(rows.column(0)) if is_known and is_known(name)]
    top = names[: min(known[0] if known else 1, LONGEST_TITLE)]
    heads = [simplified(name) in HEADS or (bool(known) and name in _UNNAMED) for name in top]
    if any(heads):
        return [*heads, False].index(False, heads.index(True))
    below = [rows.cells[row][0] for row in known] or names[1:]
    are_codes = bool(below) and all(re.fullmatch(r"\d+|0x\w+", name) for name in below)
    has_spaces = not known or any(" " in name for name in below)
    for row, name in enumerate(top):
        words = list(map(simplified, re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", name)))
        is_title = (" " in name and not has_spaces) or len(rows.cells[row]) > 1
        is_header = not row and (words[-1] in HEADS or clears(name))
        if not (is_title or is_header or (are_codes and not re.match(r"\d", name))):
            return row
    return len(top)


def _restore(rows: Rows, is_known: Known) -> None:
    """Puts back what was taken for a comment, and is the name of an agent, such as "#1 Fan"."""
    for line, text in rows.comments.items():
        if is_known(text):
            at = bisect.bisect(rows.lines, line)
            rows.lines[at:at], rows.cells[at:at] = [line], [[text]]
            rows.dropped["comments"] -= 1
