"""Reads networks that are plain rows: edge lists, adjacency lists and adjacency matrices."""

import re
from collections import Counter
from collections.abc import Sequence

import attrs

from rmsframework.errors import InputError
from rmsframework.readers.cells import NUMBER
from rmsframework.readers.columns import LOG_NAMES, are_two_kinds, listed, numbered
from rmsframework.readers.names import as_labels, is_error
from rmsframework.readers.networks.ends import (
    check_first_two,
    check_no_tags,
    check_whole,
    unnamed_ends,
)
from rmsframework.readers.networks.found import Found, is_zero
from rmsframework.readers.networks.heading import end_columns, is_id, names_lists, take_heading
from rmsframework.readers.networks.matrix import (
    Matrix,
    check_no_damaged_matrix,
    find_matrix,
    no_matrix,
)
from rmsframework.readers.rows import SPACES, Rows
from rmsframework.readers.table import positions_in, take_header

_EDGES, _LISTS, _MATRIX = "edge-list", "adjacency-list", "adjacency-matrix"
_LIST_LINE = re.compile(r'\s*("[^"]*"|[^\s:]+)\s*(:(?!//)|->)(?!\S*:)(.*)')


def read(rows: Rows, format: str | None, header: bool | None) -> Found:
    if not rows.cells:
        return Found(format or _EDGES)
    if rows.named and format is None and (len(rows.cells) == 1 or end_columns(rows.cells[0])):
        format = _EDGES
    matrix = find_matrix(rows) if format in (None, _MATRIX) else None
    if matrix is not None and not (format == _MATRIX or _is_meant(matrix, rows)):
        matrix = None
    if format is None and (matrix is None or set(matrix.down) != set(matrix.across)):
        check_no_damaged_matrix(rows, labelled_only=matrix is not None)
    if matrix is not None:
        return matrix.read(rows)
    if format == _MATRIX:
        raise no_matrix(rows)
    notes: list[str] = []
    names = take_heading(rows, header, notes)
    if not rows.cells:
        return Found(_EDGES)
    if format is None:
        _check_last_row(rows)
        check_no_tags(rows)
        if names is None or not (end_columns(names) or is_id(names[0]) or not names[0]):
            check_first_two(rows)
        format = _kind(rows) if names is None else _kind_under(names, rows)
    found = _adjacency_lists(rows, names) if format == _LISTS else _edges(rows, names)
    found.notes[:0] = notes
    return found


def read_konect(rows: Rows, columns: Sequence[str] | None) -> Found:
    found = _edges(rows, None) if columns is None else read_columns(rows, columns, False)
    return attrs.evolve(found, format="konect", two_sided=rows.says_two_sided)


def read_columns(rows: Rows, columns: Sequence[str], header: bool | None) -> Found:
    """Reads an edge list whose two columns the user has chosen."""
    given = listed(columns)
    if (ends := numbered(given, rows)) is not None:
        # The title and header are told from the two columns alone, as in any edge list.
        chosen = [["".join(cells[at : at + 1]) for at in ends] for cells in rows.cells]
        shown = [[*two, *cells] for two, cells in zip(chosen, rows.cells, strict=True)]
        probe = attrs.evolve(rows, lines=list(rows.lines), cells=shown, dropped={})
        names = take_heading(probe, header, [])
        first = rows.lines.index(probe.lines[0]) if probe.lines else len(rows.lines)
        rows.remove_heading(first, rows.cells[first - 1] if names else ())
    elif (found := take_header(rows, dict.fromkeys(given, ()))) is not None:
        ends = [found[name] for name in given]
    else:
        raise InputError(
            f"{rows.path}: found no header with the columns {', '.join(given)}. `columns` also "
            "takes numbers from 1."
        )
    return attrs.evolve(_links(rows, ends[0], ends[1]), notes=_which(rows, ends[0], ends[1]))


def without_colons(text: str) -> str | None:
    """Rewrites lines such as "1: 2, 3" as "1 2 3". Returns None unless all lines are like that."""
    lines = []
    for line in text.split("\n"):
        if not line.strip() or (line.lstrip()[0] in "#%" and not is_error(line.split(":")[0])):
            lines.append("")
            continue
        match = _LIST_LINE.fullmatch(line)
        # "host:80,other" and "a:1 b" are labels that hold a colon.
        if match is None or not (match[3][:1] in ("", " ", "\t", "[") or match[1].isdigit()):
            return None
        lines.append(" ".join([match[1], *re.split(r"[,;\s\[\]]+", match[3])]))
    return "\n".join(lines) if any(lines) else None


