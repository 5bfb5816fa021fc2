"""The parameters of an RMS that are tuned, and the values that each may take."""

from collections.abc import Mapping, Sequence
from typing import Any

from rmsframework.commands.attack.ranges import Range, kinds_of
from rmsframework.engine.market_measures import MEASURES
from rmsframework.errors import InputError, suggestion
from rmsframework.numerics.arrays import Floats
from rmsframework.plugins.own_code import OwnCode
from rmsframework.results.tables import TEXT_COLUMNS, Row
from rmsframework.scenario.experiment import as_text
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.schema import Chosen
from rmsframework.scenario.structure import (
    as_table,
    checked_field,
    join,
    refusal,
    settable_fields,
    values_of,
)

Setting = dict[str, Any]
"""A value for each parameter that is tuned."""
_FIGURES = {"gain", "worst_gain", "cost", "attacked_cost", "textbook_damage", "worst_damage"}
_WORDS = {"rms", "setting", "round", "before", "after", "attack", "scenario", "note", "better"}
_WORDS |= {"listed_threat", "reaches_floor", "within_cost", "max_cost", *TEXT_COLUMNS}


def column_of(parameter: str) -> str:
    """Returns a parameter's column: its own name, unless any table has another use for that."""
    figures = _FIGURES | {kind + name for kind in ("", "listed_", "worst_") for name in MEASURES}
    taken = {name + end for name in figures for end in ("", "_low", "_high")} | _WORDS
    taken |= {f"tuning_{name}" for name in ("cost", *MEASURES)}
    return f"rms.{parameter}" if parameter in taken else parameter


class Space:
    """The settings of an RMS that `over` allows, with a point of the unit cube for each.

    Without `over`, the parameters in its attribute `tunable` are tuned, or else all of its numbers
    and choices. Those that the scenario `table` sets are left out.
    """

    def __init__(
        self, rms: Chosen, chosen: object, table: Mapping[str, Any], inputs: Inputs
    ) -> None:
        name, cls = rms.name, type(rms.plugin)
        self._name, self._cls, self._fields = name, cls, settable_fields(cls)
        over, given = as_table(chosen or {}, "tune.over"), _set_by_user(table, cls, inputs)
        if not all(inputs.objects.can_set(name, key) for key in self._fields):
            raise InputError(
                f"the {cls.__name__} that was given holds more than its attrs fields say, so it "
                "runs only as it is. To tune it, give its class."
            )
        tunable = [key for key in self._fields if self._is_tunable(key)]
        if not over and not tunable:
            raise InputError(
                f"the RMS {name!r} has no parameter to tune. Make it an attrs class, with a field "
                "such as `weight: float = parameter(0.5, low=0, high=1)`."
            )
        usual = getattr(cls, "tunable", tunable)
        over = over or dict.fromkeys((key for key in usual if key not in given), True)
        if not over:
            raise InputError(
                f"every parameter of {name!r} is set, so none is left to tune. To tune one from "
                f"the value that you set, name it, as in --over {tunable[0]}."
            )
        self.ranges = {key: self._range(key, values) for key, values in over.items()}
        values = values_of(rms.plugin)
        self.default: Setting = {key: values.get(key) for key in self.ranges}

    def written(self) -> dict[str, object]:
        """Returns the ranges as `tune.over` has them."""
        return {key: values.written() for key, values in self.ranges.items()}

    def columns(self, setting: Setting) -> Row:
        """Returns a table's cells for a setting, with the default for each value that it lacks."""
        return {
            column_of(key): value if isinstance(value, int | float | None) else as_text(value)
            for key, value in (self.default | setting).items()
        }

    def setting_at(self, point: Floats) -> Setting:
        places = zip(self.ranges.items(), point.tolist(), strict=True)
        return {key: values.pick(place) for (key, values), place in places}

    def point_of(self, setting: Mapping[str, Any]) -> list[float | None]:
        return [values.place_of(setting[key]) for key, values in self.ranges.items()]

    def _is_tunable(self, key: str) -> bool:
        field = self._fields[key]
        kinds = kinds_of(self._cls, field.name)
        return bool(kinds & {bool, int, float} or (str in kinds and field.metadata.get("choices")))

    def _range(self, key: str, given: object) -> Range:
        path = join("tune.over", key)
        if key not in self._fields:
            hint = suggestion(key, self._fields) if self._fields else "It has none."
            raise InputError(f"{path}: the RMS {self._name!r} has no such parameter. {hint}")
        field = self._fields[key]
        kinds = kinds_of(self._cls, field.name)
        if isinstance(given, list | tuple) and given:
            return self._choices(key, given)
        if given is not True and not (isinstance(given, Mapping) and {*given} <= {"low", "high"}):
            raise refusal(path, given, "give true, a list of values, or a table of low and high")
        if not kinds & {int, float}:
            if given is not True or not self._is_tunable(key):
                raise InputError(f"{path}: it is no number. List its values: --over {key}=A,B")
            return self._choices(key, field.metadata.get("choices") or (False, True))
        ends = {end: field.metadata.get(end) for end in ("low", "high")}
        for end, value in given.items() if isinstance(given, Mapping) else ():
            ends[end] = checked_field(self._cls, field, value, f"{path}.{end}")
        low, high = ends["low"], ends["high"]
        if low is None or high is None:
            missing = " and no ".join(end for end, value in ends.items() if value is None)
            example = ":".join(end.upper() if v is None else f"{v:g}" for end, v in ends.items())
            raise InputError(
                f"the range of the parameter {key} of {self._name!r} is open: it has no {missing}. "
                f"Close it with --over {key}={example}, hold it with --set rms.{key}=VALUE, or "
                "name the other parameters with --over."
            )
        if not isinstance(low, int | float) or not isinstance(high, int | float) or low >= high:
            raise refusal(path, ends, "low must be a number under high")
        # A function's keyword argument has only its default to say that it counts something.
        is_count = issubclass(self._cls, OwnCode) and all(
            isinstance(x, int) for x in (low, high, field.default)
        )
        return Range(low, high, whole=float not in kinds or is_count)

    def _choices(self, key: str, values: Sequence[Any]) -> Range:
        choices: list[Any] = []
        for value in values:
            checked = checked_field(self._cls, self._fields[key], value, join("tune.over", key))
            plain = checked if isinstance(checked, int | float | str) else value
            choices += [plain] * (plain not in choices)
        if all(isinstance(value, int | float) for value in choices):
            choices.sort()  # Near places then hold near values.
        return Range(choices=tuple(choices))


def _set_by_user(table: Mapping[str, Any], cls: type, inputs: Inputs) -> list[str]:
    """Returns the keys of `[rms]`. An instance gives all, so only those that it changed count."""
    given, fields = table.get("rms", {}), settable_fields(cls)
    is_instance = inputs.objects.was_instance(given.get("name"))
    return [k for k in given if k in fields and not (is_instance and given[k] == fields[k].default)]
