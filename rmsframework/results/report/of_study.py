"""What the report of `rms reproduce` says and shows."""

from __future__ import annotations

from functools import cache

from rmsframework.errors import InputError
from rmsframework.figures import figures_from
from rmsframework.results.report import panels
from rmsframework.results.report.canvas import Drawing
from rmsframework.results.report.points import Runs
from rmsframework.results.result import Result, own_files


def describe(result: Result) -> tuple[str, list[str], list[Drawing]]:
    """The title, the finding and the figures."""
    holds = result["claims"]["holds"]
    finding = f"{holds.sum()} of the {len(holds)} claims hold."
    if not holds.all():
        finding += " The others stay in the table, each with the reason as far as it is known."

    @cache
    def runs_of(scenario: str) -> Runs:
        if scenario not in own_files(result.info):
            raise InputError(
                f"a figure of the study needs the scenario {scenario!r}, which it lacks"
            )
        return Runs(Result(result.folder / scenario))

    drawings = [panels.drawn(figure, runs_of) for figure in figures_from(result.info["figures"])]
    return result.info["title"], [finding], drawings
