"""The files of fake rows, which anyone can append to the log."""

import csv
import re
from pathlib import Path

from rmsframework.readers.cells import guard
from rmsframework.readers.formats import arrow
from rmsframework.readers.logs.filling import Filler, MadeUp

_HARMLESS = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?|@[\w.]*|-")
"""Numbers and handles, which a spreadsheet cannot run."""


def write_proof(path: Path, filler: Filler, made: MadeUp) -> None:
    """Writes CSV, with the log's delimiter and encoding.

    If a cell had to be guarded against spreadsheets, a Parquet file has the exact rows.
    """
    table = filler.rows(made, as_text=True)
    rows = [table.column_names, *map(list, zip(*table.to_pydict().values(), strict=True))]
    safe = [[cell if _HARMLESS.fullmatch(cell) else guard(cell) for cell in row] for row in rows]
    ledger = filler.ledger
    if ledger.text is not None and ledger.delimiter != ",":
        for at, field in enumerate(ledger.table.schema):
            is_comma = field.type == "float64" and "," in "".join(
                ledger.text[at][:1000].to_pylist()
            )
            for row in (*rows[1:], *safe[1:]) if is_comma else ():
                row[at] = row[at].replace(".", ",")
    mark = ledger.delimiter if len(ledger.delimiter) == 1 else ","
    with path.open("w", encoding=ledger.encoding or "utf-8", newline="") as file:
        csv.writer(file, delimiter=mark, lineterminator="\n").writerows(safe)
    if safe != rows:
        arrow.pyarrow(".parquet", path).write_table(filler.rows(made), path.with_suffix(".parquet"))
