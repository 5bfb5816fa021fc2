"""Says what a replay did to its log: how it read it, what it rounded, and what attackers added."""

import math
from collections.abc import Iterator, Sequence

from rmsframework.reporting.summary import SummaryTable, value_text
from rmsframework.results.result import Result
from rmsframework.results.tables import Row

_FORGED = {
    "added_accounts": "accounts added",
    "added_ratings": "ratings added",
    "altered_ratings": "real ratings altered",
    "false_reports": "false reports",
    "unverified": "dropped as unverified",
}


def reading(result: Result, rows: Sequence[Row]) -> list[str]:
    """Returns lines on what was understood of the log, unless the result is too old to say."""
    if (facts := result.info.get("reading")) is None:
        return []
    columns, (worst, best) = facts["columns"], map(value_text, facts["scale"])
    rater, subject, *_ = facts["first_rows"][0]
    kinds = "two kinds of agent" if facts["two_sided"] else "one kind of agent"
    span = f", {' to '.join(facts['time_span'])}" if facts["time_span"] else ", with no time"
    lost = [f"{n:,} {why.replace('_', ' ')}" for why, n in facts["dropped"].items() if n]
    return [
        f"Read: {', '.join(f'{role} = {column}' for role, column in columns.items())}. In the "
        f"first row, {rater!r} rates {subject!r}.",
        f"{facts['ratings']:,} ratings from {worst} to {best}, by {facts['raters']:,} raters of "
        f"{facts['subjects']:,} subjects ({kinds}){span}. Dropped: {', '.join(lost) or 'nothing'}.",
        *_rounding(rows),
    ]


def _rounding(rows: Sequence[Row]) -> Iterator[str]:
    if not (rounded := [row for row in rows if row.get("rounded", 0) > 0]):
        return
    first = rounded[0]
    middle = value_text((first["worst"] + first["best"]) / 2)
    where = "" if len(rounded) == len(rows) else " in the runs that are not graded"
    yield (
        f"The log has more than two values, but{where} the RMS saw each rating only as good or "
        f"bad, by its side of {middle}. So {first['rounded']:,.0f} ratings lost their value, and "
        "the reputations are not those of the real ratings. To keep the values, give --graded or "
        "set world.graded = true."
    )


def forgeries(rows: Sequence[Row]) -> list[SummaryTable]:
    """Returns a table of what the attackers added in each run, if there were any."""
    attacked = [row for row in rows if not math.isnan(row.get("added_accounts", math.nan))]
    if not attacked:
        return []
    columns = [key for key in _FORGED if key in attacked[0]]
    cells = [
        [row["label"], *("" if math.isnan(row[key]) else f"{row[key]:,.0f}" for key in columns)]
        for row in attacked
    ]
    notes = [
        "A liar lies again in every step from its behaviour's `start` until its `stop`, and each "
        "time counts. To make it rate once, set `stop` to one step after `start`."
    ]
    if any(row.get("unverified", 0) > 0 for row in attacked):
        notes.append(
            "Under exchange.verified, a lie counts only if the log has that deal in that step. "
            "Added accounts have no deals, so none of their ratings reached the RMS."
        )
    header = ["rms", *(_FORGED[key] for key in columns)]
    return [SummaryTable("What the attackers added", header, cells, notes)]
