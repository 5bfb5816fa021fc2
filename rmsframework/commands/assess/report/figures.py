"""The figures of the market test."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rmsframework.commands.assess.candidates import NO_THREAT, REFERENCE
from rmsframework.commands.assess.report.market import Protection
from rmsframework.engine.market_measures import first_step
from rmsframework.reporting import canvas, plots
from rmsframework.reporting.canvas import COLOURS, DASHES, GREY, MARKERS, Canvas, Drawing
from rmsframework.reporting.summary import number
from rmsframework.results.tables import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 6
_MOST_ROWS = 30


def drawings(market: Protection) -> Iterator[Drawing]:
    if not (standings := market.standings()):
        return
    yield _by_threat(market, standings)
    yield _trade_off(market, standings)
    shown = market.measured()[:_MOST_PANELS]
    if not shown:
        return
    more = f" Only the first {_MOST_PANELS} designs are shown." * (
        len(market.measured()) > len(shown)
    )
    steps = defaultdict(list)
    for row in market.rows("protection_steps"):
        steps[row["label"], row["threat"]].append(row)
    figure = _panel_for_each(shown)
    for panel, design in zip(figure.panels, shown, strict=True):
        _over_time(panel, market, design, steps)
    name = market.figure.capitalize()
    caption = f"{name} under the worst threat, with 95% bands. Grey steps do not count."
    yield figure.finish("protection-time", f"{caption}{more}")
    if curves := [
        design for design in shown if market.by_threat[design["label"]].keys() - {NO_THREAT}
    ]:
        figure = _panel_for_each(curves)
        for panel, design in zip(figure.panels, curves, strict=True):
            _by_share(panel, market, design)
        caption = f"{name} against the attackers' share under the worst threat, with 95% intervals."
        yield figure.finish("protection-share", f"{caption}{more}")


def _panel_for_each(designs: Sequence[Row]) -> Canvas:
    return Canvas(len(designs), 3 if len(designs) in (3, 5, 6) else 2, height=3.8)


def _by_threat(market: Protection, standings: Sequence[Row]) -> Drawing:
    shown = standings[:_MOST_ROWS]
    rows = [market.by_threat[row["label"]] for row in shown]
    threats = list(dict.fromkeys(threat for row in rows for threat in row))
    grid = np.array([[row[t]["value"] if t in row else math.nan for t in threats] for row in rows])
    figure = Canvas(1, height=1.5 + 0.36 * len(rows), width=10)
    [panel] = figure.panels
    panel.pcolormesh(grid, cmap="RdBu", vmin=-1, vmax=1, edgecolors="white", linewidth=1.5)
    for (y, x), value in np.ndenumerate(grid):
        look: dict[str, Any] = {"color": "white" if abs(value) > 0.55 else "black", "ha": "center"}
        if threats[x] == shown[y]["worst_threat"]:
            look["fontweight"] = "bold"
            panel.fill(
                [x + 0.03, x + 0.97, x + 0.97, x + 0.03],
                [y + 0.06] * 2 + [y + 0.94] * 2,
                fill=False,
            )
        panel.text(x + 0.5, y + 0.5, number(value, 2), va="center", **look)
    panel.set_xticks(
        np.arange(len(threats)) + 0.5,
        [canvas.plain(t, 18) for t in threats],
        rotation=25,
        ha="left",
    )
    panel.set_yticks(np.arange(len(rows)) + 0.5, [canvas.plain(row["label"], 36) for row in shown])
    panel.xaxis.tick_top()
    panel.invert_yaxis()
    panel.tick_params(length=0)
    panel.spines[:].set_visible(False)
    panel.grid(False)
    caption = f"{market.figure.capitalize()} under each threat, with the worst framed. "
    caption += "Red is worse than choosing blind."
    more = f" protection.csv has all {len(standings)} designs." * (len(standings) > len(shown))
    return figure.finish("protection", f"{caption}{more}")


def _trade_off(market: Protection, standings: Sequence[Row]) -> Drawing:
    figure, entries, name = Canvas(1, height=4.8), [], market.figure
    [panel] = figure.panels
    for row in standings:
        at = market.look(row)
        x, y = (plots.estimate_in(row, column) for column in ("plain", "worst"))
        drawn = panel.errorbar(
            x.mean, y.mean, plots.error_bar(y), plots.error_bar(x), linestyle="", linewidth=1,
            color="#bbbbbb" if at is None else COLOURS[at], marker=MARKERS[at or 0], markersize=7,
        )  # fmt: skip
        entries += [] if at is None else [(drawn[0], row["label"])]
    low = min(0, panel.dataLim.x0) - 0.03
    entries.append(
        (
            panel.plot([low, 1], [low, 1], color=GREY, linewidth=0.8, linestyle=":")[0],
            "no threat harms it",
        )
    )
    panel.axhline(0, color=GREY, linewidth=0.8)
    panel.set(xlim=(low, 1), ylim=(min(0, panel.dataLim.y0) - 0.03, 1))
    canvas.label(
        panel,
        "best at the top right",
        f"{name} with no attack",
        f"{name} under the worst threat",
    )
    canvas.legend(panel, entries, 3)
    return figure.finish(
        "protection-trade-off", f"Unattacked against worst {name}, with 95% intervals."
    )


def _over_time(
    panel: Axes, market: Protection, design: Row, steps: Mapping[tuple[str, str], list[Row]]
) -> None:
    label, threat = design["label"], design["worst_threat"]
    own = COLOURS[market.look(design) or 0]
    curves = {
        (market.reference(design), threat): (f"{REFERENCE}, {threat}", GREY, DASHES[1]),
        (label, NO_THREAT): ("no attack", own, DASHES[3]),
        (label, threat): (threat, own, DASHES[0]),
    }
    entries = []
    for case, (name, colour, dashes) in curves.items():
        if rows := steps[case]:
            mean, low, high = np.array([plots.estimate_in(row, "value") for row in rows]).T
            curve = {"step": np.arange(len(rows)), "mean": mean, "low": low, "high": high}
            entries.append(
                (plots.line_with_band(panel, curve, color=colour, linestyle=dashes), name)
            )
    panel.axvspan(0, first_step(len(steps[label, threat])), color="#f0f0f0", zorder=0, linewidth=0)
    panel.margins(x=0)
    _finish(panel, label, ("step", market.figure), entries[::-1])


def _by_share(panel: Axes, market: Protection, design: Row) -> None:
    attacked = [
        row for row in market.by_threat[design["label"]].values() if row["threat"] != NO_THREAT
    ]
    threat = min(attacked, key=lambda row: row["value"])["threat"]
    entries: list[tuple[Any, str]] = []
    looks = {market.reference(design): len(COLOURS) - 1, design["label"]: market.look(design) or 0}
    for label, look in looks.items():
        if rows := market.by_share(label, threat):
            estimates = np.array([plots.estimate_in(row, "value") for row in rows])
            shares = np.array([100 * row["share"] for row in rows])
            entries.insert(
                0, (plots.with_intervals(panel, shares, estimates, look), rows[0]["rms"])
            )
    if design["break_even"] > 0:
        crossing = panel.axvline(
            100 * design["break_even"], color="black", linewidth=0.8, linestyle=":"
        )
        entries.append((crossing, f"falls under at about {design['break_even']:.0%}"))
    axes = "attackers, in % of the agents", market.figure
    _finish(panel, f"{design['label']} under {threat}", axes, entries)


def _finish(
    panel: Axes, title: str, axes: tuple[str, str], entries: Sequence[tuple[Any, str]]
) -> None:
    panel.axhline(0, color="black", linewidth=0.6)
    lowest = np.nanmin(np.concatenate([[-1.5], *(line.get_ydata() for line in panel.lines)]))
    # A wide interval may be cut off, but a curve never is.
    panel.set_ylim(max(min(panel.dataLim.y0, 0), 1.1 * lowest) - 0.05, max(panel.dataLim.y1, 1))
    canvas.label(panel, title, *axes)
    canvas.legend(panel, entries)
