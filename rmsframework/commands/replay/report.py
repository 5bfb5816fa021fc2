"""What the report of a replayed log says and shows."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import attrs
import numpy as np

from rmsframework.commands.replay.treatment import forgeries, reading
from rmsframework.commands.run.summary import summary_tables
from rmsframework.numerics.intervals import Estimate, estimate
from rmsframework.reporting import canvas, plots
from rmsframework.reporting.canvas import COLOURS, DASHES, MARKERS, Canvas, Drawing
from rmsframework.reporting.points import MOST_CURVES, Point, Runs
from rmsframework.reporting.summary import (
    Page,
    Summary,
    SummaryTable,
    number,
    point_label,
    swept_keys,
    value_text,
)
from rmsframework.results.result import Result
from rmsframework.results.tables import Row, rows_of

_SHOWN = 5
_NO_TIME = (
    "The table has no time, so it is one step and there was nothing to predict. reputations.csv "
    "has every agent's reputation after that step."
)


def _rows(result: Result) -> list[Row]:
    """Returns the rows of `replay.csv`, each with a `label` that tells it from the others."""
    keys = [key for key in swept_keys(result) if key != "rms.name"]
    runs = {row["run"]: row for row in rows_of(result["runs"])}
    if any(row["replicate"] for row in runs.values()):
        keys.append("replicate")
    return [
        row | {"label": f"{row['rms']} {point_label(runs[row['run']], keys)}".strip()}
        for row in rows_of(result["replay"])
    ]


def _has_time(result: Result) -> bool:
    return "time" in result.info.get("reading", {}).get("columns", ["time"])


def _highest(result: Result) -> SummaryTable:
    table, rows = result["reputations"], []
    for row in _rows(result):
        own = np.flatnonzero(table["run"] == row["run"])
        for at in own[np.argsort(-table["reputation"][own], kind="stable")[:_SHOWN]].tolist():
            rows.append([row["label"], table["agent"][at], f"{table['reputation'][at]:.4g}"])
    header = ["rms", "agent", "reputation"]
    return SummaryTable("The highest reputations", header, rows, [_NO_TIME])


def _tables(result: Result) -> list[SummaryTable]:
    rows = _rows(result)
    first = rows[0]
    left_out = {"at the middle of the scale": first["neutral"], "of oneself": first["self_ratings"]}
    notes = [
        f"The log makes {first['steps']:,} steps. Its ratings run from "
        f"{value_text(first['worst'])} to {value_text(first['best'])}, and {first['bad']:,} of "
        "them are bad.",
        "An AUC of 1 means that the RMS always warns before a bad rating, and 0.5 is no better "
        "than guessing. A lower Brier score is better: always predicting the share of good "
        f"ratings would give {number(first['brier_baseline'])}.",
        *(
            f"Ratings {kind} are not scored. The log has {n:,}."
            for kind, n in left_out.items()
            if n
        ),
    ]
    scores = [[r["label"], f"{r['ratings']:,}", number(r["auc"]), number(r["brier"])] for r in rows]
    summaries = [
        SummaryTable(
            "Predicting the next rating", ["rms", "ratings", "AUC", "Brier"], scores, notes
        )
    ]
    if not _has_time(result):
        summaries = [_highest(result)]
    if "fraud_auc" in first:
        notes = [
            "An agent is distrusted if its reputation ends under the middle of the scale. For "
            f"comparison, {first['frauds_with_bad_mean']} of the {first['frauds']} frauds could "
            "be found with no RMS, by their bad mean rating alone."
        ]
        if first["labels_not_in_log"]:
            notes.append(f"{first['labels_not_in_log']} labelled agents are not in the log.")
        found = [
            [
                row["label"],
                number(row["fraud_auc"]),
                f"{row['frauds_distrusted']} of {row['frauds']}",
                f"{row['benign_distrusted']} of {row['benign']}",
            ]
            for row in rows
        ]
        header = ["rms", "AUC", "frauds distrusted", "benign distrusted"]
        summaries.append(SummaryTable("Final reputations of known frauds", header, found, notes))
    return summaries


def summary(result: Result) -> Summary:
    rows = _rows(result)
    verdict = [*_attack_findings(Runs(result)), next(_findings(rows))] if _has_time(result) else []
    tables = [*_tables(result), *forgeries(rows), *_groups(result)]
    return Summary([*verdict, *reading(result, rows), "", *tables])


def _named(runs: Runs) -> list[str]:
    return [group for group in runs.focus() if group in runs.scenario["groups"].keys() - {"others"}]


def _groups(result: Result) -> list[SummaryTable]:
    """Returns a table of the groups after the last step, if the scenario names any."""
    if len(result.info["scenario"]["groups"]) < 2:
        return []
    runs = Runs(result)
    rows = [
        {**point.values, "group": group, "metric": metric, **final._asdict()}
        for point in runs.points()
        for group, metric in runs.measured
        if not math.isnan((final := _final(runs, point, group, metric)).mean)
    ]
    note = "Reputation is on [0, 1]. Truth is the reputation that the real ratings alone give."
    groups = summary_tables(result, rows)[0]
    return [attrs.evolve(groups, title="Groups after the last step", notes=[*groups.notes, note])]


def _final(runs: Runs, point: Point, group: str, metric: str) -> Estimate:
    """Returns a measure's mean over a point's runs after the last step. A log never settles."""
    replay = runs.result["replay"]
    last = replay["steps"][replay["run"] == point.runs[0]][0] - 1
    steps, values = runs.series.lines(point.runs, group, metric)
    return estimate(values[:, steps == last].ravel().tolist())


def page(result: Result) -> Page:
    rows = _rows(result)
    if not _has_time(result):
        findings = [_NO_TIME, *reading(result, rows)]
        return Page("The reputations of a trust table", findings, summary(result).tables)
    runs = Runs(result)
    findings = [*_attack_findings(runs), *_findings(rows), *reading(result, rows)]
    drawings = [_calibration(result, rows[:MOST_CURVES])]
    if named := _named(runs)[:2]:
        figure, points = Canvas(len(named), height=4), runs.shown()
        for panel, group in zip(figure.panels, named, strict=True):
            plots.over_time(panel, runs, points, group, "reputation", group)
        drawings.insert(
            0,
            figure.finish("reputation", "Reputation, and what the real ratings alone would give."),
        )
    return Page("Which RMS would have warned us?", findings, [*summary(result).tables, *drawings])


def _findings(rows: Sequence[Row]) -> Iterator[str]:
    if any(math.isnan(row["auc"]) for row in rows):
        yield "The ratings are all good or all bad, so there is nothing to tell apart."
        return
    best, *others = sorted(rows, key=lambda row: -row["auc"])
    rest = ", ".join(f"{row['auc']:.1%} for {row['label']}" for row in others[:4])
    yield (
        f"{best['label']} gave a lower reputation before a bad rating than before a good one in "
        f"{best['auc']:.1%} of cases{f', against {rest}' if rest else ''}. A tie counts half, and "
        "guessing gives 50%."
    )
    yield (
        f"{best['bad']:,} of the {best['ratings']:,} ratings are bad. Each rating was predicted "
        "from the reputations at the end of the step before it."
    )


def _attack_findings(runs: Runs) -> Iterator[str]:
    for group, point in (
        product(_named(runs)[:1], runs.shown()[-3:]) if any(runs.behaviours()) else ()
    ):
        judged, truth = (_final(runs, point, group, m).mean for m in ("reputation", "truth"))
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
        "calibration", "How well a reputation gives the chance of a good rating, in ten bins."
    )
