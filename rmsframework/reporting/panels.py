"""Draws the figures that worlds and studies declare."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from matplotlib.axes import Axes

from rmsframework.contract.figures import Figure, Panel
from rmsframework.reporting import canvas, plots, sweep_plots
from rmsframework.reporting.canvas import Canvas, Drawing
from rmsframework.reporting.networks import Pictures
from rmsframework.reporting.points import MOST_CURVES, Line, Runs


def drawn(figure: Figure, runs_of: Callable[[str], Runs]) -> Drawing:
    count = len(figure.panels)
    page = Canvas(count, 2 if count == 4 else 3, height=3.8)
    for axes, panel in zip(page.panels, figure.panels, strict=True):
        _draw(axes, panel, runs_of(panel.scenario))
    return page.finish(figure.name, figure.caption)


def measured(panel: Panel, runs: Runs) -> list[tuple[str, str]]:
    """The panel's groups and measures, as far as the result has them."""
    return [
        (group, metric)
        for group in panel.groups or dict.fromkeys(group for group, _ in runs.measured)
        for metric in panel.metrics
        if (group, metric) in runs.measured
    ]


def _draw(axes: Axes, panel: Panel, runs: Runs) -> None:
    pairs, points = measured(panel, runs), runs.shown(panel.where)
    if panel.kind == "network" and "pictures" in runs.result:
        pictures = Pictures(runs.result, points[0].runs[0])
        if pictures.steps:
            return pictures.draw(axes, pictures.steps[-1], panel.title)
    if not pairs:
        return canvas.label(axes, f"{panel.title}: nothing to show", "", "")
    groups, metric = [group for group, _ in pairs], pairs[0][1]
    free = [key for key in runs.keys if key not in panel.where]
    if panel.kind == "map" and len(free) == 2:
        return sweep_plots.settled_map(axes, runs, panel.where, pairs[0], panel.title)
    if panel.kind in ("sweep", "map") and free:
        return sweep_plots.against_key(axes, runs, panel.where, pairs, panel.title)
    if panel.kind != "time":
        return plots.settled_bars(axes, runs, points, groups, metric, panel.title)
    if len(pairs) == 1:
        return plots.over_time(axes, runs, points, *pairs[0], panel.title)
    lines = [Line(point, *pair) for point in points for pair in pairs][:MOST_CURVES]
    return plots.lines_over_time(axes, runs, lines, panel.title)


def split_to_fit(panels: Sequence[Panel], runs: Runs) -> list[Panel]:
    """Without those that show nothing. One with too many curves becomes one for each measure."""
    fitting = []
    for panel in panels:
        pairs = measured(panel, runs)
        crowded = len(pairs) * len(runs.shown(panel.where)) > MOST_CURVES
        if panel.kind == "time" and crowded and (runs.keys or len(panel.metrics) > 1):
            fitting += [
                Panel(f"{g}: {m}".replace("_", " "), m, g, where=panel.where) for g, m in pairs
            ]
        elif pairs or panel.kind == "network":
            fitting.append(panel)
    return fitting
