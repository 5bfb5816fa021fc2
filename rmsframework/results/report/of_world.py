"""What the report of another world says and shows: each of its measures over time."""

from __future__ import annotations

import math
from collections.abc import Iterator

from rmsframework.results.report import plots
from rmsframework.results.report.canvas import Canvas, Drawing
from rmsframework.results.report.points import Runs
from rmsframework.results.result import Result
from rmsframework.scenario.schema import EVERYONE

_MOST_PANELS = 12


def describe(result: Result) -> tuple[str, list[str], list[Drawing]]:
    """The title, the finding and the figures."""
    runs = Runs(result)
    names = [runs.scenario.get(table, {}).get("name", "several") for table in ("world", "rms")]
    title = f"The world {names[0]}, with the RMS {names[1]}"
    if not runs.measured:
        return title, [f"It measured nothing, and wrote the tables {', '.join(result)}."], []
    shown = runs.measured[:_MOST_PANELS]
    figure = Canvas(len(shown), height=3.8)
    for panel, (group, metric) in zip(figure.panels, shown, strict=True):
        plots.over_time(panel, runs, runs.shown(), group, metric, group)
    return (
        title,
        list(_findings(runs)),
        [figure.finish("metrics", "The world's measures over time.")],
    )


def _findings(runs: Runs) -> Iterator[str]:
    for group, metric in runs.measured[:3]:
        subject = metric.replace("_", " ") + ("" if group == EVERYONE else f" of “{group}”")
        values = sorted(
            (value, point.label)
            for point in runs.points()
            if not math.isnan(value := runs.settled(point, group, metric).mean)
        )
        (low, at_low), (high, at_high) = values[0], values[-1]
        if len(values) == 1:
            yield f"The {subject} ends at {low:.3g}."
        else:
            yield f"The {subject} ends from {low:.3g} ({at_low}) to {high:.3g} ({at_high})."
