"""The job of `rms run`: a task for each replicate of each point of the sweep."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from rmsframework.commands.run.tables import summary_rows, write_settled
from rmsframework.execution.job import Workplace
from rmsframework.results import tables
from rmsframework.scenario.experiment import Experiment, PlannedRun
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import Scenario
from rmsframework.worlds.final_tables import SMALL_NETWORK
from rmsframework.worlds.run import perform


@attrs.frozen(eq=False)
class RunTask:
    run: PlannedRun

    def __str__(self) -> str:
        return str(self.run)

    @property
    def scenario(self) -> Scenario:
        return self.run.scenario

    @property
    def divisible(self) -> bool:
        return bool(getattr(self.scenario.world.plugin, "_divisible", False))

    def perform(self, workplace: Workplace) -> None:
        run = self.run
        perform(run, workplace)
        if workplace.ranks.rank == 0:
            write_settled(run, workplace.folder)


class RunJob:
    def __init__(self, experiment: Experiment, inputs: Inputs) -> None:
        self._experiment, self.inputs = experiment, inputs
        self.tasks = [RunTask(run) for run in experiment.runs]

    def settings(self) -> dict[str, Any]:
        first = self._experiment.runs[0].scenario
        return {
            "command": "run" if first.log is None else "replay",
            "scenario": self._experiment.table(),
            "report": attrs.asdict(first.report),
        }

    def outputs(self) -> list[str]:
        names, first = ["runs", "settled"], self._experiment.runs[0].scenario
        if first.world.name in ("exchange", "replay"):
            names += ["summary", "groups", "metrics", "agents"]
            names += ["links"] * (first.agents <= SMALL_NETWORK) + [
                "opinions"
            ] * first.record.opinions
        return ["rerun.toml", *(f"{name}.csv" for name in names)]

    def conclude(self, finished: Mapping[int, Path], draft: Path) -> None:
        tasks, runs = finished.values(), self._experiment.runs
        for name in sorted({part.name for task in tasks for part in task.glob("*.csv")}):
            tables.join([task / name for task in tasks if (task / name).exists()], draft / name)
        firsts = {run.number: run.point for run in runs if not run.replicate}
        points = dict(zip(firsts, tables.as_stored(list(firsts.values())), strict=True))
        listed = [
            {"run": run.number, "replicate": run.replicate, "seed": run.seed}
            | {k: v for k, v in points[run.number - run.replicate].items() if k != "seed"}
            for run in map(runs.__getitem__, finished)
        ]
        tables.write_table(draft / "runs.csv", listed)
        rows = summary_rows(runs, points, tables.read(draft / "settled.csv"))
        if rows:
            tables.write_table(draft / "summary.csv", rows)
