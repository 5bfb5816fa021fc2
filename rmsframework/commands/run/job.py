"""The job of `rms run`: its tasks, and the tables that sum up each run and each sweep point."""

import math
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from rmsframework.commands.planning import Given
from rmsframework.engine.batch.limits import Batchable, batchable
from rmsframework.engine.memory_estimate import is_cut_into_blocks
from rmsframework.errors import RmsWarning
from rmsframework.execution.job import TaskContext
from rmsframework.numerics.intervals import estimate, last_tenth
from rmsframework.readers.cells import unguard
from rmsframework.reporting.playback.recorder import RunToWatch, can_record
from rmsframework.reporting.summary import point_label
from rmsframework.results import tables
from rmsframework.results.result import Result
from rmsframework.results.series import measured_values
from rmsframework.scenario.experiment import Experiment, PlannedRun, plan_runs
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.schema import OTHERS
from rmsframework.worlds.final_tables import SMALL_NETWORK
from rmsframework.worlds.run import perform


@attrs.frozen(eq=False)
class RunTask:
    """A task that runs one replicate of one point of the sweep."""

    run: PlannedRun

    stage = 0

    def __str__(self) -> str:
        return str(self.run)

    @property
    def scenario(self) -> Scenario:
        return self.run.scenario

    @property
    def divisible(self) -> bool:
        engine = self.scenario.prepared.engine
        return engine is not None and engine.stateless and is_cut_into_blocks(self.scenario)

    @property
    def batching(self) -> Batchable | None:
        """Other worlds and these records use more of a run than a batch offers."""
        scenario = self.scenario
        if scenario.world.name != "exchange" or scenario.record.watch or scenario.record.opinions:
            return None
        return batchable(scenario, focused=False)

    def perform(self, context: TaskContext) -> None:
        run = self.run
        perform(run, context)
        if context.ranks.rank == 0:
            write_settled(run, context.folder)


class RunJob:
    """The job of `rms run`: a task for each run, whose tables it joins at the end."""

    def __init__(self, experiment: Experiment, inputs: Inputs) -> None:
        self._experiment, self.inputs = experiment, inputs
        self.tasks = [RunTask(run) for run in experiment.runs]

    def settings(self) -> dict[str, Any]:
        first = self._experiment.runs[0].scenario
        return {
            "command": "run" if first.log is None else "replay",
            "scenario": self._experiment.table(),
            "report": attrs.asdict(first.report),
            "engine": all(task.scenario.prepared.engine for task in self.tasks),
        } | ({} if first.log is None else {"reading": first.log.facts})

    def outputs(self) -> list[str]:
        names, first = ["runs", "settled"], self._experiment.runs[0].scenario
        if first.prepared.engine is not None:
            optional = {"links": first.agents <= SMALL_NETWORK, "opinions": first.record.opinions}
            names += ["summary", "groups", "metrics", "agents", *filter(optional.get, optional)]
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

    def to_watch(self, result: Result) -> RunToWatch | None:
        """Returns the first replicate of the point of the sweep where the RMS does worst."""
        firsts = [run for run in self._experiment.runs if not run.replicate]
        small = {run.number: run for run in firsts if can_record(run.scenario)}
        if not small:
            return None
        in_market = all(run.scenario.dealing.has_lots for run in small.values())
        harm = dict.fromkeys(small, -math.inf)
        settled = _by_point(self._experiment.runs, result["settled"])
        for (number, group, metric), values in settled.items():
            if number in small and in_market and (group, metric) == (OTHERS, "protection"):
                harm[number] = -estimate(values.values()).mean
            elif number in small and not in_market and metric == "error":
                harm[number] = max(harm[number], estimate(values.values()).mean)
        run = small[max(harm, key=harm.__getitem__)]
        worst = "protection is least" if in_market else "a group's error is largest"
        about = f"This is run {run.number}, the first replicate"
        if len(small) > 1:
            about += f" of {point_label({**run.point}, run.point)}, where {worst}"
        return RunToWatch(f"{about}.", run.scenario, run.seed)


def write_settled(run: PlannedRun, folder: Path) -> None:
    """Writes `settled.csv`, which has each measure's mean over the last tenth of the run."""
    series, final = defaultdict(list), run.scenario.report.final
    first = last_tenth(run.scenario.steps)
    engine, skip_to = run.scenario.prepared.engine, ""
    if engine is not None and engine.stateless:  # Another world may measure steps in any order.
        recorded = filter(run.scenario.is_recorded, range(first, run.scenario.steps))
        skip_to = f"{run.number},{next(recorded, first)},"
    for table in ("groups", "metrics"):
        for _, _, group, metric, value in measured_values(folder, table, None, first, skip_to):
            series[unguard(group), unguard(metric)].append(float(value))
    tables.append(
        folder / "settled.csv",
        {
            "run": run.number,
            "group": [group for group, _ in series],
            "metric": [metric for _, metric in series],
            "value": [
                values[-1] if metric in final else math.fsum(values) / len(values)
                for (_, metric), values in series.items()
            ],
        },
    )


def summary_rows(
    runs: Sequence[PlannedRun], points: Mapping[int, tables.Row], settled: tables.Table
) -> list[tables.Row]:
    """Returns each sweep point's means, and its differences from the first point, paired by seed.

    `points` has the swept values of each point, by the number of its first run.
    """
    by_point, rows = _by_point(runs, settled), []
    for (first_run, group, metric), values in by_point.items():
        mean, low, high = estimate(values.values())
        row = {**points[first_run], "group": group, "metric": metric}
        row |= {"mean": mean, "low": low, "high": high, "runs": len(values)}
        if runs[0].point:
            baseline = by_point.get((0, group, metric), {})
            paired = (value - baseline.get(seed, math.nan) for seed, value in values.items())
            row |= estimate(paired).columns("difference")
        rows.append(row)
    return rows


def _by_point(
    runs: Sequence[PlannedRun], settled: tables.Table
) -> dict[tuple[int, str, str], dict[int, float]]:
    """Returns each seed's value, by the number of its point's first run, its group and measure."""
    by_point: dict[tuple[int, str, str], dict[int, float]] = defaultdict(dict)
    for row in tables.rows_of(settled):
        run = runs[row["run"]]
        by_point[run.number - run.replicate, row["group"], row["metric"]][run.seed] = row["value"]
    return by_point


def from_scenario(table: Mapping[str, Any], given: Given) -> RunJob:
    experiment = plan_runs(table, given.settings, given.sweep, given.inputs)
    for note in filter(None, dict.fromkeys(run.scenario.market_note() for run in experiment.runs)):
        warnings.warn(note, RmsWarning, stacklevel=1)
    for name in dict.fromkeys(
        scenario.traits.name
        for scenario in (run.scenario for run in experiment.runs if not run.replicate)
        if scenario.traits.block_rows and is_cut_into_blocks(scenario)
    ):
        warnings.warn(
            f"{name} does not declare independent_rows = True, but this run is so large that its "
            "hooks get the agents in blocks. `rms check` tests whether that changes its results.",
            RmsWarning,
            stacklevel=1,
        )
    return RunJob(experiment, given.inputs)
