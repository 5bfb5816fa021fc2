"""The job of `rms attack`: its checks, its search and its tables."""

from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import attrs

from rmsframework.commands.assess.design import checked_design, with_trial_defaults
from rmsframework.commands.attack import levels, search, validation
from rmsframework.commands.attack.harm.job import HarmJob
from rmsframework.commands.attack.measurements import TargetMeasurements
from rmsframework.commands.attack.objective import Measure, Objective
from rmsframework.commands.attack.plan import AttackSettings
from rmsframework.commands.attack.search_job import SearchJob
from rmsframework.commands.attack.space import Space
from rmsframework.commands.attack.world.attacker import is_in_a_world
from rmsframework.commands.attack.world.job import WorldAttackJob
from rmsframework.commands.check.screening import screen
from rmsframework.commands.planning import Given, plan_scenario
from rmsframework.errors import InputError
from rmsframework.execution.job import Job, TaskContext
from rmsframework.execution.publishing import write_scenario
from rmsframework.reporting.playback.recorder import RunToWatch, first_run_of
from rmsframework.results import tables
from rmsframework.results.result import Result
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import overridden
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.stake import IN_STAKE
from rmsframework.scenario.structure import as_table, build, refusal, values_of

_ARGUMENTS = ("goal", "budget", "evaluations", "target", "without")
_EVALUATIONS = {"quick": 48, "normal": 160, "thorough": 640}


class AttackJob(SearchJob):
    """The job of `rms attack`, for the goals that have a target."""

    scenario: Scenario

    def __init__(self, table: Mapping[str, Any], inputs: Inputs) -> None:
        super().__init__(inputs)
        table = with_trial_defaults({"steps": 300, **table})
        if "assess" in table:
            raise InputError(
                "assess: `rms attack` reads these keys from [attack], as in attack.start"
            )
        self._settings = settings = build(AttackSettings, table.pop("attack"), "attack")
        self._design = checked_design(table, settings, "attack", {}, inputs)
        self.scenario = self._design.scenario
        if settings.budget > (most := settings.largest_budget(self.scenario.agents)):
            raise InputError(
                f"attack.budget = {settings.budget} is too large for a network of "
                f"{self.scenario.agents} agents. At most {most} identities are allowed, so that an "
                "honest agent is left to judge the target."
            )
        if self.scenario.replicates < 2:
            raise InputError(
                "replicates = 1: it takes 2 or more fresh seeds to tell an attack from chance"
            )
        for kind, name in (("behaviour", settings.goal), ("assessment", "oscillate")):
            if name != "exploit":
                inputs.registry.load(kind, name)  # type: ignore[arg-type]
        self._rms = dict(as_table(table.get("rms", {}), "rms"))
        self._space = Space(inputs.registry, settings, self.scenario.steps)
        if settings.samples:
            alone = attrs.evolve(settings, goal="exploit", budget=1)
            self._cheats = Space(inputs.registry, alone, self.scenario.steps)
        screen([self.scenario], inputs)

    def __str__(self) -> str:
        return f"attacking {self._design}"

    def settings(self) -> dict[str, Any]:
        scenario = self.scenario.table() | {"attack": values_of(self._settings)}
        del scenario["record"]
        # Only the parameters that the user set are stored, since the level samples all others.
        scenario["rms"] = {"name": self.scenario.rms.name, **self._rms}
        space = {"searched": self._space.searched, "left_out": self._space.left_out}
        optimiser = f"optuna {metadata.version('optuna')}"
        return {
            "command": "attack",
            "scenario": scenario,
            "behaviours": space,
            "optimiser": optimiser,
        }

    def outputs(self) -> list[str]:
        tables = ("attacks.csv", "behaviours.csv", "budgets.csv", "search.csv")
        return ["rerun.toml", "found.toml", "textbook.toml", *tables]

    def to_watch(self, result: Result) -> RunToWatch:
        worst = max(reversed(tables.rows_of(result["attacks"])), key=lambda row: row["damage"])
        what = f"the {worst['strategy']} attack"
        return first_run_of(worst["scenario"], what, result, self.inputs)

    def _measurements(self, context: TaskContext) -> TargetMeasurements:
        settings = self._settings
        runs = settings.search_seeds * (
            settings.evaluations + 2 * search.RETRIAL * len(search.FINALISTS)
        )
        runs += 12 * (self.scenario.replicates + settings.samples)
        return TargetMeasurements(context, self._design, settings, self.inputs, runs)

    def _search(self, measure: Measure, folder: Path) -> None:
        objective = Objective(self._design, self._settings, measure)
        settings, textbook = self._settings, objective.textbook()
        winner, tried = search.find_worst(objective, self._space, textbook)
        plans = {"textbook": textbook, "found": winner}
        level, sampled = None, list[tables.Row]()
        if settings.samples:
            samples = levels.sampled_settings(self._design, settings.samples, self._rms)
            rating = levels.LevelRating(
                objective.with_settings(goal="exploit"), self._cheats, samples
            )
            level, sampled = rating.rate([winner] if settings.goal == "exploit" else [])
        names = {"rms": self.scenario.rms.name, "goal": settings.goal}
        notes = validation.caveat(objective), IN_STAKE * self.scenario.counts_in_stake
        verdict = {"level": level, "note": " ".join(filter(None, notes))}
        written = {
            "attacks": [
                names | row | verdict for row in validation.strategy_rows(objective, plans)
            ],
            "behaviours": list(self._space.explain(winner.behaviours(settings))),
            "parts": list(validation.part_rows(objective, winner, textbook)),
            "budgets": list(validation.budget_rows(objective, plans)),
            "levels": sampled,
            "search": [
                {
                    "evaluation": number,
                    "score": score,
                    "description": " ".join(plan.sentences(settings)),
                }
                for number, (plan, score) in enumerate(tried)
            ],
        }
        for name, rows in written.items():
            if rows:
                tables.write_table(folder / f"{name}.csv", rows)
        scenarios = {name: plan.groups(settings) for name, plan in plans.items()}
        for name, plan in plans.items() if settings.goal != "exploit" else ():
            scenarios[f"{name}-control"] = plan.control(settings, self.scenario.steps)
        for name, groups in scenarios.items():
            scenario = self._design.with_groups(groups, settings.target).table()
            del scenario["record"]
            write_scenario(folder / f"{name}.toml", scenario, self.inputs)


