"""The job of `rms attack`, and the sharing of its simulation runs among the ranks."""

import functools
import json
import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import attrs

from rmsframework.commands.assess.design import checked_design, with_trial_defaults
from rmsframework.commands.attack import levels, search, validation
from rmsframework.commands.attack.objective import Evaluation, Measurement, Objective, RunRequest
from rmsframework.commands.attack.plan import AttackSettings
from rmsframework.commands.attack.space import Space
from rmsframework.commands.planning import Given, plan_scenario
from rmsframework.engine.state.ranks import MpiRanks
from rmsframework.errors import InputError
from rmsframework.execution import mpi
from rmsframework.execution.job import Job, TaskContext
from rmsframework.execution.mpi import TaskFarm
from rmsframework.execution.publishing import write_scenario
from rmsframework.results import tables
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import overridden
from rmsframework.scenario.structure import as_table, build, values_of

Tick = Callable[[], None]
_ARGUMENTS = ("goal", "budget", "evaluations", "target", "without")


class AttackJob:
    """The job of `rms attack`, which is also its only task. Rank 0 searches, and all ranks run."""

    divisible = True

    def __init__(self, table: Mapping[str, Any], inputs: Inputs) -> None:
        table = with_trial_defaults({"steps": 300, **table})
        if "assess" in table:
            raise InputError(
                "assess: `rms attack` reads these keys from [attack], as in attack.start"
            )
        self._settings = settings = build(AttackSettings, table.pop("attack"), "attack")
        self._design = checked_design(table, settings, "attack", {}, inputs)
        self.inputs, self.scenario = inputs, self._design.scenario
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
        self.tasks = [self]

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

    def perform(self, context: TaskContext) -> None:
        began, settings = time.perf_counter(), self._settings
        ticks: list[Tick] = []

        @functools.lru_cache(maxsize=2 * settings.search_seeds)
        def evaluation(seed: int, rms: str) -> Evaluation:
            design = self._design.with_rms(json.loads(rms))
            return Evaluation(
                design, settings.target, seed, context.free_memory, lambda: ticks[0]()
            )

        def measure(request: RunRequest, tick: Tick) -> Measurement:
            ticks[:], trial = [tick], evaluation(request.seed, json.dumps(request.rms))
            if request.groups is not None:
                return trial.measure(request)
            outcome = self.inputs.registry.load("assessment", "oscillate").measure(trial)
            return {"time": outcome.exploitation_time}

        runs = settings.search_seeds * (
            settings.evaluations + 2 * search.RETRIAL * len(search.FINALISTS)
        )
        measurements = Measurements(
            context, measure, runs + 12 * (self.scenario.replicates + settings.samples)
        )
        if context.ranks.rank:
            return measurements.serve()
        self._search(Objective(self._design, settings, measurements.measure), context.folder)
        measurements.dismiss()
        context.seconds["steps"] = time.perf_counter() - began
        return None

    def conclude(self, finished: Mapping[int, Path], draft: Path) -> None:
        for file in (*finished[0].glob("*.csv"), *finished[0].glob("*.toml")):
            shutil.copyfile(file, draft / file.name)

    def _search(self, objective: Objective, folder: Path) -> None:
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
        verdict = {"level": level, "note": validation.caveat(objective)}
        written = {
            "attacks": [
                names | row | verdict for row in validation.strategy_rows(objective, plans)
            ],
            "behaviours": list(self._space.explain(winner)),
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


class Measurements:
    """The measurements of a search, which are shared among the ranks and saved for `--resume`.

    Rank 0 calls `measure`, while the others wait in `serve` until it calls `dismiss`.
    """

    def __init__(
        self,
        context: TaskContext,
        measure: Callable[[RunRequest, Tick], Measurement],
        expected: int,
    ) -> None:
        self._context, self._measure, self._expected = context, measure, expected
        self._ranks, self._known = context.ranks, dict[str, Measurement]()
        for file in context.folder.glob("answers-*.jsonl") if self._ranks.rank == 0 else ():
            for line in file.read_bytes().splitlines():
                try:
                    self._known.update(json.loads(line))
                except (ValueError, TypeError):
                    continue  # A kill cut this line short, so its run is done again.

    def measure(self, requests: Sequence[RunRequest]) -> list[Measurement]:
        keys = [request.key for request in requests]
        new = {
            k: request for k, request in zip(keys, requests, strict=True) if k not in self._known
        }
        if new:
            # Runs with one seed and RMS share their first steps if they come one after another.
            ordered = sorted(new.values(), key=lambda one: (one.seed, str(one.rms)))
            self._work(mpi.agreed(self._ranks, lambda: ordered))
        return [self._known[key] for key in keys]

    def serve(self) -> None:
        while requests := mpi.agreed(self._ranks, list[RunRequest]):
            self._work(requests)

    def dismiss(self) -> None:
        mpi.agreed(self._ranks, list[RunRequest])

    def _work(self, requests: list[RunRequest]) -> None:
        ranks, own = self._ranks, dict[str, Measurement]()
        farm = TaskFarm(ranks, range(len(requests))) if isinstance(ranks, MpiRanks) else None

        def tick() -> None:
            if farm:
                farm.serve()
            done = len(self._known) + (farm.done if farm else len(own))
            self._context.tick(done / max(self._expected, 1.05 * done))

        for number in farm or range(len(requests)):
            measurement = {requests[number].key: self._measure(requests[number], tick)}
            with (self._context.folder / f"answers-{ranks.rank}.jsonl").open("a") as file:
                file.write(f"\n{json.dumps(measurement)}")
            own |= measurement
        if farm and isinstance(ranks, MpiRanks):
            farm.wait(tick)
            ranks.barrier()
            own = {key: a for part in ranks.communicator.allgather(own) for key, a in part.items()}
        self._known |= own


def plan(rms: object, network: object, attack: Mapping[str, Any], given: Given) -> Job:
    """Turns the command's arguments into a scenario with an `[attack]` table. Returns its job."""
    table = {key: attack[key] for key in _ARGUMENTS if attack[key] is not None}
    return plan_scenario({"attack": table}, given, rms, network)


def from_scenario(table: Mapping[str, Any], given: Given) -> AttackJob:
    if given.sweep or "sweep" in table:
        raise InputError("sweep: `rms attack` cannot sweep. Run it once for each value.")
    return AttackJob(overridden(table, given.settings), given.inputs)
