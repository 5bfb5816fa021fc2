"""The figures that a world or a study asks for, as plain data that can be redrawn without it."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

_KINDS = ("time", "bars", "sweep", "map", "network")


def _several(given: str | Sequence[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


@attrs.frozen
class Panel:
    """One plot of measures, at the points of the sweep that have the values in `where`.

    metrics, groups: one name or several. By default, all groups that have the measure.
    kind: "time" for curves, "bars" for settled values (the mean of a run's last tenth), "sweep"
        for settled values against the last swept key that `where` leaves free, "map" for settled
        values over two keys, or "network" for the last `run.picture`.
    scenario: in a study, the name of the scenario whose result the panel shows.
    """

    title: str
    metrics: tuple[str, ...] = attrs.field(default=(), converter=_several)
    groups: tuple[str, ...] = attrs.field(default=(), converter=_several)
    kind: str = attrs.field(default="time", validator=attrs.validators.in_(_KINDS), kw_only=True)
    scenario: str = attrs.field(default="", kw_only=True)
    where: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)


@attrs.frozen
class Figure:
    """A row of panels with a caption. `name` becomes the name of the SVG file."""

    name: str = attrs.field(validator=attrs.validators.matches_re(r"\w[\w.-]*"))
    caption: str
    panels: Sequence[Panel]


@attrs.frozen(kw_only=True)
class Report:
    """What a world's report page shows. A world may set one as its attribute `report`.

    findings: the measures that open the page, each with its words for "... ends at 0.3".
    final: the measures to sum up by their last value, not by the mean of the run's last tenth.
    figures: the figures to draw. By default, every measure is drawn over time.
    tables: titles for the world's own tables, by name. The page shows them for the first run.
    """

    title: str = ""
    findings: Mapping[str, str] = attrs.Factory(dict)
    final: Sequence[str] = ()
    figures: Sequence[Figure] = ()
    tables: Mapping[str, str] = attrs.Factory(dict)


def figures_from(records: Sequence[Mapping[str, Any]]) -> list[Figure]:
    return [
        Figure(figure["name"], figure["caption"], [Panel(**panel) for panel in figure["panels"]])
        for figure in records
    ]


def report_from(info: Mapping[str, Any]) -> Report:
    """Returns the `Report` that is stored in `info`, the contents of a result's `run.json`."""
    record = info.get("report", {})
    return Report(**record | {"figures": figures_from(record.get("figures", ()))})