def _edges(rows: Rows, header: list[str] | None) -> Found:
    ends = (end_columns(header) or unnamed_ends(rows, header)) if header else (0, 1)
    found = _links(rows, *ends)
    found.notes += _which(rows, *ends)
    return found


def _which(rows: Rows, first: int, second: int) -> list[str]:
    widest = max(map(len, rows.cells), default=0)
    note = f"Columns {first + 1} and {second + 1} of {widest} are the agents."
    return [note] if widest > 2 else []


def _links(rows: Rows, first: int, second: int) -> Found:
    columns = rows.column(first), rows.column(second)
    rows.check_ids(first, second)
    for at, column in zip((first, second), columns, strict=True):
        check_whole(rows, at)
        if "" in column:
            row = column.index("")
            raise InputError(
                f"{rows.where(row)}: a link needs two agents, but found "
                f"{' '.join(rows.cells[row])[:60]!r}. If each row lists neighbours, set "
                f'network.format (in `rms inspect`, --format) to "{_LISTS}".'
            )
    names = dict(enumerate(rows.header))
    two_sided = are_two_kinds(names.get(first, ""), names.get(second, ""))
    one, other, lone = map(as_labels, (*columns, list(rows.listed)))
    return Found(_EDGES, one, other, lone, [], two_sided, rows.dropped)


def _adjacency_lists(rows: Rows, header: list[str] | None) -> Found:
    for at in range(1 if header and names_lists(header) else 2):
        check_whole(rows, at)
    found = Found(_LISTS, listed=as_labels([cells[0] for cells in rows.cells]))
    for row, (agent, *others) in enumerate(rows.cells):
        if not agent:
            raise InputError(f"{rows.where(row)}: the row does not start with an agent")
        if header is not None and names_lists(header):
            others = re.split(r"[,;|\s\[\]]+", " ".join(others))
        for other in filter(None, others):
            found.link(agent, other)
    found.first, found.second = as_labels(found.first), as_labels(found.second)
    return found


def _kind_under(header: list[str], rows: Rows) -> str:
    if names_lists(header):
        return _LISTS
    widest = max(map(len, rows.cells))
    if widest <= len(header):
        return _EDGES
    if end_columns(header) is None:
        return _kind(rows)
    row = next(row for row, cells in enumerate(rows.cells) if len(cells) > len(header))
    raise InputError(f"{rows.where(row)}: more values than the header has columns")


def _kind(rows: Rows) -> str:
    """Tells an edge list from adjacency lists, which have one row per agent and no repeats."""
    widths = set(map(len, rows.cells))
    if widths == {2}:
        return _EDGES
    agents = {cells[0] for cells in rows.cells}
    if len(agents) < len(rows.cells):
        # No edge list has a lone agent, and weights would give most of its rows one length.
        is_ragged = 2 * max(Counter(map(len, rows.cells)).values()) <= len(rows.cells)
        are_agents = all(cell.isdigit() for cells in rows.cells for cell in cells)
        if 1 in widths and max(widths) > 3 and is_ragged and are_agents:
            return _LISTS
        _check_spaces(rows, widths)
        return _EDGES
    extras = {cell for cells in rows.cells for cell in cells[2:]}
    ends = agents | {cells[1] for cells in rows.cells if len(cells) > 1}
    if any(re.fullmatch(r"[-+]?\d*[.,]\d+|\{.*", cell) for cell in extras - ends):
        return _EDGES
    if 1 in widths and (max(widths) > 2 or _lone_rows_are_linked(rows)):
        return _LISTS
    if max(widths) <= 2 or (len(widths) == 1 and not extras <= ends):
        return _EDGES
    links = {(cells[0], other) for cells in rows.cells for other in cells[1:]}
    if all((other, agent) in links for agent, other in links) or max(widths) - min(widths) > 1:
        return _LISTS
    if any(len(set(cells)) < len(cells) for cells in rows.cells):
        return _EDGES
    raise _could_be_both(rows, _LISTS)


