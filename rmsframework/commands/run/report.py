"""What the report of `rms run` says and shows."""

import math
from collections import defaultdict
from collections.abc import Iterator

import attrs
import numpy as np

from rmsframework.commands.run import world_report
from rmsframework.commands.run.summary import summary_tables, world_tables
from rmsframework.contract.figures import report_from
from rmsframework.reporting import canvas, plots
from rmsframework.reporting.canvas import COLOURS, DASHES, MARKERS, Canvas, Drawing
from rmsframework.reporting.panels import first_run
from rmsframework.reporting.playback import recording
from rmsframework.reporting.playback.picture import picture_of_the_end
from rmsframework.reporting.points import MOST_CURVES, Point, Runs
from rmsframework.reporting.summary import Page, Summary, SummaryTable, point_label, used_engine
from rmsframework.results.result import Result
from rmsframework.results.series import MEASURES
from rmsframework.scenario.schema import EVERYONE, OTHERS

_PROTECTION = "Protection is 0 for choosing sellers blind, and 1 for always choosing the best."


def summary(result: Result) -> Summary:
    runs, tables = Runs(result), _tables(result)
    if _has_own_report(result):
        verdict = world_report.findings(runs)
    else:
        verdict = [*_protection(runs), *findings(runs)]
    return Summary([*verdict, "", *tables])


def _tables(result: Result) -> list[SummaryTable]:
    return [*(summary_tables(result) if "summary" in result else []), *world_tables(result)]


def _has_own_report(result: Result) -> bool:
    declared = report_from(result.info)
    return bool(not used_engine(result) or declared.title or declared.findings or declared.figures)


def page(result: Result) -> Page:
    if _has_own_report(result):
        shown = world_report.page(result)
        return attrs.evolve(shown, parts=[*shown.parts, *_tables(result)])
    runs = Runs(result)
    name = runs.scenario.get("rms", {}).get("name", "several RMSs")
    attacks = list(dict.fromkeys(b["name"] for _, b in runs.behaviours() if "name" in b))
    title = f"{name} under {', '.join(attacks)}" if attacks else f"{name} with no attack"
    return Page(title, [*_protection(runs), *findings(runs)], [*_drawings(runs), *_tables(result)])


def _drawings(runs: Runs) -> Iterator[Drawing]:
    groups, points = runs.focus(), runs.shown()
    if not groups:
        return
    bands = " Bands are 95% intervals over replicates." if len(points[0].runs) > 1 else ""
    facets = _facets(runs, groups[0]) or [(group, group, points) for group in groups[:4]]
    if runs.keys and sum(len(shown) for _, _, shown in facets) < len(runs.points()):
        bands += " The other points of the sweep are in the tables."
    across = 3 if len(facets) in (3, 5, 6) else 2

    if _is_market(runs):
        figure = Canvas(1, height=3.8)
        plots.over_time(figure.panels[0], runs, points, OTHERS, "protection", OTHERS)
        yield figure.finish("protection", f"{_PROTECTION}{bands}")
    yield from _against_sweep(runs, groups[0])

    figure = Canvas(len(facets), across, height=4)
    for panel, (title, group, shown) in zip(figure.panels, facets, strict=True):
        plots.over_time(panel, runs, shown, group, "reputation", title)
    yield figure.finish(
        "reputation", f"Reputation over time, beside that from everyone's true feedback.{bands}"
    )

    facets = [facet for facet in facets if facet[1] == groups[0]][:3]
    figure = Canvas(2 * len(facets), max(2, len(facets)), height=3.8)
    for at, (title, group, shown) in enumerate(facets):
        plots.over_time(figure.panels[at], runs, shown, group, "relative_error", title)
        everyone = title.replace(group, "all agents", 1)
        plots.over_time(
            figure.panels[len(facets) + at], runs, shown, EVERYONE, "system_error", everyone
        )
    yield figure.finish(
        "error", f"Error against the reputation from everyone's true feedback.{bands}"
    )

    figure = Canvas(2)
    titles = {"utility": "received over requested", "fairness": "received over provided"}
    for panel, (metric, title) in zip(figure.panels, titles.items(), strict=True):
        plots.settled_bars(panel, runs, points, groups[:6], metric, title)
    yield figure.finish(
        "utility", "Utility and fairness over the whole run. A fairness of 1 is fair."
    )

    drawn = (*MEASURES, "protection") if _is_market(runs) else MEASURES
    if extras := [metric for metric in runs.metrics if metric not in drawn]:
        figure = Canvas(len(extras), height=3.8)
        for panel, metric in zip(figure.panels, extras, strict=True):
            plots.over_time(panel, runs, points, EVERYONE, metric, metric)
        yield figure.finish("metrics", f"The measures that plugins add, over all agents.{bands}")
    if "watch" in runs.result:
        yield watch_drawing(runs.result)
    if "links" in runs.result and not recording.is_in(runs.result):
        yield picture_of_the_end(runs.result)


