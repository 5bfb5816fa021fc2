"""The keys that can have no effect in a scenario. Each is refused, or else warned of."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from rmsframework.errors import InputError, RmsWarning
from rmsframework.scenario.structure import defaults_of


class Unused:
    """The keys that have no effect in one scenario, checked against the table that the user gave.

    A refused key is left out when the scenario is written. An ignored key stays in it, since
    stored scenarios and unfinished jobs may have it.
    """

    def __init__(self, given: Mapping[str, Any]) -> None:
        self._given = given
        self.refused: list[str] = []
        self.ignored: dict[str, str] = {}
        """The reason for each ignored key, or whole table."""

    def refuse(self, key: str, reason: str) -> None:
        if _at(self._given, key) not in (None, {}):
            raise InputError(f"{key} does not apply: {reason}")
        self.refused.append(key)

    def ignore(self, key: str, reason: str) -> None:
        self.ignored.setdefault(key, reason)

    def reason_for(self, key: str) -> str | None:
        """Returns why a key has no effect, or None if it may have one."""
        covering = (why for one, why in self.ignored.items() if f"{key}.".startswith(f"{one}."))
        return next(covering, None)

    def changed(self, classes: Mapping[str, type], defaults: Mapping[str, Any]) -> Iterator[str]:
        """Yields the ignored keys that are given with another value than their default.

        `classes` has the class of each table, and `defaults` a world's own, by dotted keys.
        """
        for ignored in self.ignored:
            for key, value in _leaves(ignored, _at(self._given, ignored)):
                table, _, name = key.rpartition(".")
                usual = defaults_of(classes[table]).get(name) if table in classes else None
                if _at(self._given, f"{table}.file") is None:
                    usual = defaults.get(key, usual)
                if value != usual:
                    yield key


@attrs.define
class IdleKeys:
    """The keys that the user has set, and that have no effect in any scenario of a job.

    One point of a sweep that uses a key is enough to justify it.
    """

    _scenarios: dict[tuple[str, ...], Unused] = attrs.Factory(dict)
    """One scenario for each set of ignored keys."""
    _changed: dict[str, None] = attrs.Factory(dict)

    def add(self, unused: Unused, changed: Iterator[str]) -> None:
        self._scenarios.setdefault(tuple(unused.ignored), unused)
        self._changed |= dict.fromkeys(changed)

    def warn(self) -> None:
        for key in self._changed:
            reasons = [unused.reason_for(key) for unused in self._scenarios.values()]
            if reasons[0] and all(reasons):
                warn_of_no_effect(key, reasons[0])


def warn_of_no_effect(name: str, reason: str) -> None:
    """Tells the user that a key or an option that they gave changes nothing."""
    warnings.warn(f"{name} has no effect: {reason}", RmsWarning, stacklevel=1)


def _at(table: Any, key: str) -> Any:
    for part in key.split("."):
        if isinstance(table, list | tuple):
            table = {str(position): item for position, item in enumerate(table)}
        table = table.get(part) if isinstance(table, Mapping) else None
    return table


def _leaves(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _leaves(f"{key}.{name}", inner)
    elif value is not None:
        yield key, list(value) if isinstance(value, tuple) else value