def _lone_rows_are_linked(rows: Rows) -> bool:
    neighbours = {cells[1] for cells in rows.cells if len(cells) > 1}
    return all(cells[0] in neighbours for cells in rows.cells if len(cells) == 1)


def _check_spaces(rows: Rows, widths: set[int]) -> None:
    """Refuses unquoted labels with spaces, such as `New York Boston`, which cannot be split."""
    least = min(widths)
    if rows.delimiter != SPACES or len(widths) == 1 or least == 1:
        return
    for row, cells in enumerate(rows.cells):
        doubtful = len(cells) > least and (cells[least][0].isalpha() or len(widths) > 3)
        if doubtful and not cells[2].startswith("{"):
            raise InputError(
                f"{rows.where(row)}: {len(cells)} words, where other lines have {least}. Put "
                "labels with spaces in quotation marks, or set network.format (in `rms inspect`, "
                f'--format) to "{_EDGES}" or "{_LISTS}".'
            )


def _check_last_row(rows: Rows) -> None:
    last = rows.cells[-1]
    odd = len(rows.cells) > 5 and not last[0].isdigit()
    if odd and all(cell.isdigit() for cells in rows.cells[:-1] for cell in cells[:2]):
        raise InputError(
            f"{rows.where(-1)}: {' '.join(last)[:60]!r} looks like a footer, since all other "
            f'agents are numbers. Remove it, or set network.format to "{_EDGES}".'
        )


def _is_meant(matrix: Matrix, rows: Rows) -> bool:
    """Whether a square of cells is a matrix, and not a short edge list or adjacency lists."""
    size, values = len(matrix.down), matrix.values(rows)
    binary = len({cell for cells in values for cell in cells} - {""}) <= 2
    head = rows.cells[matrix.top - 1] if matrix.labelled else []
    if not any(map(any, values)):
        return False
    if head and _could_be_lists(rows.cells[matrix.top - 1 :]):  # The first row is a hub's.
        if NUMBER.fullmatch(head[0]):
            return False
        raise _could_be_both(rows, _MATRIX, _LISTS)
    if set(matrix.down) != set(matrix.across):  # Or an edge list with a column of row numbers.
        counted = all(map(str.isdigit, matrix.down)) and len(matrix.across) <= 4
        return end_columns(head) is None and (binary or not counted)
    is_named = matrix.labelled and not all(map(NUMBER.fullmatch, head))
    if size < 3 or (is_named and matrix.left):
        return is_named and (size > 2 or not head[0])
    zero = [[is_zero(cell, "") for cell in cells] for cells in values]
    hollow = all(zero[at][at] for at in range(size))
    symmetric = values == [list(column) for column in zip(*values, strict=True)]
    if is_named:  # Any table of numbers may happen to have as many rows as columns.
        if len(positions_in(head, LOG_NAMES, rows.where(0))) > 2:
            return False
        if binary or hollow or symmetric or sum(map(sum, zero)) > size**2 / 4:
            return True
        if end_columns(head):
            return False
        raise _could_be_both(rows, _MATRIX)
    if matrix.labelled:
        return hollow and (size > 3 or binary)
    if binary or (hollow and symmetric) or (size > 4 and (hollow or symmetric)):
        return True
    if hollow or symmetric or (size > 4 and len({cells[0] for cells in values}) < size):
        raise _could_be_both(rows, _MATRIX)
    return False


def _could_be_lists(rows: list[list[str]]) -> bool:
    """Whether rows have several lengths, one for each agent, and name only others, each once."""
    agents = {cells[0] for cells in rows} - {""}
    uneven = len(set(map(len, rows))) > 1
    named = (len(agents.intersection(cells)) == len(cells) for cells in rows)
    return uneven and len(agents) == len(rows) and all(named)


def _could_be_both(rows: Rows, other: str, one: str = _EDGES) -> InputError:
    first = f"{one} with further columns" if one == _EDGES else one
    return InputError(
        f"{rows.path}: this could be an {first}, or an {other}. "
        f'Say which with network.format = "{one}" or "{other}" '
        "(in `rms inspect`, --format)."
    )
