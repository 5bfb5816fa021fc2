"""What every search works with: a space of attacks, its textbook ones, and a figure to go by."""

from __future__ import annotations

import copy
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Generic, Literal, NamedTuple, Self, TypeVar

from rmsframework.contract.scale import parameter
from rmsframework.engine.batch.limits import Batchable
from rmsframework.errors import InputError
from rmsframework.execution.measurements import Measurement, RunRequest
from rmsframework.numerics.intervals import estimate
from rmsframework.results.tables import Row
from rmsframework.scenario.experiment import replicate_seed
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.structure import values_of

A = TypeVar("A")
Table = Mapping[str, Any]
Groups = dict[str, dict[str, Any]]
BATCH = 8
"""How many attacks are tried before a search learns. It must not depend on the ranks."""


def time_parameter() -> Any:
    """Returns the key `time` of a search's settings."""
    return parameter(None, doc="about how long it may take, such as `90s`, `5min` or `2h`")


class Figure(NamedTuple):
    """A number that runs measure. An attacker wants it high if `sign` is 1, and low if it is -1."""

    name: str
    sign: int = 1
    least: float = -math.inf
    most: float = math.inf
    unmeasured: float = -math.inf
    """What stands in for it where no run has a value."""

    def columns(self, values: Iterable[float], name: str = "") -> Row:
        return estimate(values, self.least, self.most).columns(name or self.name)


class Ending(NamedTuple):
    """How a search chooses among its best attacks, and how it prunes the winner."""

    loss: Callable[[float], float]
    """Returns how much of a damage may be lost by removing a part."""
    first_look: Callable[[float], float] | None = None
    """The same on the first seeds alone. That look spares most removals the runs on the others."""
    order: Literal["in turn", "at once", "repeatedly"] = "in turn"
    """Each removal is judged "in turn" against the best so far, or against the first winner: with
    all first looks "at once", or "repeatedly" until none is left."""
    finalists: Sequence[int] = (0, 1, 2, 4, 8)
    """The places in the ranking that are tried again, since the very best may owe much to luck."""
    retrial: int = 4
    """The finalists run on this many times as many seeds as the other attacks."""
    textbook_is_finalist: bool = False
    """Otherwise the winner meets the textbook attack on the fresh seeds, and yields if it loses."""


class Tried(list[tuple[A, float]]):
    """The attacks that a search has tried, each with its damage."""

    flawless: A | None = None
    """An attack that did the greatest damage there is, on more seeds too."""

    def ranked(self) -> list[A]:
        return [attack for attack, _ in sorted(self, key=lambda one: -one[1])]


class Searcher(ABC, Generic[A]):
    """What the search needs of an attacker whose attacks are of type `A`."""

    settings: Any
    ending: Ending
    proposers: Sequence[Callable[[Any, Sequence[A], int, Sequence[int]], Tried[A]]]
    """Its ways of searching. Each gets it, attacks to start from, a number to try, and seeds."""
    listed: Sequence[A] = ()
    """The textbook attacks."""
    fresh: Sequence[int]
    """The seeds on which the winner is measured, which no search sees."""

    def starts(self, known: Sequence[A]) -> Sequence[A]:
        """Returns the attacks that a search begins with, if it knows these and may use them."""
        return known

    def worst(self, attacks: Sequence[A], seeds: Sequence[int]) -> A:
        """Returns the attack that does the most damage, or the first of those that do."""
        damages = self.damages(attacks, seeds)
        return attacks[damages.index(max(damages))]

    @abstractmethod
    def seeds(self) -> tuple[list[int], list[int]]:
        """Returns the seeds for all attacks, and more for finalists."""

    @abstractmethod
    def accepts(self, attack: A) -> bool: ...

    @abstractmethod
    def damages(self, attacks: Sequence[A], seeds: Sequence[int]) -> list[float]: ...

    @abstractmethod
    def simpler(self, attack: A) -> dict[Any, A]:
        """Returns the attack with each part or parameter in turn taken out, under lasting keys."""


