"""The plots that reports share: curves over time, bars, lines across a sweep, and heat maps."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rmsframework.numerics.arrays import Floats
from rmsframework.numerics.intervals import Estimate
from rmsframework.reporting import canvas
from rmsframework.reporting.canvas import COLOURS, DASHES, HATCHES, MARKERS
from rmsframework.reporting.points import MOST_CURVES, Line, Point, Runs, labels_of
from rmsframework.reporting.summary import point_label, used_engine, value_text
from rmsframework.results.tables import Row, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STEPS = 1000
_REFERENCES = {
    "truth": ("truth-holder", "#000000", ":"),
    "cooperativeness": ("cooperativeness", "#999999", "-"),
}
_MOST_LABELLED = 120


def over_time(
    panel: Axes, runs: Runs, points: list[Point], group: str, metric: str, title: str
) -> None:
    """Draws a curve with its 95% band for each sweep point, and shades the steps under attack."""
    entries: list[tuple[Any, str]] = []
    for at, (point, curve) in enumerate(
        zip(points, runs.curves(points, group, metric), strict=True)
    ):
        if len(curve["step"]):
            colour = COLOURS[at % len(COLOURS)]
            line = line_with_band(panel, curve, color=colour, linestyle=DASHES[at % len(DASHES)])
            entries.append((line, point.label or metric.replace("_", " ")))
    for reference, (name, colour, dashes) in _REFERENCES.items() if metric == "reputation" else ():
        curves = runs.curves(points, group, reference)
        # One line stands for all points where they agree to within its own thickness.
        if all(_alike(curves[0], other) for other in curves):
            curves = curves[:1]
        lines = [
            line_with_band(
                panel, curve, band=False, color=colour, linestyle=dashes, linewidth=1, zorder=1.5
            )
            for curve in curves
        ]
        if len(curves[0]["step"]):
            entries.append((lines[0], name))
    end = panel.dataLim.x1 if entries else 0
    windows = [(start, stop) for start, stop in runs.windows() if start < end]
    for at, (start, stop) in enumerate(windows if any(map(any, windows)) else ()):
        shade = panel.axvspan(
            start, min(stop or end, end), color=canvas.UNDER_ATTACK, zorder=0, linewidth=0
        )
        if at == 0:
            entries.append((shade, "attack"))
    if metric in ("reputation", "utility") and used_engine(runs.result):
        panel.set_ylim(-0.02, 1.02)
    elif "error" in metric:
        panel.set_ylim(bottom=0)
    panel.margins(x=0)
    canvas.label(panel, title, "step", metric)
    canvas.legend(panel, entries)


def lines_over_time(panel: Axes, runs: Runs, lines: Sequence[Line], title: str) -> None:
    entries = []
    for at, (line, label) in enumerate(zip(lines, labels_of(lines), strict=True)):
        [curve] = runs.curves([line.point], line.group, line.metric)
        look = {"color": COLOURS[at], "linestyle": DASHES[at % len(DASHES)]}
        entries.append((line_with_band(panel, curve, band=True, **look), label))
    panel.margins(x=0)
    canvas.label(panel, title, "step", ", ".join(dict.fromkeys(line.metric for line in lines)))
    canvas.legend(panel, entries)


def bars(
    panel: Axes,
    names: Sequence[str],
    series: Mapping[str, Sequence[Estimate]],
    *,
    upright: bool = True,
    looks: Mapping[str, int] | None = None,
) -> None:
    """Draws a bar with its 95% interval for each name, in each series. `looks` number colours."""
    width, entries = 0.8 / len(series), []
    for at, (name, estimates) in enumerate(series.items()):
        mean, low, high = np.array(estimates).T
        place = np.arange(len(names)) + (at + 0.5) * width - 0.4
        number = (looks or {}).get(name, at) % len(COLOURS)
        look: dict[str, Any] = {
            "color": COLOURS[number],
            "hatch": HATCHES[number],
            "edgecolor": "white",
            "linewidth": 0,
        }
        error = np.nan_to_num(np.abs([mean - low, high - mean]))
        if upright:
            entries.append((panel.bar(place, mean, width, yerr=error, **look), name))
        else:
            entries.append((panel.barh(place, mean, width, xerr=error, **look), name))
    axis = panel.xaxis if upright else panel.yaxis
    axis.set_ticks(range(len(names)), [canvas.plain(name, 18) for name in names])
    axis.grid(False)
    canvas.legend(panel, [entry for entry in entries if entry[1]], 3)


def settled_bars(
    panel: Axes, runs: Runs, points: list[Point], groups: Sequence[str], metric: str, title: str
) -> None:
    bars(panel, groups, {p.label: [runs.settled(p, g, metric) for g in groups] for p in points})
    canvas.label(panel, title, "group", metric)


def line_with_band(panel: Axes, curve: Table, *, band: bool = True, **look: Any) -> Any:
    """Draws one curve. A long run is averaged over equal stretches, which keeps the page small."""
    stretch = -(-len(curve["step"]) // _MOST_STEPS)
    if stretch > 1:
        starts = np.arange(0, len(curve["step"]), stretch)
        sizes = np.diff(starts, append=len(curve["step"]))
        curve = {name: np.add.reduceat(values, starts) / sizes for name, values in curve.items()}
    if band and not np.isnan(curve["low"]).all():
        panel.fill_between(
            curve["step"], curve["low"], curve["high"], color=look["color"], alpha=0.18, linewidth=0
        )
    return panel.plot(
        curve["step"], curve["mean"], marker="o" if len(curve["step"]) == 1 else "", **look
    )[0]


def _alike(one: Table, other: Table) -> bool:
    same_steps = np.array_equal(one["step"], other["step"])
    return same_steps and np.allclose(one["mean"], other["mean"], rtol=0, atol=0.005)


def against_key(
    panel: Axes, runs: Runs, where: Mapping[str, Any], pairs: Sequence[tuple[str, str]], title: str
) -> None:
    """Draws settled values against the last swept key that `where` does not fix.

    Each combination of the other swept keys gets a line.
    """
    *others, key = [key for key in runs.keys if key not in where]
    rows: dict[str, list[Point]] = defaultdict(list)
    for point in runs.points(where):
        rows[point_label(point.values, others)].append(point)
    values = list(dict.fromkeys(point.values[key] for point in runs.points(where)))
    numeric = all(type(value) in (int, float) for value in values)
    lines = [Line(Point(label, {}, []), *pair) for label in rows for pair in pairs][:MOST_CURVES]
    entries = []
    for at, (line, label) in enumerate(zip(lines, labels_of(lines), strict=True)):
        points = rows[line.point.label]
        x = np.array([p.values[key] if numeric else values.index(p.values[key]) for p in points])
        estimates = np.array([runs.settled(point, line.group, line.metric) for point in points])
        order = np.argsort(x)
        entries.append(
            (with_intervals(panel, x[order], estimates[order], at, joined=numeric), label)
        )
    if not numeric:
        panel.set_xticks(range(len(values)), [canvas.plain(value_text(v), 14) for v in values])
    canvas.label(panel, title, key, ", ".join(dict.fromkeys(metric for _, metric in pairs)))
    canvas.legend(panel, entries if len(entries) > 1 else [])


def with_intervals(
    panel: Axes, x: Floats, estimates: Floats, look: int, *, joined: bool = True
) -> Any:
    """Draws points with error bars. `estimates` has a row of mean, low and high for each `x`."""
    mean, low, high = estimates.T
    return panel.errorbar(
        x, mean, np.nan_to_num(np.abs([mean - low, high - mean])), capsize=2, markersize=4,
        color=COLOURS[look], marker=MARKERS[look], linestyle=DASHES[look % 4] if joined else "",
    )  # fmt: skip


def settled_map(
    panel: Axes, runs: Runs, where: Mapping[str, Any], pair: tuple[str, str], title: str
) -> None:
    """Draws a heat map of a settled value over the two swept keys that `where` does not fix."""
    keys, points = [key for key in runs.keys if key not in where], runs.points(where)
    down, across = (list(dict.fromkeys(value_text(p.values[k]) for p in points)) for k in keys)
    grid = np.full((len(down), len(across)), np.nan)
    for point in points:
        row, column = (value_text(point.values[key]) for key in keys)
        grid[down.index(row), across.index(column)] = runs.settled(point, *pair).mean
    cells = panel.pcolormesh(grid, cmap="viridis")
    for (y, x), value in np.ndenumerate(grid) if grid.size <= _MOST_LABELLED else ():
        colour = "black" if value > 0.6 * np.nanmax(grid) + 0.4 * np.nanmin(grid) else "white"
        text = "" if np.isnan(value) else f"{value:.2f}" if abs(value) < 10 else f"{value:.0f}"
        panel.text(x + 0.5, y + 0.5, text, ha="center", va="center", color=colour, fontsize=7)
    for axis, names in ((panel.xaxis, across), (panel.yaxis, down)):
        axis.set_ticks(np.arange(len(names)) + 0.5, [canvas.plain(name, 14) for name in names])
    panel.grid(False)
    panel.figure.colorbar(cells, ax=panel, label=canvas.plain(pair[1].replace("_", " ")))
    canvas.label(panel, title, keys[1], keys[0])


def estimate_in(row: Row, name: str) -> Estimate:
    """Returns a table's column `name`, with its `_low` and `_high`."""
    return Estimate(row[name], row[f"{name}_low"], row[f"{name}_high"])


def error_bar(value: Estimate) -> list[list[float]] | None:
    """Returns the lengths of an error bar below and above the mean, as matplotlib takes them."""
    if math.isnan(value.low):
        return None
    return [[abs(value.mean - value.low)], [abs(value.high - value.mean)]]
