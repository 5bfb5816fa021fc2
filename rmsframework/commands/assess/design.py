"""Designs (an RMS with one choice of parameters), and the settings that they are tested with."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any, Generic, TypeVar

import attrs

from rmsframework.contract.scale import parameter
from rmsframework.engine.market_measures import Prices
from rmsframework.errors import InputError, RmsWarning
from rmsframework.scenario.experiment import describe, points
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import overridden
from rmsframework.scenario.scenario import Scenario, parse
from rmsframework.scenario.schema import OTHERS
from rmsframework.scenario.stake import in_stake
from rmsframework.scenario.structure import as_table, build, named_table

MARKETS: dict[str, dict[str, float]] = {
    "classic": {},
    "open": {"exchange.turnover": 0.01},
    "sparse": {"exchange.lots": 1, "exchange.rated": 0.3, "exchange.misrated": 0.1},
    "good": {"low": 0.8, "high": 1.0},
}
"""The keys that each market sets. Those without a dot are of the honest agents' `drift`."""
PLACES = {"well-known": {"well_known": True}, "ordinary": {"ordinary": True}}


@attrs.frozen
class TrialSettings:
    """The scenario keys that the `[assess]` and `[attack]` tables have in common."""

    start: int = parameter(50, low=1, doc="the step at which attacks begin")
    threshold: float | None = parameter(
        None, low=0, high=1, doc="the reputation at which trust begins; by default the middle"
    )
    good: float = parameter(0.8, low=0, high=1, doc="cooperativeness of a slandered target")
    bad: float = parameter(0.2, low=0, high=1, doc="cooperativeness of a promoted target")
    cooperative_steps: int = parameter(
        50, low=1, doc="how many steps an oscillating attacker cooperates for"
    )


@attrs.frozen
class MarketSettings:
    """The keys of a scenario's `[assess.market]` table, which only the market test has."""

    steps: int | None = parameter(None, low=2, doc="by default the scenario's own, or else 150")
    agents: int | None = parameter(None, low=2, doc="by default `network.agents`, or else 200")
    drift: float = parameter(0.02, low=0, high=1, doc="the `rate` at which honest agents drift")
    share: float = parameter(0.2, low=0.001, high=0.9, doc="the attackers' share of all agents")
    shares: tuple[float, ...] = parameter(
        (0.05, 0.1, 0.2, 0.3, 0.4, 0.5),
        low=0.001,
        high=0.9,
        doc="the shares at which the worst threat is tried too",
    )


@attrs.frozen
class AssessSettings(TrialSettings):
    """The keys of a scenario's `[assess]` table."""

    target: str = parameter(
        "both", choices=(*PLACES, "both"), doc="the target's place in the network"
    )
    k: float = parameter(10.0, low=1e-3, doc="K in score = K·index^gamma; ratings scale with it")
    gamma: float = parameter(0.5, low=1e-6, doc="gamma in score = K·index^gamma")
    attacks: tuple[str, ...] | None = parameter(
        None, doc="the attacks to measure; by default all but those that must be asked for"
    )
    part: str | None = parameter(
        None,
        choices=("both", "protection", "scorecard"),
        doc="what to measure; by default both, or the scorecard if `attacks` alone are given",
    )
    threats: tuple[str, ...] | None = parameter(None, doc="the market's threats; by default all")
    markets: tuple[str, ...] | None = parameter(
        None, choices=(*MARKETS, "all"), doc="the markets to test in; by default `classic`"
    )
    prices: Prices | None = parameter(None, doc="what attacks cost, as a table")
    market: MarketSettings = attrs.field(
        factory=MarketSettings, kw_only=True, metadata={"doc": "a table, which is described below"}
    )

    def __attrs_post_init__(self) -> None:
        if self.part == "protection" and self.attacks:
            raise ValueError("attacks belong to the scorecard. For protection, choose threats.")
        if not self.has("protection") and (self._names_market() or self.market != MarketSettings()):
            raise ValueError(
                'threats, markets and prices belong to the market test, which needs part = "both" '
                'or "protection"'
            )

    def _names_market(self) -> bool:
        return bool(self.threats or self.markets or self.prices)

    def market_names(self) -> list[str]:
        given = self.markets or ("classic",)
        return [name for name in MARKETS if name in given or "all" in given]

    def has(self, part: str) -> bool:
        """Returns whether the part "protection" or "scorecard" is measured."""
        usual = "scorecard" if self.attacks and not self._names_market() else "both"
        return (self.part or usual) in (part, "both")


Settings = TypeVar("Settings", bound=TrialSettings, covariant=True)
_Given = TypeVar("_Given", bound=TrialSettings)


