"""The errors that reach users as one message, and the wording they share."""

import difflib
from collections.abc import Iterable


class RmsError(Exception):
    """A run could not be finished. The message says why."""


class InputError(RmsError):
    """A scenario, file or option is wrong. The message names the cause."""


class PluginError(RmsError):
    """A plugin broke its contract or raised. The message names the plugin and the hook."""


def suggestion(wrong: object, valid: Iterable[str]) -> str:
    """A sentence or two that point from a wrong name to the valid ones."""
    names = list(valid)
    if not names:
        return "There are none to choose from."
    nearest = difflib.get_close_matches(str(wrong).lower(), names, n=1, cutoff=0.5)
    hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
    shown = ", ".join(names[:16]) + (", ..." if len(names) > 16 else "")
    return f"{hint}Valid: {shown}."
