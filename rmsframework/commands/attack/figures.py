"""What the report of `rms attack` says and shows."""

from __future__ import annotations

import numpy as np
from matplotlib.ticker import MaxNLocator

from rmsframework.commands.attack.report import attack_findings
from rmsframework.reporting import canvas
from rmsframework.reporting.canvas import COLOURS, Canvas, Drawing
from rmsframework.reporting.sweep_plots import with_intervals
from rmsframework.results.result import Result


def describe(result: Result) -> tuple[str, list[str], list[Drawing]]:
    """The title, the finding and the figures."""
    figure, budgets = Canvas(1 + ("search" in result), height=3.8), result["budgets"]
    panel, entries = figure.panels[0], []
    for at, strategy in enumerate(("textbook", "found")):
        own = budgets["strategy"] == strategy
        estimates = np.column_stack([budgets[f"damage{end}"][own] for end in ("", "_low", "_high")])
        entries.append((with_intervals(panel, budgets["budget"][own], estimates, at), strategy))
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    panel.set_ylim(bottom=min(0, budgets["damage_low"].min()))
    canvas.label(panel, "the same attacks with other budgets", "budget", "damage on fresh seeds")
    canvas.legend(panel, entries)
    if "search" in result:
        panel, damage = figure.panels[1], np.maximum(result["search"]["score"], 0)
        [dots] = panel.plot(damage, ".", color=COLOURS[-1], markersize=4)
        [best] = panel.plot(np.maximum.accumulate(damage), color=COLOURS[1], drawstyle="steps-post")
        canvas.label(panel, "the search", "evaluation", "damage on the search's seeds")
        canvas.legend(panel, [(dots, "an attack"), (best, "the best so far")])
    attack, rms = result.info["scenario"]["attack"], result["attacks"]["rms"][0]
    title = (
        f"The worst attack found on {rms}: {attack['goal']}, with a budget of {attack['budget']}"
    )
    caption = (
        "Damage against budget, with 95% intervals, and the course of the search. Its best is "
        "then stripped of needless parts, which can add to the damage."
    )
    return title, list(attack_findings(result)), [figure.finish("damage", caption)]
