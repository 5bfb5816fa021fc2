"""Edge lists as SNAP publishes them: `#` comments, then two labels a line."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import attrs
import numpy as np

from rmsframework.errors import InputError
from rmsframework.network.graph import Graph
from rmsframework.network.labels import Labels, in_order
from rmsframework.readers.text import read_text

_OTHER_FORMATS = {
    "Matrix Market": r"%%?MatrixMarket",
    "XML": r"<(\?xml|graphml|gexf)",
    "GML": r"graph\s*\[",
    "Pajek": r"\*(vertices|network)\b",
}
_HEADER = re.compile(r"(source|from|src|node)\w*\s+(target|to|dst|node)\w*(\s|$)", re.IGNORECASE)


@attrs.frozen(eq=False)
class Network:
    """Labelled agents and their links."""

    labels: Labels
    graph: Graph

    @classmethod
    def from_labels(cls, ends: Sequence[str], alone: Iterable[str] = ()) -> Network:
        """`ends` holds the two labels of each link in turn. Their order does not matter."""
        names = in_order({*ends, *alone})
        number = {label: agent for agent, label in enumerate(names)}
        agents = np.fromiter(map(number.__getitem__, ends), np.int64, len(ends))
        return cls(Labels(named=names), Graph.from_links(len(names), agents[::2], agents[1::2]))


def read_edge_list(path: Path) -> Network:
    """Links are undirected. Repeats and self-loops are dropped, and further columns ignored."""
    text = read_text(path)
    for name, pattern in _OTHER_FORMATS.items():
        if re.search(rf"^\s*{pattern}", text[:4096], re.IGNORECASE | re.MULTILINE):
            raise InputError(f"{path}: this is {name}. Give an edge list, with one link a line.")
    ends: list[str] = []
    columns = 0
    for number, line in enumerate(text.split("\n"), 1):
        cells = line.split()
        if not cells or cells[0][0] in "#%":
            continue
        if "#" in line:
            cells = re.split(r"\s#", line, maxsplit=1)[0].split()
        if not columns:
            columns = len(cells)
            _check_first(cells, f"{path}, line {number}")
            if _HEADER.match(" ".join(cells)) and not any(cell[-1].isdigit() for cell in cells):
                continue
        if len(cells) != columns:
            raise InputError(
                f"{path}, line {number}: {len(cells)} values, but the first link has {columns}. "
                f"An edge list has one link a line: {line.strip()[:60]!r}"
            )
        ends += cells[:2]
    if not ends:
        raise InputError(f"{path}: there is no link in this file")
    return Network.from_labels(ends)


def _check_first(cells: list[str], where: str) -> None:
    delimited = any(cell[-1] in ",;" or cell[0] in ',;"' for cell in cells)
    if delimited or not 2 <= len(cells) <= 4:
        raise InputError(
            f"{where}: expected two labels apart by spaces or a tab, and at most a weight and a "
            f"time after them, but found {' '.join(cells)[:60]!r}"
        )
