"""Figures of single agents: small networks, and the pairs that were watched."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from rmsframework.reporting import canvas
from rmsframework.reporting.canvas import COLOURS, DASHES, MARKERS, Canvas, Drawing
from rmsframework.reporting.points import MOST_CURVES
from rmsframework.results import tables
from rmsframework.results.result import Result

_MOST_DRAWN = 500


def network_drawing(result: Result, groups: Sequence[str]) -> Drawing:
    agents, links = _first_run(result, "agents"), result["links"]
    agents = {name: values[agents["present"]] for name, values in agents.items()}
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(agents["agent"])
    graph.add_edges_from(zip(links["agent"], links["other"], strict=True))
    figure = Canvas(1, height=5.5)
    [panel] = figure.panels
    position = _drawn_links(panel, graph)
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
    return tables.read(result.folder / f"{name}.csv", run=int(result["runs"]["run"][0]))


class Pictures:
    """The networks that a world recorded in one run, as far as they are small enough to draw."""

    def __init__(self, result: Result, run: int) -> None:
        rows = tables.read(result.folder / "pictures.csv", run=run)
        if list(rows) != ["run", "step", "agent", "other", "group"]:  # A world's own table.
            self.steps = []
            return
        self._rows, self._groups = rows, list(dict.fromkeys(sorted(rows["group"])))
        alone = rows["step"][rows["other"] == ""]
        self.steps = [
            int(step) for step in np.unique(alone) if np.sum(alone == step) <= _MOST_DRAWN
        ]

    def draw(self, panel: Axes, step: int, title: str) -> None:
        rows = {name: values[self._rows["step"] == step] for name, values in self._rows.items()}
        is_agent = rows["other"] == ""
        graph: nx.Graph[str] = nx.Graph()
        graph.add_nodes_from(rows["agent"][is_agent])
        graph.add_edges_from(zip(rows["agent"][~is_agent], rows["other"][~is_agent], strict=True))
        position, entries = _drawn_links(panel, graph), []
        for at, group in enumerate(self._groups):
            members = rows["agent"][is_agent & (rows["group"] == group)]
            x, y = np.array([position[agent] for agent in members]).reshape(-1, 2).T
            look = at % len(COLOURS)
            entries.append(
                (panel.scatter(x, y, s=22, color=COLOURS[look], marker=MARKERS[look]), group)
            )
        panel.set_title(canvas.plain(title), loc="left")
        canvas.legend(panel, entries, 3)


def _drawn_links(panel: Axes, graph: nx.Graph[str]) -> dict[str, Any]:
    """Gives each agent's position."""
    position = nx.spring_layout(graph, seed=1)
    lines = [(position[one], position[other]) for one, other in graph.edges]
    panel.add_collection(LineCollection(lines, colors="#cccccc", linewidths=0.4, zorder=1))
    panel.set_axis_off()
    return position
