"""Reads adjacency matrices from plain tables, with labels on top, on both edges, or on none."""

from collections.abc import Sequence

import attrs

from rmsframework.errors import InputError
from rmsframework.readers.cells import NUMBER
from rmsframework.readers.names import is_error
from rmsframework.readers.networks.found import Found, is_zero
from rmsframework.readers.rows import Rows
from rmsframework.readers.table import LONGEST_TITLE

_MARKS = {"", "-", "x", "true", "false", "na", "nan"}


@attrs.frozen
class Matrix:
    """The layout of an adjacency matrix in a table.

    Its cells start at row `top` and column `left`. `down` labels its rows, `across` its columns.
    """

    top: int
    left: int
    down: Sequence[str]
    across: Sequence[str]
    labelled: bool

    def values(self, rows: Rows) -> list[list[str]]:
        width = len(self.across)
        return [(cells[self.left :] + [""] * width)[:width] for cells in rows.cells[self.top :]]

    def read(self, rows: Rows) -> Found:
        found = Found("adjacency-matrix", listed=[*self.down, *self.across])
        for row, (label, cells) in enumerate(zip(self.down, self.values(rows), strict=True)):
            where = rows.where(self.top + row)
            for other, cell in zip(self.across, cells, strict=True):
                if cell != "0" and not is_zero(cell, where):
                    found.link(label, other)
        if not self.labelled:
            found.notes.append("The matrix has no labels, so agents are numbered from 0.")
        return found


def find_matrix(rows: Rows) -> Matrix | None:
    """Returns the matrix that the rows could be, below a title if there is one, or None."""
    for top, first in enumerate(rows.cells[:LONGEST_TITLE]):
        if (matrix := _from_row(rows, top)) is not None:
            return matrix
        if len(first) > 1 and all(map(_is_value, first[1:])):
            return None  # A title is not made of numbers.
    return None


def check_no_damaged_matrix(rows: Rows, *, labelled_only: bool) -> None:
    """Refuses a matrix with a stray row, column or cell, which would pass for an edge list."""
    start = rows.cells[:1000]
    cells = [cell for row in start for cell in row[1:]]
    if max(map(len, start)) < 4 or sum(cell in ("", "0", "0.0") for cell in cells) < len(cells) / 5:
        return
    for top, head in enumerate(start[:LONGEST_TITLE]):
        below = start[top + 1 :]
        names = {c.casefold() for row in below for c in row[:50] if c == row[0] or c[:1].isalpha()}
        shared = names & {cell.casefold() for cell in head if not _is_value(cell) or not head[0]}
        lost = sum(map(is_error, [*head, *(row[0] for row in below)])) if shared else 0
        if len(shared) + lost >= max(3, len(names) / 2):
            break
    else:
        top = 0
        if labelled_only or sum(row[1:2] in (["0"], ["1"]) for row in start) < 0.9 * len(start):
            return
        if sum(cell in ("0", "1") for cell in cells) < 0.9 * len(cells):
            return
    raise InputError(
        f"{rows.where(top)}: this begins like an adjacency matrix, but its rows and columns do not "
        "match, or a cell is not a number. Remove totals and notes, or name another network.format."
    )


def no_matrix(rows: Rows) -> InputError:
    width = max(map(len, rows.cells))
    return InputError(
        f"{rows.path}: {len(rows.cells)} rows of up to {width} cells are not an adjacency matrix: "
        "it needs a row of numbers for each column, and may have labels on top and on the left"
    )


def _from_row(rows: Rows, top: int) -> Matrix | None:
    head, count = rows.cells[top], len(rows.cells) - top
    has_corner = not head[0] and len(head) > 1
    if count < 2 or not (has_corner or count - len(head) in (0, 1)):
        return None
    body = rows.cells[top + 1 :]
    names = [cells[0] for cells in body]
    known = set(names)
    by_case = {name.casefold(): name for name in names}
    spelt = [cell if cell in known else by_case.get(cell.casefold(), cell) for cell in head]
    shapes = [
        Matrix(top + 1, 1, names, across, True)
        for across in (spelt[1:], spelt)
        if len(set(names)) == len(names) and sorted(across) == sorted(names)
    ]
    if has_corner and len(set(names)) == len(names) and not set(names) & set(spelt):
        shapes.append(Matrix(top + 1, 1, names, head[1:], True))  # Two kinds of agent.
    if len(head) == len(body) == len(set(head)) and len(head) > 2:
        shapes.append(Matrix(top + 1, 0, head, head, True))
    if all(len(cells) == count for cells in (head, *body)):
        numbers = [str(agent) for agent in range(count)]
        shapes.insert(
            0 if len(set(head)) < count else len(shapes), Matrix(top, 0, numbers, numbers, False)
        )
    return next((shape for shape in shapes if _fits(shape, rows)), None)


def _fits(matrix: Matrix, rows: Rows) -> bool:
    body = rows.cells[matrix.top :]
    if max(map(len, body)) > matrix.left + len(matrix.across):
        return False
    return all(map(_is_value, {cell for cells in body for cell in cells[matrix.left :]}))


def _is_value(cell: str) -> bool:
    return cell.lower() in _MARKS or NUMBER.fullmatch(cell) is not None
