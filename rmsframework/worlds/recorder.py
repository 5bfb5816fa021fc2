"""Writes the tables that follow a run over time: groups, metrics, and the watched pairs."""

from pathlib import Path

import attrs
import numpy as np

from rmsframework.contract.arguments import Snapshot
from rmsframework.engine.batch.scheduler import AnyRun, alone
from rmsframework.engine.exchange.phases import ASKED, PROVIDED, RECEIVED, REQUESTED
from rmsframework.engine.market_measures import protection_by_group
from rmsframework.engine.metrics.measures import MEANS
from rmsframework.engine.simulation import Simulation
from rmsframework.numerics.arrays import (
    Floats,
    Floats2,
    Ints,
    all_pairs,
    first_of,
    read_only,
    second_of,
    sorted_set,
)
from rmsframework.numerics.kernels import mean_rows
from rmsframework.plugins.dispatch import blaming
from rmsframework.results import tables
from rmsframework.scenario.schema import EVERYONE

_BATCH = 1000
_GROUP_COLUMNS = MEANS[:5]
_SYSTEM_METRICS = {"system_error": "relative_error", "absolute_error": "error"}
_WATCHED_ROWS = 10_000


class Recorder:
    """The writer of `groups.csv` and `metrics.csv`, which it fills in batches of steps."""

    def __init__(self, simulation: AnyRun, run: int, folder: Path) -> None:
        self._simulation, self._run, self._folder = simulation, run, folder
        scenario = simulation.scenario
        self._groups = [*(group.name for group in scenario.groups), EVERYONE]
        self._watcher = Watcher(alone(simulation), run, folder) if scenario.record.watch else None
        self._steps: list[int] = []
        self._means: list[Floats2] = []
        self._correlations: list[float] = []
        self._protection: list[Floats] = []
        self._extras: dict[str, list[Floats]] = {name: [] for name in scenario.metrics}

    def observe(self) -> None:
        """Measure the step just done, if it is recorded. Every rank must call this."""
        simulation, scenario = self._simulation, self._simulation.scenario
        if not scenario.is_recorded(simulation.step - 1):
            return
        means, correlation = simulation.measures()
        protection = protection_by_group(alone(simulation)) if scenario.dealing.has_lots else None
        now = simulation.snapshot() if self._extras else None
        if self._watcher:
            self._watcher.observe(simulation.step - 1)
        if simulation.ranks.rank:
            return
        self._steps.append(simulation.step - 1)
        self._means.append(means)
        self._correlations.append(correlation)
        if protection is not None:
            self._protection.append(protection)
        if now is not None:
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
                "group": tables.Coded(self._groups, group),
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
        if self._protection:
            metrics["protection"] = np.array(self._protection)
        metrics |= {name: np.array(values) for name, values in self._extras.items()}
        table = np.stack(list(metrics.values()), axis=2)
        step, group, metric = np.nonzero(~np.isnan(table))
        tables.append(
            self._folder / "metrics.csv",
            {
                "run": self._run,
                "step": steps[step],
                "group": tables.Coded(self._groups, group),
                "metric": tables.Coded(list(metrics), metric),
                "value": table[step, group, metric],
            },
        )
        self._steps, self._means, self._correlations, self._protection = [], [], [], []
        self._extras = {name: [] for name in self._extras}

    def _extra(self, name: str, now: Snapshot) -> Floats:
        """Returns a plugin's measure for each group, and then for everyone."""
        arrays = {k: read_only(v) for k, v in attrs.asdict(now).items() if k != "step"}
        row = np.full(len(self._groups), np.nan)
        in_market = ["protection"] * self._simulation.scenario.dealing.has_lots
        with blaming(f"metric {name!r}", "metrics"):
            if name in (*MEANS, *_SYSTEM_METRICS, "rank_correlation", "agents", *in_market):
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


class Watcher:
    """The writer of `watch.csv` and `requests.csv`, for the pairs in `record.watch`."""

    def __init__(self, simulation: Simulation, run: int, folder: Path) -> None:
        self._simulation, self._run, self._folder = simulation, run, folder
        self._rows: dict[str, list[tables.Row]] = {"watch": [], "requests": []}

    def observe(self, step: int) -> None:
        simulation, population = self._simulation, self._simulation.population
        keys = sorted_set(
            *(
                all_pairs(self._agents(watch.observer), self._agents(watch.subject))
                for watch in simulation.scenario.record.watch
            )
        )
        own = np.flatnonzero(simulation.contacts.mine[first_of(keys)])
        seen = np.column_stack(
            [simulation.system.opinions_at(keys[own]), *simulation.exchange.dealings(keys[own])]
        )
        seen = simulation.ranks.complete(own, seen, len(keys))
        agents, ownership = (
            sorted_set(first_of(keys), second_of(keys)),
            simulation.contacts.ownership,
        )
        counts = np.zeros((len(agents), len(simulation.counters)), np.int64)
        own = np.flatnonzero(ownership.owner[agents] == simulation.ranks.rank)
        counts[own] = simulation.counters.T[ownership.places(agents[own])]
        simulation.ranks.add_up(counts)
        if simulation.ranks.rank:
            return
        when, labels = {"run": self._run, "step": step}, population.labels
        rows = zip(first_of(keys).tolist(), second_of(keys).tolist(), seen.tolist(), strict=True)
        for observer, subject, (opinion, requested, served) in rows:
            pair = {"observer": labels[observer], "subject": labels[subject]}
            dealt = {"requested": requested, "served": served, "refused": requested - served}
            whole = {name: int(count) for name, count in dealt.items()}
            self._rows["watch"].append({**when, **pair, "reputation": opinion, **whole})
        for agent, count in zip(agents.tolist(), counts.tolist(), strict=True):
            self._rows["requests"].append(
                {
                    **when,
                    "agent": labels[agent],
                    "requested": count[REQUESTED],
                    "received": count[RECEIVED],
                    "denied": count[REQUESTED] - count[RECEIVED],
                    "asked": count[ASKED],
                    "provided": count[PROVIDED],
                    "refused": count[ASKED] - count[PROVIDED],
                }
            )
        if len(self._rows["watch"]) >= _WATCHED_ROWS:
            self.flush()

    def flush(self) -> None:
        for name, rows in self._rows.items():
            if rows:
                tables.write_rows(self._folder / f"{name}.csv", rows)
                rows.clear()

    def _agents(self, name: str) -> Ints:
        return np.flatnonzero(self._simulation.population.named([name]))
