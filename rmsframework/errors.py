"""The errors that users see as one message, with functions that word, copy and send them."""

import difflib
import sys
from collections.abc import Iterable

STOPPED = "Stopped. The same command with --resume goes on."


class RmsError(Exception):
    """The base of all errors that users see. Its message says why the work was not finished."""


class InputError(RmsError):
    """An error in a scenario, a file or an option. The message names the cause."""


class PluginError(RmsError):
    """An error of a plugin that broke its contract or raised. It names the plugin and the hook."""


class WriteError(RmsError):
    """A failure to write the result. The work so far is kept, and can be resumed."""


class LaunchError(RmsError):
    """A failure to start MPI ranks. The scenario and its plugins are not at fault."""


class RmsWarning(UserWarning):
    """A warning that the user should check something. The work goes on."""


def reworded(error: RmsError, message: str) -> RmsError:
    """Returns an error of the same class and cause, with another message."""
    new = _made(type(error), message)
    new.__dict__.update(error.__dict__)
    new.__cause__ = error.__cause__
    return new


def as_record(error: RmsError) -> list[str]:
    """Returns the message and the names of the error's classes, for another process to raise."""
    kinds = [kind for kind in type(error).__mro__ if issubclass(kind, RmsError)]
    return [str(error), *(f"{kind.__module__}:{kind.__qualname__}" for kind in kinds)]


def from_record(record: list[str]) -> RmsError:
    """Rebuilds an error from `as_record`, as its nearest class that this process has loaded."""
    message, *names = record
    for module, _, name in (name.partition(":") for name in names):
        kind = getattr(sys.modules.get(module), name, None)
        if isinstance(kind, type) and issubclass(kind, RmsError):
            return _made(kind, message)
    return RmsError(message)


def _made(kind: type[RmsError], message: str) -> RmsError:
    """Makes an error without a plugin's `__init__` or `__str__`, which may expect other values."""
    plain = next(
        base
        for base in kind.__mro__
        if issubclass(base, RmsError) and base.__str__ is Exception.__str__
    )
    return Exception.__new__(plain, message)


def suggestion(wrong: object, valid: Iterable[str]) -> str:
    """Returns a sentence or two that point from a wrong name to the valid ones."""
    names = list(valid)
    if not names:
        return "There are none to choose from."
    nearest = difflib.get_close_matches(str(wrong).lower(), names, n=1, cutoff=0.5)
    hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
    shown = ", ".join(names[:16]) + (f" and {len(names) - 16} more" if len(names) > 16 else "")
    return f"{hint}Valid: {shown}."
