"""The still picture of a small network: who attacks, what agents believe, and who is misjudged."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from rmsframework.numerics.arrays import Floats, Floats2, Ints2, Mask
from rmsframework.reporting import canvas
from rmsframework.reporting.canvas import Canvas, Drawing
from rmsframework.reporting.panels import first_run
from rmsframework.reporting.playback.layout import Layout, layout_of
from rmsframework.reporting.playback.recording import MEASURES, Recording
from rmsframework.reporting.playback.roles import ROLES, roles_in
from rmsframework.results.result import Result
from rmsframework.wording import joined

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOUR_MAPS = {"level": "viridis", "gap": "RdBu"}
"""For values from 0 to 1, and for differences. Colour-blind readers can read both."""
RINGS = "Each ring of agents is one link further from the agent in the centre."
_MARKS = {"other": ("o", 1.0), "attacker": ("^", 1.15), "victim": ("*", 1.7)}
_POINTS_PER_UNIT = 150
_MOST_LINKS = 2000


def gap_limit(gaps: Floats | Floats2) -> float:
    """Returns the end of a colour scale for these differences, in tenths and never under 0.1."""
    largest = float(np.nanmax(np.abs(gaps), initial=0.1))
    return math.ceil(round(10 * largest, 6)) / 10


def still_picture(recording: Recording, layout: Layout) -> Drawing:
    frame = recording.last_attacked()
    now = {name: values[frame] for name, values in recording.values.items()}
    title, levels, links = "reputation", now["reputation"], recording.links_in(frame)
    # Reputations often lie close together, and only a scale of their own then tells them apart.
    least = math.floor(10 * np.nanmin(levels, initial=0.9)) / 10
    if recording.subjects and set(recording.roles) != {"other"}:
        subject = recording.subjects[0]
        title, levels = f"belief about “{canvas.plain(subject.name, 24)}”", subject.beliefs[frame]
        least = 0
    gaps = now["reputation"] - now["cooperativeness"]
    figure, limit = Canvas(2, height=5.6), gap_limit(gaps)
    present = np.isfinite(now["cooperativeness"])
    panels = (
        (f"each agent's {title}", levels, "level", least, 1),
        ("each agent's reputation minus how well it serves", gaps, "gap", -limit, limit),
    )
    for panel, (heading, values, kind, low, high) in zip(figure.panels, panels, strict=True):
        colours = {"cmap": COLOUR_MAPS[kind], "vmin": low, "vmax": high}
        _draw_links(panel, layout, links)
        _draw_agents(panel, recording, layout, present, values, colours)
        panel.set_title(heading, loc="left")
    _legend(figure.panels[0], recording, bool(np.isnan(np.array([levels, gaps])[:, present]).any()))
    caption = joined(
        f"The network after step {recording.steps[frame]}. {recording.about}",
        RINGS if layout.rings else "",
        "Its links are too many for this picture." if len(links) > _MOST_LINKS else "",
    )
    return figure.finish("network", caption)


def picture_of_the_end(result: Result) -> Drawing:
    """Draws the end of the first run from `agents.csv` and `links.csv`, without a recording."""
    agents = first_run(result, "agents")
    agents = {name: values[agents["present"]] for name, values in agents.items()}
    labels, groups = agents["agent"].tolist(), agents["group"].tolist()
    number = {label: at for at, label in enumerate(labels)}
    ends = zip(result["links"]["agent"], result["links"]["other"], strict=True)
    links = [(number[one], number[other], 0, 1) for one, other in ends]
    roles = roles_in(result.info["scenario"], list(dict.fromkeys(groups)))
    recording = Recording(
        about="This is the first run.",
        labels=labels,
        groups=groups,
        roles=list(map(roles.of, groups, labels)),
        steps=first_run(result, "groups")["step"][-1:],
        values={name: np.array([agents[name]], np.float64) for name in MEASURES},
        links=np.array(links, np.int64).reshape(-1, 4),
        renewals=np.zeros((0, 3), np.int64),
        subjects=[],
        curve_steps=np.zeros(0),
        protection=np.zeros(0),
        windows=np.zeros((0, 2), np.int64),
    )
    return still_picture(recording, layout_of(recording))


def _draw_links(panel: Axes, layout: Layout, links: Ints2) -> None:
    from matplotlib.patches import Circle

    for hop, ring in reversed(list(enumerate(layout.rings))):
        panel.add_patch(Circle((0, 0), ring, color="white" if hop % 2 else "#eef1f4", zorder=0))
    if len(links) <= _MOST_LINKS:  # One broken line takes a third of the room of separate ones.
        ends = np.pad(layout.places[links], ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        grey = "#999999" if layout.labelled else "#cccccc"
        panel.plot(*ends.reshape(-1, 2).T, color=grey, linewidth=0.4, zorder=1)
    panel.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.05), aspect="equal")
    panel.set_axis_off()


def _draw_agents(
    panel: Axes,
    recording: Recording,
    layout: Layout,
    present: Mask,
    values: Floats,
    colours: dict[str, Any],
) -> None:
    x, y = layout.places.T
    for role, (marker, size) in _MARKS.items():
        own = present & (np.array(recording.roles) == role)
        look: dict[str, Any] = {"marker": marker, "linewidths": 0.4 if role == "other" else 1.1}
        look["s"] = (2 * size * layout.radius * _POINTS_PER_UNIT) ** 2
        known, unknown = own & np.isfinite(values), own & np.isnan(values)
        dots = panel.scatter(
            x[known], y[known], c=values[known], edgecolors="black", **look, **colours
        )
        look["s"] /= 4 if role == "other" else 1
        panel.scatter(x[unknown], y[unknown], c="#bbbbbb", edgecolors="#777777", **look)
    for agent in filter(present.__getitem__, layout.labelled):
        label = canvas.plain(recording.labels[agent], 14)
        panel.text(
            x[agent], y[agent] - 1.25 * layout.radius, label, ha="center", va="top", fontsize=7
        )
    bar = panel.figure.colorbar(dots, ax=panel, location="bottom", shrink=0.7, aspect=30, pad=0.01)
    if colours["vmin"] < 0:
        bar.set_label("red is too low, and blue is too high")
    else:
        bar.set_label("0 is the worst, and 1 is the best")
    if (solids := bar.solids) is not None:
        solids.set_rasterized(True)


def _legend(panel: Axes, recording: Recording, unjudged: bool) -> None:
    from matplotlib.lines import Line2D

    handles = [
        Line2D([], [], marker=marker, ms=7 * size, ls="", c="k", mfc="none", label=ROLES[role])
        for role, (marker, size) in _MARKS.items()
        if role in recording.roles and set(recording.roles) != {"other"}
    ]
    if unjudged:
        handles.append(Line2D([], [], marker="o", ms=4, ls="", c="#bbbbbb", label="no opinion"))
    if handles:
        panel.figure.legend(handles=handles, loc="outside lower center", ncols=4)