class Attacker(Searcher[A]):
    """The attacker of one RMS in a simulation, under the user's `settings`.

    `command` names the scenario's table that gave them. Damage is the `figure` times its sign.
    """

    figure: Figure
    cost: Figure
    """What tuning must watch with no attack. It is the `figure`, if that has a value there."""
    unattacked: A
    columns: str
    """Those of `attacks.csv`, in order."""
    files: Sequence[str]
    """The files that a search is sure to write, beside those of every search."""
    parts_file, score_column, has_unattacked_row = "parts.csv", "", False
    """Where its tables differ in form: the table of parts, the figure's column in `search.csv`,
    and whether `attacks.csv` has a row for no attack."""
    rms: Table = {}  # noqa: RUF012
    """Parameters of the RMS that differ from the user's."""
    on_damage: Callable[[A, float], None] | None = None
    """If set, it gets each attack on the user's own setting, with its damage."""

    def __init__(self, settings: Any, command: str, plain: Scenario, inputs: Inputs) -> None:
        self.settings, self.command, self.plain, self.inputs = settings, command, plain, inputs
        self.budget: int = settings.budget
        if plain.replicates < 2:
            raise InputError(
                "replicates = 1: it takes 2 or more fresh seeds to tell an attack from chance"
            )
        self.fresh = [replicate_seed(plain.seed, number) for number in range(plain.replicates)]

    def begin(self, measure: Callable[[Sequence[RunRequest]], list[Measurement]]) -> None:
        """Starts the work on the rank that searches. `measure` has the runs done, or knows them."""
        self.measure = measure

    def under(self, **changes: Any) -> Self:
        """Returns the same attacker with another `rms` or `budget`."""
        vars(other := copy.copy(self)).update(changes)
        return other

    def seeds(self, stage: int = 0) -> tuple[list[int], list[int]]:
        """No two stages share a seed."""
        more = (count := self.settings.search_seeds) * self.ending.retrial
        seeds = [replicate_seed(self.plain.seed, -1 - stage * more - n) for n in range(more)]
        return seeds[:count], seeds

    def accepts(self, attack: A) -> bool:
        try:
            self.scenario(self.request(attack, 0))
        except InputError:
            return False
        return True

    def identity(self, attack: A) -> str:
        """Returns one text for all attacks that run the same, and "" for an invalid one."""
        groups = self.request(attack, 0).groups
        return json.dumps(groups, sort_keys=True) if self.accepts(attack) else ""

    def values(
        self, attacks: Sequence[A], seeds: Sequence[int], name: str = ""
    ) -> list[list[float]]:
        """Returns the figure, or that of this `name`, for each attack and seed. NaN is none."""
        name = name or self.figure.name
        runs = self.outcomes([(attack, seed) for attack in attacks for seed in seeds], name)
        values = [run.get(name, math.nan) for run in runs]
        return [values[at : at + len(seeds)] for at in range(0, len(values), len(seeds))]

    def damages(
        self, attacks: Sequence[A], seeds: Sequence[int], figure: Figure | None = None
    ) -> list[float]:
        name, sign, _, _, unmeasured = figure or self.figure
        means = (estimate(values).mean for values in self.values(attacks, seeds, name))
        damages = [sign * (unmeasured if math.isnan(mean) else mean) for mean in means]
        if self.on_damage and not figure and not self.rms:
            for attack, damage in zip(attacks, damages, strict=True):
                self.on_damage(attack, damage)
        return damages

    def scenario_table(self, attack: A) -> dict[str, Any]:
        """Returns the table of a scenario file that replays the attack."""
        return self.table_of(self.scenario(self.request(attack, 0)))

    def table_of(self, scenario: Scenario) -> dict[str, Any]:
        return {key: value for key, value in scenario.table().items() if key != "record"}

    def own_table(self) -> dict[str, Any]:
        """Returns the user's scenario, without an attack."""
        return self.table_of(self.plain)

    def record(self) -> dict[str, Any]:
        """Returns a job's `settings`."""
        scenario = self.own_table() | {self.command: values_of(self.settings)}
        return {"command": self.command, "scenario": scenario}

    def runs_to_learn(self, evaluations: int) -> float:
        """Returns about how much a learner adds to a search, in runs of the user's scenario."""
        return 0

    def batching(self, request: RunRequest) -> Batchable | None:
        return None

    def budgets(self) -> Iterable[int]:
        """Returns the budgets at which the worst attacks are shown."""
        return ()

    @abstractmethod
    def request(self, attack: A, seed: int) -> RunRequest: ...

    @abstractmethod
    def scenario(self, request: RunRequest) -> Scenario: ...

    @abstractmethod
    def run(self, request: RunRequest, tick: Callable[[], None], free: float) -> Measurement:
        """Does one run, on any rank. It calls `tick` often, and has so much `free` memory."""

    @abstractmethod
    def outcomes(self, cases: Sequence[tuple[A, int]], name: str) -> list[Measurement]:
        """Returns each attack's figures on its seed, with at least that of this `name`."""

    @abstractmethod
    def described(self, attack: A) -> str: ...

    @abstractmethod
    def parts(self, attack: A) -> Iterable[tuple[Row, A]]:
        """Yields the cells that name each part of the attack, and the attack without that part."""

    @abstractmethod
    def cells(self, strategy: str, attacks: Mapping[str, A]) -> Row:
        """Returns its own cells for one strategy's row of `attacks.csv`."""

    @abstractmethod
    def own_files(self, attacks: Mapping[str, A]) -> dict[str, Any]:
        """Returns, by file name, the rows of its own tables and the tables of its own scenarios."""
