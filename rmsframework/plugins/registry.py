"""Finds plugins by name: those installed, and those in files given with `--plugin`."""

import contextlib
import functools
import hashlib
import importlib.util
import re
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

import attrs

from rmsframework.errors import InputError, PluginError, RmsWarning, suggestion
from rmsframework.hookspecs import BehaviourHooks, CatalogueHooks, RmsHooks
from rmsframework.plugins import shipped
from rmsframework.plugins.dispatch import Hooks, describe_exception
from rmsframework.wording import joined

Kind = Literal[
    "RMS", "behaviour", "assessment", "threat", "metric", "move", "policy", "world", "study"
]
KINDS: tuple[Kind, ...] = (
    "RMS",
    "behaviour",
    "assessment",
    "threat",
    "metric",
    "move",
    "policy",
    "world",
    "study",
)
_ENTRY_POINTS = {"RMS": "rms", "world": "worlds", "study": "studies"}
_CATALOGUE_HOOKS = {
    "behaviour": "behaviours",
    "assessment": "assessments",
    "threat": "threats",
    "metric": "metrics",
    "move": "moves",
    "policy": "policies",
}


class PluginWarning(RmsWarning):
    """The warning that an installed plugin is broken, or is meant for an earlier core."""


@attrs.frozen
class Entry:
    """One named thing that a distribution or file offers. Nothing is imported until `load`."""

    name: str
    source: str
    version: str
    load: Callable[[], Any]


class Registry:
    """The plugins that one command can use. A file's plugin hides an installed one of its name."""

    def __init__(self, files: Iterable[str | Path] = ()) -> None:
        self.files = tuple(Path(file).resolve() for file in files)
        self._modules = {file: load_file(file) for file in self.files}
        self._points = metadata.entry_points()
        self._entries: dict[Kind, dict[str, list[Entry]]] = {}
        self._catalogues: list[tuple[Entry, Hooks]] | None = None
        self.broken: dict[str, str] = {}
        """Why each broken module of behaviours, assessments or metrics was left out."""
        self.used: dict[str, str] = {}
        """The version of each distribution that something was loaded from."""
        self.loaded: dict[tuple[Kind, str], None] = {}
        """The kind and name of each plugin that was loaded."""

    def __reduce__(self) -> tuple[object, ...]:
        return Registry, (self.files,), {"used": self.used, "loaded": self.loaded}

    @functools.cached_property
    def packages(self) -> dict[str, str]:
        """The distribution of each top-level package that offers plugins."""
        return {
            point.module.partition(".")[0]: point.dist.name
            for group in (*_ENTRY_POINTS.values(), "plugins")
            for point in self._points.select(group=f"rmsframework.{group}")
            if point.dist
        }

    def entries(self, kind: Kind) -> dict[str, list[Entry]]:
        """Returns the entries of a kind by name. More than one under a name is a clash."""
        if kind not in self._entries:
            found = self._offered(kind) if kind in _CATALOGUE_HOOKS else self._classes(kind)
            by_name = defaultdict(list)
            for entry in found:
                by_name[entry.name].append(entry)
            files = {str(file) for file in self.files}
            self._entries[kind] = {
                name: [entry for entry in entries if entry.source in files] or entries
                for name, entries in by_name.items()
            }
        return self._entries[kind]

    def hides_installed(self, name: str) -> bool:
        """Returns whether a file's RMS has taken this name from an installed one."""
        in_a_file = any(Path(one.source) in self.files for one in self.entries("RMS").get(name, ()))
        return in_a_file and name in self._points.select(group="rmsframework.rms").names

    def load(self, kind: Kind, name: str) -> Any:
        entries = self.entries(kind).get(name)
        if not entries:
            raise InputError(self._missing(kind, name))
        if len(entries) > 1:
            sources = " and ".join(entry.source for entry in entries)
            raise PluginError(f"{kind} {name!r} is offered by both {sources}. Uninstall one.")
        entry = entries[0]
        self.used[entry.source] = entry.version
        try:
            plugin = entry.load()
        except (Exception, SystemExit) as error:
            raise PluginError(
                f"{kind} {name!r} from {entry.source} does not load: "
                f"{type(error).__name__}: {error}"
            ) from error
        self.loaded[kind, name] = None
        return plugin

    def usable(self, kind: Kind) -> list[str]:
        """Returns the names of the plugins that load, and warns about each that does not."""
        names, problems = [], []
        for name in self.entries(kind):
            try:
                self.load(kind, name)
                names.append(name)
            except PluginError as error:
                problems.append(str(error))
        for problem in (*self.broken.values(), *problems):
            warnings.warn(f"{problem} (left out)", PluginWarning, stacklevel=1)
        return names

    def _missing(self, kind: Kind, name: str) -> str:
        hint = shipped.for_missing(kind, name)
        if not hint:
            hint = suggestion(name, self.entries(kind))
            if kind != "study":
                hint += " A plugin in a file of your own needs --plugin FILE.py."
        broken = self.broken.values() if kind in _CATALOGUE_HOOKS else ()
        return joined(f"no {kind} named {name!r} is installed.", hint, *broken)

    def _classes(self, kind: Kind) -> list[Entry]:
        found = self._installed(_ENTRY_POINTS[kind])
        if kind in ("RMS", "world"):
            for file, module in self._modules.items():
                classes = classes_in(module, file, worlds=kind == "world")
                found += [_loaded(name, str(file), "", rms) for name, rms in classes.items()]
        return found

    def _offered(self, kind: Kind) -> list[Entry]:
        found = []
        for module, hooks in self._loaded_catalogues():
            try:
                for offer in hooks.call(_CATALOGUE_HOOKS[kind], None):
                    named = offer if isinstance(offer, Mapping) else {a.name: a for a in offer}
                    found += [
                        _loaded(name, module.source, module.version, item)
                        for name, item in named.items()
                    ]
            except (PluginError, TypeError, AttributeError) as error:
                self._note_broken(module, error)
        return found

    def _loaded_catalogues(self) -> list[tuple[Entry, Hooks]]:
        """Returns the modules that offer behaviours, assessments, metrics or policies by hook."""
        if self._catalogues is None:
            self._catalogues = []
            files = [_loaded(f.name, str(f), "", module) for f, module in self._modules.items()]
            for entry in (*self._installed("plugins"), *files):
                try:
                    hooks = Hooks(CatalogueHooks, f"plugin {entry.name!r}", entry.load())
                    self._catalogues.append((entry, hooks))
                except (Exception, SystemExit) as error:
                    self._note_broken(entry, error)
        return self._catalogues

    def _note_broken(self, module: Entry, error: BaseException) -> None:
        self.broken[module.name] = (
            f"Plugin {module.name!r} from {module.source} is broken: "
            f"{type(error).__name__}: {error}"
        )

    def _installed(self, group: str) -> list[Entry]:
        entries = [
            Entry(point.name, point.dist.name, point.dist.version, functools.partial(_load, point))
            for point in self._points.select(group=f"rmsframework.{group}")
            if point.dist
        ]
        return sorted(entries, key=lambda entry: (entry.name, entry.source))