def _facets(runs: Runs, group: str) -> list[tuple[str, str, list[Point]]]:
    """Returns a panel's title, group and points for each value of the first of several keys."""
    if len(runs.keys) < 2:
        return []
    key = runs.keys[0]
    values = list(dict.fromkeys(point.values[key] for point in runs.points()))[:6]
    return [
        (f"{group}, {point_label({key: value}, [key])}", group, runs.shown({key: value}))
        for value in values
    ]


def _against_sweep(runs: Runs, group: str) -> Iterator[Drawing]:
    points = runs.points()
    numeric = [key for key in runs.keys if type(points[0].values[key]) in (int, float)]
    if not numeric:
        return
    key = next((key for key in numeric if key.endswith((".share", ".count"))), numeric[0])
    lines = defaultdict(list)
    for point in sorted(points, key=lambda point: point.values[key]):
        lines[point_label(point.values, (k for k in runs.keys if k != key))].append(point)
    figure, entries = Canvas(1, height=3.8), []
    [panel] = figure.panels
    for at, (name, line) in enumerate(list(lines.items())[:MOST_CURVES]):
        mean, low, high = np.array([runs.settled(point, group, "reputation") for point in line]).T
        drawn = panel.errorbar(
            [point.values[key] for point in line],
            mean,
            np.nan_to_num([mean - low, high - mean]),
            color=COLOURS[at],
            marker=MARKERS[at],
            linestyle=DASHES[at % len(DASHES)],
        )
        if name:
            entries.append((drawn, name))
    panel.set_ylim(-0.02, 1.02)
    canvas.label(panel, group, key, "settled reputation")
    canvas.legend(panel, entries, 3)
    yield figure.finish(
        "sweep", f"Reputation over the run's last tenth against {key}, with 95% intervals."
    )


def findings(runs: Runs) -> Iterator[str]:
    group, points = next(iter(runs.focus()), ""), runs.points()
    known = [p for p in points if not math.isnan(runs.settled(p, group, "reputation").mean)]
    if not known:
        yield "No honest agent holds an opinion at the end of the run."
        return
    known.sort(key=lambda point: runs.settled(point, group, "reputation").mean)
    worst = max(known, key=lambda point: runs.settled(point, group, "error").mean)
    unsettled = _while_attacking(runs, worst, group)
    if len(points) > 1:
        yield (
            f"Across the sweep, the reputation of “{group}” ends between "
            f"{_reputation(runs, known[0], group)} with {known[0].label} and "
            f"{_reputation(runs, known[-1], group)} with {known[-1].label}."
        )
        verdict = unsettled or _verdict(runs, worst, group)
        yield f"The error is largest with {worst.label}. {verdict}"
    elif unsettled:
        yield unsettled
        yield f"In the run's last tenth, its reputation averages {_reputation(runs, worst, group)}."
    else:
        settled = f"The reputation of “{group}” settles at {_reputation(runs, worst, group)}."
        yield f"{settled} {_verdict(runs, worst, group)}"


