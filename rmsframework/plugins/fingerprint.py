"""Hashes of Python objects and of source code, which tell whether a plugin has been edited."""

import functools
import hashlib
import importlib.util
import numbers
import sys
import sysconfig
import types
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from rmsframework.hookspecs import PROJECT

_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_SPECIAL_METHODS = ("__init__", "__post_init__", "__attrs_post_init__", "__call__", "__getattr__")
_INNER_FUNCTIONS = ("py_func", "__wrapped__", "__func__", "fget", "func", "pyfunc")
"""Where numba, functools, methods, properties and numpy keep the function that they wrap."""


def fingerprint(item: object, installed: Collection[str] = ()) -> str:
    """Returns a hash of an object's state, its class's code, and the globals that the code uses.

    It is the same in any process, and comments and line numbers do not count. The code of libraries
    and of the `installed` packages counts by name only, since their versions are recorded.
    """
    return _Hasher(installed).digest(item)


def is_library(module: str, installed: Collection[str]) -> bool:
    """Whether a module comes with Python or with a distribution, and so has a version."""
    package = module.partition(".")[0]
    if package == "__main__":
        return False
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    known = package in (PROJECT, *installed, *sys.builtin_module_names)
    return known or file.startswith(_LIBRARY_FOLDERS) or "site-packages" in Path(file).parts


@functools.cache
def source_hash(package: str) -> str:
    """Returns a hash of a top-level package's Python files, as this process first saw them."""
    spec, digest = importlib.util.find_spec(package), hashlib.sha256()
    folders, file = (spec.submodule_search_locations or (), spec.origin) if spec else ((), None)
    files = sorted(found for folder in folders for found in Path(folder).rglob("*.py"))
    for source in files or [Path(file or "")]:
        if source.is_file():
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


class _Hasher:
    """A walk that hashes one object and everything that it refers to."""

    def __init__(self, installed: Collection[str]) -> None:
        self._installed = installed
        self._seen: dict[int, tuple[object, str]] = {}
        """Each visited object and its hash, by id. Holding the object keeps its id from reuse."""

    def digest(self, item: object) -> str:
        if isinstance(item, numbers.Real) and not isinstance(item, bool):
            return repr(float(item) if abs(item) < 2**53 else item)  # type: ignore[operator]
        if item is None or type(item) in (str, bytes, bool):
            return repr(item)
        if id(item) not in self._seen:
            self._seen[id(item)] = item, "(itself)"
            parts = "\0".join([self.digest(part) for part in self._parts(item)])
            self._seen[id(item)] = item, hashlib.sha256(parts.encode()).hexdigest()
        return self._seen[id(item)][1]

    def _parts(self, item: Any) -> Iterator[object]:
        if type(item) in (list, tuple):
            yield from item
        elif type(item) in (set, frozenset):
            yield from sorted(map(self.digest, item))
        elif type(item) in (dict, types.MappingProxyType):
            yield from item.items()
        elif isinstance(item, np.ndarray):
            yield item.dtype.str, item.shape
            yield item.tolist() if item.dtype.hasobject else hashlib.sha256(item.tobytes()).digest()
        elif isinstance(item, types.ModuleType):
            yield item.__name__
        elif isinstance(item, types.CodeType):
            yield from (item.co_code, item.co_names, item.co_varnames, item.co_consts)
        elif isinstance(item, types.FunctionType):
            yield from self._function(item)
        elif isinstance(item, type):
            yield from self._class(item)
        else:
            yield type(item)
            yield from self._state(item)

    def _function(self, function: types.FunctionType) -> Iterator[object]:
        yield getattr(function, "__wrapped__", None)
        if self._is_library(function.__globals__.get("__name__", "")):
            yield function.__name__
            return
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        yield getattr(function, f"{PROJECT}_impl", None) is not None
        for cell in function.__closure__ or ():
            yield cell.cell_contents if cell != types.CellType() else None
        names = sorted(_names_in(function.__code__))
        for used in (function.__globals__[name] for name in names if name in function.__globals__):
            yield used
            if isinstance(used, types.ModuleType) and not self._is_library(used.__name__):
                yield [vars(used)[name] for name in names if name in vars(used)]

    def _class(self, cls: type) -> Iterator[object]:
        if cls.__module__.partition(".")[0] == PROJECT:
            return  # The core's classes are left out, since an upgrade may rename them.
        yield cls.__name__
        library = self._is_library(cls.__module__)
        if not library:
            yield cls.__bases__
            yield [field.default for field in attrs.fields(cls)] if attrs.has(cls) else None
        for name, member in sorted(vars(cls).items()):
            if library and (name.startswith("_") or type(member) not in (int, float, bool)):
                continue
            generated = (
                getattr(getattr(member, "__code__", None), "co_filename", "")[:6] == "<attrs"
            )
            internal = name.startswith(("__", "_abc_")) and name not in _SPECIAL_METHODS
            if not (generated or internal or isinstance(member, types.MemberDescriptorType)):
                yield name, member

    def _state(self, item: Any) -> Iterator[object]:
        own = getattr(item, "__dict__", {})
        for name in _INNER_FUNCTIONS if not isinstance(item, functools.partial) else ():
            if self._is_library(type(item).__module__) and callable(getattr(item, name, None)):
                yield from (getattr(item, name), getattr(item, "__self__", None))
                return
        if attrs.has(type(item)):  # Defaults are left out, so an upgrade may add fields.
            fields = {field.name: field.default for field in attrs.fields(type(item))}
            values = {**own, **{name: getattr(item, name, None) for name in fields}}
            for name in sorted(values):
                if self.digest(values[name]) != self.digest(fields.get(name, attrs.NOTHING)):
                    yield name, values[name]
            return
        try:
            recipe = item.__reduce_ex__(4)  # What pickle would store.
        except Exception:  # An open file or a lock, which holds no setting.
            return
        for part in [recipe] if isinstance(recipe, str) else recipe[1:]:
            if isinstance(part, Mapping):  # Cached properties appear on first use: skip them.
                part = {k: v for k, v in part.items() if not _is_cached(type(item), k)}
            yield list(part) if isinstance(part, Iterator) else part

    def _is_library(self, module: str) -> bool:
        return is_library(module, self._installed)


def _names_in(code: types.CodeType) -> set[str]:
    inner = (_names_in(const) for const in code.co_consts if isinstance(const, types.CodeType))
    return set(code.co_names).union(*inner)


def _is_cached(cls: type, name: object) -> bool:
    return isinstance(getattr(cls, str(name), None), functools.cached_property)