@attrs.frozen(eq=False)
class Design(Generic[Settings]):
    """An RMS with one choice of parameters, and the scenario that it is attacked in."""

    point: Mapping[str, Any]
    """The value of each swept key that applies to this RMS."""
    settings: Settings
    scenario: Scenario
    """The scenario before the target and the attackers are added."""
    _table: Mapping[str, Any]
    _inputs: Inputs

    def __str__(self) -> str:
        return " ".join(filter(None, [self.scenario.rms.name, describe(self.point)]))

    def with_rms(self, parameters: Mapping[str, Any]) -> Design[Settings]:
        table = overridden(self._table, {f"rms.{key}": value for key, value in parameters.items()})
        return attrs.evolve(self, scenario=parse(table, self._inputs), table=table)

    def with_groups(self, groups: Mapping[str, Mapping[str, Any]], place: str) -> Scenario:
        """Returns the scenario with a target at `place` and these groups.

        The target is drawn first, so that it is the same agent in every run.
        """
        target = {"count": 1, **PLACES[place], **groups.get("target", {})}
        return self.changed({"groups": {"target": target, **self._table.get("groups", {})}}, groups)

    def changed(self, settings: Mapping[str, Any], groups: Mapping[str, Any]) -> Scenario:
        table = overridden(self._table, settings)
        given = table.get("groups", {})
        added = {name: group for name, group in groups.items() if name not in given}
        if self.scenario.counts_in_stake:
            added = in_stake(added, self.scenario.agents)
        table["groups"] = given | added
        return parse(table, self._inputs)


def with_trial_defaults(table: Mapping[str, Any]) -> dict[str, Any]:
    exchange = {"incentive": "none", **as_table(table.get("exchange", {}), "exchange")}
    return {"replicates": 10, **table, "exchange": exchange}


@attrs.frozen(eq=False)
class Entry:
    """One RMS at one point of an assessment's sweep. Its scenario `table` is not checked yet."""

    point: Mapping[str, Any]
    settings: AssessSettings
    table: dict[str, Any]


def entries(
    table: Mapping[str, Any], sweep: Mapping[str, list[Any]], inputs: Inputs
) -> list[Entry]:
    """Returns an entry for each RMS at each point of the sweep.

    A key under `rms.` applies only to the RMSs that have that parameter.
    """
    table = with_trial_defaults(table)
    shared = dict(as_table(table.pop("rms", {}), "rms"))
    table["assess"] = dict(as_table(table["assess"], "assess"))
    named = shared.pop("name", None)
    listed = table["assess"].pop("rms", None) or ([] if named is None else [named])
    listed = listed if isinstance(listed, list | tuple) else [listed]
    systems = [named_table(rms, "assess.rms") for rms in listed]
    names = [str(rms.get("name")) for rms in systems]
    if not names or len(set(names)) < len(names):
        raise InputError("name one or more RMSs to assess, each once. To compare settings, sweep.")
    if named not in (None, *names):
        warnings.warn(
            f"rms.name = {named!r} is not used: this assesses {', '.join(names)}", RmsWarning, 1
        )
    for key in sweep:
        if key in (
            "rms",
            "rms.name",
            "seed",
            "replicates",
            "assess.rms",
            "assess.target",
            "assess.part",
            "assess.markets",
        ):
            raise InputError(f"{key}: an assessment cannot sweep this key")
    found = []
    for rms, foreign in zip(systems, inputs.foreign_keys(names).values(), strict=True):
        own = {**rms, **{key: value for key, value in shared.items() if key not in foreign}}
        skipped = {f"rms.{key}" for key in foreign}
        for point in points({key: values for key, values in sweep.items() if key not in skipped}):
            whole = overridden({**table, "rms": own}, point)
            settings = build(AssessSettings, whole.pop("assess"), "assess", also=("rms",))
            found.append(Entry(point, settings, whole))
    return found


def checked_design(
    table: dict[str, Any], settings: _Given, key: str, point: Mapping[str, Any], inputs: Inputs
) -> Design[_Given]:
    """Checks a scenario and returns its design. `key` names the table that gave the `settings`."""
    scenario = checked_scenario(table, key, inputs)
    if max(settings.start, settings.cooperative_steps) >= scenario.steps * 0.9:
        raise InputError(
            f"steps = {scenario.steps} is too short: attacks must begin before the last tenth of "
            f"the run, but {key}.start = {settings.start} and {key}.cooperative_steps = "
            f"{settings.cooperative_steps}"
        )
    return Design(point, settings, scenario, table, inputs)


def checked_scenario(table: dict[str, Any], command: str, inputs: Inputs) -> Scenario:
    """Checks that a scenario leaves its groups and its world to the `command`, and returns it."""
    for name in as_table(table.get("groups", {}), "groups"):
        if name != OTHERS:
            raise InputError(
                f"groups.{name}: `rms {command}` makes its own groups. Only groups.{OTHERS} can "
                "be set."
            )
    table["record"] = {**as_table(table.get("record", {}), "record"), "metrics": []}
    scenario = parse(table, inputs)
    if scenario.world.name != "exchange":
        raise InputError(f"world.name: `rms {command}` works only in the world 'exchange'")
    return scenario
