"""Everything outside a scenario that it refers to: files, plugins and Python objects."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rmsframework.errors import InputError
from rmsframework.plugin_files import name_of
from rmsframework.readers.edge_list import Network, read_edge_list
from rmsframework.readers.events import Event, read_events
from rmsframework.registry import Registry
from rmsframework.scenario.structure import values_of

GRAPH = "<networkx graph>"
"""What stands for a file's name when the network is a Python object."""


class Inputs:
    """Reads each file once, however many runs use it, and keeps its hash for `run.json`."""

    def __init__(self, plugins: Iterable[str | Path] = ()) -> None:
        self.registry = Registry(plugins)
        self.hashes: dict[str, str] = {}
        self._networks: dict[str, Network] = {}
        self._events: dict[str, list[Event]] = {}
        self._classes: dict[str, type] = {}
        for file in self.registry.files:
            self._note(file)

    def network(self, file: str) -> Network:
        if file not in self._networks:
            self._networks[file] = read_edge_list(Path(file))
            self._note(Path(file))
        return self._networks[file]

    def events(self, file: str) -> list[Event]:
        if file not in self._events:
            self._events[file] = read_events(Path(file))
            self._note(Path(file))
        return self._events[file]

    def rms_class(self, name: str) -> type:
        return self._classes.get(name) or self.registry.load("RMS", name)

    def adopt_network(self, network: Any) -> str:
        """The value of `network.file` for a path or a networkx graph."""
        if isinstance(network, str | Path):
            return str(Path(network).absolute())
        if not hasattr(network, "edges") or not hasattr(network, "nodes"):
            raise InputError(f"the network must be a path or a networkx graph, not {network!r:.60}")
        labels = [str(node) for node in network.nodes]
        if twice := [label for label, count in Counter(labels).items() if count > 1]:
            raise InputError(f"two nodes of the graph would both be labelled {twice[0]!r}")
        ends = [str(node) for link in network.edges() for node in link]
        adopted = self._networks[GRAPH] = Network.from_labels(ends, labels)
        content = repr(adopted.labels.named).encode() + adopted.graph.keys().tobytes()
        self.hashes[GRAPH] = hashlib.sha256(content).hexdigest()
        return GRAPH

    def adopt_rms(self, rms: object) -> dict[str, Any]:
        """The `[rms]` table for a name, a class or an instance."""
        if isinstance(rms, str):
            return {"name": rms}
        cls = rms if isinstance(rms, type) else type(rms)
        if self._classes.setdefault(name_of(cls), cls) is not cls:
            raise InputError(f"two different RMS classes are named {cls.__name__}")
        return {"name": name_of(cls), **({} if rms is cls else values_of(rms))}

    def _note(self, file: Path) -> None:
        with file.open("rb") as content:
            self.hashes[str(file)] = hashlib.file_digest(content, "sha256").hexdigest()
