"""Parses and applies dotted keys such as `rms.forgetting`, for `--set`, `--sweep` and `[sweep]`."""

import copy
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rmsframework.errors import InputError, suggestion

NETWORK_FORMATS = (
    "edge-list",
    "adjacency-list",
    "adjacency-matrix",
    "konect",
    "matrix-market",
    "gml",
    "graphml",
    "gexf",
    "pajek",
)
FILE_KINDS = ("network", "log", "labels")
GENERATOR_KEYS = ("generator", "agents", "degree", "rewiring")
FILE_KEYS = ("file", "format", "header", "sheet", "member", "columns", "two_sided")
SIZE_KEYS = ("count", "share", "stake_share", "agents")
"""The keys that say who is in a group, of which each group has one."""
MARKET_KEYS = ("lots", "offers", "sellers", "turnover", "rated", "misrated")
"""The keys of `[exchange]` that only the market has."""
SIMULATED = (
    *MARKET_KEYS,
    "services",
    "announce",
    "selection",
    "temperature",
    "demand",
    "incentive",
    "threshold",
    "rate_refusals",
)
"""The keys of `[exchange]` that apply only where the engine makes the deals."""
_NONE = {"none": True}
_PATH_KEYS = ("network.file", "network.events", "stake.file", "world.log", "world.labels")


def from_toml(value: Any) -> Any:
    """Returns `value` with each `{ none = true }` replaced by None, which TOML lacks."""
    if isinstance(value, dict):
        return None if value == _NONE else {key: from_toml(v) for key, v in value.items()}
    return list(map(from_toml, value)) if isinstance(value, list) else value


def for_toml(value: Any) -> Any:
    """Returns `value` with each None replaced by `{ none = true }`."""
    if isinstance(value, dict):
        return {key: for_toml(inner) for key, inner in value.items()}
    return (
        list(map(for_toml, value)) if isinstance(value, list) else _NONE if value is None else value
    )


def parse_setting(text: str, example: str = "rms.forgetting=0.8") -> tuple[str, Any]:
    """Parse `KEY=VALUE`, where the value is TOML or else plain text."""
    key, value = _split(text, example)
    return key, _value(value)


def parse_sweep(text: str) -> tuple[str, list[Any]]:
    """Parse `KEY=VALUE,VALUE,...`."""
    key, values = _split(text, "rms.forgetting=0.8,0.9")
    listed = _value(f"[{values}]")
    return key, listed if isinstance(listed, list) else [_value(v) for v in values.split(",")]


def overridden(table: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """Returns a copy of `table` with each dotted key set. A number in a key indexes a list."""
    result = copy.deepcopy(dict(table))
    for key, value in settings.items():
        *parents, last = _parts(key)
        _check_group(result, parents, key)
        holder: Any = result
        for part in parents:
            if isinstance(holder, dict):
                holder.setdefault(part, {})
            holder = holder[_position(holder, part, key)]
        holder[_position(holder, last, key)] = copy.deepcopy(value)
        for rival in _rivals(parents, last):
            if ".".join([*parents, rival]) not in settings:
                holder.pop(rival, None)
    return result


def with_defaults(table: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Returns `table` with the `defaults` that it lacks. Keys are `TABLE.KEY`.

    A table that names a `file` takes none, since the file stands in for them.
    """
    filled = dict(table)
    for dotted, value in defaults.items():
        name, _, key = dotted.partition(".")
        if isinstance(own := filled.get(name, {}), Mapping) and own.get("file") is None:
            filled[name] = {key: value, **own}
    return filled


def anchored(key: str, value: Any, folder: Path) -> Any:
    """Returns `value` with its paths made absolute from `folder`.

    In a world's own tables, any key named `file` is a path.
    """
    if isinstance(value, Mapping):
        return {name: anchored(f"{key}.{name}", inner, folder) for name, inner in value.items()}
    is_path = key in _PATH_KEYS or (key.startswith("world.") and key.endswith(".file"))
    if is_path and isinstance(value, str | Path) and not str(value).startswith("<table of "):
        return str((folder / Path(value).expanduser()).absolute())
    return value


def _check_group(table: Mapping[str, Any], parents: list[str], key: str) -> None:
    """Refuse an unknown group: a misspelt one would become a new group that does nothing."""
    groups = table.get("groups", {})
    if parents[:1] == ["groups"] and len(parents) > 1 and isinstance(groups, Mapping):
        known = list(dict.fromkeys([*groups, "others"]))
        if parents[1] not in known:
            hint = suggestion(parents[1], known)
            raise InputError(f"{key}: there is no group {parents[1]!r}. {hint}")


def _rivals(parents: list[str], key: str) -> tuple[str, ...]:
    """Returns the keys that setting `key` replaces, because a scenario cannot have both."""
    if parents == ["network"]:
        return GENERATOR_KEYS if key == "file" else FILE_KEYS if key == "generator" else ()
    if parents == ["stake"]:
        return {"file": ("distribution", "spread"), "distribution": ("file",)}.get(key, ())
    if len(parents) == 2 and parents[0] == "groups" and key in SIZE_KEYS:
        return tuple(size for size in SIZE_KEYS if size != key)
    return ()


def _position(holder: object, part: str, key: str) -> str | int:
    if isinstance(holder, dict):
        return part
    if not isinstance(holder, list):
        raise InputError(f"{key}: there is no such key, since {holder!r} is not a table")
    if not (part.isascii() and part.isdigit() and int(part) < len(holder)):
        raise InputError(f"{key}: {part!r} must be a position from 0 in a list of {len(holder)}")
    return int(part)


def _parts(key: str) -> list[str]:
    """Split a dotted key. A part that holds a dot is quoted, as in TOML."""
    if '"' not in key:
        return key.replace("[", ".").replace("]", "").split(".")
    try:
        nested, parts = tomllib.loads(f"{key} = 0"), []
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{key}: this is not a dotted key") from error
    while nested:
        [(part, nested)] = nested.items()
        parts.append(part)
    return parts


def _split(text: str, example: str) -> tuple[str, str]:
    quoted = False
    for position, letter in enumerate(text):
        quoted ^= letter == '"'
        if letter == "=" and not quoted and text[:position].strip():
            return text[:position].strip(), text[position + 1 :].strip()
    raise InputError(f"{text!r}: expected KEY=VALUE, such as {example}")


def _value(text: str) -> Any:
    try:
        return from_toml(tomllib.loads(f"value = {text}")["value"])
    except tomllib.TOMLDecodeError:
        try:
            return float(text) if "." in text else text.strip()  # TOML refuses ".5".
        except ValueError:
            return text.strip()
