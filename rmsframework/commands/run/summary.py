"""The tables that a command ends with, and that its report opens with."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

from rmsframework.commands.assess.severity import UNSCORED
from rmsframework.commands.attack.report import attack_sheets
from rmsframework.commands.replay.summary import replay_sheets
from rmsframework.contract.figures import report_from
from rmsframework.plugins import install_hints
from rmsframework.reporting.labels import point_label, ranked, scored_rows, swept_keys, value_text
from rmsframework.reporting.summary import Cell, Sheet, interval, number
from rmsframework.results import tables
from rmsframework.results.result import Result
from rmsframework.results.tables import Row, rows_of
from rmsframework.scenario.schema import EVERYONE

_GROUP_MEASURES = (
    "agents",
    "cooperativeness",
    "reputation",
    "truth",
    "error",
    "utility",
    "fairness",
)
_NOT_SHOWN = ("relative_error", "reputation_with_liars", "provider_utility")
_MOST_ROWS = 60
_NO_SERVICE = (
    "Where utility is 0, no request was ever served. The incentive does that to an RMS that starts "
    'strangers at 0: raise its initial reputation, or set exchange.incentive = "none".'
)


def sheets_of(result: Result) -> list[Sheet]:
    if result.info["command"] == "reproduce":
        return [claim_sheet(result)]
    if result.info["command"] == "attack":
        return list(attack_sheets(result))
    if result.info["command"] == "replay":
        named = len(result.info["scenario"]["groups"]) > 1
        return [*replay_sheets(result), *summary_sheets(result)[:named]]
    if result.info["command"] == "assess":
        return [*scorecards(result), design_sheet(result)]
    return [*(summary_sheets(result) if "summary" in result else []), *_own_sheets(result)]


def evidence(row: Row) -> str:
    """The measures behind a score, in words."""
    if not math.isnan(row["exploitation_time"]):
        return f"exploits {row['exploitation_time']:.1%}"
    if row["collusion_degree"] == 1:
        return "never succeeds"
    return f"needs {row['collusion_degree']:.0%}"


def scorecards(result: Result) -> list[Sheet]:
    """One for each target. Designs stand side by side, or in rows if they are many."""
    cells: dict[str, dict[tuple[str, str], Cell]] = defaultdict(dict)
    notes: dict[str, dict[tuple[str, str], list[str]]] = defaultdict(lambda: defaultdict(list))
    for row in scored_rows(result, "scores"):
        design = row["label"]
        if row["rating"] == UNSCORED:
            cells[row["target"]][row["attack"], design] = Cell(UNSCORED)
            continue
        digits = 1 + max(0, math.ceil(1 - math.log10(row["k"])))
        detail = f"{interval(row['score_low'], row['score_high'], digits)}\n{evidence(row)}".strip()
        text = f"{row['score']:.{digits + 1}f} {row['rating']}"
        cells[row["target"]][row["attack"], design] = Cell(text, row["rating"], detail)
        if note := row["note"].partition(f"{UNSCORED}: ")[0].rstrip("; "):  # That is said once.
            notes[row["target"]][design, note].append(row["attack"])
    sheets = []
    for target, grid in cells.items():
        down, across = (list(dict.fromkeys(names)) for names in zip(*grid, strict=True))
        corner = "attack"
        if len(across) > 5:
            grid = {(design, attack): cell for (attack, design), cell in grid.items()}
            down, across, corner = across, down, "design"
        sheets.append(
            Sheet(
                f"Vulnerability of {'an' if target == 'ordinary' else 'a'} {target} target",
                [corner, *across],
                [[one, *(grid.get((one, other), "") for other in across)] for one in down],
                [
                    f"{d}, {', '.join(attacks)}: {note}"
                    for (d, note), attacks in notes[target].items()
                ],
            )
        )
    return sheets


def design_notes(result: Result) -> list[str]:
    """What keeps each design from being judged."""
    return [f"{r['label']}: {r['note']}" for r in scored_rows(result, "designs") if r.get("note")]


def design_sheet(result: Result) -> Sheet:
    rows = scored_rows(result, "designs")
    counts = [name for name in rows[0] if name.startswith("high_or_critical_")]
    places = " / ".join(name.removeprefix("high_or_critical_").replace("_", "-") for name in counts)
    assess = result.info["scenario"]["assess"]
    notes = [
        f"Scores run from 0 (safe) to {value_text(assess.get('k', 'K'))}, with 95% intervals over "
        f'replicates ({result.info["scenario"]["replicates"]}). "Needs" is the least share of '
        'attackers, and "exploits" the share of time spent cheating while trusted.',
        "Vulnerability is the mean score. High or critical counts among slander, promote, selfish "
        f"and oscillate ({places}). Accuracy and honest agents' utility are with no liars.",
    ]
    if not install_hints.is_installed("attacks") and assess.get("attacks") == ["selfish"]:
        notes.append(f"For the other attacks, run: {install_hints.command('attacks')}")
    return Sheet(
        "Overall, least vulnerable first",
        ["design", "vulnerability", "high or critical", "accuracy", "utility", "Pareto front"],
        [
            [
                row["label"],
                _estimate(row, "vulnerability", 2),
                " / ".join(number(row[name], 0) for name in counts),
                _estimate(row, "accuracy", 3),
                _estimate(row, "utility", 3),
                "yes" if row["pareto"] else "",
            ]
            for row in ranked(rows)
        ],
        notes,
    )


def summary_sheets(result: Result) -> list[Sheet]:
    keys = swept_keys(result)
    grid: dict[tuple[str, str], dict[str, Cell]] = defaultdict(dict)
    for row in rows_of(result["summary"]):
        if row["metric"] not in _NOT_SHOWN:
            text = f"{row['mean']:.6g}" if row["metric"] == "agents" else number(row["mean"])
            spread = interval(row["low"], row["high"]) if row["low"] != row["high"] else ""
            grid[point_label(row, keys), row["group"]][row["metric"]] = Cell(text, detail=spread)
    idle = any(
        (row["group"], row["metric"], row["mean"]) == (EVERYONE, "utility", 0)
        for row in rows_of(result["summary"])
    )
    sheets = []
    for title, system in (("Groups", False), ("The whole system", True)):
        part = {key: cells for key, cells in grid.items() if (key[1] == EVERYONE) == system}
        found = dict.fromkeys(metric for cells in part.values() for metric in cells)
        metrics = [
            m for m in dict.fromkeys([*(() if system else _GROUP_MEASURES), *found]) if m in found
        ]
        names = slice(0 if keys else 1, 1 if system else 2)
        rows = [[*key[names], *(cells.get(m, "") for m in metrics)] for key, cells in part.items()]
        notes = [f"summary.csv has {len(rows) - _MOST_ROWS} more rows."] * (len(rows) > _MOST_ROWS)
        if system == any(group == EVERYONE for _, group in grid):
            shown = {metric for cells in grid.values() for metric in cells}
            whole = [m.replace("_", " ") for m in report_from(result.info).final if m in shown]
            notes.append(
                "Means over the last tenth of each run."
                + f" At its end: {', '.join(whole)}." * bool(whole)
                + " Brackets are 95% intervals." * (result.info["scenario"].get("replicates") != 1)
            )
            notes += [_NO_SERVICE] * (
                result.info["scenario"].get("world", {}).get("name") == "exchange" and idle
            )
        header = [*("setting", "group")[names], *(m.replace("_", " ") for m in metrics)]
        if rows:
            sheets.append(Sheet(title, header, rows[:_MOST_ROWS], notes))
    return sheets


def _own_sheets(result: Result) -> Iterator[Sheet]:
    for name, title in report_from(result.info).tables.items():
        if name in result:
            table = tables.read(result.folder / f"{name}.csv", run=int(result["runs"]["run"][0]))
            del table["run"]
            rows = [
                [value_text(round(v, 4) if isinstance(v, float) else v) for v in row.values()]
                for row in rows_of(table)
            ]
            notes = [f"This is the first run. {name}.csv has all."] * (
                len(result["runs"]["run"]) > 1
            )
            notes += [f"{len(rows) - _MOST_ROWS} more rows follow."] * (len(rows) > _MOST_ROWS)
            yield Sheet(title, [key.replace("_", " ") for key in table], rows[:_MOST_ROWS], notes)


def claim_sheet(result: Result) -> Sheet:
    rows = rows_of(result["claims"])
    columns = ("claim", "paper", "ours", "tolerance")
    return Sheet(
        f"{sum(row['holds'] for row in rows)} of {len(rows)} claims hold",
        [*columns, "holds", "note"],
        [
            [
                *(value_text(row[name]) for name in columns),
                Cell("yes", "none") if row["holds"] else Cell("no", "high"),
                row["note"],
            ]
            for row in rows
        ],
    )


def _estimate(row: Row, name: str, digits: int) -> Cell:
    detail = interval(row[f"{name}_low"], row[f"{name}_high"], digits)
    return Cell(number(row[name], digits), detail=detail)
