"""What the report of `rms reproduce` says and shows."""

from __future__ import annotations

from functools import cache

from rmsframework.contract.figures import figures_from
from rmsframework.errors import InputError
from rmsframework.reporting import panels
from rmsframework.reporting.canvas import Drawing
from rmsframework.reporting.points import Runs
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
