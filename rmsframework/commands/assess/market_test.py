"""The tasks of the market test: every threat, and then the worst one at other shares."""

import json
import math
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from rmsframework.commands.assess.candidates import (
    NO_THREAT,
    REFERENCE,
    Candidate,
    measures_by_step,
    settled,
)
from rmsframework.commands.assess.design import Entry
from rmsframework.engine.market_measures import MEASURES
from rmsframework.errors import RmsError
from rmsframework.execution.job import TaskContext
from rmsframework.numerics.intervals import estimate
from rmsframework.results.files import as_json
from rmsframework.scenario.experiment import replicate_seed
from rmsframework.scenario.inputs import Inputs


@attrs.define(eq=False)
class Sample:
    """The finished replicates of one case: each one's protection by step, by its seed."""

    courses: dict[int, list[float]] = attrs.Factory(dict)
    measures: dict[int, dict[str, float]] = attrs.Factory(dict)
    """Each one's other measures. A run that an earlier version did may lack some."""
    error: str = ""
    """Why a replicate failed. The others then count for nothing."""

    def values(self, name: str = "protection") -> dict[int, float]:
        """Returns each replicate's value of a measure, by its seed."""
        return {
            seed: settled(course)
            if name == "protection"
            else self.measures[seed].get(name, math.nan)
            for seed, course in ({} if self.error else self.courses).items()
        }

    def mean(self, name: str = "protection") -> float:
        return estimate(self.values(name).values()).mean

    def columns(self, name: str, prefix: str = "") -> dict[str, float]:
        return estimate(self.values(name).values(), most=MEASURES[name].most).columns(prefix + name)

    def had_no_choice(self) -> bool:
        """Returns whether the runs have no protection, as no offer was better than another."""
        return bool(self.values()) and math.isnan(self.mean())


@attrs.frozen(eq=False)
class MarketTask:
    """One replicate of one threat. With no `threat`, it runs what the first stage found worst."""

    runners: Sequence[Candidate]
    number: int
    threat: str | None
    share: float
    replicate: int
    seed: int

    divisible = False
    batching = None  # A market has so many rows that its calls are long already.
    scenario = None  # A lack of memory must not cost the scorecard, so each run checks it.

    def __str__(self) -> str:
        case = f"{self.threat or 'the worst threat'}, replicate {self.replicate}, seed {self.seed}"
        return f"the market test of {self.runners[self.number]} ({case})"

    @property
    def stage(self) -> int:
        return 1 if self.threat else 2

    def perform(self, context: TaskContext) -> None:
        began, runs = time.perf_counter(), []
        cases = [(self.number, self.threat)] if self.threat else context.interim[self.number]
        for number, threat in cases:
            run: dict[str, Any] = {"case": [number, threat, self.share], "seed": self.seed}
            try:
                scenario = self.runners[number].scenario(threat, self.share)
                courses = measures_by_step(scenario, self.seed, context)
                run["course"] = courses.pop("protection")
                run["measures"] = {name: settled(course) for name, course in courses.items()}
            except RmsError as error:
                run["error"] = str(error)
            runs.append(run)
        (context.folder / "runs.json").write_text(json.dumps(runs))
        context.seconds["steps"] = time.perf_counter() - began


class MarketTest:
    """The designs, `first-hand` beside each, and their tasks. Equal markets are run only once."""

    def __init__(self, listed: Sequence[Entry], inputs: Inputs) -> None:
        self.inputs = inputs
        self.candidates = [Candidate(entry, inputs) for entry in listed]
        self.references: list[Candidate] = []
        """Those that are not among the `candidates`."""
        self.reference_of = self._references()
        alike = defaultdict(list)
        for candidate in (*self.candidates, *self.references):
            alike[candidate.identity()].append(candidate)
        self._runners = [equals[0] for equals in alike.values()]
        self._number = {one: at for at, equals in enumerate(alike.values()) for one in equals}
        self._listed = {self._number[one]: one for one in self.candidates if not one.problem}
        self.tasks = [*self._tasks(first_stage=True), *self._tasks(first_stage=False)]

    def samples(self, finished: Iterable[Path]) -> dict[Candidate, dict[tuple[str, float], Sample]]:
        """Returns each candidate's results by threat and share, from the finished tasks."""
        found: dict[int, dict[tuple[str, float], Sample]] = defaultdict(lambda: defaultdict(Sample))
        for folder in finished:
            for run in json.loads((folder / "runs.json").read_text()):
                number, threat, share = run["case"]
                sample = found[number][threat, share]
                if "course" in run:
                    sample.courses[run["seed"]] = run["course"]
                    sample.measures[run["seed"]] = run.get("measures", {})
                else:
                    sample.error = sample.error or run["error"]
        return {candidate: dict(found[number]) for candidate, number in self._number.items()}

    def interim(self, finished: Iterable[Path]) -> dict[int, list[tuple[int, str]]]:
        """Returns who runs which threat in each design's tasks of the second stage."""
        samples, cases, taken = self.samples(finished), {}, set[tuple[int, str]]()
        for number, candidate in self._listed.items():
            threat = worst_threat(candidate, samples[candidate], attacked=True)
            pair = (number, self._number[self.reference_of[candidate]]) if threat else ()
            cases[number] = sorted({(runner, threat) for runner in pair} - taken)
            taken.update(cases[number])
        return cases

    def _references(self) -> dict[Candidate, Candidate]:
        """A design named `first-hand` is the reference, if it is the only one in its market."""
        markets = defaultdict(list)
        for candidate in self.candidates:
            markets[as_json(candidate.reference().point)].append(candidate)
        reference_of: dict[Candidate, Candidate] = {}
        for sharing in markets.values():
            own = [candidate for candidate in sharing if candidate.name == REFERENCE]
            if len(own) != 1:
                self.references += (own := [Candidate(sharing[0].reference(), self.inputs)])
            reference_of |= dict.fromkeys([*sharing, *own], own[0])
        return reference_of

    def _tasks(self, *, first_stage: bool) -> Iterator[MarketTask]:
        for number, runner in enumerate(self._runners):
            cases: list[tuple[str | None, float]] = list(runner.scenarios)
            if not first_stage:
                shares = sorted(set(runner.settings.shares) - {runner.settings.share})
                cases = [(None, share) for share in shares if number in self._listed]
            for threat, share in cases:
                scenario = runner.scenarios[NO_THREAT, 0]
                for replicate in range(scenario.replicates):
                    seed = replicate_seed(scenario.seed, replicate)
                    yield MarketTask(self._runners, number, threat, share, replicate, seed)


def worst_threat(
    candidate: Candidate, samples: Mapping[tuple[str, float], Sample], *, attacked: bool = False
) -> str:
    """Returns the threat with the least mean protection, or "" unless all were measured.

    A threat under which there was nothing to choose is left out. With `attacked`, so is "none".
    """
    listed = {t: samples.get((t, candidate.share_of(t)), Sample()) for t in candidate.threats}
    means = {
        threat: sample.mean()
        for threat, sample in listed.items()
        if not (sample.had_no_choice() or (attacked and threat == NO_THREAT))
    }
    if any(map(math.isnan, means.values())):
        return ""
    return min(means, key=means.__getitem__, default="")
