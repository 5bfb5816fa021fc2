"""The level of vulnerability: at how many of an RMS's settings a cheat gains and stays trusted.

It follows Salehi-Abari and White 2012, section 2.2.
"""

from collections.abc import Collection, Sequence
from statistics import fmean
from typing import Any

from rmsframework.commands.assess.design import Design, TrialSettings
from rmsframework.commands.attack.attacker import BATCH, Attacker
from rmsframework.commands.attack.optimiser import Optimiser
from rmsframework.commands.attack.ranges import ranges_of
from rmsframework.commands.attack.target.plan import Plan
from rmsframework.commands.attack.target.space import Space
from rmsframework.errors import InputError
from rmsframework.execution.measurements import RunRequest
from rmsframework.reporting.summary import SummaryTable, number
from rmsframework.results.tables import Row, Table, rows_of
from rmsframework.wording import joined

_ROUNDS, _ON_ALL = 8, 4
"""The first `_ON_ALL` rounds try attacks at all settings, the rest only where none works yet."""
_LEVELS = {
    "high": "one attack works at all {all} of the RMS's settings that were tried",
    "medium": "each of the {all} settings tried has an attack, but none worked at all of them",
    "low": "no attack was found for some settings, though one works at {some} of the {all} tried",
    "none found": "no attack worked at any of the {all} settings tried. One may still exist",
    "not rated": "even an honest agent is not trusted",
}
_GAIN = (
    "A cheat profits by the share of its own requests that are served, minus the share of others' "
    "requests that it serves. Gain is how much more it profits than honest agents do."
)
_AS_ABOVE = "the same as above"
_NONE = {True: "none found", False: "not rated: even an honest agent is not trusted"}


def sampled_settings(
    design: Design[TrialSettings], count: int, pinned: Collection[str]
) -> list[dict[str, Any]]:
    """Returns the RMS settings to rate: the user's own, and a Latin hypercube of its ranges.

    The `pinned` parameters keep their values, and a setting that the RMS refuses is dropped.
    """
    from scipy.stats import qmc

    every = ranges_of(type(design.scenario.rms.plugin))
    ranges, found = {key: own for key, own in every if key not in pinned}, [dict[str, Any]()]
    cube = qmc.LatinHypercube(len(ranges), seed=design.scenario.seed) if ranges else None
    for units in cube.random(count - 1).tolist() if cube and count > 1 else ():
        setting = {key: ranges[key].pick(unit) for key, unit in zip(ranges, units, strict=True)}
        try:
            design.with_rms(setting)
        except InputError:
            continue
        found += [setting] * (setting not in found)
    return sorted(found, key=lambda setting: list(setting.values()))


