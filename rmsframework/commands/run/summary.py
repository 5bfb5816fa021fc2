"""The summary tables of `rms run`: the means of each group, and a world's own tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rmsframework.contract.figures import report_from
from rmsframework.reporting.panels import first_run
from rmsframework.reporting.summary import (
    Cell,
    SummaryTable,
    interval,
    number,
    point_label,
    swept_keys,
    used_engine,
    value_text,
)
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
    "Where utility is 0, no request was ever served. Under an incentive, nobody serves a stranger "
    'whose reputation starts at 0. Raise the initial reputation or set exchange.incentive = "none".'
)


def summary_tables(result: Result, means: Sequence[Row] = ()) -> list[SummaryTable]:
    """Returns the tables of the groups and of the whole system, from rows as in `summary.csv`."""
    keys, means = swept_keys(result), means or rows_of(result["summary"])
    grid: dict[tuple[str, str], dict[str, Cell]] = defaultdict(dict)
    for row in means:
        if row["metric"] not in _NOT_SHOWN:
            text = f"{row['mean']:.6g}" if row["metric"] == "agents" else number(row["mean"])
            spread = interval(row["low"], row["high"]) if row["low"] != row["high"] else ""
            grid[point_label(row, keys), row["group"]][row["metric"]] = Cell(text, detail=spread)
    idle = any(
        (row["group"], row["metric"], row["mean"]) == (EVERYONE, "utility", 0) for row in means
    )
    summaries = []
    for title, system in (("Groups", False), ("The whole system", True)):
        part = {key: cells for key, cells in grid.items() if (key[1] == EVERYONE) == system}
        found = dict.fromkeys(metric for cells in part.values() for metric in cells)
        metrics = [
            m for m in dict.fromkeys([*(() if system else _GROUP_MEASURES), *found]) if m in found
        ]
        names = slice(0 if keys else 1, 1 if system else 2)
        rows = [[*key[names], *(cells.get(m, "") for m in metrics)] for key, cells in part.items()]
        notes = []
        if len(rows) > _MOST_ROWS:
            notes.append(f"summary.csv has {len(rows) - _MOST_ROWS} more rows.")
        if system == any(group == EVERYONE for _, group in grid):
            notes.append(_how_measured(result, {m for cells in grid.values() for m in cells}))
            if idle and used_engine(result) and result.info["command"] == "run":
                notes.append(_NO_SERVICE)
        header = [*("setting", "group")[names], *(m.replace("_", " ") for m in metrics)]
        if rows:
            summaries.append(SummaryTable(title, header, rows[:_MOST_ROWS], notes))
    return summaries


def _how_measured(result: Result, shown: set[str]) -> str:
    note = "Values are means over the last tenth of each run."
    if final := [m.replace("_", " ") for m in report_from(result.info).final if m in shown]:
        *others, last = final
        names = f"{', '.join(others)} and {last} are" if others else f"{last} is"
        totals = used_engine(result) and {*final} <= {"utility", "fairness"}
        note += f" Only {names} {'counted over the whole run' if totals else 'taken at its end'}."
    alone = result.info["scenario"].get("replicates") == 1
    return note if alone else f"{note} Brackets are 95% intervals."


def world_tables(result: Result) -> Iterator[SummaryTable]:
    for name, title in report_from(result.info).tables.items():
        if name in result:
            table = first_run(result, name)
            del table["run"]
            rows = [
                [value_text(round(v, 4) if isinstance(v, float) else v) for v in row.values()]
                for row in rows_of(table)
            ]
            notes = []
            if len(result["runs"]["run"]) > 1:
                notes.append(f"This table shows the first run. {name}.csv has all the runs.")
            if len(rows) > _MOST_ROWS:
                notes.append(f"{name}.csv has {len(rows) - _MOST_ROWS} more rows for this run.")
            yield SummaryTable(
                title, [key.replace("_", " ") for key in table], rows[:_MOST_ROWS], notes
            )
