"""Finds a rating log's columns: by the setting `columns`, by their names, or by their order."""

import re
from collections.abc import Callable, Sequence

import attrs

from rmsframework.errors import InputError
from rmsframework.readers.cells import NUMBER
from rmsframework.readers.columns import LOG_NAMES, are_two_kinds, listed, numbered, simplified
from rmsframework.readers.doubts import doubt
from rmsframework.readers.logs.values import RECODE, Recoding, is_worded
from rmsframework.readers.rows import SMALL, SPACES, Rows
from rmsframework.readers.table import LONGEST_TITLE, check_width, positions_in, take_header

_ASK = (
    "Name them in that order with --columns or the setting `columns`, by names or by numbers from "
    "1. Give three if there is no time."
)
CLOCK = "time of day"
"""The role of a column that completes the dates of the column `time`."""


@attrs.frozen
class Layout:
    """The position of the rater, subject, rating and perhaps time, and the header above them."""

    positions: dict[str, int]
    header: Sequence[str]

    def name_of(self, role: str) -> str:
        at = self.positions[role]
        return self.header[at] if at < len(self.header) else ""

    @property
    def says_two_sided(self) -> bool:
        return are_two_kinds(self.name_of("rater"), self.name_of("subject"))


def take_layout(rows: Rows, columns: Sequence[str] | None, recoding: Recoding) -> Layout:
    """Returns the layout, and removes any title and header from `rows`."""
    if not rows.cells:
        raise InputError(f"{rows.path}: there is no rating in this file")
    if columns is None:
        return _by_usual_names(rows) or _in_order(rows, None, recoding)
    given = listed(columns)
    if (positions := numbered(given, rows)) is not None:
        return _in_order(rows, positions, recoding)
    if (found := take_header(rows, dict.fromkeys(given, ()))) is None:
        raise InputError(
            f"{rows.where(0)}: found no header with the columns {', '.join(given)}. The table "
            f"starts with {', '.join(rows.cells[0])[:200]!r}. `columns` also takes numbers from 1."
        )
    return Layout(dict(zip(LOG_NAMES, map(found.__getitem__, given), strict=False)), rows.header)


def _by_usual_names(rows: Rows) -> Layout | None:
    found = take_header(rows, LOG_NAMES) or take_header(rows, LOG_NAMES, optional=["time"])
    if found is None:
        return None
    others = [name for name in found if name and name not in LOG_NAMES]
    if "time" not in found and others:
        raise InputError(
            f"{rows.path}: cannot tell whether the time is in {' or '.join(others)[:200]}. "
            f"The columns are {', '.join(LOG_NAMES)}. {_ASK}"
        )
    positions = {role: found[role] for role in LOG_NAMES if role in found}
    clock = next(filter(None, rows.column(found["time"])), "") if "time" in found else ""
    if re.fullmatch(r"\d\d?:\d\d(:[\d.]+)? ?([AP]M|Z|UTC|[-+][\d:]+)?", clock, re.IGNORECASE):
        rest = ["" if at == found["time"] else name for at, name in enumerate(rows.header)]
        if date := positions_in(rest, {"date": [*LOG_NAMES["time"], "day"]}, rows.where(0)):
            positions |= {"time": date["date"], CLOCK: found["time"]}
    return Layout(positions, rows.header)


