"""What the report of a replayed log says and shows."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rmsframework.commands.replay.summary import replay_rows
from rmsframework.reporting import canvas, plots
from rmsframework.reporting.canvas import COLOURS, DASHES, MARKERS, Canvas, Drawing
from rmsframework.reporting.points import MOST_CURVES, Runs
from rmsframework.results.result import Result
from rmsframework.results.tables import Row


def describe(result: Result) -> tuple[str, list[str], list[Drawing]]:
    """The title, the finding and the figures."""
    rows, runs = replay_rows(result), Runs(result)
    findings, drawings = list(_findings(rows)), [_calibration(result, rows[:MOST_CURVES])]
    if named := [
        group for group in runs.focus() if group in runs.scenario["groups"] and group != "others"
    ][:2]:
        figure, points = Canvas(len(named), height=4), runs.shown()
        for panel, group in zip(figure.panels, named, strict=True):
            plots.over_time(panel, runs, points, group, "reputation", group)
        drawings.insert(
            0, figure.finish("reputation", "Reputation, beside that from the real ratings alone.")
        )
        findings[:0] = _attack_findings(runs, named[0])
    return "Which RMS would have warned us?", findings, drawings


def _findings(rows: Sequence[Row]) -> Iterator[str]:
    if any(math.isnan(row["auc"]) for row in rows):
        yield "The ratings are all good or all bad, so there is nothing to tell apart."
        return
    best, *others = sorted(rows, key=lambda row: -row["auc"])
    rest = ", ".join(f"{row['auc']:.1%} for {row['label']}" for row in others[:4])
    yield (
        f"{best['label']} gave a lower reputation before a bad rating than before a good one in "
        f"{best['auc']:.1%} of cases{f', against {rest}' if rest else ''}. Guessing gives 50%."
    )
    yield (
        f"{best['bad']:,} of the {best['ratings']:,} ratings are bad. Each was predicted from the "
        "step before it."
    )


def _attack_findings(runs: Runs, group: str) -> Iterator[str]:
    for point in runs.shown()[-3:] if any(runs.behaviours()) else ():
        judged, truth = (runs.settled(point, group, m).mean for m in ("reputation", "truth"))
        if not math.isnan(judged + truth):
            setting = f"With {point.label}, under" if point.label else "Under"
            yield (
                f"{setting} attack the reputation of “{group}” ends at {judged:.2f}. From the real "
                f"ratings alone it would be {truth:.2f}."
            )


def _calibration(result: Result, rows: Sequence[Row]) -> Drawing:
    bins, figure = result["calibration"], Canvas(2, height=4.2)
    shares, counts = figure.panels
    entries: list[tuple[Any, str]] = []
    for at, row in enumerate(rows):
        own = bins["run"] == row["run"]
        look: dict[str, Any] = {
            "color": COLOURS[at],
            "marker": MARKERS[at],
            "linestyle": DASHES[at % len(DASHES)],
        }
        entries.append(
            (shares.plot(bins["predicted"][own], bins["good"][own], **look)[0], row["label"])
        )
        counts.plot(bins["predicted"][own], bins["ratings"][own], **look)
    ideal = shares.plot([0, 1], [0, 1], color="#999999", linewidth=1, zorder=1)[0]
    counts.set_xlim(shares.get_xlim())
    counts.set_yscale("log")
    counts.yaxis.set_major_formatter(lambda value, _: np.format_float_positional(value, trim="-"))
    counts.yaxis.set_minor_formatter("")
    canvas.label(shares, "calibration", "reputation before the rating", "share of good ratings")
    canvas.label(counts, "ratings behind each point", "reputation before the rating", "ratings")
    canvas.legend(shares, [*entries, (ideal, "perfect")])
    canvas.legend(counts, entries)
    return figure.finish(
        "calibration", "Whether a reputation can be read as a probability, in ten bins."
    )
