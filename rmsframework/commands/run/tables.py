"""One figure for each run, group and measure, and their means over replicates."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from rmsframework.numerics.intervals import estimate, last_tenth
from rmsframework.readers.cells import unguard
from rmsframework.results import tables
from rmsframework.scenario.experiment import PlannedRun


def write_settled(run: PlannedRun, folder: Path) -> None:
    """`settled.csv`: each measure's mean over the last tenth of the run."""
    series, final = defaultdict(list), run.scenario.report.final
    for group, metric, value in _late_values(folder, last_tenth(run.scenario.steps)):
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
    """Each point's means, and its differences from the first point, paired by seed.

    `points` has the swept cells of each point, by the number of its first run.
    """
    by_point: dict[tuple[int, str, str], dict[int, float]] = defaultdict(dict)
    for row in tables.rows_of(settled):
        run = runs[row["run"]]
        by_point[run.number - run.replicate, row["group"], row["metric"]][run.seed] = row["value"]
    rows = []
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


def _late_values(folder: Path, first: int) -> Iterator[tuple[str, str, str]]:
    if (folder / "groups.csv").exists():
        rows = tables.text_rows(folder / "groups.csv")
        measures = next(rows)[3:]
        for _, step, group, *values in rows:
            if int(step) >= first:
                yield from ((group, m, v) for m, v in zip(measures, values, strict=True) if v)
    if (folder / "metrics.csv").exists():
        rows = tables.text_rows(folder / "metrics.csv")
        next(rows)
        yield from ((group, m, v) for _, step, group, m, v in rows if int(step) >= first and v)
