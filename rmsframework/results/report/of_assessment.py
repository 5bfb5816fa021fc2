"""What the report of `rms assess` says and shows."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from rmsframework.intervals import Estimate
from rmsframework.ratings import LEAST_SCORES
from rmsframework.results.report import canvas, plots
from rmsframework.results.report.canvas import COLOURS, MARKERS, Canvas, Drawing
from rmsframework.results.report.points import MOST_CURVES
from rmsframework.results.result import Result
from rmsframework.results.sweep_labels import design_label, swept_keys
from rmsframework.results.tables import Row, rows_of

_UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def describe(result: Result) -> tuple[str, list[str], list[Drawing]]:
    """The title, the finding and the figures."""
    keys = swept_keys(result)
    scores, designs = (
        [row | {"label": design_label(row, keys)} for row in rows_of(result[name])]
        for name in ("scores", "designs")
    )
    drawings = [_score_bars(scores, designs)]
    if len(designs) > 1:
        drawings.append(_trade_off(designs))
    title = f"Vulnerability of {', '.join(dict.fromkeys(row['rms'] for row in designs))}"
    return title, list(_findings(scores, designs)), drawings


def _findings(scores: Sequence[Row], designs: Sequence[Row]) -> Iterator[str]:
    ranked = sorted(designs, key=lambda row: row["vulnerability"])
    if len(ranked) > 1:
        best, second = ranked[:2]
        clear = best["vulnerability_high"] < second["vulnerability_low"]
        doubt = "" if clear else ", though their intervals do not separate them"
        yield (
            f"{best['label']} is the least vulnerable, with a mean score of "
            f"{best['vulnerability']:.1f} against {second['vulnerability']:.1f} for "
            f"{second['label']}{doubt}. "
            f"{sum(row['pareto'] for row in designs)} of the {len(designs)} designs are on the "
            "Pareto front of vulnerability, accuracy and utility."
        )
    for design in ranked[:4]:
        own = [row for row in scores if row["label"] == design["label"]]
        worst = max(own, key=lambda row: row["score"])
        if worst["rating"] == "none":
            yield f"No attack tried works on {design['label']}."
            continue
        yield (
            f"The worst attack on {design['label']} is {worst['attack']}, with "
            f"{'an' if worst['target'] == 'ordinary' else 'a'} {worst['target']} target "
            f"({worst['score']:.1f}, {worst['rating']}): {_effect(worst)}."
        )


def _effect(score: Row) -> str:
    if math.isnan(score["exploitation_time"]):
        return f"it succeeds once attackers are {score['collusion_degree']:.0%} of the network"
    return f"the attacker cheats for {score['exploitation_time']:.0%} of the time and stays trusted"


def _score_bars(scores: Sequence[Row], designs: Sequence[Row]) -> Drawing:
    targets, attacks = (
        list(dict.fromkeys(r[name] for r in scores)) for name in ("target", "attack")
    )
    safest = sorted(designs, key=lambda row: row["vulnerability"])[:MOST_CURVES]
    labels = [row["label"] for row in designs if row in safest]
    found = {
        (row["target"], row["label"], row["attack"]): _estimate(row, "score") for row in scores
    }
    figure = Canvas(len(targets), height=2 + 0.16 * len(attacks) * max(len(labels), 2))
    for panel, target in zip(figure.panels, targets, strict=True):
        series = {d: [found.get((target, d, a), _UNKNOWN) for a in attacks] for d in labels}
        plots.bars(panel, attacks, series, upright=False)
        panel.invert_yaxis()
        panel.set_xlim(0, max(10, panel.dataLim.x1))
        ratings = {name: least for name, least in LEAST_SCORES.items() if name != "none"}
        panel.set_xticks([0, *list(ratings.values())[1:], 10])
        top = panel.secondary_xaxis("top")
        ends = [*list(ratings.values())[1:], 10]
        top.set_ticks(
            [(a + b) / 2 for a, b in zip(ratings.values(), ends, strict=True)], list(ratings)
        )
        top.tick_params(length=0, labelsize=8)
        canvas.label(panel, f"{target} target", "score", "attack")
    more = " The least vulnerable designs are shown." * (len(designs) > len(labels))
    return figure.finish("scores", f"Scores by CVSS rating, with 95% intervals.{more}")


def _trade_off(designs: Sequence[Row]) -> Drawing:
    figure = Canvas(2, height=4)
    front = sorted(designs, key=lambda row: (not row["pareto"], row["vulnerability"]))[:MOST_CURVES]
    named = [row for row in designs if row in front]
    for panel, merit in zip(figure.panels, ("accuracy", "utility"), strict=True):
        entries = []
        for row in designs:
            at = named.index(row) if row in named else None
            x, y = _estimate(row, "vulnerability"), _estimate(row, merit)
            colour = "#bbbbbb" if at is None else COLOURS[at]
            drawn = panel.errorbar(
                x.mean,
                y.mean,
                _reach(y),
                _reach(x),
                color=colour,
                linestyle="",
                linewidth=1,
                marker=MARKERS[at or 0],
                markersize=8,
                markerfacecolor=colour if row["pareto"] else "white",
            )
            entries += [] if at is None else [(drawn[0], row["label"])]
        canvas.label(panel, "best at the top left", "vulnerability (mean score)", merit)
        canvas.legend(panel, entries)
    return figure.finish(
        "trade-off",
        "Vulnerability against accuracy and utility. Filled marks are on the Pareto front.",
    )


def _estimate(row: Row, name: str) -> Estimate:
    return Estimate(row[name], row[f"{name}_low"], row[f"{name}_high"])


def _reach(value: Estimate) -> list[list[float]] | None:
    if math.isnan(value.low):
        return None
    return [[abs(value.mean - value.low)], [abs(value.high - value.mean)]]