def plan(rms: object, network: object, attack: Mapping[str, Any], given: Given) -> Job:
    """Turns the command's arguments into a scenario with an `[attack]` table. Returns its job."""
    table = {key: attack[key] for key in _ARGUMENTS if attack[key] is not None}
    scenario = {"attack": with_effort(table, attack["effort"]), **world_table(attack["world"])}
    return plan_scenario(scenario, given, rms, network)


def world_table(name: object) -> dict[str, Any]:
    if not isinstance(name, str | None):
        raise InputError("world must be a name. Give the file with its class among the plugins.")
    return {} if name is None else {"world": {"name": name}}


def with_effort(table: dict[str, Any], effort: str | None) -> dict[str, Any]:
    """Returns the table with the number of `evaluations` that an `effort` stands for."""
    if effort is None:
        return table
    if effort not in _EVALUATIONS:
        raise refusal("effort", effort, f"must be one of {', '.join(_EVALUATIONS)}")
    if "evaluations" in table:
        raise InputError("the effort sets the number of evaluations: give only one of the two")
    return table | {"evaluations": _EVALUATIONS[effort]}


def from_scenario(table: Mapping[str, Any], given: Given) -> Job:
    if given.sweep or "sweep" in table:
        raise InputError("sweep: `rms attack` cannot sweep. Run it once for each value.")
    table = overridden(table, given.settings)
    if is_in_a_world(table):
        return WorldAttackJob(table, given.inputs)
    if as_table(table["attack"], "attack").get("goal") == "harm":
        return HarmJob(table, given.inputs)
    return AttackJob(table, given.inputs)
