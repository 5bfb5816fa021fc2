"""Compares a job with the one that began the work in a folder, before `--resume` goes on."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from rmsframework.errors import InputError, RmsWarning

_UPGRADED = ("plugins", "libraries", "sources", "optimiser", "behaviours")
"""What an upgrade changes. It gets a warning, and does not cost the work that is done."""
_ONLY_SHOWN = ("report", "figures", "title")


def check(before: Mapping[str, Any], now: Mapping[str, Any], path: Path) -> object:
    """Refuse other settings, and warn of other versions. Gives the earlier versions if so."""
    if refused := changes(before, now):
        raise InputError(
            f"cannot resume {path}: {'; '.join(refused[:5])}. "
            "Undo the change, or start again with --force."
        )
    if upgrades := list(_upgrades(before, now)):
        going = "the result was made" if before.get("complete") else "resuming"
        warnings.warn(f"{going} with other versions: {'; '.join(upgrades)}", RmsWarning, 1)
        return {**before.get("plugins", {}), **before.get("libraries", {})}
    return None


def changes(before: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    """The differences that would change the tables, each in words."""
    keys = [key for key in now if key not in (*_UPGRADED, *_ONLY_SHOWN, "objects")]
    found = [c for key in keys for c in _differences(before.get(key), now[key], f"{key}.")]
    for name, digest in before.get("objects", {}).items():
        if digest != now["objects"].get(name):
            found.append(f"the code or the state of the RMS {name!r} has changed")
    return found


def _upgrades(before: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    """A folder may have been written before a key was recorded."""
    for key in ("plugins", "libraries"):
        yield from _differences(before.get(key, now[key]), now[key], "")
    if "libraries" not in before:
        yield from _differences(before.get("optimiser"), now.get("optimiser"), "the optimiser.")
    if before.get("behaviours") != now.get("behaviours"):
        yield "other behaviours are installed, so the search takes another course"
    for name, digest in before.get("sources", {}).items():
        same_version = before["plugins"].get(name) == now["plugins"].get(name)
        if same_version and digest != now["sources"].get(name, digest):
            yield f"the code of {name} has been edited"
    for name in now["objects"].keys() - before.get("objects", {}).keys():
        yield f"the code of the RMS {name!r} was not recorded, and may have changed"


def _differences(before: object, now: object, path: str) -> Iterator[str]:
    if isinstance(before, list) and isinstance(now, list) and len(before) == len(now):
        before, now = dict(enumerate(before)), dict(enumerate(now))
    if isinstance(before, dict) and isinstance(now, dict):
        for key in {**before, **now}:
            yield from _differences(before.get(key), now.get(key), f"{path}{key}.")
        if before == now and list(before) != list(now) and path.endswith(("groups.", "sweep.")):
            yield f"the order of {path[:-1]} has changed"
    elif before != now and path.startswith("inputs.") and before and now:
        yield f"the content of {path.removeprefix('inputs.')[:-1]} has changed"
    elif before != now and json.dumps(before) != json.dumps(now):  # NaN is not equal to itself.
        yield f"{path[:-1]} was {json.dumps(before):.60} and is now {json.dumps(now):.60}"
