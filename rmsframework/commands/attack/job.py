"""The job of `rms attack`, and what it shares with that of `rms tune`."""

import json
import math
import shutil
from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from rmsframework.commands.attack import search, validation
from rmsframework.commands.attack.attacker import Attacker, Table
from rmsframework.commands.attack.market.attacker import HarmSettings, MarketAttacker, goals
from rmsframework.commands.attack.target.attacker import TargetAttacker
from rmsframework.commands.attack.target.plan import GOALS, AttackSettings
from rmsframework.commands.attack.waiting import Waiting, seconds_of
from rmsframework.commands.attack.world.attacker import WorldAttacker, WorldAttackSettings
from rmsframework.commands.planning import Given, plan_scenario
from rmsframework.errors import InputError, suggestion
from rmsframework.execution.job import DECIDED, SO_FAR, Job, TaskContext
from rmsframework.execution.measurements import Measurements
from rmsframework.execution.publishing import write_scenario
from rmsframework.numerics.compiled import clock
from rmsframework.reporting.playback.recorder import RunToWatch, first_run_of
from rmsframework.results import tables
from rmsframework.results.files import as_json, write_text
from rmsframework.results.result import Result
from rmsframework.scenario.keys import overridden
from rmsframework.scenario.structure import as_table, build, refusal, settable_fields

_EVALUATIONS = {"quick": 48, "normal": 160, "thorough": 640}


class SearchJob(ABC):
    """A job that is also its only task. Rank 0 searches, and all ranks do the runs."""

    divisible, stage = True, 0
    batching = None  # It forms its own batches.

    def __init__(self, attacker: Attacker[Any]) -> None:
        self.attacker, self.inputs, self.scenario = attacker, attacker.inputs, attacker.plain
        self.tasks = [self]

    def __str__(self) -> str:
        return f"{'tuning' if self.attacker.command == 'tune' else 'attacking'} {self.attacker}"

    def settings(self) -> dict[str, Any]:
        return self.attacker.record()

    def perform(self, context: TaskContext) -> None:
        began, attacker = clock(), self.attacker
        self._folder, self._most = context.folder, -math.inf
        waiting = Waiting(attacker, self.runs_expected)
        measurements = Measurements(context, attacker, waiting.share)
        if context.ranks.rank:
            measurements.serve()
            return
        attacker.begin(measurements.measure)
        attacker.on_damage = self._note
        if attacker.settings.time is not None:
            self._fit(waiting, measurements)
        for name, content in self.files().items():
            if name.endswith(".toml"):
                write_scenario(context.folder / name, content, self.inputs)
            elif rows := list(content):
                tables.write_table(context.folder / name, rows)
        measurements.dismiss()
        context.seconds["steps"] = clock() - began

    def conclude(self, finished: Mapping[int, Path], draft: Path) -> None:
        for file in (*finished[0].glob("*.csv"), *finished[0].glob("*.toml")):
            shutil.copyfile(file, draft / file.name)

    def runs_expected(self, evaluations: int) -> int:
        """Returns about how many runs one search and its tables take."""
        attacker = self.attacker
        settings, shown = attacker.settings, len(attacker.listed) + 2 * len([*attacker.budgets()])
        searching = settings.search_seeds * (evaluations + 14 * attacker.ending.retrial)
        searching += attacker.runs_to_learn(evaluations)
        levels = 40 * getattr(settings, "samples", 0)
        return int(searching + (shown + 5) * len(attacker.fresh) + levels)

    def _fit(self, waiting: Waiting, measurements: Measurements) -> None:
        """Puts a number of evaluations in place of the time. A resumed job keeps its number."""
        attacker, decided = self.attacker, self._folder / DECIDED
        if decided.exists():
            evaluations = json.loads(decided.read_text("utf-8"))[attacker.command]["evaluations"]
        else:
            evaluations = waiting.evaluations_that_fit(measurements)
        attacker.settings = attrs.evolve(attacker.settings, evaluations=evaluations, time=None)
        write_text(decided, as_json(self.settings()["scenario"]))

    def _note(self, attack: object, damage: float) -> None:
        if damage > self._most and attack != self.attacker.unattacked:
            self._most, (name, sign, *_) = damage, self.attacker.figure
            write_text(
                self._folder / SO_FAR,
                f"The worst attack so far on {self.attacker}, as you gave it, has a {name} of "
                f"{sign * damage:z,.2f}, which may owe something to luck. "
                + self.attacker.described(attack),
            )

    @abstractmethod
    def files(self) -> dict[str, Any]:
        """Does the work. Returns the rows of each table, and the table of each scenario."""


