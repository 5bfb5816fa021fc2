"""Follows chosen agents closely (thesis 2.3.2): `watch.csv` and `requests.csv`."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from rmsframework.engine.exchange.phases import ASKED, PROVIDED, RECEIVED, REQUESTED
from rmsframework.engine.simulation import Simulation
from rmsframework.numerics.arrays import (
    LOW_HALF,
    Ints,
    Ints2,
    all_pairs,
    first_of,
    second_of,
    sorted_set,
)
from rmsframework.results import tables

_BATCH = 10_000


class Watcher:
    def __init__(self, simulation: Simulation, run: int, folder: Path) -> None:
        self._simulation, self._run, self._folder = simulation, run, folder
        self._rows: dict[str, list[tables.Row]] = {"watch": [], "requests": []}

    def observe(self, step: int, counters: Ints2) -> None:
        simulation, population = self._simulation, self._simulation.population
        keys = sorted_set(
            *(
                all_pairs(self._agents(watch.observer), self._agents(watch.subject))
                for watch in simulation.scenario.record.watch
            )
        )
        own = np.flatnonzero(simulation.contacts.mine[first_of(keys)])
        seen = np.column_stack(
            [simulation.system.opinions_at(keys[own]), *simulation.market.dealings(keys[own])]
        )
        seen = simulation.ranks.complete(own, seen, len(keys))
        if simulation.ranks.rank:
            return
        when, labels = {"run": self._run, "step": step}, population.labels
        for key, (opinion, requested, served) in zip(keys.tolist(), seen.tolist(), strict=True):
            pair = {"observer": labels[key >> 32], "subject": labels[key & LOW_HALF]}
            dealt = {"requested": requested, "served": served, "refused": requested - served}
            counts = {name: int(count) for name, count in dealt.items()}
            self._rows["watch"].append({**when, **pair, "reputation": opinion, **counts})
        for agent in sorted_set(first_of(keys), second_of(keys)).tolist():
            count = counters[:, agent].tolist()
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
        if len(self._rows["watch"]) >= _BATCH:
            self.flush()

    def flush(self) -> None:
        for name, rows in self._rows.items():
            if rows:
                tables.write_rows(self._folder / f"{name}.csv", rows)
                rows.clear()

    def _agents(self, name: str) -> Ints:
        return np.flatnonzero(self._simulation.population.named([name]))
