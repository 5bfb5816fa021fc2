"""What the report of `rms reproduce` says and shows."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cache

from rmsframework.commands.reproduce.claim import CAUSES, KINDS
from rmsframework.contract.figures import figures_from
from rmsframework.errors import InputError
from rmsframework.reporting import panels
from rmsframework.reporting.canvas import Drawing
from rmsframework.reporting.points import Runs
from rmsframework.reporting.summary import Cell, Page, Summary, SummaryTable, value_text
from rmsframework.results.files import own_files
from rmsframework.results.result import Result
from rmsframework.results.tables import Row, rows_of
from rmsframework.scenario.experiment import as_text

_MEANINGS = (
    "A claim holds if its whole 95% interval agrees with the paper. It is fitted if a value or a "
    "reading was chosen with it in view, and arithmetic if it uses only the paper's own numbers. "
    "It fails by reading if a run shows that one change makes it hold, by paper if the paper "
    "contradicts itself, and by noise if the interval cannot tell."
)
_NO_CLAIMS = "No claims were judged. Each scenario's tables are in a folder of its own."


def summary(result: Result) -> Summary:
    if "claims" not in result:
        return Summary([_NO_CLAIMS])
    return Summary([_verdict(result), "", *_counts(result)], rest=[_claim_table(result)])


def _verdict(result: Result) -> str:
    holds = result["claims"]["holds"]
    causes = "" if holds.all() else " claims.csv gives the cause of each failure, if it is known."
    return f"{holds.sum()} of the {len(holds)} claims hold.{causes}"


def page(result: Result) -> Page:
    @cache
    def runs_of(scenario: str) -> Runs:
        if scenario not in own_files(result.info):
            raise InputError(
                f"a figure needs the scenario {scenario!r}, which the study does not have"
            )
        return Runs(Result(result.folder / scenario))

    drawings = [panels.drawn(figure, runs_of) for figure in figures_from(result.info["figures"])]
    rerun = ["reproduce", result.info["study"]]
    for key, value in result.info.get("changes", {}).items():
        rerun += ["--set", f"{key}={as_text(value)}"]
    if "claims" not in result:
        return Page(result.info["title"], [_NO_CLAIMS], drawings, rerun=rerun)
    parts: list[SummaryTable | Drawing] = [*_counts(result), *drawings, _claim_table(result)]
    return Page(result.info["title"], [_verdict(result)], parts, rerun=rerun)


def _counts(result: Result) -> Iterator[SummaryTable]:
    """Yields the claims' count by kind and cause. A stored result may have neither."""
    if "kind" not in result["claims"]:
        return
    rows = rows_of(result["claims"])
    counts = {
        kind: Counter("holds" if row["holds"] else row["cause"] for row in own)
        for kind in KINDS
        if (own := [row for row in rows if row["kind"] == kind])
    }
    yield SummaryTable(
        "Claims by kind, and failures by cause",
        ["kind", "claims", "hold", *CAUSES],
        [
            [kind, str(count.total()), *(str(count[key]) for key in ("holds", *CAUSES))]
            for kind, count in counts.items()
        ],
        [_MEANINGS],
    )


def _claim_table(result: Result) -> SummaryTable:
    rows = rows_of(result["claims"])
    return SummaryTable(
        f"{sum(row['holds'] for row in rows)} of {len(rows)} claims hold",
        ["claim", "paper", "ours", "tolerance", "holds", "note"],
        [
            [
                f"{row['claim']} ({row['kind']})" if row.get("kind") in KINDS[1:] else row["claim"],
                value_text(row["paper"]),
                value_text(row["ours"]) + _interval(row),
                value_text(row["tolerance"]),
                Cell("yes", "none") if row["holds"] else _failure(row.get("cause")),
                row["note"],
            ]
            for row in rows
        ],
    )


def _interval(row: Row) -> str:
    low, high = row.get("low"), row.get("high")
    if not isinstance(low, float | int) or math.isnan(low):
        return ""
    of = "least rise " if row["paper"] == "rising" else ""
    return f" [{of}{low:.3g}, {high:.3g}]"


def _failure(cause: str | None) -> Cell:
    return Cell(f"no: {cause}" if cause else "no", "medium" if cause == "noise" else "high")
