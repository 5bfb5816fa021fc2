"""What a reader finds in a file, and the network made of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import attrs
import numpy as np

from rmsframework.errors import InputError
from rmsframework.network.components import components
from rmsframework.network.graph import Graph
from rmsframework.network.labels import Labels, in_order
from rmsframework.readers import limits


@attrs.define(eq=False)
class Found:
    """Link `i` joins `first[i]` and `second[i]`. `listed` are agents that may have no link."""

    format: str
    first: list[str] = attrs.Factory(list)
    second: list[str] = attrs.Factory(list)
    listed: Iterable[str] = ()
    notes: list[str] = attrs.Factory(list)

    def link(self, first: str, second: str) -> None:
        self.first.append(first)
        self.second.append(second)

    def name(self, labels: Mapping[str, str]) -> None:
        """`labels` has each declared id. They name the agents if all have one of their own."""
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
    """Labelled agents and their undirected links."""

    labels: Labels
    graph: Graph
    format: str
    self_loops: int
    repeats: int
    notes: Sequence[str]

    @classmethod
    def of(cls, found: Found) -> Network:
        names = in_order({*found.first, *found.second, *found.listed})
        number = {label: agent for agent, label in enumerate(names)}
        first, second = (
            np.fromiter(map(number.__getitem__, ends), np.int64, len(ends))
            for ends in (found.first, found.second)
        )
        graph, loops = Graph.from_links(len(names), first, second), int(np.sum(first == second))
        repeats = len(first) - loops - graph.links
        return cls(Labels(named=names), graph, found.format, loops, repeats, found.notes)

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
        }


def whole_number(word: str, where: str, most: int = limits.MOST_AGENTS) -> int:
    """A count or an index from a file, checked before anything is allocated for it."""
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