def _load(point: metadata.EntryPoint) -> Any:
    if point.dist:
        _check_core_version(point.dist.name)
    return point.load()


@functools.cache
def _check_core_version(distribution: str) -> None:
    """Refuses a plugin that needs a later core, or rules out this very one with `!=`.

    One written for an earlier core goes on working, with a warning if it asks for that core.
    Installers cannot check this, as our plugins hide the requirement from them with a marker.
    """
    from packaging.requirements import InvalidRequirement, Requirement
    from packaging.version import InvalidVersion, Version

    for line in metadata.requires(distribution) or ():
        if not re.match(r"(?i)rmsframework(?![\w.-])(?!.*;.*\bextra\b)", line):
            continue
        core = metadata.version("rmsframework")
        with contextlib.suppress(InvalidRequirement, InvalidVersion):
            bounds = Requirement(line).specifier
            unmet = [bound for bound in bounds if not bound.contains(core, prereleases=True)]
            needs = f"needs rmsframework{bounds}, and {core} is installed"
            for bound in unmet:
                is_ahead = Version(bound.version.removesuffix(".*")) >= Version(core)
                if bound.operator == "!=" or (is_ahead and "<" not in bound.operator):
                    raise ImportError(f"it {needs}. Upgrade rmsframework.")
            if unmet:
                advice = "It is loaded all the same, but look for a later version of it."
                warnings.warn(f"{distribution} {needs}. {advice}", PluginWarning, stacklevel=1)


def _loaded(name: str, source: str, version: str, item: object) -> Entry:
    return Entry(name, source, version, lambda: item)


def load_file(file: Path) -> ModuleType:
    """Imports `file` under a name made from its content, so that an edit is seen at once."""
    try:
        source = file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the plugin file {file}: {error.strerror}") from error
    name = f"rms_plugin_{hashlib.sha256(bytes(file) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(file)
        try:
            exec(compile(importlib.util.decode_source(source), file, "exec"), vars(module))
        except Exception as error:
            del sys.modules[name]
            problem = describe_exception(error)
            raise InputError(f"the plugin file {file} does not load: {problem}") from error
    return sys.modules[name]


def classes_in(module: ModuleType, file: Path, *, worlds: bool) -> dict[str, type]:
    """Returns the RMS or world classes of a file, by name.

    `MyRms` is named "my-rms". If the file has only one, it also goes by the file's name.
    """
    only_rms = {name for name in vars(RmsHooks) if name not in vars(BehaviourHooks)} | {"scale"}
    classes = {
        name_of(item): item
        for name, item in vars(module).items()
        if isinstance(item, type)
        and item.__module__ == module.__name__
        and not name.startswith("_")
        and any(hasattr(item, sign) for sign in ({"simulate"} if worlds else only_rms))
    }
    if len(classes) == 1:
        classes.setdefault(file.stem, *classes.values())
    return classes


def name_of(rms: type) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", rms.__name__).lower()