class AttackJob(SearchJob):
    """One search, and the measuring of what it found."""

    def outputs(self) -> list[str]:
        always = "rerun.toml", "found.toml", "textbook.toml", "attacks.csv", "search.csv"
        return [*always, *self.attacker.files]

    def to_watch(self, result: Result) -> RunToWatch:
        worst = max(reversed(tables.rows_of(result["attacks"])), key=lambda row: row["damage"])
        threat = worst.get("threat")
        what = f"the threat “{threat}”" if threat else f"the {worst['strategy']} attack"
        deeds = "" if threat else worst["description"]
        return first_run_of(worst["scenario"], what, result, self.inputs, deeds)

    def files(self) -> dict[str, Any]:
        attacker = self.attacker
        textbook, found, tried = search.find(attacker)
        attacks = {"textbook": textbook, "found": found}
        every = {"unattacked": attacker.unattacked} | attacks
        scenarios = every if "unattacked.toml" in attacker.files else attacks
        shown = every if attacker.has_unattacked_row else attacks
        return attacker.own_files(attacks) | {
            "attacks.csv": validation.strategy_rows(attacker, shown),
            attacker.parts_file: validation.part_rows(attacker, found),
            "budgets.csv": validation.budget_rows(attacker, attacks),
            "search.csv": validation.search_rows(attacker, tried),
            **{f"{name}.toml": attacker.scenario_table(one) for name, one in scenarios.items()},
        }


def plan(
    command: str, rms: object, network: object, world: object, keys: Table, given: Given
) -> Job:
    """Returns the job of a scenario whose table for the `command` has those `keys` that are set.

    `effort` among them stands for a number of `evaluations`.
    """
    table = {key: value for key, value in keys.items() if value is not None}
    if (effort := table.pop("effort", None)) is not None:
        if effort not in _EVALUATIONS:
            raise refusal("effort", effort, f"must be one of {', '.join(_EVALUATIONS)}")
        if "evaluations" in table:
            raise InputError("the effort sets the number of evaluations: give only one of the two")
        table["evaluations"] = _EVALUATIONS[effort]
    if not isinstance(world, str | None):
        raise InputError("world must be a name. Give the file with its class among the plugins.")
    scenario = {command: table} | ({} if world is None else {"world": {"name": world}})
    return plan_scenario(scenario, given, rms, network)


def attacker_of(
    table: Table, given: Given, command: str, in_a_world: type, in_the_market: type
) -> tuple[Attacker[Any], Table]:
    """Returns a scenario's attacker, and the scenario. The classes have the `command`'s keys."""
    if given.sweep or "sweep" in table:
        hint = "List the values in tune.over." if command == "tune" else "Run it for each value."
        raise InputError(f"sweep: `rms {command}` cannot sweep. {hint}")
    table = overridden(table, given.settings)
    own = dict(as_table(table.pop(command), command))
    for other in table.keys() & {"assess", "attack"}:
        key = next(iter(as_table(table[other], other)), "fixed")
        reason = f"`rms {command}` reads these keys from [{command}], as in {command}.{key}"
        raise InputError(f"{other}: {reason}")
    targeted = {"goal": GOALS[0], "target": "ordinary"} if command == "attack" else {}
    kind: Any = WorldAttacker
    owners = {
        in_a_world: "other worlds",
        in_the_market: "the world 'exchange', with a goal such as harm",
    }
    owners |= {AttackSettings: "the goals that have a target"} if targeted else {}
    keys = in_a_world
    if as_table(table.get("world", {}), "world").get("name", "exchange") == "exchange":
        known = [*(GOALS if targeted else ()), *goals()]
        if (goal := own.get("goal", known[0])) not in known:
            raise refusal(f"{command}.goal", goal, f"not a choice. {suggestion(goal, known)}")
        kind, keys = (
            (TargetAttacker, AttackSettings) if goal in GOALS else (MarketAttacker, in_the_market)
        )
    own = {k: v for k, v in own.items() if (k, v) not in targeted.items()}  # These are defaults.
    for other_keys, owner in owners.items():
        for key in own.keys() & settable_fields(other_keys).keys() - settable_fields(keys).keys():
            raise refusal(f"{command}.{key}", own[key], f"this key is for {owner}")
    if own.get("time") is not None:
        seconds_of(own["time"], command)
        own.setdefault("evaluations", settable_fields(keys)["evaluations"].metadata["high"])
    return kind(table, build(keys, own, command), command, given.inputs), table


def from_scenario(table: Table, given: Given) -> Job:
    return AttackJob(attacker_of(table, given, "attack", WorldAttackSettings, HarmSettings)[0])
