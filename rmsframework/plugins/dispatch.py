"""Calls to plugins' hooks, checks of their results, and errors that name the plugin and hook."""

import difflib
import inspect
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pluggy

from rmsframework.errors import PluginError, RmsError, RmsWarning, suggestion
from rmsframework.hookspecs import PROJECT
from rmsframework.numerics.arrays import Array, Floats, Mask


class MisfitError(PluginError):
    """The error for a method that has the wrong name, arguments or decorator for a hook."""


class _Manager(pluggy.PluginManager):
    """A pluggy manager that skips `__special__` names, which would take a tenth of a short run."""

    def parse_hookimpl_opts(self, plugin: object, name: str) -> pluggy.HookimplOpts | None:
        return None if name.startswith("__") else super().parse_hookimpl_opts(plugin, name)

    def parse_hookspec_opts(self, module_or_class: Any, name: str) -> pluggy.HookspecOpts | None:
        return None if name.startswith("__") else super().parse_hookspec_opts(module_or_class, name)


class Hooks:
    """The hooks of one plugin, together with the `defaults` for those that it leaves out.

    `specs` is the class that declares the hooks. `name` is for messages, such as "RMS 'beta'".
    """

    def __init__(self, specs: type, name: str, plugin: object, *defaults: object) -> None:
        self.name = name
        manager = _Manager(PROJECT)
        manager.add_hookspecs(specs)
        for default in defaults:
            manager.register(default)
        try:
            manager.register(plugin, name)
        except (pluggy.PluginValidationError, TypeError, ValueError) as error:
            raise MisfitError(f"{name} does not fit its hooks: {error}") from error
        self._callers: dict[str, pluggy.HookCaller] = dict(vars(manager.hook))
        self._own = {
            hook: impl
            for hook, caller in self._callers.items()
            for impl in caller.get_hookimpls()
            if impl.plugin is plugin
        }
        self._check_names(plugin)
        self._callers = {hook: caller for hook, caller in self._callers.items() if caller.spec}
        self._own = {hook: impl for hook, impl in self._own.items() if hook in self._callers}
        self._unwanted = {
            hook: dict.fromkeys(caller.spec.argnames)
            for hook, caller in self._callers.items()
            if caller.spec
        }
        self._wanted: dict[str, set[str]] = {}
        self._direct: dict[str, tuple[Callable[..., object], Sequence[str], Sequence[str]]] = {}
        """The hooks that wrap nothing, and so are called without pluggy. Its loop costs as much as
        a hook does, and would fall through to the default after a forgotten `return`."""
        for hook, caller in self._callers.items():
            impls, known = caller.get_hookimpls(), self._unwanted[hook].keys()
            top = self._own.get(hook) or next(iter(impls), None)
            is_first = caller.spec and caller.spec.opts.get("firstresult")
            if top and is_first and not (top.wrapper or top.hookwrapper):
                impls, keywords = [top], [name for name in top.kwargnames if name in known]
                self._direct[hook] = top.function, top.argnames, keywords
            self._wanted[hook] = known & {n for i in impls for n in (*i.argnames, *i.kwargnames)}

    def _check_names(self, plugin: object) -> None:
        """Refuses unknown hooks, and methods that look like hooks but would never be called."""
        known = [hook for hook, caller in self._callers.items() if caller.spec]
        unused = {_letters(hook): hook for hook in known if hook not in self._own}
        for hook, impl in self._own.items():
            if hook in known:
                continue
            if not impl.optionalhook:
                raise MisfitError(f"{self.name} has no hook {hook!r}. {suggestion(hook, known)}")
            if near := difflib.get_close_matches(_letters(hook), unused, n=1, cutoff=0.9):
                warnings.warn(
                    f"{self.name} has the optional hook {hook}, which is never called. "
                    f"Did you mean {unused[near[0]]}?",
                    RmsWarning,
                    stacklevel=1,
                )
        for hook in unused.values():
            if callable(getattr(plugin, hook, None)):
                raise MisfitError(f"{self.name} defines {hook} without @hookimpl. Decorate it.")
        for method, function in inspect.getmembers(type(plugin), inspect.isfunction):
            if method in known or method.startswith("_") or hasattr(function, f"{PROJECT}_impl"):
                continue
            if near := difflib.get_close_matches(_letters(method), unused, n=1, cutoff=0.9):
                raise MisfitError(
                    f"{self.name} defines {method}, which is never called. Rename it to "
                    f"{unused[near[0]]} and decorate it with @hookimpl, or start it with _."
                )

    def implements(self, hook: str) -> bool:
        return hook in self._own

    def wants(self, hook: str, argument: str) -> bool:
        return argument in self._wanted[hook]

    def call(self, hook: str, arguments: object) -> Any:
        """Calls `hook` with the attributes of `arguments` that it names, and computes no others."""
        try:
            if hook in self._direct:
                function, names, keywords = self._direct[hook]
                named = {name: getattr(arguments, name) for name in keywords} if keywords else {}
                return function(*[getattr(arguments, name) for name in names], **named)
            wanted = {name: getattr(arguments, name) for name in self._wanted[hook]}
            return self._callers[hook](**self._unwanted[hook] | wanted)
        except (RmsError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            raise raised_in(self.name, hook, error) from error

    def fault(self, hook: str, problem: str) -> PluginError:
        return PluginError(f"{self.name}, hook {hook}: {problem}")

    def numbers(self, hook: str, result: object, shape: tuple[int, ...]) -> Floats:
        """Returns `result` as contiguous floats of `shape`. A single number fills every row."""
        if type(result) is np.ndarray and result.shape == shape and result.dtype == np.float64:
            return result if result.flags.forc else np.ascontiguousarray(result)
        return self._shaped(hook, result, shape, "biuf", "numbers").astype(np.float64, order="C")

    def mask(self, hook: str, result: object, rows: int) -> Mask:
        if type(result) is bool:
            return np.full(rows, result)
        return np.ascontiguousarray(self._shaped(hook, result, (rows,), "b", "booleans"))

    def _shaped(
        self, hook: str, result: object, shape: tuple[int, ...], kinds: str, expected: str
    ) -> Array:
        try:
            array = np.asarray(result)
        except ValueError:
            array = np.asarray(None)
        if array.dtype.kind not in kinds:
            got = f"an array of {array.dtype}" if array.ndim else type(result).__name__
            raise self.fault(hook, f"returned {got}, but must return {expected}, one for each row")
        if array.shape == shape:
            return array
        if array.ndim:
            raise self.fault(
                hook,
                f"returned shape {array.shape}, but must return {shape}: one row for each row "
                "of its arguments, with as many fields as its scale declares",
            )
        return np.broadcast_to(array, shape)

    def shares(self, hook: str, result: object, rows: int, *, or_nan: bool) -> Floats:
        """Returns `result` as one number on [0, 1] for each row. `or_nan` also allows NaN."""
        if type(result) is float and 0 <= result <= 1:
            return np.full(rows, result)
        values = self.numbers(hook, result, (rows,))
        wrong = (values < 0) | (values > 1) if or_nan else ~((values >= 0) & (values <= 1))
        if np.count_nonzero(wrong):
            raise self.fault(hook, f"returned {values[wrong][0]}, which is not on [0, 1]")
        return values


class Arguments:
    """The arguments of one hook call, for when all of them are already computed."""

    def __init__(self, **arguments: object) -> None:
        self.__dict__.update(arguments)


def _letters(name: str) -> str:
    return name.replace("_", "").lower()


def raised_in(plugin: str, hook: str, error: BaseException) -> PluginError:
    return PluginError(f"{plugin}, hook {hook}: {describe_exception(error)}")


def describe_exception(error: BaseException) -> str:
    """Returns an exception's type and message, with the plugin's own line that it came from."""
    frames = [frame for frame in _frames(error) if frame[0] != PROJECT]
    where = [place for package, place in frames if package == frames[0][0]]
    return f"{type(error).__name__}: {error}{where[-1] if where else ''}"


@contextmanager
def blaming(plugin: str, hook: str) -> Iterator[None]:
    """Names the plugin in any error from the block, for plugin code that pluggy does not call."""
    try:
        yield
    except (RmsError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        if isinstance(error, OSError) and _frames(error)[-1][0] == PROJECT:
            raise  # The plugin asked the core to write a table, and the disk refused.
        raise raised_in(plugin, hook, error) from error


def _frames(error: BaseException) -> list[tuple[str, str]]:
    """Returns the package and the line of each call that led to `error`, except in libraries."""
    frames = [
        (
            str(frame.f_globals.get("__name__")).partition(".")[0],
            f" ({frame.f_code.co_filename}, line {line})",
        )
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    return [frame for frame in frames if frame[0] not in _LIBRARIES]


_LIBRARIES = {"pluggy", "numpy", "numba", "scipy", *sys.stdlib_module_names} - {"__main__"}
