"""The search space of `rms attack`, and the sampling of parameters from their declared ranges."""

from __future__ import annotations

import inspect
import math
import typing
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from rmsframework.commands.attack.plan import ALLIES, AttackSettings, Plan, Table
from rmsframework.errors import InputError, suggestion
from rmsframework.numerics.intervals import last_tenth
from rmsframework.plugins.registry import Registry
from rmsframework.results.tables import Row
from rmsframework.scenario.structure import (
    annotations_of,
    as_table,
    checked_field,
    refusal,
    settable_fields,
)

if TYPE_CHECKING:
    from optuna import Trial

_USUAL = -0.4
"""Each parameter gets a draw from this to 1, and keeps its default if the draw is under 0. That
favours plain attacks, and reaches the ends of a range, where most defaults are."""
_OURS = ("targets", "spared", "behaviours", "counts")
"""The parameters that the plan fills in itself, so they are not drawn."""
_WIDE = 100
"""A range whose ends differ by this factor or more is sampled on a logarithmic scale."""
_OPEN = 10
"""A range with an open end is cut at this many times the default."""
Pick = Callable[[float], Any]
"""A function that turns a draw from 0 to 1 into a parameter's value."""


class Space:
    """All the plans that can be made of the installed behaviours, given their hooks and ranges."""

    def __init__(self, registry: Registry, settings: AttackSettings, steps: int) -> None:
        self._registry, self._settings, self._steps = registry, settings, steps
        self._fixed = _checked_fixed(settings.fixed or {}, registry)
        for name in settings.without:
            if name not in registry.entries("behaviour"):
                hint = suggestion(name, registry.entries("behaviour"))
                raise refusal("attack.without", name, f"there is no such behaviour. {hint}")
        names = sorted(set(registry.usable("behaviour")) - set(settings.without))
        loaded = {name: registry.load("behaviour", name) for name in names}
        self._classes = {
            name: cls
            for name, cls in loaded.items()
            if settings.goal in getattr(cls, "search_goals", [settings.goal])
        }
        self.left_out = {name: keys for name in self._classes if (keys := self._unknowable(name))}
        """The behaviours that cannot be searched, with their keys that lack default and range."""
        self._purposes: dict[str, list[str]] = {
            "lie": [],
            "service": [],
            "renewal": [],
            "sybil": [],
        }
        for name, cls in self._classes.items():
            creates = "behaviours" in settable_fields(cls)
            hooks = {
                "gossipProtocol": "lie",
                "cooperativeness": "service",
                "serviceReply": "service",
            }
            hooks["identities"] = "sybil" if creates else "renewal"
            for purpose in {
                purpose
                for hook, purpose in hooks.items()
                if hasattr(getattr(cls, hook, 0), "rmsframework_impl")
            }:
                self._purposes[purpose] += [name] * (name not in self.left_out)
        if not self._purposes["service" if settings.goal == "exploit" else "lie"]:
            raise InputError(f"attack.without leaves no behaviour for the goal {settings.goal}")

    @property
    def searched(self) -> list[str]:
        return sorted({name for names in self._purposes.values() for name in names})

    def allows(self, plan: Plan) -> bool:
        names = {table["name"] for table in plan.behaviours(self._settings)}
        return names <= set(self.searched)

    def draw(self, trial: Trial) -> Plan:
        settings, parts = self._settings, dict[str, Any]()
        exploits = settings.goal == "exploit"
        waiting = trial.suggest_float("delay", -2, 1)
        parts["delay"] = int(max(waiting, 0) ** 2 * (last_tenth(self._steps) - settings.start))
        if exploits:
            parts["cheat"] = self._behaviour(trial, "cheat", "service")
            parts["escape"] = self._maybe(trial, "escape", "renewal")
            if (
                settings.budget == 1
                or not self._purposes["lie"]
                or not _flag(trial, "helpers", 1 / 2)
            ):
                return Plan(**parts)
        parts["lie"] = self._behaviour(trial, "lie", "lie", "target")
        parts["hops"] = trial.suggest_categorical("hops", (0, 1, 2))
        parts["best_linked"] = _flag(trial, "best_linked", 1 / 2)
        if _flag(trial, "side_lie?", 1 / 3):
            subjects = str(trial.suggest_categorical("subjects", ("others", ALLIES)))
            parts["side_lie"] = self._behaviour(trial, "side_lie", "lie", subjects)
        parts["service"] = self._maybe(trial, "service", "service")
        parts["renewal"] = self._maybe(trial, "renewal", "renewal")
        if (
            settings.budget - exploits > 1
            and self._purposes["sybil"]
            and _flag(trial, "sybil?", 1 / 2)
        ):
            parts["sybil"] = self._behaviour(trial, "sybil", "sybil", "target")
            parts["sybil_share"] = min(trial.suggest_float("sybil_share", 0, 1.3), 1)
        return Plan(**parts)

    def explain(self, plan: Plan) -> Iterator[Row]:
        """Yields a row for each of the plan's behaviours and parameters, in its author's words."""
        for table in plan.behaviours(self._settings):
            cls = self._registry.load("behaviour", name := table["name"])
            given = {**table, **self._fixed.get(name, {})}
            about = (inspect.getdoc(cls) or "").partition("\n")[0]
            yield {"behaviour": name, "setting": "", "meaning": about}
            for key, field in settable_fields(cls).items():
                value, meaning = given.get(key, field.default), field.metadata.get("doc", "")
                if key not in _OURS and isinstance(value, str | int | float):
                    yield {"behaviour": name, "setting": f"{key} = {value}", "meaning": meaning}

    def _maybe(self, trial: Trial, slot: str, purpose: str) -> Table | None:
        wanted = self._purposes[purpose] and _flag(trial, f"{slot}?", 1 / 4)
        return self._behaviour(trial, slot, purpose) if wanted else None

    def _behaviour(
        self, trial: Trial, slot: str, purpose: str, targets: str | None = None
    ) -> Table:
        name = str(trial.suggest_categorical(slot, self._purposes[purpose]))
        fields, fixed = settable_fields(self._classes[name]), self._fixed.get(name, {})
        table: dict[str, Any] = {"name": name}
        for key, pick in ranges_of(self._classes[name], self._steps):
            if key not in fixed:
                default = fields[key].default
                unit = trial.suggest_float(
                    f"{slot} {name} {key}", _USUAL * (default is not attrs.NOTHING), 1
                )
                table |= {key: pick(unit)} if unit >= 0 and pick(unit) != default else {}
        if "targets" in fields and (targets or fields["targets"].default is attrs.NOTHING):
            table["targets"] = targets or "others"
        named = {"spared": ALLIES, "counts": []}
        return table | {key: value for key, value in named.items() if key in fields}

    def _unknowable(self, name: str) -> list[str]:
        cls = self._classes[name]
        known = {*_OURS, *dict(ranges_of(cls, self._steps)), *self._fixed.get(name, ())}
        return [
            k
            for k, f in settable_fields(cls).items()
            if f.default is attrs.NOTHING and k not in known
        ]


