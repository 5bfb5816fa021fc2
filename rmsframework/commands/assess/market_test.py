"""The tasks of the market test: every threat, and then the worst one at other shares."""

import contextlib
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs

from rmsframework.commands.assess.candidates import (
    NEWCOMERS,
    NO_THREAT,
    REFERENCE,
    Candidate,
    market_run,
)
from rmsframework.commands.assess.design import Entry
from rmsframework.commands.assess.samples import Sample, Samples
from rmsframework.engine.market_measures import MEASURES, measured
from rmsframework.engine.simulation import Simulation
from rmsframework.engine.state.ranks import Ranks
from rmsframework.errors import RmsError
from rmsframework.execution.job import TaskContext
from rmsframework.execution.memory_limits import free_per_rank
from rmsframework.numerics.compiled import clock
from rmsframework.results.files import as_json
from rmsframework.scenario.experiment import replicate_seed
from rmsframework.scenario.inputs import Inputs

RANKED = ("protection", "welfare")
"""The measures that rank the designs. The worst threat by each is tried at other shares."""
_TIMED_STEPS, _UNDER_ATTACK = 5, 2
"""A run under a threat, with all measures, takes about twice as long as a bare one."""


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
        def tick(run: Simulation) -> bool:
            context.tick(run.step / run.scenario.steps)
            return True

        began, runs = clock(), []
        cases = [(self.number, self.threat)] if self.threat else context.interim[self.number]
        for number, threat in cases:
            run: dict[str, Any] = {"case": [number, threat, self.share], "seed": self.seed}
            try:
                scenario = self.runners[number].scenario(threat, self.share)
                whole = measured(
                    market_run(scenario, self.seed, context.free_memory), MEASURES, tick
                )
                assert whole is not None
                run["measures"], courses = whole
                run |= {"course": courses["protection"], "outcomes": courses["outcome"]}
            except RmsError as error:
                run["error"] = str(error)
            runs.append(run)
        (context.folder / "runs.json").write_text(json.dumps(runs))
        context.seconds["steps"] = clock() - began


def _seconds_of_a_run(runner: Candidate) -> float:
    """A run that fails says why in its own task."""
    with contextlib.suppress(RmsError, MemoryError):
        scenario = runner.with_groups({}) if runner.scenarios else None
        if scenario and scenario.steps > 10 * _TIMED_STEPS:
            run = market_run(scenario, scenario.seed, free_per_rank(Ranks()))
            run.advance()
            began = clock()
            for _ in range(_TIMED_STEPS):
                run.advance()
            return _UNDER_ATTACK * (clock() - began) * scenario.steps / _TIMED_STEPS
    return 0.01


class MarketTest:
    """The designs in each market, `first-hand` beside each, and their tasks.

    `candidates` has all designs in the first market, then all in the next. Equal ones run once.
    """

    def __init__(self, listed: Sequence[Entry], inputs: Inputs) -> None:
        self.inputs, self.markets = inputs, listed[0].settings.market_names()
        self.candidates = [
            Candidate(entry, inputs, market=market) for market in self.markets for entry in listed
        ]
        self.references: list[Candidate] = []
        """Those that are not among the `candidates`."""
        self.reference_of = self._references()
        alike = defaultdict(list)
        for candidate in (*self.candidates, *self.references):
            alike[candidate.identity()].append(candidate)
        self._runners = [equals[0] for equals in alike.values()]
        self.number = {one: at for at, equals in enumerate(alike.values()) for one in equals}
        """Each one's runner."""
        self._listed = {self.number[one]: one for one in self.candidates if not one.problem}
        # A stored job knows its tasks by their numbers, so a new kind must come last.
        self.tasks = [
            task for kind in ("threats", "shares", "controls") for task in self._tasks(kind)
        ]

    def seconds(self) -> list[float]:
        """Returns about how long each task takes, by the first steps of a market with no attack."""
        paces = [_seconds_of_a_run(runner) for runner in self._runners]
        return [paces[task.number] * (1 if task.threat else len(RANKED)) for task in self.tasks]

    def samples(self, finished: Iterable[Path]) -> Samples:
        """Returns each candidate's results, from the finished tasks."""
        runs = defaultdict(list)
        for folder in finished:
            for run in json.loads((folder / "runs.json").read_text()):
                runs[run["case"][0]].append(run)
        samples = Samples()
        for candidate, number in self.number.items():
            own: dict[tuple[str, float], Sample] = {}
            for run in runs[number]:
                own.setdefault((run["case"][1], run["case"][2]), Sample()).add(run)
            samples[candidate] = own
        for candidate, reference in self.reference_of.items():
            clean, honest = reference.controls("clean"), candidate.controls("honest")
            for (threat, share), sample in samples[candidate].items():
                controls = {
                    "clean": samples.of(reference, clean.get(threat, NO_THREAT)),
                    "honest": samples.of(candidate, honest.get(threat, threat), share),
                }
                sample.derive(controls, candidate.prices)
        return samples

    def at_other_shares(self, samples: Samples, *names: str) -> dict[int, list[tuple[int, str]]]:
        """Returns who runs which threat in each design's second stage, for these measures."""
        cases, taken = {}, set[tuple[int, str]]()
        for number, candidate in self._listed.items():
            threats = {samples.worst_threat(candidate, name, attacked=True) for name in names}
            pair = number, self.number[self.reference_of[candidate]]
            cases[number] = sorted({(one, t) for one in pair for t in threats if t} - taken)
            taken.update(cases[number])
        return cases

    def _references(self) -> dict[Candidate, Candidate]:
        """A design named `first-hand` is the reference, if it is the only one in its market."""
        markets = defaultdict(list)
        for candidate in self.candidates:
            markets[as_json([candidate.reference().point, candidate.market])].append(candidate)
        reference_of: dict[Candidate, Candidate] = {}
        for sharing in markets.values():
            own = [candidate for candidate in sharing if candidate.name == REFERENCE]
            if len(own) != 1:
                own = [Candidate(sharing[0].reference(), self.inputs, market=sharing[0].market)]
                self.references += own
            reference_of |= dict.fromkeys([*sharing, *own], own[0])
        return reference_of

    def _tasks(self, kind: str) -> Iterator[MarketTask]:
        references = {self.number[one] for one in self.reference_of.values()}
        for number, runner in enumerate(self._runners):
            cases: list[tuple[str | None, float]] = list(runner.scenarios)
            if kind == "controls" and cases:
                kinds = ["honest", "clean"] if number in references else ["honest"]
                controls = dict.fromkeys(c for one in kinds for c in runner.controls(one).values())
                cases = [(NEWCOMERS, 0.0), *((case, runner.settings.share) for case in controls)]
            if kind == "shares":
                shares = sorted(set(runner.settings.shares) - {runner.settings.share})
                cases = [(None, share) for share in shares if number in self._listed]
            for threat, share in cases:
                scenario = runner.scenarios[NO_THREAT, 0]
                for replicate in range(scenario.replicates):
                    seed = replicate_seed(scenario.seed, replicate)
                    yield MarketTask(self._runners, number, threat, share, replicate, seed)
