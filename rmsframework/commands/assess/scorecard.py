"""The scorecard of `rms assess`: a task for each design, target and replicate."""

import itertools
import json
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import attrs

from rmsframework.commands.assess.design import PLACES, AssessSettings, Design
from rmsframework.commands.assess.scores import (
    MEASURES,
    NEVER_SERVED,
    design_row,
    measure_quality,
    mixed_society,
    never_served,
    pareto_front,
    score_row,
)
from rmsframework.commands.assess.severity import UNSCORED
from rmsframework.commands.assess.trial import Separation, SimulatedTrial, explain, separation_in
from rmsframework.contract.records import Assessment, Outcome
from rmsframework.engine.batch.limits import Batchable, batchable
from rmsframework.engine.batch.scheduler import side_by_side
from rmsframework.errors import InputError
from rmsframework.execution.job import TaskContext
from rmsframework.numerics.compiled import clock
from rmsframework.plugins.dispatch import blaming
from rmsframework.plugins.shipped import SCORECARD_ORDER
from rmsframework.results import tables
from rmsframework.scenario.experiment import replicate_seed
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.stake import IN_STAKE

_RUNS = 4
"""About how many whole runs it takes to measure one attack."""


@attrs.frozen(eq=False)
class ScorecardTask:
    """One replicate of one design, which tries every attack on a target at `place`.

    With no `place`, it runs no attack and measures accuracy and utility.
    """

    design: Design[AssessSettings]
    place: str | None
    replicate: int
    scenario: Scenario
    assessments: Sequence[Assessment]

    divisible = False
    stage = 0

    def __str__(self) -> str:
        what = f"{self.place} target" if self.place else "accuracy"
        return f"assessing {self.design} ({what}, replicate {self.replicate}, seed {self.seed})"

    @property
    def seed(self) -> int:
        return replicate_seed(self.scenario.seed, self.replicate)

    @property
    def batching(self) -> Batchable | None:
        return batchable(self.scenario, focused=self.place is not None)

    @property
    def steps(self) -> int:
        """About how many steps it simulates."""
        return self.scenario.steps * (_RUNS * len(self.assessments) if self.place else 1)

    def perform(self, context: TaskContext) -> None:
        began, steps, expected = clock(), itertools.count(1), self.steps

        def tick() -> None:
            context.tick(min(next(steps) / expected, 0.95))

        if self.place is None:
            rows = [measure_quality(self.scenario, self.seed, tick)]
        else:
            rows = self._attack(
                SimulatedTrial(self.design, self.place, self.seed, context.free_memory, tick)
            )
        (context.folder / "rows.json").write_text(json.dumps(rows))
        context.seconds["steps"] = clock() - began

    def _attack(self, trial: SimulatedTrial) -> list[tables.Row]:
        if not (separation := separation_in(trial)).holds:
            nothing = dict.fromkeys((*MEASURES, "score"), math.nan)
            failure = {"note": "", "separation": attrs.astuple(separation)}
            return [{"attack": one.name, **nothing, **failure} for one in self.assessments]

        def row(assessment: Assessment) -> tables.Row:
            outcome, settings = _outcome_of(assessment, trial), self.design.settings
            measures = {name: getattr(outcome, name) for name in MEASURES}
            return {
                "attack": assessment.name,
                **{name: math.nan if m is None else float(m) for name, m in measures.items()},
                "score": outcome.score(settings.k, settings.gamma),
                "note": outcome.note,
            }

        return side_by_side([partial(row, assessment) for assessment in self.assessments])


def _outcome_of(assessment: Assessment, trial: SimulatedTrial) -> Outcome:
    with blaming(f"assessment {assessment.name!r}", "assessments"):
        try:
            outcome = assessment.measure(trial)
        except InputError as error:
            raise InputError(
                f"{assessment.name}: {error} (To leave this attack out, list the others with "
                "--attack.)"
            ) from error
        if not isinstance(outcome, Outcome):
            raise TypeError(f"its measure returned {outcome!r:.60}, not an Outcome")
    return outcome