def _while_attacking(runs: Runs, point: Point, group: str) -> str:
    """Returns a finding about the steps under attack, or "" if the end of the run says enough.

    The end says little if the attack has stopped by then, or if the group's service varies.
    """
    [reputation], [served] = (
        runs.curves([point], group, m) for m in ("reputation", "cooperativeness")
    )
    windows, last = runs.windows(), int(served["step"][-1])
    if not windows:
        return ""
    first = min(start for start, _ in windows)
    end = min(last, max(last + 1 if stop is None else stop for _, stop in windows) - 1)
    judged, earned = (
        c["mean"][(c["step"] >= first) & (c["step"] <= end)] for c in (reputation, served)
    )
    if not len(judged) or (end == last and np.ptp(earned) < 1e-9):
        return ""
    return (
        f"Under attack, in steps {first} to {end}, “{group}” serves with a mean probability of "
        f"{earned.mean():.2f}, and its reputation moves between {judged.min():.2f} and "
        f"{judged.max():.2f}."
    )


def _verdict(runs: Runs, point: Point, group: str) -> str:
    earned, judged, truth = (
        runs.settled(point, group, m).mean for m in ("cooperativeness", "reputation", "truth")
    )
    gap = judged - earned
    verdict = f"{abs(gap):.2f} too {'high' if gap > 0 else 'low'}" if abs(gap) >= 0.005 else "right"
    honest = "" if math.isnan(truth) else f" From everyone's true feedback it would be {truth:.2f}."
    return (
        f"The group serves with probability {earned:.2f}, so its reputation is {verdict}.{honest}"
    )


def _reputation(runs: Runs, point: Point, group: str) -> str:
    mean, low, high = runs.settled(point, group, "reputation")
    if math.isnan(low):
        return f"{mean:.2f}"
    return f"{mean:.2f} (95% interval {max(low, 0):.2f} to {min(high, 1):.2f})"


def watch_drawing(result: Result) -> Drawing:
    watch, requests = first_run(result, "watch"), first_run(result, "requests")
    figure = Canvas(2, height=3.8)
    pairs = list(dict.fromkeys(zip(watch["observer"], watch["subject"], strict=True)))
    entries = []
    for at, (observer, subject) in enumerate(pairs[:MOST_CURVES]):
        rows = (watch["observer"] == observer) & (watch["subject"] == subject)
        [line] = figure.panels[0].plot(
            watch["step"][rows],
            watch["reputation"][rows],
            color=COLOURS[at],
            linestyle=DASHES[at % 4],
        )
        entries.append((line, f"{observer} of {subject}"))
    figure.panels[0].set_ylim(-0.02, 1.02)
    canvas.label(figure.panels[0], "one agent's opinion of another", "step", "opinion")
    canvas.legend(figure.panels[0], entries)

    entries = []
    for at, agent in enumerate(list(dict.fromkeys(requests["agent"]))[:MOST_CURVES]):
        rows = (requests["agent"] == agent) & (requests["requested"] > 0)
        share = requests["received"][rows] / requests["requested"][rows]
        [line] = figure.panels[1].plot(
            requests["step"][rows], share, color=COLOURS[at], linestyle=DASHES[at % 4]
        )
        entries.append((line, agent))
    figure.panels[1].set_ylim(-0.02, 1.02)
    canvas.label(figure.panels[1], "the agent's own requests", "step", "share served so far")
    canvas.legend(figure.panels[1], entries)
    return figure.finish("watch", "The watched agents in the first run.")


def _is_market(runs: Runs) -> bool:
    announce = runs.scenario.get("exchange", {}).get("announce")
    swept = runs.scenario.get("sweep", {}).get("exchange.announce", ())
    return "market" in (announce, *swept) and (OTHERS, "protection") in runs.measured


def _protection(runs: Runs) -> Iterator[str]:
    if _is_market(runs):
        means = [runs.settled(point, OTHERS, "protection").mean for point in runs.points()]
        ends = dict.fromkeys(f"{end(means):z.2f}" for end in (np.nanmin, np.nanmax))
        yield f"The protection of “{OTHERS}” settles at {' to '.join(ends)}. {_PROTECTION}"
