"""Figures of single agents: the network of a small run, and the pairs that were watched."""

from __future__ import annotations

from collections.abc import Sequence

import networkx as nx
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from rmsframework.results import tables
from rmsframework.results.report import canvas
from rmsframework.results.report.canvas import COLOURS, DASHES, MARKERS, Canvas, Drawing
from rmsframework.results.report.points import MOST_CURVES
from rmsframework.results.result import Result


def network_drawing(result: Result, groups: Sequence[str]) -> Drawing:
    agents, links = _first_run(result, "agents"), result["links"]
    agents = {name: values[agents["present"]] for name, values in agents.items()}
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(agents["agent"])
    graph.add_edges_from(zip(links["agent"], links["other"], strict=True))
    position = nx.spring_layout(graph, seed=1)
    figure = Canvas(1, height=5.5)
    [panel] = figure.panels
    lines = [(position[one], position[other]) for one, other in graph.edges]
    panel.add_collection(LineCollection(lines, colors="#cccccc", linewidths=0.5, zorder=1))
    entries: list[tuple[Line2D, str]] = []
    for at, group in reversed(list(enumerate(dict.fromkeys([*groups, *agents["group"]])))):
        members, marker = agents["group"] == group, MARKERS[min(at, len(MARKERS) - 1)]
        x, y = np.array([position[agent] for agent in agents["agent"][members]]).reshape(-1, 2).T
        dots = panel.scatter(
            x, y, s=70, c=agents["reputation"][members], marker=marker, cmap="viridis",
            vmin=0, vmax=1, edgecolors="black", linewidths=0.5, plotnonfinite=True,
        )  # fmt: skip
        symbol = Line2D([], [], marker=marker, linestyle="", color="black", fillstyle="none")
        entries.insert(0, (symbol, group))
    panel.figure.colorbar(dots, ax=panel, label="reputation", shrink=0.7)
    panel.set_axis_off()
    canvas.legend(panel, entries[: len(MARKERS)], 4)
    return figure.finish("network", "The network at the end of the first run.")


def watch_drawing(result: Result) -> Drawing:
    watch, requests = _first_run(result, "watch"), _first_run(result, "requests")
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


def _first_run(result: Result, name: str) -> tables.Table:
    return tables.read(result.folder / f"{name}.csv", first_run=True)
