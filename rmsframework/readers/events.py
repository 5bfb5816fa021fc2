"""The table of network changes: `step,event,agent,other`."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

import attrs

from rmsframework.errors import InputError, suggestion
from rmsframework.network.labels import Labels, in_order
from rmsframework.readers.cells import unguard
from rmsframework.readers.text import read_text

_COLUMNS = ("step", "event", "agent", "other")
_KINDS = ("join", "leave", "link", "unlink")


@attrs.frozen
class Event:
    step: int
    kind: str
    agent: str
    other: str
    where: str


def read_events(path: Path) -> list[Event]:
    """In order of step, and within a step in the file's order."""
    events = []
    for where, row in _rows(path):
        step, kind, other = row["step"], row["event"].lower(), row.get("other", "")
        if not re.fullmatch(r"[0-9]{1,12}(\.0)?", step):
            raise InputError(f"{where}: step {step!r} is not a whole number from 0")
        if kind not in _KINDS:
            raise InputError(f"{where}: unknown event {kind!r}. {suggestion(kind, _KINDS)}")
        if not row["agent"] or (kind.endswith("link") and not other):
            raise InputError(f"{where}: {kind} needs {'other' if row['agent'] else 'an agent'}")
        if other == row["agent"] or (kind == "leave" and other):
            raise InputError(f"{where}: {kind} of {row['agent']!r} cannot have other = {other!r}")
        events.append(Event(int(float(step)), kind, row["agent"], other, where))
    return sorted(events, key=lambda event: event.step)


def newcomers(events: list[Event], labels: Labels) -> list[str]:
    """The labels that only `events` bring in. Refuses events about agents who are not there."""
    changed: dict[str, bool] = {}

    def is_present(label: str) -> bool:
        return changed.get(label, labels.number(label) is not None)

    for event in events:
        if event.kind == "join":
            if is_present(event.agent):
                raise InputError(f"{event.where}: {event.agent!r} is in the network already")
            changed[event.agent] = True
        for label in filter(None, (event.agent, event.other)):
            if not is_present(label):
                why = "has left" if label in changed else "is unknown: it has not joined"
                raise InputError(f"{event.where}: at step {event.step}, agent {label!r} {why}")
        if event.kind == "leave":
            changed[event.agent] = False
    return in_order(label for label in changed if labels.number(label) is None)


def _rows(path: Path) -> Iterator[tuple[str, dict[str, str]]]:
    """The rows under the header, which may stand below a title."""
    lines = read_text(path).split("\n")
    for skipped, line in enumerate(lines[:20]):
        for delimiter in ",;\t|":
            header = [cell.strip().strip('"').strip().lower() for cell in line.split(delimiter)]
            if set(_COLUMNS[:3]) <= set(header):
                yield from _body(path, lines, skipped + 1, header, delimiter)
                return
    raise InputError(f"{path}: found no header with the columns {', '.join(_COLUMNS)}")


def _body(
    path: Path, lines: list[str], first: int, header: list[str], delimiter: str
) -> Iterator[tuple[str, dict[str, str]]]:
    if repeated := [name for name in _COLUMNS if header.count(name) > 1]:
        raise InputError(f"{path}, line {first}: the column {repeated[0]!r} is there twice")
    body = io.StringIO("\n".join(lines[first:]))
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        for raw in reader:
            where = f"{path}, line {first + reader.line_num}"
            cells = [unguard(cell.strip()) for cell in raw]
            if any(cells[len(header) :]):
                raise InputError(f"{where}: more values than the header has columns")
            if any(cells) and not cells[0].startswith("#"):
                yield where, dict(zip(header, cells + [""] * len(header), strict=False))
    except csv.Error as error:
        raise InputError(f"{path}, line {first + reader.line_num}: {error}") from error
