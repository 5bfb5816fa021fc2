"""Chooses the two columns of an edge list that no name gives away, or refuses to."""

import re

from rmsframework.errors import InputError
from rmsframework.readers.cells import NUMBER
from rmsframework.readers.columns import simplified
from rmsframework.readers.doubts import doubt
from rmsframework.readers.networks.heading import is_id, names_nodes
from rmsframework.readers.rows import SPACES, Rows

_TAGS = {"v", "e", "n", "node", "vertex", "edge", "link", "arc"}
_RELATIVES = re.compile(r"parent|child|friend|follow|neighbo|peer|manager|refer", re.IGNORECASE)
_SET_COLUMNS = "To read two columns as links, name them with the setting `columns`."
_QUOTE = "Put labels with spaces or commas in quotation marks, or write the file with tabs."
_OPENED = re.compile(r"[(\[{][^)\]}]*$")


def unnamed_ends(rows: Rows, header: list[str]) -> tuple[int, int]:
    """Returns the first two columns, unless the first only numbers the rows."""
    if not header[0]:
        return 1, 2
    if len(set(rows.column(0))) < len(rows.cells) or _is_a_relative(header):
        return 0, 1
    if not is_id(header[0]) and not names_nodes(header):
        return 0, 1
    is_plain = simplified(header[0]) in ("id", "idx", "index", "key", "no", "nr")
    is_linked = _share_agents(rows, 0, 1) and not names_nodes(header)
    has_ends = len(header) > 2 and not (names_nodes(header) and names_nodes(header[::2]))
    if has_ends and (is_plain or not is_linked) and _share_agents(rows, 1, 2):
        return 1, 2
    if is_linked and not (is_plain and len(header) > 2):
        if is_plain and not is_id(header[1]) and all(map(str.isdigit, rows.column(1))):
            doubt(
                rows.path,
                f"{header[1]!r} was taken for an agent, but may be a number in a table of nodes. "
                "Confirm the two columns with the setting `columns`.",
            )
        return 0, 1
    if len(header) == 2 and is_id(header[0]) and is_id(header[1]):
        return 0, 1
    raise InputError(
        f"{rows.path}: each row has an id of its own in the column {header[0]!r}, so this looks "
        f"like a table of nodes, and not of links. {_SET_COLUMNS}"
    )


def _share_agents(rows: Rows, one: int, other: int) -> bool:
    """Whether two columns have an agent in common. A cell that repeats its own row is no sign."""
    pairs = [(a, b) for a, b in zip(rows.column(one), rows.column(other), strict=True) if a != b]
    return bool({a for a, _ in pairs} & {b for _, b in pairs} - {""})


def _is_a_relative(header: list[str]) -> bool:
    """Whether the second column names one agent of the first's kind, as in a tree."""
    return bool(_RELATIVES.match("".join(header[1:2]))) and not any(map(is_id, header[2:3]))


def check_no_tags(rows: Rows) -> None:
    """Refuses records that begin with a tag, such as "v" or "e", which says what the rest is."""
    tags = {cells[0] for cells in rows.cells}
    if not 1 < len(tags) <= 10 or len(tags) == len(rows.cells) or not all(map(str.isalpha, tags)):
        return
    are_short = max(map(len, tags)) == 1 and len(set(map(len, rows.cells))) > 1
    if (are_short or {tag.lower() for tag in tags} <= _TAGS) and tags.isdisjoint(rows.column(1)):
        raise InputError(
            f"{rows.path}: its rows begin with the tags {', '.join(sorted(tags))}, so they are "
            f"records of several kinds, and not links. Keep only the links. {_SET_COLUMNS}"
        )


def check_whole(rows: Rows, at: int) -> None:
    """Refuses a column of agents with a piece of a tuple in it, or with a link's attributes."""
    column = rows.column(at)
    text = "".join(column)
    for row, cell in enumerate(column if any(mark in text for mark in "([{") else ()):
        if re.match(r"\{(\}|'\w+':)", cell):
            raise InputError(
                f"{rows.where(row)}: there are attributes in place of an agent, as in networkx's "
                "multiline adjacency lists. Export the network as GraphML, GML or an edge list."
            )
        if _OPENED.search(cell) and re.match(r"[^(\[{]*[)\]}]", "".join(rows.cells[row][at + 1 :])):
            raise InputError(
                f"{rows.where(row)}: {cell!r} is only a piece of what stands in brackets. {_QUOTE}"
            )


def check_first_two(rows: Rows) -> None:
    """Refuses rows whose first two cells are plainly not the two agents."""
    for row, cells in enumerate(rows.cells if rows.delimiter == SPACES else ()):
        if cells[-1].endswith("}") and len(cells) > 3 and "{" not in cells[1][:1] + cells[2][:1]:
            raise InputError(
                f"{rows.where(row)}: there are more than two words before the attributes. {_QUOTE}"
            )
    check_whole(rows, 0)
    first, second, third = (set(rows.column(at)) - {""} for at in range(3))
    if first.isdisjoint(second) and not any(map(NUMBER.fullmatch, third)):
        for at, (few, other) in enumerate(((first, second), (second, first)), 1):
            if len(few) <= len(rows.cells) / 2 and not other.isdisjoint(third):
                raise InputError(
                    f"{rows.path}: columns {3 - at} and 3 name the same agents, and column {at} "
                    f"has only words such as {min(few, default='')!r}. {_SET_COLUMNS}"
                )
