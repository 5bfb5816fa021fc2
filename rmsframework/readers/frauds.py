"""A table of agents known to be frauds, and perhaps of others known not to be."""

from __future__ import annotations

import re
from pathlib import Path

import attrs
import numpy as np

from rmsframework.errors import InputError
from rmsframework.network.labels import Labels
from rmsframework.numerics.arrays import Ints, Mask
from rmsframework.readers.cells import as_labels
from rmsframework.readers.rows import Rows, split_rows
from rmsframework.readers.table import TextTable, simplified
from rmsframework.readers.text import read_bytes

_FRAUD = {"-1", "fraud", "fraudulent", "fraudster", "bad", "malicious", "scam", "dishonest"}
_BENIGN = {"+1", "benign", "good", "honest", "trusted", "trustworthy", "legit", "legitimate"}
_YES, _NO = {"1", "true", "yes"}, {"0", "false", "no"}
_WORDS = _FRAUD | _BENIGN | _YES | _NO


@attrs.frozen(eq=False)
class Frauds:
    agent: Ints
    is_fraud: Mask
    unknown: int
    """How many of the table's agents the log does not have."""


def read_frauds(path: Path, labels: Labels, encoding: str | None) -> Frauds:
    """One column lists the frauds, and all others are benign. A second gives each a verdict."""
    rows = split_rows(read_bytes(path), path, encoding, None)
    table, heading = _table(rows, labels)
    listed_only = "label" not in table.columns
    names = as_labels(table.text("agent"))
    verdicts = [True] * len(names) if listed_only else _verdicts(table, heading)
    known = dict.fromkeys(range(len(labels)), False) if listed_only else {}
    said: dict[str, bool] = {}
    for row, (name, verdict) in enumerate(zip(names, verdicts, strict=True)):
        if said.setdefault(name, verdict) != verdict:
            raise InputError(f"{table.where(row)}: {name!r} is both a fraud and not one")
        if (agent := labels.number(name)) is not None:
            known[agent] = verdict
    if set(known.values()) != {True, False}:
        raise InputError(
            f"{path}: among the log's agents it must name a fraud, and one that is not"
        )
    unknown = sum(labels.number(name) is None for name in said)
    return Frauds(np.array(list(known)), np.array(list(known.values())), unknown)


def _table(rows: Rows, labels: Labels) -> tuple[TextTable, str]:
    """The rows from the first that names an agent of the log, and the verdicts' header."""
    if 2 * sum(len(cells) > 1 for cells in rows.cells) <= len(rows.cells):
        rows.keep(
            next((row for row, c in enumerate(rows.cells) if labels.number(c[0]) is not None), 0)
        )
        return TextTable(rows, {"agent": 0}), ""
    verdicts = [[_word("".join(c[at : at + 1])) in _WORDS for c in rows.cells] for at in (0, 1)]
    at = int(sum(verdicts[1]) >= sum(verdicts[0]))
    first = next((row for row, is_verdict in enumerate(verdicts[at]) if is_verdict), 0)
    cells = rows.cells[first]
    if (
        cells[at].isalpha()
        and labels.number(cells[1 - at]) is None
        and _word(rows.cells[-1][-at]) in _YES | _NO
    ):
        first += 1  # A header such as `fraud` is a verdict too.
    heading = simplified("".join(rows.cells[first - 1][at : at + 1])) if first else ""
    rows.keep(first)
    return TextTable(rows, {"agent": 1 - at, "label": at}), heading.removeprefix("is")


def _verdicts(table: TextTable, heading: str) -> list[bool]:
    """-1 is a fraud and 1 is not. Whether 1 or 0 is the fraud, only a header can say."""
    words = [_word(cell) for cell in table.text("label")]
    meanings = dict.fromkeys(_FRAUD, True) | dict.fromkeys(_BENIGN, False)
    if "-1" in words:
        meanings["1"] = False
    elif heading in _FRAUD | _BENIGN:
        meanings |= dict.fromkeys(_YES, heading in _FRAUD) | dict.fromkeys(_NO, heading in _BENIGN)
    for row, word in enumerate(words):
        if word not in meanings:
            raise InputError(
                f"{table.where(row)}: cannot tell whether {word!r} marks a fraud. Write -1 and +1, "
                "or fraud and benign, or head a column of 1 and 0 with `fraud`."
            )
    return [meanings[word] for word in words]


def _word(cell: str) -> str:
    word = cell.lower().replace("\N{MINUS SIGN}", "-")
    return re.sub(r"(?<=\d)([.,]0+)?(e\+?0+)?$", "", word)
