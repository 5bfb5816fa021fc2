"""RMSs that are given as Python classes or instances, and not by the name of a plugin."""

import copy
import itertools
import sys
from collections.abc import Mapping
from types import ModuleType
from typing import Any

from rmsframework.errors import InputError, RmsError
from rmsframework.plugins import own_code
from rmsframework.plugins.fingerprint import fingerprint, is_library
from rmsframework.plugins.registry import Registry, name_of
from rmsframework.scenario.structure import build, settable_fields, values_of

KEY = "from_python"
"""The key of `rerun.toml` that lists the RMSs which only their objects or files can rerun."""


class RmsObjects:
    """The RMS classes and instances given to one command, by the names its scenario uses."""

    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._classes: dict[str, type] = {}
        self._instances: dict[str, object] = {}
        """The instances that cannot be rebuilt from their class and their `[rms]` table."""
        self._from_instances: list[str] = []
        self.required: list[str] = []
        """The names that must not be looked up among the installed plugins."""

    def adopt(self, rms: object) -> dict[str, Any]:
        """Returns the `[rms]` table for a name, a class or an instance, and keeps the object.

        Only here does a text such as `cmd:score` become code, so that no scenario can run any.
        """
        if own_code.is_own_code(rms):
            made = own_code.class_of(rms)
            name, count = made.label, itertools.count(2)
            while name in self._classes and not isinstance(rms, str):
                name = f"{made.label}-{next(count)}"
            self._classes[name] = made
            return {"name": name}
        if isinstance(rms, str):
            return {"name": rms}
        cls = rms if isinstance(rms, type) else type(rms)
        if cls.__module__ == "builtins" or isinstance(rms, Mapping):
            raise InputError(f"an RMS is a name, a class or an instance of one, not {rms!r:.60}")
        name, table = name_of(cls), {} if rms is cls else values_of(rms)
        if self._classes.get(name, cls) is not cls:
            raise InputError(f"two different RMS classes are named {cls.__name__}")
        as_it_is = rms is not cls and not _is_made_by(table, rms)
        if name in self._classes and (as_it_is or name in self._instances):
            raise InputError(
                f"two RMSs are named {cls.__name__}. Give one a subclass with another name, or "
                "declare their settings with `parameter` in an attrs class and sweep those."
            )
        self._classes[name] = cls
        self._from_instances += [name] * (rms is not cls)
        if as_it_is:
            try:
                self._instances[name] = copy.deepcopy(rms)
            except Exception as error:
                raise InputError(
                    f"each run needs a copy of the RMS {cls.__name__}, but copying fails: {error}"
                ) from error
        return {"name": name, **table}

    def class_named(self, name: str) -> type:
        if name not in self._classes and own_code.is_own_code(name):
            raise InputError(
                f"{name}: a scenario never runs code. Name it on the command line or in Python."
            )
        is_given = name not in self.required or name in self._classes
        if not is_given and not self._registry.hides_installed(name):
            raise InputError(
                f"{KEY}: the RMS {name!r} was a Python object or came from a file, and is not "
                "stored. Give it again, with rmsframework.run(scenario, rms=...) or --plugin."
            )
        return self._classes.get(name) or self._registry.load("RMS", name)

    def was_instance(self, name: object) -> bool:
        """Returns whether the `[rms]` table of this RMS was filled from an instance."""
        return name in self._from_instances

    def can_set(self, name: str, key: str) -> bool:
        """Returns whether the `[rms]` table of this RMS may have the key."""
        return name not in self._instances and key in settable_fields(self.class_named(name))

    def make(self, name: str, table: Mapping[str, Any], path: str) -> object:
        """Returns the RMS that the table at the dotted `path` asks for."""
        if name not in self._instances:
            return build(self.class_named(name), table, path, also=("name",))
        own = {"name": name, **values_of(instance := self._instances[name])}
        for key, value in table.items():
            if key not in own or fingerprint(value) != fingerprint(own[key]):
                raise InputError(
                    f"{path}.{key} cannot be set: the {type(instance).__name__} that was given "
                    "holds more than its attrs fields say, so it runs only as it is. Make an "
                    "instance for each setting, or give an attrs class."
                )
        return instance

    def fingerprints(self) -> dict[str, str]:
        """Returns a hash of each RMS's code and state, which changes when the user edits it."""
        own = {name: cls.source for name, cls in self._own_code().items()}
        given = self._classes | self._instances | own
        return {name: fingerprint(one, self._registry.packages) for name, one in given.items()}

    def _own_code(self) -> dict[str, type[own_code.OwnCode]]:
        return {n: cls for n, cls in self._classes.items() if issubclass(cls, own_code.OwnCode)}

    def imported_fingerprints(self) -> dict[str, str]:
        """Returns a hash of each RMS class that other processes could import from its module."""
        return {
            name: fingerprint(cls, self._registry.packages)
            for name, cls in self._classes.items()
            if cls.__module__ != "__main__"
            and "<locals>" not in cls.__qualname__
            and name not in self._own_code()
        }

    def own_modules(self) -> list[ModuleType]:
        """Returns the modules of the RMS classes, other than those of installed distributions."""
        names = dict.fromkeys(cls.__module__ for cls in self._classes.values())
        own = [name for name in names if not is_library(name, self._registry.packages)]
        return [sys.modules[name] for name in own if name in sys.modules]

    def irreplaceable(self) -> list[str]:
        """Returns the names under which a scenario file would silently run a different RMS."""
        installed = self._registry.entries("RMS")
        loaded = (name for kind, name in self._registry.loaded if kind == "RMS")
        return [*filter(self._registry.hides_installed, loaded)] + [
            name
            for name, cls in self._classes.items()
            if name in self._instances
            or name in self._own_code()
            or (name in installed and not self._is_installed(name, cls))
        ]

    def _is_installed(self, name: str, cls: type) -> bool:
        try:
            return self._registry.entries("RMS")[name][0].load() is cls
        except Exception:  # A broken plugin of the same name is no concern of this command.
            return False


def _is_made_by(table: Mapping[str, Any], instance: object) -> bool:
    try:
        return fingerprint(build(type(instance), table, "rms")) == fingerprint(instance)
    except RmsError:
        return False
