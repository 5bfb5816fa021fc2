"""An RMS with one choice of settings, as `rms assess` puts it to the test."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from rmsframework.errors import InputError
from rmsframework.parameters import parameter
from rmsframework.scenario.experiment import describe, points
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.overrides import overridden
from rmsframework.scenario.scenario import Scenario, parse
from rmsframework.scenario.schema import OTHERS
from rmsframework.scenario.structure import as_table, build, settable_fields

PLACES = {"well-known": {"well_known": True}, "ordinary": {"ordinary": True}}
_DEFAULTS = {"replicates": 10, "exchange": {"incentive": "none"}}


@attrs.frozen
class AssessSettings:
    start: int = parameter(50, low=1, doc="the step at which attacks begin")
    threshold: float | None = parameter(
        None, low=0, high=1, doc="reputation that divides trust from distrust; default the middle"
    )
    good: float = parameter(0.8, low=0, high=1, doc="cooperativeness of a slandered target")
    bad: float = parameter(0.2, low=0, high=1, doc="cooperativeness of a promoted target")
    cooperative_steps: int = parameter(50, low=1, doc="length of an oscillator's good phase")
    k: float = parameter(10.0, low=0, doc="K in score = K·index^gamma")
    gamma: float = parameter(0.5, low=1e-6, doc="the exponent in the same")
    attacks: tuple[str, ...] | None = parameter(None, doc="which to measure; by default all")


@attrs.frozen(eq=False)
class Design:
    point: Mapping[str, Any]
    """The value of each swept key that applies to this RMS."""
    settings: AssessSettings
    scenario: Scenario
    """With no target yet."""
    _table: Mapping[str, Any]
    _inputs: Inputs

    def __str__(self) -> str:
        return " ".join(filter(None, [self.scenario.rms.name, describe(self.point)]))

    def with_groups(self, groups: Mapping[str, Mapping[str, Any]], place: str) -> Scenario:
        """The target comes first, so that it is the same agent in every run."""
        target = {"count": 1, **PLACES[place], **groups.get("target", {})}
        return self.changed({"groups": {"target": target, **self._table.get("groups", {})}}, groups)

    def changed(self, settings: Mapping[str, Any], groups: Mapping[str, Any]) -> Scenario:
        table = overridden(self._table, settings)
        given = table.get("groups", {})
        table["groups"] = given | {name: t for name, t in groups.items() if name not in given}
        return parse(table, self._inputs)


def designs(
    systems: Sequence[object],
    settings: Mapping[str, Any],
    sweep: Mapping[str, list[Any]],
    inputs: Inputs,
) -> list[Design]:
    """Each RMS at each point of the sweep. An `rms.` key applies to the RMSs that have it."""
    tables = [inputs.adopt_rms(rms) for rms in systems]
    names = [table["name"] for table in tables]
    if not names or len(set(names)) < len(names):
        raise InputError("name one or more RMSs, each once. To compare settings, use --sweep.")
    keys = {n: {f"rms.{key}" for key in settable_fields(inputs.rms_class(n))} for n in names}
    for key in (*settings, *sweep):
        if key in ("rms", "rms.name") or (key in sweep and key in ("seed", "replicates")):
            raise InputError(f"{key}: an assessment cannot vary this key")
    found = []
    for table in tables:
        foreign = set().union(*keys.values()) - keys[table["name"]]
        fixed = {key: value for key, value in settings.items() if key not in foreign}
        for point in points({key: values for key, values in sweep.items() if key not in foreign}):
            whole = overridden({**_DEFAULTS, "rms": table}, {**fixed, **point})
            found.append(_design(whole, point, inputs))
    return found


def _design(table: dict[str, Any], point: Mapping[str, Any], inputs: Inputs) -> Design:
    settings = build(AssessSettings, table.pop("assess", {}), "assess")
    for name in as_table(table.get("groups", {}), "groups"):
        if name != OTHERS:
            raise InputError(f"groups.{name}: an assessment draws its own groups, but for {OTHERS}")
    if "sweep" in table:
        raise InputError("sweep: give it with --sweep")
    table["record"] = {**as_table(table.get("record", {}), "record"), "metrics": []}
    scenario = parse(table, inputs)
    if scenario.world.name != "exchange":
        raise InputError("world.name: an assessment runs in the world 'exchange'")
    if max(settings.start, settings.cooperative_steps) >= scenario.steps * 0.9:
        raise InputError(
            f"steps = {scenario.steps} is too short: attacks must begin before the last tenth of "
            f"the run, but assess.start = {settings.start} and assess.cooperative_steps = "
            f"{settings.cooperative_steps}"
        )
    return Design(point, settings, scenario, table, inputs)
