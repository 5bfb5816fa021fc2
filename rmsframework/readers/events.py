"""Reads the table of network changes, whose columns are `step,event,agent,other`."""

from pathlib import Path

import attrs

from rmsframework.errors import InputError, suggestion
from rmsframework.network.labels import Labels, in_order
from rmsframework.readers.names import as_labels
from rmsframework.readers.table import read_table

_KINDS = ("join", "leave", "link", "unlink")


@attrs.frozen
class Event:
    """One change to the network: an agent joins, leaves, or gains or loses a link to `other`."""

    step: int
    kind: str
    agent: str
    other: str
    where: str
    """The file and line of the event, for a message."""


def read_events(path: Path, encoding: str | None = None) -> list[Event]:
    """Returns the events in order of step, and within a step in the file's order."""
    table = read_table(
        path, ("step", "event", "agent", "other"), optional=["other"], encoding=encoding
    )
    agents, others = (as_labels(table.text(c, required=c == "agent")) for c in ("agent", "other"))
    events = []
    for row, (step, given) in enumerate(
        zip(table.numbers("step").tolist(), table.text("event"), strict=True)
    ):
        where, kind, agent, other = table.where(row), given.lower(), agents[row], others[row]
        if step < 0 or step % 1:
            raise InputError(f"{where}: step {step:g} is not a whole number of 0 or more")
        if kind not in _KINDS:
            raise InputError(f"{where}: unknown event {kind!r}. {suggestion(kind, _KINDS)}")
        if kind.endswith("link") and not other:
            raise InputError(f"{where}: {kind} needs a second agent, in the column `other`")
        if other == agent or (kind == "leave" and other):
            raise InputError(f"{where}: {kind} of {agent!r} cannot have other = {other!r}")
        events.append(Event(int(step), kind, agent, other, where))
    return sorted(events, key=lambda event: event.step)


def newcomers(events: list[Event], labels: Labels) -> list[str]:
    """Returns the labels that only `events` bring in. Refuses events about absent agents."""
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