def _in_order(rows: Rows, chosen: Sequence[int] | None, recoding: Recoding) -> Layout:
    """With no columns `chosen`, they come in the usual order, and there must be no header."""
    if not rows.named and rows.starts_with_column_numbers():
        index = int(not rows.cells[0][0])
        rows.remove_heading(1, rows.cells[0])
        chosen = chosen or (range(1, min(len(rows.header), 5)) if index else None)
        return Layout(_in_order(attrs.evolve(rows), chosen, recoding).positions, rows.header)
    start = rows.cells[:LONGEST_TITLE]
    positions = chosen or range(3 if max(map(len, start)) == 3 else 4)
    if chosen is None:
        _check_not_wide(rows)
    first = _first_rating(start, positions, recoding, takes_words=bool(chosen or positions[3:]))
    above = start[first - 1] if first else []
    # R numbers the rows in a first column, and gives that one no name.
    unnamed = len(start[first or 0]) - len(above)
    from_r = unnamed == 1 and [cells[0] for cells in start[first:][:2]] == ["1", "2"]
    is_header = rows.named or not unnamed or from_r
    if first is None and chosen:
        words = list(dict.fromkeys(filter(None, rows.column(positions[2])[1:])))[:5]
        raise InputError(
            f"{rows.path}: column {positions[2] + 1} holds no number, but {words}. If those are "
            f"the ratings, give each a number {RECODE}. If not, change `columns`."
        )
    if first is None or (is_header and chosen is None):
        raise InputError(
            f"{rows.where(max((first or 0) - 1, 0))}: cannot tell which columns are "
            f"{', '.join(LOG_NAMES)}, in {', '.join(above or start[0])[:200]!r}. {_ASK}"
        )
    # A damaged rating must not pass for a title.
    titles = min(first, _first_with(NUMBER.fullmatch, start, *positions[2:], default=first))
    header = start[0] if rows.named else start[titles - 1] if titles and is_header else []
    rows.remove_heading(1 if rows.named else titles, header)
    if rows.delimiter == SPACES and positions[3:] and ":" in "".join(start[titles][4:5]):
        check_width(rows, positions[3] + 1, positions[3])
    elif chosen is None and len(positions) == 3:
        check_width(rows, 3)
    if chosen is None and (width := len(rows.cells[0])) > 4:
        doubt(
            rows.path,
            f"it has {width} columns and no header, and the first four were taken for "
            f"{', '.join(LOG_NAMES)}. Confirm or change that with the setting `columns`.",
        )
    return Layout(dict(zip(LOG_NAMES, positions, strict=False)), rows.header)


def _first_with(
    fits: Callable[[str], object], start: list[list[str]], *columns: int, default: int = -1
) -> int:
    """Returns the first row with a cell that `fits` in one of the columns."""
    for row, cells in enumerate(start):
        if any(fits(cells[at]) for at in columns if at < len(cells)):
            return row
    return default


def _first_rating(
    start: list[list[str]], positions: Sequence[int], recoding: Recoding, *, takes_words: bool
) -> int | None:
    """Returns the first row that is no title or header, or None if no row has a rating."""

    def is_dated(row: int) -> bool:
        time = "".join(start[row][at] for at in positions[3:] if at < len(start[row]))
        return len(re.findall(r"\d", time)) > 3

    def is_recoded(cell: str) -> bool:
        return bool(cell) and recoding.has("rating", cell)

    def is_word(cell: str) -> bool:
        return is_recoded(cell) or (takes_words and is_worded(cell))

    number = _first_with(NUMBER.fullmatch, start, positions[2])
    word = _first_with(is_word if number < 0 else is_recoded, start, positions[2])
    if (first := min({number, word} - {-1}, default=None)) is None:
        return None
    if first == word and first + 1 < len(start) and is_dated(first + 1) and not is_dated(first):
        return first + 1  # A header such as `helpful` is a rating too.
    while first and is_dated(first - 1) and len(start[first - 1]) == len(start[first]):
        first -= 1
    return first


def _check_not_wide(rows: Rows) -> None:
    """Refuses a table of a row for each rater, in which each further column has only ratings."""
    head, *body = rows.cells[:LONGEST_TITLE]
    raters = {"", "name", "id", *map(simplified, LOG_NAMES["rater"])} - {"i"}
    if len(head) < 3 or not body or len({cells[0] for cells in body}) < len(body):
        return
    is_header = simplified(head[0]) in raters or not any(map(NUMBER.fullmatch, head))
    is_small = all(SMALL.fullmatch(c) or c in ("NA", "NaN") for cells in body for c in cells[1:])
    spare = len(head) - max(map(len, body))  # With spaces between cells, a title has many.
    if is_header and is_small and (not spare or (spare > 0 and rows.delimiter != SPACES)):
        raise InputError(
            f"{rows.where(0)}: cannot tell which columns are {', '.join(LOG_NAMES)}, in "
            f"{', '.join(head)[:200]!r}. {_ASK} If there is a column for each subject, reshape "
            "the table to a row for each rating, as `melt` does in pandas."
        )
