"""Reads the table of stakes, whose columns are `agent,stake`."""

from pathlib import Path

from rmsframework.errors import InputError
from rmsframework.readers.names import as_labels
from rmsframework.readers.table import read_table

_COLUMNS = {
    "agent": ("id", "uid", "node", "peer", "validator", "address", "name", "label"),
    "stake": ("amount", "balance"),
}


def read_stakes(
    path: Path, encoding: str | None, sheet: str | None, decimal: str | None
) -> dict[str, tuple[float, str]]:
    """Returns each agent's stake by its label, with the file and line that gave it."""
    table = read_table(path, _COLUMNS, encoding=encoding, sheet=sheet)
    amounts, stakes = table.numbers("stake", decimal=decimal), dict[str, tuple[float, str]]()
    for row, label in enumerate(as_labels(table.text("agent"))):
        if not 0 <= amounts[row] < 1e200:
            raise InputError(f"{table.where(row)}: a stake of {amounts[row]:g} is out of range")
        if label in stakes:
            raise InputError(f"{table.where(row)}: agent {label!r} has a stake already")
        stakes[label] = float(amounts[row]), table.where(row)
    if not amounts.any():
        raise InputError(f"{path}: no agent has any stake")
    return stakes
