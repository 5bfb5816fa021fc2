"""One run, as a world sees it."""

from __future__ import annotations

import copy
import gc
import re
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from rmsframework.engine.state.population import Population
from rmsframework.errors import InputError
from rmsframework.numerics.arrays import Floats, Ints, Mask, first_of, second_of
from rmsframework.numerics.lazy import lazy
from rmsframework.numerics.randomness import Random
from rmsframework.plugins.dispatch import blaming
from rmsframework.results import tables
from rmsframework.scenario.experiment import PlannedRun
from rmsframework.scenario.schema import EVERYONE
from rmsframework.scenario.setup import ReadyRms
from rmsframework.worlds.reputations import Reputations

if TYPE_CHECKING:
    from rmsframework.execution.job import TaskContext

_OURS = ("runs", "groups", "metrics", "settled", "summary")
_BATCH = 10_000


class Run:
    """Given to a world's `simulate`. It runs on one rank, and after a kill starts again."""

    def __init__(self, planned: PlannedRun, context: TaskContext) -> None:
        self._planned, self._context = planned, context
        self._measures: list[tuple[int, str, str, float]] = []
        self._columns: dict[str, list[str]] = {}
        self.seed = planned.seed
        """This replicate's own."""
        self.length = planned.scenario.steps
        """How many steps it has."""
        self.prepared = planned.scenario.prepared.value
        """What the world's `prepare` returned."""

    def steps(self) -> Iterator[int]:
        """The scenario's steps from 0. Looping over them moves the progress bar."""
        steps = self._planned.scenario.steps
        for step in range(steps):
            yield step
            self._context.tick((step + 1) / steps)

    def random(self, step: int) -> Random:
        """The draws of a step, which is the same for every RMS."""
        return Random(self.seed, step, "world")

    @lazy
    def labels(self) -> list[str]:
        """Of the agents of `[network]`, by number."""
        return [self._population.labels[agent] for agent in range(len(self._population))]

    @lazy
    def links(self) -> tuple[Ints, Ints]:
        """The two ends of each link of `[network]`. A link is there once in each direction."""
        return first_of(self._population.link_keys), second_of(self._population.link_keys)

    @lazy
    def groups(self) -> dict[str, Mask]:
        """The members of each of the `[groups]` that has any."""
        names, group = [g.name for g in self._planned.scenario.groups], self._population.group
        return {name: group == number for number, name in enumerate(names) if number in group}

    @lazy
    def cooperativeness(self) -> Floats:
        """Each agent's, as its group sets it."""
        return self._population.setting("cooperativeness")

    def reputations(
        self,
        agents: int | None = None,
        *,
        gossip: bool = True,
        central: bool = False,
        rms: object = None,
    ) -> Reputations:
        """A new instance of the scenario's RMS, for the world to feed.

        By default it has the agents and links of `[network]`, and its liars lie. With a number
        of `agents`, it has so many, and no link yet. Without `gossip`, they keep to themselves.
        With `central`, one server computes it. Another `rms` comes from `Setup.rms`.
        """
        scenario = self._planned.scenario
        if isinstance(rms, ReadyRms):
            scenario = attrs.evolve(scenario, rms=rms.chosen, traits=rms.traits)
        elif rms is not None:
            raise TypeError("rms must come from Setup.rms")
        traits = attrs.evolve(scenario.traits, centralised=central or scenario.traits.centralised)
        if not gossip:
            traits = attrs.evolve(traits, gossips=False, relays=False)
        return Reputations(attrs.evolve(scenario, traits=traits), self.seed, agents)

    def is_recorded(self, step: int) -> bool:
        """Whether `measure` keeps this step, by `record.every`."""
        return self._planned.scenario.is_recorded(step)

    def measure(self, step: int, values: Mapping[str, float], group: str = EVERYONE) -> None:
        """Add named numbers to `metrics.csv`, from where they reach the summary and the report."""
        if not self.is_recorded(step):
            return
        self._measures += [(step, group, name, float(value)) for name, value in values.items()]
        if len(self._measures) >= _BATCH:
            self._flush()

    def record(self, table: str, columns: Mapping[str, Any]) -> None:
        """Add rows to a table of the world's own. A column is an array, or one value for all."""
        if not re.fullmatch(r"\w[\w-]*", table) or table.lower() in _OURS:
            raise ValueError(f"a world's table needs a plain name other than {', '.join(_OURS)}")
        if "run" in columns:
            raise ValueError(f"the column `run` of {table} is filled in for you: use another name")
        if self._columns.setdefault(table, list(columns)) != list(columns):
            raise ValueError(f"the table {table} has the columns {self._columns[table]}")
        tables.append(
            self._context.folder / f"{table}.csv", {"run": self._planned.number, **columns}
        )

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
            columns = {
                "step": np.array(step),
                "group": group,
                "metric": metric,
                "value": np.array(value),
            }
            tables.append(
                self._context.folder / "metrics.csv", {"run": self._planned.number, **columns}
            )
            self._measures = []


@contextmanager
def _rare_collection() -> Iterator[None]:
    """A world of many small objects would spend a third of its time in the garbage collector."""
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], 100_000), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def perform(planned: PlannedRun, context: TaskContext) -> None:
    began, run, world = time.perf_counter(), Run(planned, context), planned.scenario.world
    with blaming(f"world {world.name!r}", "simulate"), _rare_collection():
        copy.deepcopy(world.plugin).simulate(run)
    run._flush()
    context.seconds["steps"] = context.seconds["steps"] or time.perf_counter() - began
