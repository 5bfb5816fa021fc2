"""Writes `groups.csv` and `metrics.csv` as a run goes, in batches of steps."""

from __future__ import annotations

from pathlib import Path

import attrs
import numpy as np

from rmsframework.contract.feedback import mean_rows
from rmsframework.engine.metrics.measures import (
    MEANS,
    Snapshot,
    group_means,
    rank_correlation,
    take_snapshot,
)
from rmsframework.engine.simulation import Simulation
from rmsframework.numerics.arrays import Floats, Floats2, read_only
from rmsframework.plugins.dispatch import blaming
from rmsframework.results import tables
from rmsframework.scenario.schema import EVERYONE
from rmsframework.worlds.watching import Watcher

_BATCH = 1000
_GROUP_COLUMNS = MEANS[:5]
_SYSTEM_METRICS = {"system_error": "relative_error", "absolute_error": "error"}


class Recorder:
    def __init__(self, simulation: Simulation, run: int, folder: Path) -> None:
        self._simulation, self._run, self._folder = simulation, run, folder
        scenario = simulation.scenario
        self._groups = np.array([*(group.name for group in scenario.groups), EVERYONE], object)
        self._watcher = Watcher(simulation, run, folder) if scenario.record.watch else None
        self._steps: list[int] = []
        self._means: list[Floats2] = []
        self._correlations: list[float] = []
        self._extras: dict[str, list[Floats]] = {name: [] for name in scenario.metrics}

    def observe(self) -> None:
        """After each step, on every rank."""
        simulation, scenario = self._simulation, self._simulation.scenario
        if not scenario.is_recorded(simulation.step - 1):
            return
        now, counters = take_snapshot(simulation)
        if self._watcher:
            self._watcher.observe(now.step, counters)
        if simulation.ranks.rank:
            return
        groups = len(scenario.groups)
        self._steps.append(now.step)
        self._means.append(group_means(now, simulation.population.group, groups, simulation.lapsed))
        self._correlations.append(rank_correlation(now))
        for name, values in self._extras.items():
            values.append(self._extra(name, now))
        if len(self._steps) >= _BATCH:
            self.flush()

    def flush(self) -> None:
        if self._watcher:
            self._watcher.flush()
        if not self._steps:
            return
        steps, stacked = np.array(self._steps), np.array(self._means)
        agents = stacked[:, :, 0]
        means = {name: stacked[:, :, column] for column, name in enumerate(MEANS, 1)}
        step, group = np.nonzero(agents[:, :-1])
        tables.append(
            self._folder / "groups.csv",
            {
                "run": self._run,
                "step": steps[step],
                "group": self._groups[group],
                "agents": agents[step, group].astype(np.int64),
                **{name: means[name][step, group] for name in _GROUP_COLUMNS},
            },
        )

        system = {name: means[mean][:, -1] for name, mean in _SYSTEM_METRICS.items()}
        metrics = {}
        for name, values in {**system, "rank_correlation": self._correlations}.items():
            metrics[name] = np.full(agents.shape, np.nan)
            metrics[name][:, -1] = values
        metrics |= {name: means[name] for name in MEANS[len(_GROUP_COLUMNS) :]}
        metrics |= {name: np.array(values) for name, values in self._extras.items()}
        table = np.stack(list(metrics.values()), axis=2)
        step, group, metric = np.nonzero(~np.isnan(table))
        tables.append(
            self._folder / "metrics.csv",
            {
                "run": self._run,
                "step": steps[step],
                "group": self._groups[group],
                "metric": np.array(list(metrics), object)[metric],
                "value": table[step, group, metric],
            },
        )
        self._steps, self._means, self._correlations = [], [], []
        self._extras = {name: [] for name in self._extras}

    def _extra(self, name: str, now: Snapshot) -> Floats:
        """A plugin's measure for each group, and for everyone."""
        arrays = {k: read_only(v) for k, v in attrs.asdict(now).items() if k != "step"}
        row = np.full(len(self._groups), np.nan)
        with blaming(f"metric {name!r}", "metrics"):
            if name in (*MEANS, *_SYSTEM_METRICS, "rank_correlation", "agents"):
                raise ValueError("a built-in measure has this name")
            given = self._simulation.scenario.metrics[name](Snapshot(now.step, **arrays))
            values = np.asarray(given, np.float64)
            if given is None or values.shape not in ((), now.present.shape):
                raise ValueError("a measure returns one number, or one for each agent")
        if not values.ndim:
            row[-1] = values
            return row
        group, values = self._simulation.population.group[now.present], values[now.present]
        row[:-1] = mean_rows(group, values, len(row) - 1)
        row[-1:] = mean_rows(np.zeros_like(group), values, 1)
        return row