class LevelRating:
    """A short search for cheats that work at each of an RMS's `settings`, which gives its level.

    `attacker` must have the goal "exploit", and `space` must hold the attacks for that goal.
    """

    def __init__(
        self, attacker: Attacker[Plan], space: Space, settings: Sequence[dict[str, Any]]
    ) -> None:
        self._attacker, self._space, self._settings = attacker, space, settings
        self._seeds = attacker.seeds()[1][:2]
        self._works: list[tuple[Plan, dict[int, float]]] = []
        """Each plan that was tried, with its gain at each setting where it works."""
        self._rated: list[int] = []
        """The settings under which an honest agent is trusted. Only these are rated."""

    def rate(self, known: Sequence[Plan]) -> tuple[str, list[Row]]:
        """Returns the level and a row for each setting. The `known` plans are tried first."""
        honest = [self._request(Plan(), self._seeds[0], at) for at in range(len(self._settings))]
        measurements = enumerate(self._attacker.measure(honest))
        self._rated = everywhere = [
            at for at, measurement in measurements if measurement["survived"] == 1
        ]
        if not everywhere:
            return "not rated", [self._row(at) for at in range(len(self._settings))]
        optimiser = Optimiser(self._attacker, self._space.draw, self._seeds[1], 2 * BATCH)
        self._try(known, everywhere)
        for round_ in range(_ROUNDS):
            left = [at for at in everywhere if not any(at in gains for _, gains in self._works)]
            where = everywhere if round_ < _ON_ALL else left
            if not where or self._universal():
                break
            optimiser.improve(BATCH, lambda plans, where=where: self._try(plans, where))  # type: ignore[misc]
        if all(any(at in gains for _, gains in self._works) for at in everywhere):
            # What was found for the hardest settings may well work at the rest.
            for plan in [plan for plan, gains in reversed(self._works) if gains]:
                if not self._universal():
                    self._try([plan], everywhere)
        rows = [self._row(at) for at in range(len(self._settings))]
        broken = sum(row["works"] for row in rows)
        level = "medium" if broken == len(everywhere) else "low" if broken else "none found"
        return "high" if self._universal() else level, rows

    def _universal(self) -> list[tuple[Plan, dict[int, float]]]:
        """Returns the plans that work at every rated setting."""
        return [works for works in self._works if len(works[1]) == len(self._rated)]

    def _request(self, plan: Plan, seed: int, at: int) -> RunRequest:
        return self._attacker.under(rms=self._settings[at]).request(plan, seed)

    def _try(self, plans: Sequence[Plan], where: Sequence[int]) -> list[float]:
        """Records the settings where each plan works on both seeds. Returns each plan's score."""
        attacker, margin = self._attacker, self._attacker.settings.margin
        cases = [(n, at) for at in where for n in range(len(plans))]
        scores: dict[tuple[int, int], float] = {}
        gains = dict.fromkeys(cases, 1.0)
        for seed in self._seeds:
            requests = [self._request(plans[n], seed, at) for n, at in cases]
            for case, measurement in zip(cases, attacker.measure(requests), strict=True):
                gains[case] = min(gains[case], measurement["gain"])
                trusted = measurement["survived"] == 1
                scores[case] = (
                    float(measurement["gain"] > margin) if trusted else measurement["survived"] - 1
                )
            cases = [case for case in cases if scores[case] == 1]
        for place, plan in enumerate(plans):
            self._works.append((plan, {at: gains[n, at] for n, at in cases if n == place}))
        return [fmean(scores[n, at] for at in where) for n in range(len(plans))]

    def _row(self, at: int) -> Row:
        working = [works for works in self._universal() or self._works if at in works[1]]
        plan, gains = max(working, key=lambda works: len(works[1]), default=(Plan(), {}))
        return {
            "parameters": ", ".join(f"{k} = {v}" for k, v in self._settings[at].items())
            or "as given",
            "rated": at in self._rated,
            "works": bool(working),
            "gain": gains.get(at),
            "description": self._attacker.described(plan),
        }


def level_finding(table: Table, goal: str) -> str:
    """Says how a cheat fares under the user's own setting, which is the first."""
    own, cheat = rows_of(table)[0], "A cheat" if goal == "exploit" else "A lone cheat"
    if not own["rated"]:
        return "With your settings, even an honest agent is not trusted."
    if own["works"]:
        return f"{cheat} can gain and stay trusted with your settings."
    more = "" if goal == "exploit" else "For one with helpers, try --goal exploit."
    return joined(f"{cheat} that gains and stays trusted was not found with your settings.", more)


def level_table(table: Table, level: str) -> SummaryTable:
    rows, works = rows_of(table), table["works"][table["rated"]]
    reason = _LEVELS[level].format(all=len(works), some=works.sum())
    if len(works) == 1 and works[0]:
        reason = "an attack works, and there is no other setting to try"
    attacks = [row["description"] or _NONE[row["rated"]] for row in rows]
    cells = [
        [r["parameters"], number(r["gain"], 2), _AS_ABOVE if r["works"] and own == above else own]
        for r, own, above in zip(rows, attacks, ["", *attacks], strict=False)
    ]
    title = "Cheating that stays trusted at each setting of the RMS"
    said = f"Salehi-Abari and White's level of vulnerability is “{level}”, since {reason}."
    return SummaryTable(title, ["parameters", "gain", "attack"], cells, [said, _GAIN])
