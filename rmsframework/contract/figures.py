"""What a world or a study wants its report to show. It is data, so a report redraws without it."""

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
    kind: "time" for curves, "bars" for settled values, "sweep" for those against the last free
        key of the sweep, "map" for them over two keys, or "network" for the last `run.picture`.
    scenario: in a study, the one whose result it shows.
    """

    title: str
    metrics: tuple[str, ...] = attrs.field(default=(), converter=_several)
    groups: tuple[str, ...] = attrs.field(default=(), converter=_several)
    kind: str = attrs.field(default="time", validator=attrs.validators.in_(_KINDS), kw_only=True)
    scenario: str = attrs.field(default="", kw_only=True)
    where: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)


@attrs.frozen
class Figure:
    """Panels side by side. `name` becomes the name of the SVG file."""

    name: str = attrs.field(validator=attrs.validators.matches_re(r"\w[\w.-]*"))
    caption: str
    panels: Sequence[Panel]


@attrs.frozen(kw_only=True)
class Report:
    """A world's optional attribute `report`.

    findings: measures, with the words for them in "... ends at 0.3". The page opens with these.
    final: measures whose last value is the settled one, in place of the last tenth's mean.
    figures: by default, every measure over time.
    tables: titles for tables of the world's own, whose first run the page shows.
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
    """Of a result's `run.json`."""
    record = info.get("report", {})
    return Report(**record | {"figures": figures_from(record.get("figures", ()))})
