"""Performs one run: gives a world its `Run`, and writes the tables that the world records."""

import copy
import gc
import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol

import attrs
import numpy as np
from numpy.typing import ArrayLike

from rmsframework.engine.state.population import Population
from rmsframework.errors import InputError
from rmsframework.execution.job import TaskContext
from rmsframework.numerics.arrays import Floats, Ints, Mask, first_of, read_only, second_of
from rmsframework.numerics.compiled import clock
from rmsframework.numerics.lazy import lazy
from rmsframework.numerics.randomness import Random
from rmsframework.plugins.dispatch import blaming
from rmsframework.results import tables
from rmsframework.scenario.experiment import PlannedRun
from rmsframework.scenario.schema import EVERYONE
from rmsframework.scenario.setup import Declarations, ReadyRms
from rmsframework.worlds.engine import Engine
from rmsframework.worlds.reputations import Reputations

_OURS = ("runs", "groups", "metrics", "settled", "summary")
_OF_THE_ENGINE = ("agents", "links", "opinions", "watch", "requests")
_OF_A_LOG = ("replay", "calibration", "reputations")
_BATCH = 10_000
_RARELY = 100_000


class Run:
    """One run as a world sees it: its steps, its agents, its RMS and the tables to record in.

    It is given to the world's `simulate`. Unless the world is stateless (see `Setup.use_engine`),
    it runs on one rank and starts again after an interruption.
    """

    def __init__(self, planned: PlannedRun, context: TaskContext, ending: ExitStack) -> None:
        self._planned, self._context = planned, context
        self._measures: list[tuple[int, str, str, float]] = []
        self._columns: dict[str, list[str]] = {}
        use = planned.scenario.prepared.engine
        self._engine = None if use is None else Engine(planned, context, use, ending)
        self._stateless = use is not None and use.stateless
        self._reserved = _OURS + _OF_THE_ENGINE * bool(use) + _OF_A_LOG * bool(planned.scenario.log)
        self._reserved += ("stakes",) * (bool(use) and planned.scenario.has_stake)
        self.seed = planned.seed
        """The seed of this replicate."""
        self.length = planned.scenario.steps
        """The number of steps in the run."""
        self.prepared = planned.scenario.prepared.value
        """What the world's `prepare` returned."""

    def steps(self) -> Iterator[int]:
        """Yields the scenario's steps from 0. Looping over them moves the progress bar."""
        for step in range(self.length) if self._engine is None else self._engine._steps():
            yield step
            self._context.tick((step + 1) / self.length)

    @property
    def engine(self) -> Engine:
        """The engine, in a world that has called `Setup.use_engine` or is a `RatingLog`."""
        if self._engine is None:
            raise ValueError("run.engine needs a method prepare that calls setup.use_engine")
        return self._engine

    def ratings(self, step: int) -> tuple[Ints, Ints, Floats]:
        """Returns the raters, subjects and grades on [0, 1] of one step of a `RatingLog`."""
        if (log := self._planned.scenario.log) is None:
            raise ValueError("run.ratings needs a world that is a subclass of RatingLog")
        now = log.during(step)
        return read_only(log.rater[now]), read_only(log.subject[now]), read_only(log.grade[now])

    def random(self, step: int) -> Random:
        """Returns the random draws of a step. They are the same whichever RMS is used."""
        return Random(self.seed, step, "world")

    @lazy
    def labels(self) -> list[str]:
        """The label of each agent of `[network]`, indexed by the agent's number."""
        return [self._population.labels[agent] for agent in range(len(self._population))]

    @lazy
    def links(self) -> tuple[Ints, Ints]:
        """The two ends of each link of `[network]`. A link is there once in each direction."""
        return first_of(self._population.link_keys), second_of(self._population.link_keys)

    @lazy
    def groups(self) -> dict[str, Mask]:
        """A mask of the members of each of the `[groups]`, by name. Empty groups are left out."""
        names, group = [g.name for g in self._planned.scenario.groups], self._population.group
        return {name: group == number for number, name in enumerate(names) if number in group}

    @lazy
    def cooperativeness(self) -> Floats:
        """Each agent's probability of serving a request, as its group sets it."""
        return self._population.setting("cooperativeness")

    @lazy
    def stake(self) -> Floats:
        """Each agent's stake at the start, as `[stake]` and its group set it."""
        return read_only(self._population.stake)

    def reputations(
        self,
        agents: int | None = None,
        *,
        gossip: bool = True,
        central: bool = False,
        rms: object = None,
        stake: ArrayLike | None = None,
    ) -> Reputations:
        """Returns a new instance of the scenario's RMS, for the world to feed with outcomes.

        By default it has the agents and links of `[network]`, and groups lie as their behaviours
        say. Given a number of `agents`, it has that many, with no links yet, and you may give each
        its `stake`. Without `gossip`, agents share no opinions. With `central`, one server computes
        all reputations. To use another RMS than the scenario's, pass an `rms` from `Setup.rms`.
        """
        scenario = self._planned.scenario
        if isinstance(rms, ReadyRms):
            scenario = attrs.evolve(scenario, rms=rms.chosen, traits=rms.traits)
        elif rms is not None:
            raise TypeError("rms must come from Setup.rms")
        traits = attrs.evolve(scenario.traits, centralised=central or scenario.traits.centralised)
        if not gossip:
            traits = attrs.evolve(traits, gossips=False, relays=False)
        return Reputations(attrs.evolve(scenario, traits=traits), self.seed, agents, stake)

    def is_recorded(self, step: int) -> bool:
        """Returns whether `measure` keeps this step, which `record.every` decides."""
        return self._planned.scenario.is_recorded(step)

    def measure(self, step: int, values: Mapping[str, float], group: str = EVERYONE) -> None:
        """Add named numbers to `metrics.csv`, from where they reach the summary and the report."""
        if self._stateless:
            raise ValueError("a stateless world adds measures through the hook `metrics`")
        if not self.is_recorded(step):
            return
        self._measures += [(step, group, name, float(value)) for name, value in values.items()]
        if len(self._measures) >= _BATCH:
            self._flush()

    def record(self, table: str, columns: Mapping[str, Any]) -> None:
        """Add rows to a table of the world's own. A column is an array, or one value for all."""
        if not re.fullmatch(r"\w[\w-]*", table) or table.lower() in self._reserved:
            taken = ", ".join(self._reserved)
            raise ValueError(f"a world's table needs a plain name other than {taken}")
        if "run" in columns:
            raise ValueError(f"the column `run` of {table} is filled in for you: use another name")
        if self._columns.setdefault(table, list(columns)) != list(columns):
            raise ValueError(f"the table {table} must keep its columns {self._columns[table]}")
        self._append(table, columns)

    def picture(self, step: int, groups: Mapping[int, str], first: Ints, second: Ints) -> None:
        """Record a network for the report: each agent's group, and the ends of each link."""
        links = {
            "agent": first,
            "other": second,
            "group": [groups[agent] for agent in first.tolist()],
        }
        for rows in ({"agent": list(groups), "other": "", "group": list(groups.values())}, links):
            self.record("pictures", {"step": step, **rows})

    @lazy
    def _population(self) -> Population:
        if self._planned.scenario.events or any(
            g.settings.joins for g in self._planned.scenario.groups
        ):
            raise InputError(
                "network.events and joins do not apply: this world runs its own network"
            )
        return Population(self._planned.scenario, self.seed)

    def _flush(self) -> None:
        if self._measures:
            step, group, metric, value = map(list, zip(*self._measures, strict=True))
            columns = {"step": np.array(step), "group": group, "metric": metric}
            self._append("metrics", columns | {"value": np.array(value)})
            self._measures = []

    def _append(self, table: str, columns: Mapping[str, Any]) -> None:
        if self._context.ranks.rank == 0:
            path = self._context.folder / f"{table}.csv"
            tables.append(path, {"run": self._planned.number, **columns})


@contextmanager
def _rare_collection() -> Iterator[None]:
    """Collect garbage rarely, or it takes a third of the time in a world of many small objects."""
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], _RARELY), *usual[1:])
    try:
        yield
    finally:
        if usual[0] < _RARELY:  # Otherwise another run of the batch puts it back.
            gc.set_threshold(*usual)


class World(Declarations, Protocol):
    """The members of a world. Only `simulate` is required, and its attrs fields are `[world]`.

    A world need not derive from this class. If it does, mypy checks its members.
    """

    @abstractmethod
    def simulate(self, run: Run, /) -> None:
        """Performs one run, and records its measures and tables."""


def perform(planned: PlannedRun, context: TaskContext) -> None:
    """Let the scenario's world simulate one run, and write what is left of its tables."""
    began, world = clock(), planned.scenario.world
    with blaming(f"world {world.name!r}", "simulate"), _rare_collection(), ExitStack() as ending:
        run = Run(planned, context, ending)
        own: World = copy.deepcopy(world.plugin)
        own.simulate(run)
        if run._engine is not None:
            run._engine._finish()
    run._flush()
    context.seconds["steps"] = context.seconds["steps"] or clock() - began
