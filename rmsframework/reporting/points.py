"""The result of `rms run` as reports read it: its sweep points, its groups and its attacks."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from rmsframework.numerics.intervals import Estimate, estimate
from rmsframework.reporting.summary import point_label, swept_keys
from rmsframework.results.result import Result, matching_points
from rmsframework.results.series import Series
from rmsframework.results.tables import Row, Table, rows_of
from rmsframework.scenario.schema import EVERYONE

MOST_CURVES = 8
HARMLESS = "drift"
"""The one behaviour that is no attack."""
CHEATS_UP_TO = 0.5
"""The cooperativeness up to which a group counts as cheats."""


@attrs.frozen
class Point:
    """One point of a sweep: its label, the value of each swept key, and the numbers of its runs."""

    label: str
    values: Row
    runs: list[int]


@attrs.frozen
class Line:
    """One curve of a plot: a measure of one group at one point of the sweep."""

    point: Point
    group: str
    metric: str


def labels_of(lines: Sequence[Line]) -> list[str]:
    """Returns a label for each line, with only the parts that tell the lines apart."""
    parts = [(line.point.label, line.group, line.metric.replace("_", " ")) for line in lines]
    differing = [at for at in range(3) if len({part[at] for part in parts}) > 1] or [2]
    return [", ".join(part[at] for at in differing) for part in parts]


class Runs:
    """The runs of one result, to look up by sweep point, group and measure."""

    def __init__(self, result: Result) -> None:
        self.result, self.keys = result, swept_keys(result)
        self.scenario: dict[str, Any] = result.info["scenario"]
        self._rows, self.series = rows_of(result["runs"]), Series(result.folder)
        self._settled: dict[tuple[str, str], dict[int, float]] = {}
        for row in rows_of(result["settled"]):
            self._settled.setdefault((row["group"], row["metric"]), {})[row["run"]] = row["value"]
        self.groups = list(dict.fromkeys(g for g, _ in self._settled if g != EVERYONE))
        self.metrics = list(dict.fromkeys(metric for _, metric in self._settled))
        self.measured = list(self._settled)

    def points(self, where: Mapping[str, Any] | None = None) -> list[Point]:
        free = [key for key in self.keys if key not in (where or {})]
        found = matching_points(self._rows, self.result.info, where or {})
        return [Point(point_label(values, free), values, runs) for values, runs in found]

    def shown(self, where: Mapping[str, Any] | None = None) -> list[Point]:
        """Returns as many points as one plot can tell apart, evenly spread over the sweep."""
        points = self.points(where)
        spread = np.linspace(0, len(points) - 1, min(len(points), MOST_CURVES)).round()
        return [points[int(at)] for at in spread]

    def settled(self, point: Point, group: str, metric: str) -> Estimate:
        """Returns the mean over the point's runs of a value in `settled.csv`, with its interval."""
        values = self._settled.get((group, metric), {})
        return estimate(values[run] for run in point.runs if run in values)

    def curves(self, points: list[Point], group: str, metric: str) -> list[Table]:
        self.series.load_for(metric, [run for point in points for run in point.runs])
        return [self.series.curve(point.runs, group, metric) for point in points]

    def behaviours(self) -> Iterator[tuple[str, Mapping[str, Any]]]:
        """Yields each attack with its group's name, and those of the identities that it creates."""
        for name, group in self.scenario.get("groups", {}).items():
            for behaviour in group.get("behaviours", ()):
                if behaviour.get("name") != HARMLESS:
                    yield name, behaviour
                yield from ((name, inner) for inner in behaviour.get("behaviours", ()))

    def windows(self) -> list[tuple[int, int | None]]:
        """Returns the start and stop of each attack, if all points of the sweep agree on them."""
        return sorted(
            {(b["start"], b.get("stop")) for _, b in self.behaviours() if "start" in b}, key=str
        )

    def focus(self) -> list[str]:
        """Returns the groups in order of interest: those lied about, then those that cheat."""
        targets = [
            name for _, behaviour in self.behaviours() for name in behaviour.get("targets", ())
        ]
        cheats = [name for name, behaviour in self.behaviours() if "level" not in behaviour]
        lied_about = [n for _, b in self.behaviours() if "level" in b for n in b.get("targets", ())]
        groups = self.scenario.get("groups", {}).items()
        poor = [name for name, g in groups if g.get("cooperativeness", 1) <= CHEATS_UP_TO]
        last = self.points()[-1]
        by_error = sorted(
            self.groups, key=lambda g: -np.nan_to_num(self.settled(last, g, "error").mean)
        )
        return [
            g
            for g in dict.fromkeys([*lied_about, *cheats, *targets, *poor, *by_error])
            if g in self.groups
        ]
