"""Finds the agents of a log that a table of known frauds names."""

import re

import attrs
import numpy as np

from rmsframework.errors import InputError
from rmsframework.network.labels import Labels
from rmsframework.numerics.arrays import Ints, Mask
from rmsframework.readers.doubts import doubt
from rmsframework.readers.logs.frauds.verdicts import Verdicts, read_verdicts
from rmsframework.readers.names import folded
from rmsframework.readers.sides import LEFT, RIGHT
from rmsframework.readers.source import Source

_HEXADECIMAL = re.compile(rf"({LEFT}|{RIGHT})?(0x[\da-f]+|[\da-f-]{{32,}})", re.IGNORECASE)
"""An address, a hash or a UUID, which is the same in any letter case."""


@attrs.frozen(eq=False)
class Frauds:
    """The agents of a log whose honesty is known, and whether each is a fraud."""

    agent: Ints
    is_fraud: Mask
    unknown: int
    """How many of the table's agents the log does not have."""
    verdicts: Verdicts


def read_frauds(source: Source, labels: Labels) -> Frauds:
    """Returns the file's verdicts on a log's agents. A label may leave out its side's prefix."""
    in_any_case: dict[str, list[int]] = {}
    for agent, label in enumerate(labels.named, labels.numbered):
        if _HEXADECIMAL.fullmatch(label):
            in_any_case.setdefault(label.lower(), []).append(agent)

    def spellings(label: str) -> list[int]:
        agent = labels.number(label)
        return in_any_case.get(label.lower(), [] if agent is None else [agent])

    def agents(label: str) -> list[int]:
        return spellings(label) or spellings(LEFT + label) + spellings(RIGHT + label)

    verdicts = read_verdicts(source, lambda label: bool(agents(label)))
    said: dict[int, bool] = {}
    for label, verdict in verdicts.is_fraud.items():
        place, meant = verdicts.places[label], agents(label)
        if len({labels[agent].lower() for agent in meant}) > 1:
            raise InputError(
                f"{place}: the log has a rater and a subject {label!r}. Write "
                f"{LEFT + label!r} for the rater, or {RIGHT + label!r} for the subject."
            )
        for agent in meant if labels.number(label) is None else [labels.number(label) or 0]:
            if said.setdefault(agent, verdict) != verdict:
                raise InputError(f"{place}: {label!r} is both a fraud and not one")
    known = (dict.fromkeys(range(len(labels)), False) if verdicts.is_list else {}) | said
    unknown = [label for label in verdicts.is_fraud if not agents(label)]
    near_miss = _near_miss(unknown, labels)
    if set(known.values()) != {True, False}:
        raise InputError(
            f"{source.path}: at least one of the log's agents must be a fraud, and at least one "
            f"benign. The log has {len(verdicts.is_fraud) - len(unknown):,} of this file's "
            f"{len(verdicts.is_fraud):,} names. {near_miss}".strip()
        )
    if near_miss:
        doubt(source.path, near_miss)
    return Frauds(np.array(list(known)), np.array(list(known.values())), len(unknown), verdicts)


def _near_miss(unknown: list[str], labels: Labels) -> str:
    """Returns a sentence about the names that the log has in another spelling, or ""."""

    def loose(label: str) -> str:
        return re.sub(rf"^({LEFT}|{RIGHT})?(@|0x)?0*", "", folded(label))

    spelt = {loose(label): label for label in labels.named} if unknown else {}
    if not (near := [label for label in unknown if loose(label) in spelt]):
        return ""
    return (
        f"{len(near):,} of the names are not counted, since the log spells them with another "
        f"letter case or prefix: {near[0]!r} is {spelt[loose(near[0])]!r} there."
    )
