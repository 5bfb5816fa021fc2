"""The errors that reach users as one message, and the wording they share."""

import difflib
import sys
from collections.abc import Iterable


class RmsError(Exception):
    """A run could not be finished. The message says why."""


class InputError(RmsError):
    """A scenario, file or option is wrong. The message names the cause."""


class PluginError(RmsError):
    """A plugin broke its contract or raised. The message names the plugin and the hook."""


class WriteError(RmsError):
    """The result cannot be written. The work so far is kept, and can be resumed."""


class LaunchError(RmsError):
    """MPI ranks could not be started. The scenario and its plugins are not at fault."""


class RmsWarning(UserWarning):
    """The work goes on, but the user should check something."""


def reworded(error: RmsError, message: str) -> RmsError:
    """An error of the same class and cause, with another message."""
    new = _made(type(error), message)
    new.__dict__.update(error.__dict__)
    new.__cause__ = error.__cause__
    return new


def as_record(error: RmsError) -> list[str]:
    """The message, then the class and its bases by name, to raise it in another process."""
    kinds = [kind for kind in type(error).__mro__ if issubclass(kind, RmsError)]
    return [str(error), *(f"{kind.__module__}:{kind.__qualname__}" for kind in kinds)]


def from_record(record: list[str]) -> RmsError:
    """The error of `as_record`, as the nearest of its classes that this process has loaded."""
    message, *names = record
    for module, _, name in (name.partition(":") for name in names):
        kind = getattr(sys.modules.get(module), name, None)
        if isinstance(kind, type) and issubclass(kind, RmsError):
            return _made(kind, message)
    return RmsError(message)


def _made(kind: type[RmsError], message: str) -> RmsError:
    """A plugin's subclass may take other arguments, or word its own message, so none is called."""
    plain = next(
        base
        for base in kind.__mro__
        if issubclass(base, RmsError) and base.__str__ is Exception.__str__
    )
    return Exception.__new__(plain, message)


def suggestion(wrong: object, valid: Iterable[str]) -> str:
    """A sentence or two that point from a wrong name to the valid ones."""
    names = list(valid)
    if not names:
        return "There are none to choose from."
    nearest = difflib.get_close_matches(str(wrong).lower(), names, n=1, cutoff=0.5)
    hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
    shown = ", ".join(names[:16]) + (", ..." if len(names) > 16 else "")
    return f"{hint}Valid: {shown}."
