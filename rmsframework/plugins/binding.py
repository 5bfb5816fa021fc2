"""Finds the method that answers each hook, and refuses those that do not fit.

pluggy does the finding. That takes as long as several steps of a small run, so its answer is kept
for the next plugin of the same class.
"""

import difflib
import inspect
import warnings
from collections.abc import Mapping, Sequence
from types import FunctionType, MemberDescriptorType, ModuleType
from typing import Any

import attrs
import pluggy

from rmsframework.errors import PluginError, RmsWarning, suggestion
from rmsframework.hookspecs import PROJECT

_KEPT = 256
_KNOWN: dict[object, "Binding"] = {}


class MisfitError(PluginError):
    """The error for a method that has the wrong name, arguments or decorator for a hook."""


@attrs.frozen
class Method:
    """One implementation of a hook, with the arguments that it takes by position and by name."""

    owner: int
    """Its object, as a position in the plugin and its defaults."""
    name: str
    positional: Sequence[str]
    keywords: Sequence[str]


@attrs.frozen
class Binding:
    """What a plugin and its defaults implement."""

    own: frozenset[str]
    wanted: Mapping[str, frozenset[str]]
    """For each hook, the arguments that its implementations name."""
    direct: Mapping[str, Sequence[Method]]
    """The hooks that can be called without pluggy: one method, or a wrapper and what it wraps.
    pluggy's loop costs as much as a hook does, and would fall through to the default after a
    forgotten `return`."""


class _Manager(pluggy.PluginManager):
    """A pluggy manager that skips `__special__` names, which take most of its time."""

    def parse_hookimpl_opts(self, plugin: object, name: str) -> pluggy.HookimplOpts | None:
        return None if name.startswith("__") else super().parse_hookimpl_opts(plugin, name)

    def parse_hookspec_opts(self, module_or_class: Any, name: str) -> pluggy.HookspecOpts | None:
        return None if name.startswith("__") else super().parse_hookspec_opts(module_or_class, name)


def callers(specs: type, name: str, owners: Sequence[object]) -> dict[str, pluggy.HookCaller]:
    """Returns pluggy's caller for each hook. `owners` are the plugin and then its defaults."""
    manager = _Manager(PROJECT)
    manager.add_hookspecs(specs)
    for default in owners[1:]:
        manager.register(default)
    try:
        manager.register(owners[0], name)
    except (pluggy.PluginValidationError, TypeError, ValueError) as error:
        raise MisfitError(f"{name} does not fit its hooks: {error}") from error
    return dict(vars(manager.hook))


def bind(specs: type, name: str, owners: Sequence[object]) -> Binding:
    """Returns what the `owners` implement. It raises `MisfitError` if the plugin does not fit."""
    methods = _methods_of(owners[0])
    key = specs, methods, *map(type, owners)
    if key in _KNOWN:
        return _KNOWN[key]
    every, plugin = callers(specs, name, owners), owners[0]
    own = {
        h: i for h, caller in every.items() for i in caller.get_hookimpls() if i.plugin is plugin
    }
    known = {hook: caller for hook, caller in every.items() if caller.spec}
    _check_names(name, plugin, list(known), own)
    wanted, direct = {}, {}
    for hook, caller in known.items():
        assert caller.spec is not None
        impls, arguments = caller.get_hookimpls(), frozenset(caller.spec.argnames)
        top = own.get(hook) or next(iter(impls), None)
        several = sum(impl.plugin is plugin for impl in impls) > 1  # By `specname`.
        if top and caller.spec.opts.get("firstresult") and not (top.hookwrapper or several):
            impls = [top, *(impl for impl in impls if top.wrapper and impl is not top)]
            if len(impls) == 1 + top.wrapper:
                direct[hook] = [_method(impl, hook, owners, arguments) for impl in impls]
        wanted[hook] = arguments & {n for i in impls for n in (*i.argnames, *i.kwargnames)}
    binding = Binding(frozenset(own.keys() & known.keys()), wanted, direct)
    if methods is not None and own.keys() <= known.keys():
        if len(_KNOWN) == _KEPT:
            _KNOWN.clear()
        _KNOWN[key] = binding
    return binding


def _method(
    impl: pluggy.HookImpl, hook: str, owners: Sequence[object], arguments: frozenset[str]
) -> Method:
    position, owner = next((at, one) for at, one in enumerate(owners) if one is impl.plugin)
    names = (hook, *dir(owner))  # With `specname`, a method has another name than its hook.
    name = next(n for n in names if _is_method(owner, n, impl.function))
    return Method(position, name, impl.argnames, [n for n in impl.kwargnames if n in arguments])


def _is_method(owner: object, name: str, function: object) -> bool:
    if isinstance(getattr(type(owner), name, None), property):
        return False
    return (found := getattr(owner, name, None)) is function or (
        inspect.ismethod(found) and found == function
    )


def _methods_of(plugin: object) -> tuple[object, ...] | None:
    """Returns the methods of the plugin's class, or None if the object may have other hooks."""
    if isinstance(plugin, type | ModuleType) or hasattr(plugin, "__getattr__"):
        return None
    methods: list[object] = []
    own = getattr(plugin, "__dict__", {})
    values = list(own.values())
    for cls in type(plugin).__mro__[:-1]:
        for name, value in vars(cls).items():
            if type(value) in (FunctionType, staticmethod, classmethod):
                if name in own:  # The object hides this method, perhaps to switch a hook off.
                    return None
                methods.append((name, value))
            elif type(value) is MemberDescriptorType:
                values.append(getattr(plugin, name, None))
    return None if any(map(callable, values)) else tuple(methods)


def _check_names(
    name: str, plugin: object, known: Sequence[str], own: Mapping[str, pluggy.HookImpl]
) -> None:
    """Refuses unknown hooks, and methods that look like hooks but would never be called."""
    unused = {_letters(hook): hook for hook in known if hook not in own}
    for hook, impl in own.items():
        if hook in known:
            continue
        if not impl.optionalhook:
            raise MisfitError(f"{name} has no hook {hook!r}. {suggestion(hook, known)}")
        if near := difflib.get_close_matches(_letters(hook), unused, n=1, cutoff=0.9):
            warnings.warn(
                f"{name} has the optional hook {hook}, which is never called. "
                f"Did you mean {unused[near[0]]}?",
                RmsWarning,
                stacklevel=1,
            )
    for hook in unused.values():
        if callable(getattr(plugin, hook, None)):
            raise MisfitError(f"{name} defines {hook} without @hookimpl. Decorate it.")
    for method, function in inspect.getmembers(type(plugin), inspect.isfunction):
        if method in known or method.startswith("_") or hasattr(function, f"{PROJECT}_impl"):
            continue
        if near := difflib.get_close_matches(_letters(method), unused, n=1, cutoff=0.9):
            raise MisfitError(
                f"{name} defines {method}, which is never called. Rename it to "
                f"{unused[near[0]]} and decorate it with @hookimpl, or start it with _."
            )


def _letters(name: str) -> str:
    return name.replace("_", "").lower()
