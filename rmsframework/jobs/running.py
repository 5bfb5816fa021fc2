"""The job of `rms run`: a task for each replicate of each point of the sweep."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from rmsframework.analysis.summary import summary_rows, write_settled
from rmsframework.jobs.job import Workplace
from rmsframework.results import tables
from rmsframework.scenario.experiment import Experiment, PlannedRun
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import Scenario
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
            row = {"run": run.number, "replicate": run.replicate, "seed": run.seed}
            swept = {key: value for key, value in run.point.items() if key != "seed"}
            tables.write_rows(workplace.folder / "runs.csv", [row | swept])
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

    def conclude(self, finished: Mapping[int, Path], draft: Path) -> None:
        tasks = finished.values()
        for name in sorted({part.name for task in tasks for part in task.glob("*.csv")}):
            tables.join([task / name for task in tasks if (task / name).exists()], draft / name)
        rows = summary_rows(self._experiment.runs, tables.read(draft / "settled.csv"))
        if rows:
            tables.write_table(draft / "summary.csv", rows)
