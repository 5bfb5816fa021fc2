"""What the report of `rms reproduce` says and shows."""

from functools import cache

from rmsframework.contract.figures import figures_from
from rmsframework.errors import InputError
from rmsframework.reporting import panels
from rmsframework.reporting.points import Runs
from rmsframework.reporting.summary import Cell, Page, Summary, SummaryTable, value_text
from rmsframework.results.files import own_files
from rmsframework.results.result import Result
from rmsframework.results.tables import rows_of
from rmsframework.scenario.experiment import as_text


def summary(result: Result) -> Summary:
    return Summary([_claim_table(result)])


def page(result: Result) -> Page:
    holds = result["claims"]["holds"]
    finding = f"{holds.sum()} of the {len(holds)} claims hold."
    if not holds.all():
        finding += " The table gives the reason why each of the others fails, if it is known."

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
    return Page(result.info["title"], [finding], [*drawings, _claim_table(result)], rerun=rerun)


def _claim_table(result: Result) -> SummaryTable:
    rows = rows_of(result["claims"])
    columns = ("claim", "paper", "ours", "tolerance")
    return SummaryTable(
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
