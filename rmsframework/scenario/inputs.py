"""Everything outside a scenario that it refers to: files, plugins and Python objects."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar, cast

import attrs

from rmsframework.errors import InputError
from rmsframework.plugins.registry import Registry
from rmsframework.readers.events import Event, read_events
from rmsframework.readers.formats import arrow
from rmsframework.readers.formats.folder import parts_of
from rmsframework.readers.logs import Log, read_log
from rmsframework.readers.logs.frauds import Frauds, read_frauds
from rmsframework.readers.logs.settings import RatingLog
from rmsframework.readers.networks import read_network
from rmsframework.readers.networks.found import Found, Network
from rmsframework.readers.source import Source
from rmsframework.scenario.objects import RmsObjects
from rmsframework.scenario.schema import NetworkSettings
from rmsframework.scenario.structure import settable_fields
from rmsframework.scenario.unused import IdleKeys

T = TypeVar("T")
GRAPH = "<networkx graph>"
"""The value of `network.file` when the network is a Python object."""
_TABLE = re.compile(r"<table of the (log|labels|network|data)>")
"""The same for a table of pandas, Polars or Arrow."""


class Inputs:
    """The files, plugins and Python objects that one command uses.

    Each file is read once, however many runs use it, and its hash is kept for `run.json`.
    """

    def __init__(self, plugins: Iterable[str | Path] = ()) -> None:
        self.registry = Registry(plugins)
        self.hashes: dict[str, str] = {}
        self._read: dict[str, object] = {}
        self._graph: Network | None = None
        self._tables: dict[str, arrow.ArrowTable] = {}
        self.objects = RmsObjects(self.registry)
        self.idle = IdleKeys()
        """The keys that have no effect in any scenario that was parsed with these inputs."""
        for file in self.registry.files:
            self._note(file)

    def network(self, settings: NetworkSettings) -> Network:
        if Path(str(settings.file)).name == GRAPH:
            if self._graph is None:
                raise InputError(
                    "network.file: this scenario was made from a networkx graph, which is not "
                    "stored. Give it again, as in rmsframework.run(scenario, network=graph)."
                )
            return self._graph
        file = str(settings.file)
        source = self.source(file, settings.encoding, settings.sheet, settings.member)
        how = settings.format, settings.header, settings.columns, settings.two_sided
        key = *how, settings.encoding, settings.sheet, settings.member
        return self.once(file, key, lambda _: read_network(source, *how))

    def events(self, file: str, encoding: str | None) -> list[Event]:
        return self.once(file, ("events", encoding), lambda path: read_events(path, encoding))

    def log(self, settings: RatingLog, *, whole: bool = False) -> tuple[Log, Frauds | None]:
        how = attrs.astuple(settings)
        source = self.source(settings.log, settings.encoding, settings.sheet, settings.member)
        log = self.once(settings.log, (how, whole), lambda _: read_log(source, settings, whole))
        if settings.labels is None:
            return log, None
        labels, known = log.network.labels, self.source(settings.labels, settings.encoding)
        return log, self.once(settings.labels, how, lambda _: read_frauds(known, labels))

    def source(self, file: str, *how: str | None) -> Source:
        """Returns a file with its encoding, sheet and member, or the table that stands for it."""
        if not (table := _TABLE.fullmatch(name := Path(file).name)):
            return Source(Path(file), *how)
        if name not in self._tables:
            raise InputError(
                f"the {table[1]} of this scenario was a table in Python, which is not stored. Give "
                "it again, or save it and name the file."
            )
        return Source(Path(name), table=self._tables[name])

    def adopt_table(self, given: Any, role: str) -> str:
        """Returns what stands for a path, or for a table that it keeps, as a key's value."""
        if isinstance(given, str | os.PathLike):
            return str(Path(given).absolute())
        if not arrow.is_table(given):
            kinds = "a networkx graph, " if role == "network" else ""
            raise InputError(
                f"the {role} must be a path, {kinds}or a table of pandas, Polars or Arrow, not "
                f"{given!r:.60}"
            )
        name = f"<table of the {role}>"
        self._tables[name], self.hashes[name] = arrow.adopt(given, Path(name))
        return name

    def once(self, file: str, how: object, read: Callable[[Path], T]) -> T:
        """Returns `read(file)`, cached by the file and by `how`, the options it is read with."""
        if (key := repr((file, how))) not in self._read:
            try:
                self._read[key] = read(Path(file))
                if Path(file).name not in self._tables:
                    self._note(Path(file))
            except OSError as error:
                raise InputError(
                    f"cannot read {error.filename or file}: {error.strerror or error}"
                ) from error
        return cast(T, self._read[key])

    def rms_names(self) -> list[str]:
        """Returns one name for each installed RMS that loads, even if it has several.

        Scorers of a whole history are left out, since they take far longer in a simulation.
        """
        names = self.registry.usable("RMS")
        names = [name for name in names if not hasattr(self.rms_class(name), "historyReputation")]
        return list({self.rms_class(name): name for name in names}.values())

    def rms_class(self, name: str) -> type:
        return self.objects.class_named(name)

    def foreign_keys(self, names: Iterable[str]) -> dict[str, set[str]]:
        """Returns, for each of these RMSs, the parameters that it lacks and another one has."""
        own = {name: set(settable_fields(self.rms_class(name))) for name in names}
        return {name: set().union(*own.values()) - keys for name, keys in own.items()}

    def adopt_network(self, network: Any) -> str:
        """Returns the value of `network.file` for a path, or for a graph or table that it keeps."""
        if arrow.is_table(network) or not (hasattr(network, "edges") and hasattr(network, "nodes")):
            return self.adopt_table(network, "network")
        labels = [str(node) for node in network.nodes]
        if len(labels) < 2:
            raise InputError("the graph needs two or more nodes")
        if twice := [label for label, count in Counter(labels).items() if count > 1]:
            raise InputError(f"two nodes of the graph would both be labelled {twice[0]!r}")
        ends = [str(node) for link in network.edges() for node in link]
        adopted = self._graph = Network.of(Found("networkx", ends[::2], ends[1::2], labels))
        content = repr(adopted.labels.named).encode() + adopted.graph.keys().tobytes()
        self.hashes[GRAPH] = hashlib.sha256(content).hexdigest()
        return GRAPH

    def _note(self, path: Path) -> None:
        for file in parts_of(path) if path.is_dir() else [path]:
            with file.open("rb") as content:
                self.hashes[str(file)] = hashlib.file_digest(content, "sha256").hexdigest()
