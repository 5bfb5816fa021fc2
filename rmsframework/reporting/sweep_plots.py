"""Settled values against the keys of a sweep."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rmsframework.numerics.arrays import Floats
from rmsframework.reporting import canvas
from rmsframework.reporting.canvas import COLOURS, DASHES, MARKERS
from rmsframework.reporting.labels import point_label, value_text
from rmsframework.reporting.points import MOST_CURVES, Line, Point, Runs, labels_of

_MOST_LABELLED = 120


def against_key(
    panel: Axes, runs: Runs, where: Mapping[str, Any], pairs: Sequence[tuple[str, str]], title: str
) -> None:
    """Along the last free key, with a line for each value of the others."""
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
    """`estimates` has a row of mean, low and high for each `x`."""
    mean, low, high = estimates.T
    return panel.errorbar(
        x, mean, np.nan_to_num(np.abs([mean - low, high - mean])), capsize=2, markersize=4,
        color=COLOURS[look], marker=MARKERS[look], linestyle=DASHES[look % 4] if joined else "",
    )  # fmt: skip


def settled_map(
    panel: Axes, runs: Runs, where: Mapping[str, Any], pair: tuple[str, str], title: str
) -> None:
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
