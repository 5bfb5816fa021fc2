"""What the report of `rms reproduce` says and shows."""

from __future__ import annotations

from functools import cache

from rmsframework.errors import InputError
from rmsframework.results.report import plots
from rmsframework.results.report.canvas import Canvas, Drawing
from rmsframework.results.report.points import Runs
from rmsframework.results.result import Result, own_files
from rmsframework.studies import Figure, Panel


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

    drawings = []
    for declared in result.info["figures"]:
        figure = Figure(**declared | {"panels": [Panel(**panel) for panel in declared["panels"]]})
        canvas = Canvas(len(figure.panels), 2 if len(figure.panels) == 4 else 3, height=3.7)
        for axes, panel in zip(canvas.panels, figure.panels, strict=True):
            runs = runs_of(panel.scenario)
            points = runs.shown(panel.where)
            if isinstance(panel.groups, str):
                plots.over_time(axes, runs, points, panel.groups, panel.metric, panel.title)
            else:
                plots.settled_bars(axes, runs, points, panel.groups, panel.metric, panel.title)
        drawings.append(canvas.finish(figure.name, figure.caption))
    return result.info["title"], [finding], drawings
