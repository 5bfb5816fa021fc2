"""The links that a reader finds in a file, the network made of them, and checks of numbers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import attrs
import numpy as np

from rmsframework.errors import InputError
from rmsframework.network.graph import Graph, components
from rmsframework.network.labels import Labels, in_order
from rmsframework.numerics.arrays import Ints
from rmsframework.readers.doubts import doubt
from rmsframework.readers.limits import BYTES_AN_AGENT, MOST_AGENTS, check_room
from rmsframework.readers.names import odd_label


@attrs.define(eq=False)
class Found:
    """The links that a reader has found in a file, by label, with notes for the user.

    Link `i` joins `first[i]` and `second[i]`. `listed` are agents that may have no link.
    """

    format: str
    first: list[str] = attrs.Factory(list)
    second: list[str] = attrs.Factory(list)
    listed: Iterable[str] = ()
    notes: list[str] = attrs.Factory(list)
    two_sided: bool | None = None
    """Whether the two ends are two kinds of agent. None if the format has no such question."""
    dropped: Mapping[str, int] = attrs.Factory(dict)

    def link(self, first: str, second: str) -> None:
        self.first.append(first)
        self.second.append(second)

    def name(self, labels: Mapping[str, str]) -> None:
        """Renames agents from their declared ids to their `labels`, if each has one of its own."""
        undeclared = {*self.first, *self.second} - labels.keys()
        if undeclared:
            self.notes.append(f"{len(undeclared)} agents are in links but never declared.")
        labels = {**labels, **dict.fromkeys(undeclared, "")}
        counts = Counter(labels.values())
        missing = counts.pop("", 0)
        repeated = sum(count for count in counts.values() if count > 1)
        self.listed = labels
        if not missing and not repeated:
            self.listed = counts
            self.first, self.second = (
                [labels[i] for i in ids] for ids in (self.first, self.second)
            )
        elif counts:
            self.notes.append(
                f"Agents go by their ids, since {missing} have no label and {repeated} share one."
            )


@attrs.frozen(eq=False)
class Network:
    """A network read from a file: labelled agents, their undirected links, and what was dropped."""

    labels: Labels
    graph: Graph
    format: str
    self_loops: int
    repeats: int
    notes: Sequence[str]
    dropped: Mapping[str, int] = attrs.Factory(dict)

    @classmethod
    def of(cls, found: Found) -> Network:
        links = len(found.first)
        names, agents = _numbered([*found.first, *found.second, *found.listed])
        first, second = agents[:links], agents[links : 2 * links]
        graph, loops = Graph.from_links(len(names), first, second), int(np.sum(first == second))
        repeats = len(first) - loops - graph.links
        labels = Labels(named=names)
        return cls(labels, graph, found.format, loops, repeats, found.notes, found.dropped)

    def warn_of_odd_labels(self, path: Path) -> None:
        if odd := odd_label(self.labels.named):
            doubt(path, odd)

    def facts(self) -> dict[str, object]:
        graph = self.graph
        first = np.repeat(np.arange(graph.agents), graph.degree)
        sizes = np.bincount(components(graph.agents, first, graph.neighbour.astype(np.int64))[0])
        return {
            "format": self.format,
            "agents": graph.agents,
            "links": graph.links,
            "components": int(np.count_nonzero(sizes)),
            "largest_component": int(sizes.max()),
            "mean_degree": round(2 * graph.links / graph.agents, 2),
            "first_labels": list(self.labels.named[:5]),
            "dropped": {"self_loops": self.self_loops, "repeated_links": self.repeats},
            "notes": list(self.notes),
            "skipped_lines": dict(self.dropped),
        }


def _numbered(labels: list[str]) -> tuple[list[str], Ints]:
    """Returns the distinct labels in order, and each label's position among them."""
    text = f" {' '.join(labels)}"
    plain = text.isascii() and text.replace(" ", "").isdigit() and text.count(" ") == len(labels)
    if plain and "" not in labels and max(map(len, labels)) < 19 and not re.search(r" 0\d", text):
        # Large files nearly always have such labels, and numpy is many times faster with them.
        numbers, agents = np.unique(np.fromstring(text, np.int64, sep=" "), return_inverse=True)
        return list(map(str, numbers.tolist())), agents
    names = in_order(set(labels))
    number = dict(zip(names, range(len(names)), strict=True))
    return names, np.fromiter(map(number.__getitem__, labels), np.int64, len(labels))


def agent_count(word: str, where: str) -> int:
    """Returns a number of agents that a file declares, if there is memory for so many."""
    count = whole_number(word, where)
    check_room(count * BYTES_AN_AGENT, where)
    return count


def whole_number(word: str, where: str, most: int = MOST_AGENTS) -> int:
    """Returns a count or an index from a file, checked before anything is allocated for it."""
    if not (word.isascii() and word.isdigit()):
        raise InputError(f"{where}: expected a whole number, but found {word[:40]!r}")
    if len(word) > 18 or int(word) > most:
        raise InputError(f"{where}: {word[:40]} is over the limit of {most:,}")
    return int(word)


def is_zero(word: str, where: str) -> bool:
    """Whether a cell of a matrix stands for no link."""
    if word.lower() in ("", "0", "-", "false", "na", "nan"):
        return True
    try:
        return word.lower() not in ("x", "true") and float(word.replace(",", ".")) == 0
    except ValueError:
        raise InputError(f"{where}: {word[:40]!r} in a matrix is not a number") from None
