"""The job of `rms assess`: the market test and the scorecard, or one of them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from rmsframework.commands.assess.candidates import NO_THREAT, REFERENCE
from rmsframework.commands.assess.design import (
    AssessSettings,
    Design,
    Entry,
    checked_design,
    entries,
)
from rmsframework.commands.assess.market_test import RANKED, MarketTest
from rmsframework.commands.assess.protection import check_least, write_protection
from rmsframework.commands.assess.report.market import Protection
from rmsframework.commands.assess.scorecard import Scorecard
from rmsframework.commands.assess.scores import check_gate
from rmsframework.commands.assess.severity import RATINGS
from rmsframework.commands.check.screening import screen
from rmsframework.commands.planning import Given, plan_scenario
from rmsframework.errors import InputError
from rmsframework.execution.job import Job, Task
from rmsframework.reporting.playback.recorder import RunToWatch, first_run_of
from rmsframework.results import tables
from rmsframework.results.result import Result
from rmsframework.scenario.experiment import common_part, take_sweep
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import MARKET_KEYS, overridden
from rmsframework.scenario.structure import refusal, values_of

_OF_THE_MARKET_TEST = ("part", "threats", "market", "markets", "prices")


@attrs.frozen
class Gates:
    """The least welfare and protection that pass, and the least rating of a score that fails."""

    min_protection: float | None
    fail_on: str | None
    min_welfare: float | None

    def least(self) -> dict[str, float]:
        given = {"welfare": self.min_welfare, "protection": self.min_protection}
        return {name: value for name, value in given.items() if value is not None}

    def __attrs_post_init__(self) -> None:
        if self.min_protection is not None and not self.min_protection <= 1:
            raise InputError(f"--min-protection {self.min_protection:g}: protection is at most 1")
        if self.min_welfare is not None and not math.isfinite(self.min_welfare):
            raise InputError(f"--min-welfare {self.min_welfare:g}: give a finite number")
        if self.fail_on not in (None, *RATINGS[1:]):
            raise refusal("fail_on", self.fail_on, f"must be one of {', '.join(RATINGS[1:])}")

    def check(self, result: Result) -> None:
        for name, least in self.least().items():
            check_least(result, name, least)
        if self.fail_on:
            check_gate(result, self.fail_on)


def plan(
    systems: Sequence[object],
    every: bool,
    network: object,
    keys: Mapping[str, Any],
    gates: Gates,
    given: Given,
) -> Job:
    """Returns the job of a scenario whose `[assess]` table has these `keys`."""
    if every:  # The reference is shown in any case, and has no place in the scorecard.
        named = [rms for n, rms in enumerate(systems) if rms not in systems[:n]]
        installed = given.inputs.rms_names()
        systems = [*named, *(name for name in installed if name not in (REFERENCE, *named))]
    table = {key: keys[key] or None for key in ("attacks", "part", "threats", "markets", "prices")}
    table |= {"rms": list(map(given.inputs.objects.adopt, systems)), "target": keys["target"]}
    if gates.least():
        table["part"] = table["part"] or "both"
    job = plan_scenario({"assess": table}, given, network=network)
    if gates.fail_on and "scores.csv" not in job.outputs():
        raise InputError("--fail-on needs the scorecard. For the market, use --min-welfare.")
    for name in () if "protection.csv" in job.outputs() else gates.least():
        raise InputError(f"--min-{name} needs the market test. For scores, use --fail-on.")
    return job


def from_scenario(table: Mapping[str, Any], given: Given) -> AssessJob:
    table = overridden(table, given.settings)
    sweep = take_sweep(table, given.settings, given.sweep)
    return AssessJob(entries(table, sweep, given.inputs), sweep, given.inputs)


class AssessJob:
    """The tasks of both parts. The scorecard's come first, so their numbers never change."""

    def __init__(
        self, listed: Sequence[Entry], sweep: Mapping[str, list[Any]], inputs: Inputs
    ) -> None:
        self._entries, self._sweep, self.inputs = listed, sweep, inputs
        self.scorecard = self.market = None
        self.tasks: list[Task] = []
        if listed[0].settings.has("scorecard"):
            self.scorecard = Scorecard([self._design(entry) for entry in listed], inputs)
            self.tasks += self.scorecard.tasks
        self._first = len(self.tasks)
        if listed[0].settings.has("protection"):
            self.market = MarketTest(listed, inputs)
            self.tasks += self.market.tasks
        designs = self.scorecard.designs if self.scorecard else []
        markets = [one for one in self.market.candidates if not one.problem] if self.market else []
        screen([*(d.scenario for d in designs), *(m.with_groups({}) for m in markets)], inputs)

    def settings(self) -> dict[str, Any]:
        resolved, by_name = [], defaultdict(list)
        for number, entry in enumerate(self._entries):
            table = self._resolved(number, entry)
            by_name[table["rms"]["name"]].append(table.pop("rms"))
            resolved.append(table)
        scenario = common_part(resolved)
        scenario["assess"]["rms"] = [common_part(points) for points in by_name.values()]
        sweep = {"sweep": self._sweep} if self._sweep else {}
        return {"command": "assess", "scenario": scenario | sweep}

    def outputs(self) -> list[str]:
        names = ["designs", "trials", "scores"] if self.scorecard else ["designs"]
        if self.market:
            names += ["protection", "protection_runs", "protection_steps", "markets"]
        return ["rerun.toml", *(f"{name}.csv" for name in names)]

    def weights(self) -> list[float]:
        steps = [task.steps for task in self.scorecard.tasks] if self.scorecard else []
        return [*steps, *(self.market.seconds() if self.market else ())]

    def interim(self, finished: Mapping[int, Path]) -> object:
        return (test := self.market) and test.at_other_shares(
            test.samples(self._of_the_market(finished)), *RANKED
        )

    def conclude(self, finished: Mapping[int, Path], draft: Path) -> None:
        named = [(entry.table["rms"]["name"], entry.point) for entry in self._entries]
        everyone = [*self.market.candidates, *self.market.references] if self.market else []
        named += [(one.name, one.point) for one in everyone[len(named) :]]
        points = tables.as_stored([{key: p.get(key) for key in self._sweep} for _, p in named])
        names = [{"rms": name, **point} for (name, _), point in zip(named, points, strict=True)]
        parts = []
        if self.scorecard:
            own = {number: folder for number, folder in finished.items() if number < self._first}
            parts.append(self.scorecard.conclude(own, names, draft))
        if self.market:
            samples = self.market.samples(self._of_the_market(finished))
            parts.append(
                write_protection(
                    self.market, samples, dict(zip(everyone, names, strict=True)), draft
                )
            )
        rows = [
            names[number] | {k: v for part in parts for k, v in part.get(number, {}).items()}
            for number in sorted(parts[0])
        ]
        if rows:
            tables.write_table(draft / "designs.csv", rows)

    def to_watch(self, result: Result) -> RunToWatch | None:
        """Returns the worst threat to the design that protects best."""
        market = Protection(result) if self.market else None
        if market is None or not (designs := market.measured()):
            return None
        label, threat = designs[0]["label"], designs[0]["worst_threat"]
        what = f"{label} under its worst threat, “{threat}”"
        if threat == NO_THREAT:
            what = f"{label} with no attack, since no threat leaves less {market.figure}"
        return first_run_of(market.by_threat[label][threat]["scenario"], what, result, self.inputs)

    def _design(self, entry: Entry) -> Design[AssessSettings]:
        """Returns the scorecard's design, without the keys that are meant for the market test."""
        table = dict(entry.table)
        if entry.settings.has("protection"):
            table["exchange"] = {k: v for k, v in table["exchange"].items() if k not in MARKET_KEYS}
        return checked_design(table, entry.settings, "assess", entry.point, self.inputs)

    def _resolved(self, number: int, entry: Entry) -> dict[str, Any]:
        """Returns an entry's scenario, with the defaults of both parts written out."""
        assess = {
            k: v for k, v in values_of(entry.settings).items() if k not in _OF_THE_MARKET_TEST
        }
        if self.scorecard:
            design = self.scorecard.designs[number]
            table, assess["attacks"] = design.scenario.table(), self.scorecard.attacks[design]
        if self.market:
            candidate = self.market.candidates[number]
            if not self.scorecard:
                table, assess = candidate.without_groups(), {}
            table["exchange"] |= {
                k: v for k, v in entry.table["exchange"].items() if k in MARKET_KEYS
            }
            assess["part"] = "both" if self.scorecard else "protection"
            assess |= {"threats": list(candidate.threats), "market": values_of(candidate.settings)}
            given = values_of(entry.settings)
            assess |= {key: given[key] for key in ("markets", "prices") if key in given}
        del table["record"]
        return table | {"assess": assess}

    def _of_the_market(self, finished: Mapping[int, Path]) -> list[Path]:
        return [folder for number, folder in finished.items() if number >= self._first]
