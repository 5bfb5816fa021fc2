"""The job of `rms attack`: one task, whose runs go to all ranks."""

from __future__ import annotations

import functools
import json
import shutil
import time
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import attrs

from rmsframework.commands.assess.design import checked_design, with_trial_defaults
from rmsframework.commands.attack import levels
from rmsframework.commands.attack import search as hunt
from rmsframework.commands.attack import validation as appraisal
from rmsframework.commands.attack.answering import Answers, Tick
from rmsframework.commands.attack.objective import Arena
from rmsframework.commands.attack.probe import Answer, Probe, Question
from rmsframework.commands.attack.settings import AttackSettings
from rmsframework.commands.attack.space import Space
from rmsframework.errors import InputError
from rmsframework.execution.job import Workplace
from rmsframework.execution.publishing import write_scenario
from rmsframework.results import tables
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.structure import as_table, build, values_of


class AttackJob:
    divisible = True

    def __init__(self, table: Mapping[str, Any], inputs: Inputs) -> None:
        table = with_trial_defaults({"steps": 300, **table})
        if "assess" in table:
            raise InputError("assess: a search takes such keys from attack, as in attack.start")
        self._settings = settings = build(AttackSettings, table.pop("attack"), "attack")
        self._design = checked_design(table, settings, "attack", {}, inputs)
        self.inputs, self.scenario = inputs, self._design.scenario
        if settings.budget > (most := settings.largest_budget(self.scenario.agents)):
            raise InputError(
                f"attack.budget = {settings.budget} is too large for a network of "
                f"{self.scenario.agents} agents. At most {most} leave one to judge the target."
            )
        if self.scenario.replicates < 2:
            raise InputError(
                "replicates = 1: it takes 2 or more fresh seeds to tell an attack from luck"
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
        scenario["rms"] = {"name": self.scenario.rms.name, **self._rms}  # These are not sampled.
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

    def perform(self, workplace: Workplace) -> None:
        began, settings = time.perf_counter(), self._settings
        ticks: list[Tick] = []

        @functools.lru_cache(maxsize=2 * settings.search_seeds)
        def probe(seed: int, rms: str) -> Probe:
            design = self._design.with_rms(json.loads(rms))
            return Probe(design, settings.target, seed, workplace.free_memory, lambda: ticks[0]())

        def answer(question: Question, tick: Tick) -> Answer:
            ticks[:], trial = [tick], probe(question.seed, json.dumps(question.rms))
            if question.groups is not None:
                return trial.measure(question)
            outcome = self.inputs.registry.load("assessment", "oscillate").measure(trial)
            return {"time": outcome.exploitation_time}

        runs = settings.search_seeds * (
            settings.evaluations + 2 * hunt.RETRIAL * len(hunt.FINALISTS)
        )
        answers = Answers(
            workplace, answer, runs + 12 * (self.scenario.replicates + settings.samples)
        )
        if workplace.ranks.rank:
            return answers.serve()
        self._search(Arena(self._design, settings, answers.ask), workplace.folder)
        answers.dismiss()
        workplace.seconds["steps"] = time.perf_counter() - began
        return None

    def conclude(self, finished: Mapping[int, Path], draft: Path) -> None:
        for file in (*finished[0].glob("*.csv"), *finished[0].glob("*.toml")):
            shutil.copyfile(file, draft / file.name)

    def _search(self, arena: Arena, folder: Path) -> None:
        settings, textbook = self._settings, arena.textbook()
        winner, tried = hunt.hunt(arena, self._space, textbook)
        plans = {"textbook": textbook, "found": winner}
        level, sampled = None, list[tables.Row]()
        if settings.samples:
            samples = levels.sampled_settings(self._design, settings.samples, self._rms)
            rating = levels.Rating(arena.with_settings(goal="exploit"), self._cheats, samples)
            level, sampled = rating.rate([winner] if settings.goal == "exploit" else [])
        names = {"rms": self.scenario.rms.name, "goal": settings.goal}
        verdict = {"level": level, "note": appraisal.caveat(arena)}
        written = {
            "attacks": [names | row | verdict for row in appraisal.strategy_rows(arena, plans)],
            "behaviours": list(self._space.explain(winner)),
            "parts": list(appraisal.part_rows(arena, winner, textbook)),
            "budgets": list(appraisal.budget_rows(arena, plans)),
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
