"""What the report of `rms run` says and shows."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from rmsframework.results.report import canvas, plots
from rmsframework.results.report.canvas import COLOURS, DASHES, MARKERS, Canvas, Drawing
from rmsframework.results.report.close_ups import network_drawing, watch_drawing
from rmsframework.results.report.points import MOST_CURVES, Point, Runs
from rmsframework.results.result import Result
from rmsframework.results.series import GROUP_MEASURES
from rmsframework.results.sheets import point_label
from rmsframework.scenario.schema import EVERYONE

_BUILT_IN = {
    *GROUP_MEASURES,
    *("system_error", "absolute_error", "rank_correlation", "reputation_with_liars"),
    *("utility", "fairness", "provider_utility"),
}


def describe(result: Result) -> tuple[str, list[str], list[Drawing]]:
    """The title, the finding and the figures."""
    runs = Runs(result)
    name = runs.scenario.get("rms", {}).get("name", "several RMSs")
    attacks = list(dict.fromkeys(b["name"] for _, b in runs.behaviours() if "name" in b))
    title = f"{name} under {', '.join(attacks)}" if attacks else f"{name} with no attack"
    return title, list(_findings(runs)), list(_drawings(runs))


def _findings(runs: Runs) -> Iterator[str]:
    group, points = next(iter(runs.focus()), ""), runs.points()
    known = [p for p in points if not math.isnan(runs.settled(p, group, "reputation").mean)]
    if not known:
        yield "No honest agent holds an opinion at the end of the run."
        return
    known.sort(key=lambda point: runs.settled(point, group, "reputation").mean)
    if len(points) > 1:
        yield (
            f"Across the sweep, the reputation of “{group}” settles between "
            f"{_reputation(runs, known[0], group)} at {known[0].label} and "
            f"{_reputation(runs, known[-1], group)} at {known[-1].label}."
        )
    else:
        yield f"The reputation of “{group}” settles at {_reputation(runs, known[0], group)}."
    worst = max(known, key=lambda point: runs.settled(point, group, "error").mean)
    earned, judged, truth = (
        runs.settled(worst, group, m).mean for m in ("cooperativeness", "reputation", "truth")
    )
    gap = judged - earned
    verdict = f"{abs(gap):.2f} too {'high' if gap > 0 else 'low'}" if abs(gap) >= 0.005 else "right"
    yield (
        f"{f'At {worst.label}, where the error is largest, the' if worst.label else 'The'} group "
        f"then serves with probability {earned:.2f}, so its reputation is {verdict}."
        + ("" if math.isnan(truth) else f" From everyone's true feedback it would be {truth:.2f}.")
    )


def _reputation(runs: Runs, point: Point, group: str) -> str:
    mean, low, high = runs.settled(point, group, "reputation")
    return f"{mean:.2f}" + ("" if math.isnan(low) else f" (95% interval {low:.2f} to {high:.2f})")


def _drawings(runs: Runs) -> Iterator[Drawing]:
    groups, points = runs.focus(), runs.shown()
    if not groups:
        return
    left_out = len(runs.points()) - len(points)
    bands = " Bands are 95% intervals over replicates." * (len(points[0].runs) > 1)
    bands += f" {left_out} more points of the sweep are in the tables." * bool(left_out)

    figure = Canvas(len(groups[:4]), height=3.8)
    for panel, group in zip(figure.panels, groups, strict=False):
        plots.over_time(panel, runs, points, group, "reputation", group)
    yield figure.finish("reputation", f"Reputation against the truth, by group.{bands}")

    yield from _against_sweep(runs, groups[0])

    figure = Canvas(2, height=3.8)
    plots.over_time(figure.panels[0], runs, points, groups[0], "relative_error", groups[0])
    plots.over_time(figure.panels[1], runs, points, EVERYONE, "system_error", "all agents")
    yield figure.finish("error", f"Distance from the truth-holder's reputation.{bands}")

    figure = Canvas(2)
    titles = {"utility": "received over requested", "fairness": "received over provided"}
    for panel, (metric, title) in zip(figure.panels, titles.items(), strict=True):
        plots.settled_bars(panel, runs, points, groups[:6], metric, title)
    yield figure.finish("utility", "Utility and fairness over the whole run. 1 is fair.")

    if extras := [metric for metric in runs.metrics if metric not in _BUILT_IN]:
        figure = Canvas(len(extras), height=3.8)
        for panel, metric in zip(figure.panels, extras, strict=True):
            plots.over_time(panel, runs, points, EVERYONE, metric, metric)
        yield figure.finish("metrics", f"The measures that plugins add, over all agents.{bands}")
    if "watch" in runs.result:
        yield watch_drawing(runs.result)
    if "links" in runs.result:
        yield network_drawing(runs.result, groups)


def _against_sweep(runs: Runs, group: str) -> Iterator[Drawing]:
    points = runs.points()
    numeric = [key for key in runs.keys if type(points[0].values[key]) in (int, float)]
    if not numeric:
        return
    key = next((key for key in numeric if key.endswith((".share", ".count"))), numeric[0])
    lines = defaultdict(list)
    for point in sorted(points, key=lambda point: point.values[key]):
        lines[point_label(point.values, (k for k in runs.keys if k != key))].append(point)
    figure, entries = Canvas(1, height=3.8), []
    [panel] = figure.panels
    for at, (name, line) in enumerate(list(lines.items())[:MOST_CURVES]):
        mean, low, high = np.array([runs.settled(point, group, "reputation") for point in line]).T
        drawn = panel.errorbar(
            [point.values[key] for point in line],
            mean,
            np.nan_to_num([mean - low, high - mean]),
            color=COLOURS[at],
            marker=MARKERS[at],
            linestyle=DASHES[at % len(DASHES)],
        )
        entries += [(drawn, name)] * bool(name)
    panel.set_ylim(-0.02, 1.02)
    canvas.label(panel, group, key, "settled reputation")
    canvas.legend(panel, entries, 3)
    yield figure.finish("sweep", f"Settled reputation against {key}, with 95% intervals.")
