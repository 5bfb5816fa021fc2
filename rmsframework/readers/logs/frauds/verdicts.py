"""Reads a table of known frauds: a list of them, or a verdict on each agent."""

from typing import Any

import attrs

from rmsframework.errors import InputError
from rmsframework.readers.columns import simplified
from rmsframework.readers.limits import reading
from rmsframework.readers.logs.frauds.lists import Known, has_index, take_list
from rmsframework.readers.logs.frauds.words import (
    ACCUSED,
    ACCUSING,
    AGENTS,
    BENIGN,
    FRAUD,
    NAMES,
    NEUTRAL,
    NO,
    WORDS,
    YES,
    as_word,
)
from rmsframework.readers.names import as_labels
from rmsframework.readers.rows import Rows
from rmsframework.readers.source import Source
from rmsframework.readers.table import TextTable


@attrs.frozen(eq=False)
class Verdicts:
    """What a file of labels says. If it `is_list`, all others are benign."""

    is_fraud: dict[str, bool]
    places: dict[str, str]
    is_list: bool
    columns: dict[str, str]
    dropped: dict[str, int]
    is_one_column: bool

    def facts(self) -> dict[str, Any]:
        frauds, first = sum(self.is_fraud.values()), list(self.is_fraud.items())[:5]
        return {
            "format": "list of frauds" if self.is_list else "labels",
            "columns": self.columns,
            "frauds": frauds,
            "benign": "all others" if self.is_list else len(self.is_fraud) - frauds,
            "first_rows": [[agent, "fraud" if bad else "benign"] for agent, bad in first],
            "dropped": self.dropped,
            "notes": [],
        }


def read_verdicts(source: Source, is_known: Known | None = None) -> Verdicts:
    """`is_known` says whether the log has an agent, which tells the first row from a header."""
    with reading(source.path):
        rows = source.rows()
    if not rows.cells:
        raise InputError(f"{source.path}: there is no label in this file")
    is_one_column, listed = max(map(len, rows.cells)) == 1, take_list(rows, is_known)
    is_list = listed is not None
    positions = (
        _take_columns(rows, is_known or (lambda _: False)) if listed is None else {"agent": listed}
    )
    table = TextTable(rows, positions)
    names = as_labels(table.text("agent"))
    heading = "" if is_list else "".join(rows.header[positions["label"] :][:1])
    verdicts = [True] * len(names) if is_list else _verdicts(table, simplified(heading))
    said, places = dict[str, bool](), dict[str, str]()
    for row, (name, verdict) in enumerate(zip(names, verdicts, strict=True)):
        if said.setdefault(name, verdict) != verdict:
            raise InputError(f"{table.where(row)}: {name!r} is both a fraud and not one")
        places.setdefault(name, table.where(row))
    dropped = rows.dropped | {"repeats": len(names) - len(said)}
    return Verdicts(said, places, is_list, rows.described(positions), dropped, is_one_column)


def _take_columns(rows: Rows, is_known: Known) -> dict[str, int]:
    """Returns the columns of the agent and the label. Only rows that have neither are a heading."""
    width = min(max(map(len, rows.cells)), 50)
    columns = [["".join(cells[at : at + 1]) for cells in rows.cells] for at in range(max(width, 2))]

    def likeness(at: int) -> tuple[int, bool, int]:
        is_headed = any(
            ACCUSING.search(cell.lower()) or cell == "label" for cell in columns[at][:1]
        )
        return (
            sum(as_word(cell) in WORDS for cell in columns[at][1:] or columns[at]),
            is_headed,
            -abs(at - 1),
        )

    label = max(range(has_index(rows), len(columns)), key=likeness)
    others = [at for at in range(len(columns)) if at != label]

    def is_named(at: int) -> tuple[bool, bool, int]:
        heading, known = simplified(columns[at][0]), sum(map(is_known, columns[at]))
        return heading in AGENTS, heading in NAMES and known > 0 and has_index(rows), known

    agent = max(others, key=is_named)
    words = list(map(as_word, columns[label]))
    is_data = [
        word in WORDS or is_known(name) for word, name in zip(words, columns[agent], strict=True)
    ]
    first = max(is_data.index(True) if any(is_data) else 0, rows.named)
    is_heading_too = first < len(words) and words[first] in FRAUD | BENIGN
    if is_heading_too and not is_known(columns[agent][first]) and words[-1] in YES | NO | {""}:
        first += 1  # A header such as `fraud` is a verdict too.
    heading = next((row for row in range(first) if rows.named or columns[label][row]), first - 1)
    if first and (rows.named or simplified(columns[agent][heading]) in AGENTS):
        first = heading + 1  # Whatever follows a header is a row, with a verdict or without.
    rows.remove_heading(first, rows.cells[first - 1] if first else [])
    return {"agent": agent, "label": label}


def _verdicts(table: TextTable, heading: str) -> list[bool]:
    """Returns whether each row is a fraud. A heading can say what 1 means. Otherwise -1 is one."""
    cells, heading = table.text("label", required=False), heading.removeprefix("is")
    words = list(map(as_word, cells))
    if "" in words:
        raise InputError(
            f"{table.where(words.index(''))}: there is no value for label. An empty cell could "
            "mean benign or not known, so write fraud or benign in each row, or leave the row out. "
            "A list of frauds alone has one column."
        )
    meanings = dict.fromkeys(FRAUD, True) | dict.fromkeys(BENIGN, False)
    if heading in ACCUSED | BENIGN:
        accuses = heading in ACCUSED
        meanings |= dict.fromkeys(YES, accuses) | dict.fromkeys(NO, not accuses)
        if "0" in words:  # Beside 0 and 1, -1 often stands for "not known".
            del meanings["-1"]
    elif NEUTRAL.search(heading) and not ACCUSING.search(heading):
        meanings |= {"-1": True, "+1": False} | ({"1": False} if "-1" in words else {})
    for row, word in enumerate(words):
        if word not in meanings:
            raise InputError(
                f"{table.where(row)}: cannot tell whether {word!r} marks a fraud. Write fraud and "
                "benign, or head a column of 1 and 0 with `fraud`, or of -1 and +1 with `label`. "
                "Leave out agents with no verdict. A list of frauds alone has one column."
            )
    return [meanings[word] for word in words]
