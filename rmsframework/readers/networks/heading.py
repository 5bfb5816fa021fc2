"""Tells the title and header of a list of links from the links themselves."""

import re
from collections import Counter

from rmsframework.errors import InputError
from rmsframework.readers.cells import NUMBER
from rmsframework.readers.columns import LOG_NAMES, are_two_kinds, simplified
from rmsframework.readers.rows import Rows
from rmsframework.readers.table import LONGEST_TITLE

_ENDS = [
    *("source target", "source destination", "source dest", "src dst", "src dest", "src tgt"),
    *("from to", "fromnode tonode", "fromnodeid tonodeid", "fromid toid", "sourceid targetid"),
    *("node1 node2", "nodea nodeb", "id1 id2", "vertex1 vertex2", "v1 v2", "u v", "head tail"),
    *("agent other", "agent1 agent2", "rater subject", "rater ratee", "sender receiver"),
    *("origin destination", "start end", "user1 user2", "follower followee", "ego alter"),
    "src trg",
]
_PARTS = (("1", "2"), ("from", "to"), ("source", "target"), ("src", "dst"), ("sender", "receiver"))
_LISTS = ("neighbours", "neighbors", "adjacent", "adjacency", "friends", "links", "peers")
_TRAITS = {
    *("label", "name", "title", "username", "screenname", "displayname", "fullname", "alias"),
    *("type", "class", "category", "group", "community", "cluster", "modularityclass", "role"),
    *("degree", "weight", "size", "value", "score", "rank", "age", "gender", "color", "stake"),
    *("lat", "latitude", "lon", "lng", "longitude"),
}
SET_HEADER = (
    "Say which with network.header = true or false (in `rms inspect`, --header or --no-header)."
)


def take_heading(rows: Rows, header: bool | None, notes: list[str]) -> list[str] | None:
    """Removes the title and the header from `rows`, and returns the header if there is one."""
    row = 0 if rows.named else None if header is False else _known_header(rows)
    if row is None and header is None and rows.starts_with_column_numbers():
        row = 0
    titles = _titles(rows) if row is None else row
    if row is None and titles < len(rows.cells) - 1:
        row = titles if (_is_header(rows, titles) if header is None else header) else None
    if titles:
        notes.append(f"Skipped a title of {titles} lines: {' '.join(rows.cells[0])[:60]!r}")
    names = None if row is None else rows.cells[row]
    rows.remove_heading(titles + (row is not None), names or ())
    if names is None:
        return None
    notes.append(f"The header is {', '.join(names)[:80]!r}.")
    return list(rows.header)


def _named_ends(header: list[str]) -> tuple[int, int] | None:
    keys = [simplified(cell) for cell in header]
    for first, second in map(str.split, _ENDS):
        if first in keys and second in keys:
            return keys.index(first), keys.index(second)
    return None


def end_columns(header: list[str]) -> tuple[int, int] | None:
    """Returns the two columns that hold a link's ends, if the header's names tell."""
    if ends := _named_ends(header):
        return ends
    keys = [simplified(cell) for cell in header]
    for one, key in enumerate(keys[:100]):  # Such as node1_pub and node2_pub.
        for first, second in _PARTS:
            if (
                first in key
                and (twin := key.replace(first, second, 1)) in keys
                and key[0].isalpha()
            ):
                return one, keys.index(twin)
    raters, subjects = (
        [simplified(name) for name in LOG_NAMES[end]] for end in ("rater", "subject")
    )
    found = [
        next((keys.index(n) for n in names if n in keys), None) for names in (raters, subjects)
    ]
    return None if found[0] is None or found[1] is None else (found[0], found[1])


def is_id(name: str) -> bool:
    """Whether a column's name says that it numbers things."""
    return bool(re.search(r"(^|[\W_])(?i:id|suid|idx|index|key|no|nr)$|(?<=[a-z])I[dD]$", name))


def names_nodes(header: list[str]) -> bool:
    """Whether the header is that of an agent and what is known of it, such as "node, group"."""
    first, second = map(simplified, [*header, ""][:2])
    is_name = first in ("node", "vertex", "agent", "user", "name", "label")
    return (is_id(header[0]) and second in _TRAITS) or (is_name and second in {"id", *_TRAITS})