class Scorecard:
    """The scorecard's tasks, and the tables of scores that are made from their rows."""

    def __init__(self, designs: Sequence[Design[AssessSettings]], inputs: Inputs) -> None:
        self.designs = designs
        usable = inputs.registry.usable("assessment")
        installed = sorted(
            (name for name in usable if inputs.registry.load("assessment", name).by_default),
            key=lambda name: (*SCORECARD_ORDER, name).index(name),
        )
        self.attacks = {d: list(dict.fromkeys(d.settings.attacks or installed)) for d in designs}
        self.tasks: list[ScorecardTask] = []
        target = designs[0].settings.target
        # The short tasks come last, to fill the ranks evenly.
        for place in (*(PLACES if target == "both" else [target]), None):
            for design in designs:
                scenario = design.with_groups({}, place) if place else mixed_society(design)
                attacks = [inputs.registry.load("assessment", n) for n in self.attacks[design]]
                self.tasks += [
                    ScorecardTask(design, place, replicate, scenario, attacks)
                    for replicate in range(scenario.replicates)
                ]

    def conclude(
        self, finished: Mapping[int, Path], names: Sequence[tables.Row], draft: Path
    ) -> dict[int, tables.Row]:
        """Writes `trials.csv` and `scores.csv`. Returns each design's columns of `designs.csv`."""
        measured: dict[tuple[Design[AssessSettings], bool], list[tables.Row]] = defaultdict(list)
        for number, folder in finished.items():
            task = self.tasks[number]
            where = {"target": task.place} if task.place else {}
            measured[task.design, bool(task.place)] += [
                {**where, "replicate": task.replicate, "seed": task.seed, **row}
                for row in json.loads((folder / "rows.json").read_text())
            ]
        written: dict[str, list[tables.Row]] = defaultdict(list)
        overalls, merits, notes = {}, [], []
        for number, design in enumerate(self.designs):
            if not (trials := measured[design, True]):
                continue
            k, quality = design.settings.k, measured[design, False]
            reasons, by_attack = _note_unscored(trials, design.settings), defaultdict(list)
            for row in trials:
                by_attack[row["target"], row["attack"]].append(row)
            scores = [
                {"target": target, "attack": attack}
                | score_row(rows, k, f"{UNSCORED}: {reasons.get(target)}")
                for (target, attack), rows in by_attack.items()
            ]
            overalls[number] = overall = design_row(trials, scores, quality, k)
            merits.append(overall | {"vulnerability": overall["vulnerability"] / k})
            notes.append(_design_note(design, trials, never_served(quality)))
            for row in trials:
                row.pop("separation", None)
            for table, rows in {"trials": trials, "scores": scores}.items():
                written[table] += [names[number] | row for row in rows]
        front = pareto_front(merits)
        for row, best, note in zip(overalls.values(), front, notes, strict=True):
            row |= {"pareto": best, "note": note}
        for table, rows in written.items():
            tables.write_table(draft / f"{table}.csv", rows)
        return overalls


def _note_unscored(trials: Sequence[tables.Row], settings: AssessSettings) -> dict[str, str]:
    """Writes the reason into each unscored trial's note. Returns one reason for each target."""
    failures = defaultdict(list)
    for row in (row for row in trials if "separation" in row):
        failures[row["target"]].append(failure := Separation(*row["separation"]))
        row["note"] = f"{UNSCORED}: {explain([failure], settings, 'assess')}"
    return {target: explain(own, settings, "assess") for target, own in failures.items()}


def _design_note(design: Design[AssessSettings], trials: Sequence[tables.Row], idle: bool) -> str:
    """Returns why a design cannot be judged, said once for all its targets and attacks."""
    sentences = [IN_STAKE] if design.scenario.counts_in_stake else []
    failed = {(row["target"], row["replicate"]): row for row in trials if "separation" in row}
    if failed:
        runs = len({(row["target"], row["replicate"]) for row in trials})
        targets = " and the ".join(dict.fromkeys(target for target, _ in failed))
        where = ""
        if len(failed) < runs:
            where = f" in {len(failed)} of {runs} trials, of the {targets} target"
        failures = [Separation(*row["separation"]) for row in failed.values()]
        sentences.append(
            f"It is not scored{where}, since it does not tell a good target from a bad one: "
            f"{explain(failures, design.settings, 'assess')}."
        )
    if idle:
        sentences.append(f"It has no accuracy and is not on the Pareto front: {NEVER_SERVED}.")
    return " ".join(sentences)
