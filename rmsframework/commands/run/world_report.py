"""The report of `rms run` for a world that declares its own report, or does not use the engine."""

import math
from collections.abc import Iterator

from rmsframework.contract.figures import Figure, Panel, Report, report_from
from rmsframework.reporting import panels
from rmsframework.reporting.canvas import Canvas
from rmsframework.reporting.panels import Pictures
from rmsframework.reporting.points import Runs
from rmsframework.reporting.summary import Page
from rmsframework.results.result import Result
from rmsframework.scenario.schema import EVERYONE

_MOST_PANELS = 12


def page(result: Result) -> Page:
    runs, report = Runs(result), report_from(result.info)
    world, rms = (runs.scenario.get(table, {}).get("name") for table in ("world", "rms"))
    title = report.title or (f"The world {world}" if world else "Several worlds")
    title += f", with the RMS {rms}" if rms else ", with several RMSs"
    if not runs.measured:
        return Page(title, findings(runs), [])
    words = _words(runs)
    drawings = [panels.drawn(figure, lambda _: runs) for figure in _figures(runs, report, words)]
    if "pictures" in result and (pictures := Pictures(result, runs.points()[0].runs[0])).steps:
        figure = Canvas(len(pictures.steps), height=4.6)
        for panel, step in zip(figure.panels, pictures.steps, strict=True):
            pictures.draw(panel, step, f"step {step}")
        drawings.append(figure.finish("society", "Who is linked to whom, in the first run."))
    return Page(title, findings(runs), drawings)


def findings(runs: Runs) -> list[str]:
    if not runs.measured:
        return [f"The world took no measures. Its tables are {', '.join(runs.result)}."]
    return [_finding(runs, metric, text) for metric, text in _words(runs).items()]


def _words(runs: Runs) -> dict[str, str]:
    usual = {metric: f"The {metric.replace('_', ' ')}" for metric in runs.metrics[:2]}
    words = report_from(runs.result.info).findings or usual
    return {metric: text for metric, text in words.items() if metric in runs.metrics}


def _figures(runs: Runs, report: Report, words: dict[str, str]) -> Iterator[Figure]:
    if runs.keys and words:
        metric, groups = next(iter(words)), [group for group, _ in runs.measured]
        values = [{str(point.values[key]) for point in runs.points()} for key in runs.keys]
        wide = (
            len(values) == 2 and min(map(len, values)) > 2 and (EVERYONE, metric) in runs.measured
        )
        shown = [EVERYONE] if wide else list(dict.fromkeys(groups))
        panel = Panel(metric.replace("_", " "), metric, shown, kind="map" if wide else "sweep")
        yield Figure("sweep", f"{words[metric]} at the end, across the sweep.", [panel])
    every = [Panel(metric.replace("_", " "), metric) for metric in runs.metrics]
    usual = Figure("metrics", "The world's measures over time, with 95% bands.", every)
    for figure in report.figures or [usual]:
        if fitting := panels.split_to_fit(figure.panels, runs)[:_MOST_PANELS]:
            yield Figure(figure.name, figure.caption, fitting)


def _finding(runs: Runs, metric: str, words: str) -> str:
    ends = {
        group: sorted(
            mean
            for point in runs.points()
            if not math.isnan(mean := runs.settled(point, group, metric).mean)
        )
        for group, measured in runs.measured
        if measured == metric
    }
    parts = [
        " to ".join(dict.fromkeys(f"{float(f'{end:.3g}'):g}" for end in (values[0], values[-1])))
        + ("" if group == EVERYONE else f" for “{group}”")
        for group, values in sorted(ends.items(), key=lambda item: -item[1][-1])
    ]
    where = " across the sweep" if runs.keys else ""
    return f"{words} ends at {', '.join(parts)}{where}."