def _reads_as_names(cells: list[str]) -> bool:
    """Whether a first row is a header by its own words, such as "Id,Label" or "userId,movieId"."""
    has_twins = len(cells) > 2 and not NUMBER.fullmatch(cells[0]) and end_columns(cells) == (1, 2)
    return is_id(cells[0]) or names_nodes(cells) or are_two_kinds(*cells[:2]) or has_twins


def names_lists(header: list[str]) -> bool:
    """Whether the header is that of adjacency lists, such as "agent, neighbours"."""
    return len(header) == 2 and simplified(header[1]) in _LISTS


def _known_header(rows: Rows) -> int | None:
    for row, cells in enumerate(rows.cells[:LONGEST_TITLE]):
        ends = _named_ends(cells) or ((0, 1) if names_lists(cells) else None)
        if ends is None and row == 0 and len(cells) > 1 and _reads_as_names(cells):
            ends = 0, 1
        if ends is not None and (row < len(rows.cells) - 1 or len(cells[ends[0]]) > 1):
            # Agents may be called "u" and "v", but then they have other links too.
            names = {cells[at] for at in ends}
            others = (other for other in rows.cells[:5000] if other != cells)
            fits = len(cells) <= max(map(len, rows.cells[row + 1 : row + 100]), default=len(cells))
            if names.isdisjoint(cell for other in others for cell in other) and (
                fits or rows.delimiter != " "
            ):
                return row
    return None


def _titles(rows: Rows) -> int:
    """Counts title rows: words above rows of numbers, or lone cells above rows of links."""
    start = rows.cells[: LONGEST_TITLE + 1]
    wordy = next((row for row, cells in enumerate(start) if _is_numeric(cells[:2])), 0)
    if wordy and _is_damaged_link(start[wordy - 1], start[wordy]):
        return 0
    if 0 < wordy <= len(rows.cells) / 2 and all(_is_numeric(c[:2]) for c in rows.cells[wordy:]):
        return wordy - (len(start[wordy - 1]) == len(start[wordy]) > 1)
    lone = next((row for row, cells in enumerate(start) if len(cells) > 1), 0)
    if lone and all(len(cells) > 1 for cells in rows.cells[lone:]):
        return lone if not any(NUMBER.fullmatch(cells[0]) for cells in start[:lone]) else 0
    return 0


def _is_header(rows: Rows, row: int) -> bool:
    first, body = rows.cells[row], rows.cells[row + 1 :]
    if _is_numeric(first[:2]) or len(first) < 2 or _is_damaged_link(first, body[0]):
        return False
    if not first[0] or all(_is_numeric(cells[:2]) for cells in body):
        return True
    seen = Counter(cell for cells in body for cell in cells[:2])
    if any(cell in seen for cell in first[:2]):
        return False
    for at, name in enumerate(first[2:], 2):
        if all(len(cells) > at and NUMBER.fullmatch(cells[at]) for cells in body[:100]):
            return not NUMBER.fullmatch(name)
    if _shape(first[0]) == _shape(body[0][0]) != "a" or len(seen) > 1.5 * len(body):
        return False  # It is spelt like the labels, or lone pairs are common here.
    if any(first[0] in cells or first[1] in cells for cells in body):
        return False
    raise InputError(
        f"{rows.where(row)}: {' '.join(first)[:60]!r} could be a header, or two agents with no "
        f"other link. {SET_HEADER}"
    )


def _is_damaged_link(cells: list[str], link: list[str]) -> bool:
    """Whether a row is a link such as "NaN,2". A header is half numbers only above row numbers."""
    return len(cells) == len(link) and bool(cells[0]) and any(map(NUMBER.fullmatch, cells[:2]))


def _is_numeric(cells: list[str]) -> bool:
    return all(cell.isdigit() or NUMBER.fullmatch(cell) for cell in cells)


def _shape(label: str) -> str:
    """Returns a label's pattern of letters and digits: "a0" for "user17", "0.0" for "10.5"."""
    kinds = ["a" if letter.isalpha() else "0" if letter.isdigit() else letter for letter in label]
    return "".join(kind for at, kind in enumerate(kinds) if kinds[at - 1 : at] != [kind]).replace(
        " a", ""
    )
