"""What installed plugins say of themselves, for reports. One that is not installed says nothing."""

import inspect
import re
from functools import cache

from rmsframework.errors import RmsError
from rmsframework.plugins.registry import Kind, Registry


def meaning_of(kind: Kind, name: str) -> str:
    """Returns the first paragraph on the function of a threat, or of a row of the scorecard."""
    plugin = _installed(kind, name)
    function = getattr(plugin, "groups" if kind == "threat" else "measure", None)
    return _first_paragraph(function) if inspect.isfunction(function) else ""


def source_of(kind: Kind, name: str) -> str:
    """Returns what an RMS or a world, or else its module, says in a paragraph that cites a year."""
    if (plugin := _installed(kind, name)) is None:
        return ""
    paragraphs = map(_first_paragraph, (plugin, inspect.getmodule(plugin)))
    return next((text for text in paragraphs if re.search(r"\b(19|20)\d\d\b", text)), "")


@cache
def _registry() -> Registry:
    return Registry()


def _installed(kind: Kind, name: str) -> object:
    try:
        return _registry().load(kind, name)
    except RmsError:
        return None


def _first_paragraph(documented: object) -> str:
    return " ".join((inspect.getdoc(documented) or "").partition("\n\n")[0].split())
