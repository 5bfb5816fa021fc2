"""The ways to read what the papers leave open, and the runs that go with each."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from rmsframework import Floats, Result
from rmsframework_dress.comparing import Point

_PLACES = ("groups.target.well_known", "groups.victim.well_known")
_USUAL = {"rms.normalisation": "halve", "rms.divisor": "neighbours", **dict.fromkeys(_PLACES, True)}


@attrs.frozen
class Reading:
    """Some choices that differ from the study's own.

    variants: endings of the scenarios that take the usual ones' place, for the runs that they have.
    where: swept values that take the usual ones' place.
    """

    variants: tuple[str, ...] = ()
    where: Mapping[str, Any] = attrs.Factory(dict)
    target: str = "well-known"
    time_from_step_0: bool = False
    phases_in_tens: bool = False
    shares_in_tenths: bool = False
    selfish_newcomer: bool = False
    victims_error: bool = False


READINGS = {
    "coalitions from step 250, and time from step 0": Reading(("-late",), time_from_step_0=True),
    "selfish phases in steps of 10, until one is caught": Reading(phases_in_tens=True),
    "shares in steps of 10%": Reading(shares_in_tenths=True),
    "targets that serve at 1 and 0": Reading(("-extremes",)),
    "the threshold as written": Reading(("-literal",)),
    "a selfish newcomer": Reading(selfish_newcomer=True),
    "an ordinary target": Reading(where=dict.fromkeys(_PLACES, False), target="ordinary"),
    "a Beta that never forgets": Reading(("-memory",)),
    "divisor = reports": Reading(("-reports",), {"rms.divisor": "reports"}),
    "normalisation = clip": Reading(where={"rms.normalisation": "clip"}),
    "normalisation = tanh": Reading(where={"rms.normalisation": "tanh"}),
    "the victim's own error, whose symbol the caption has": Reading(victims_error=True),
}
JOINT = Reading(
    ("-reports-late", "-late", "-memory", "-reports"),
    {"rms.divisor": "reports"},
    time_from_step_0=True,
    phases_in_tens=True,
)
"""The set of those that the most claims hold under. It was chosen after seeing each alone."""


@attrs.frozen
class Runs:
    """The study's results under one reading."""

    _results: Mapping[str, Result]
    reading: Reading = Reading()

    def of(self, scenario: str, rms: str = "sample") -> Point:
        """Returns the runs of one RMS in a figure's scenario."""
        result = next(
            one
            for one in self._variants(scenario)
            if "rms.name" in one["runs"] or one.info["scenario"]["rms"]["name"] == rms
        )
        where = {"rms.name": rms, **_USUAL, **self.reading.where}
        return Point(result, {key: value for key, value in where.items() if key in result["runs"]})

    def trials(self, rms: str, attack: str, measure: str) -> Floats:
        """Returns a measure of the vulnerability tables for each replicate."""
        for result in self._variants("tocs-table-2-core" if rms == "core" else "tocs-table-2"):
            rows = result["trials"]
            chosen = (rows["rms"] == rms) & (rows["attack"] == attack)
            if (chosen := chosen & (rows["target"] == self.reading.target)).any():
                break
        values, scenario = np.asarray(rows[measure][chosen], np.float64), result.info["scenario"]
        if measure == "time_to_falsify" and self.reading.time_from_step_0:
            values = np.minimum(values + scenario["assess"]["start"] / scenario["steps"], 1)
        return values

    def _variants(self, scenario: str) -> Iterator[Result]:
        names = (scenario + ending for ending in (*self.reading.variants, ""))
        return (self._results[name] for name in names if name in self._results)