def _flag(trial: Trial, name: str, chance: float) -> bool:
    """Draws a boolean by way of a number, so that it is true with this `chance` before learning."""
    return trial.suggest_float(name, 0, 1) < chance


def _checked_fixed(given: object, registry: Registry) -> Mapping[str, Table]:
    fixed = as_table(given, "attack.fixed")
    for name, table in fixed.items():
        cls, path = registry.load("behaviour", name), f"attack.fixed.{name}"
        fields = {key: field for key, field in settable_fields(cls).items() if key not in _OURS}
        for key, value in as_table(table, path).items():
            if key not in fields:
                raise refusal(f"{path}.{key}", value, f"unknown key. {suggestion(key, fields)}")
            checked_field(cls, fields[key], value, f"{path}.{key}")
    return fixed


def ranges_of(cls: type, steps: int | None = None) -> Iterator[tuple[str, Pick]]:
    """Yields the key and `Pick` of each parameter that has a range or choices, or is a boolean.

    If `steps` is given, a whole number with no upper end is taken to count steps.
    """
    for key, field in settable_fields(cls).items():
        kind = annotations_of(cls).get(field.name)
        kinds = (
            {kind} if typing.get_origin(kind) in (None, tuple, list) else {*typing.get_args(kind)}
        )
        low, high, choices = (field.metadata.get(name) for name in ("low", "high", "choices"))
        if bool in kinds or (choices and str in kinds):
            yield key, _one_of(choices or (False, True))
        elif kinds & {int, float} and (low is not None or high is not None):
            size = _OPEN * max(
                abs(field.default) if isinstance(field.default, int | float) else 0, 1
            )
            low = (high or 0) - size if low is None else low
            if high is None:
                high = max(steps, low) if steps and float not in kinds else low + size
            yield key, _between(low, high) if float in kinds else _whole_between(low, high)


def _one_of(choices: typing.Sequence[Any]) -> Pick:
    return lambda unit: choices[min(int(unit * len(choices)), len(choices) - 1)]


def _between(low: float, high: float) -> Pick:
    def pick(unit: float) -> float:
        wide = low > 0 and high > 1 and high / low >= _WIDE
        value = low * (high / low) ** unit if wide else low + unit * (high - low)
        return min(max(float(f"{value:.3g}"), low), high)

    return pick


def _whole_between(low: float, high: float) -> Pick:
    least, count = math.ceil(low), math.floor(high) - math.ceil(low) + 1

    def pick(unit: float) -> int:
        offset = (count + 1) ** unit - 1 if count >= _WIDE else unit * count
        return least + min(int(offset), count - 1)

    return pick
