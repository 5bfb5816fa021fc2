"""Counts what attackers add to a replayed log: accounts, and ratings that nobody really gave."""

from collections import Counter

import numpy as np

from rmsframework.engine.simulation import Simulation
from rmsframework.numerics.arrays import Floats, Ints
from rmsframework.results import tables


class Forgeries:
    """A count of the lies in one replay, with at most one for each liar, subject and step."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._lies: list[tuple[Ints, Floats, Floats]] = []
        self._counts: Counter[str] = Counter()
        for behaviour in simulation.behaviours.all:
            behaviour.on_lie = lambda *lie: self._lies.append(lie)

    def count_step(self) -> None:
        """Counts the lies of the step just done. A later behaviour may undo an earlier one's."""
        if not self._lies:
            return
        keys, honest, told = map(np.concatenate, zip(*self._lies, strict=True))
        self._lies.clear()
        pairs, first = np.unique(keys, return_index=True)
        honest, told = honest[first], told[::-1][np.unique(keys[::-1], return_index=True)[1]]
        false = ~np.isclose(honest, told, rtol=0, atol=0, equal_nan=True)
        simulation = self._simulation
        if simulation.scenario.exchange.verified:
            dealt = np.isin(pairs, simulation.contacts.keys[simulation.exchange.dealt()])
            self._counts["unverified"] += int(np.sum(false & ~dealt & ~np.isnan(told)))
            false &= dealt
        self._counts["added"] += int(np.sum(false & np.isnan(honest)))
        self._counts["altered"] += int(np.sum(false & ~np.isnan(honest)))

    def columns(self) -> tables.Row:
        """Returns the counts for `replay.csv`, or none if the scenario has no attacker."""
        simulation, scenario, counts = self._simulation, self._simulation.scenario, self._counts
        if not simulation.behaviours.all:
            return {}
        self.count_step()
        row = {"added_accounts": len(simulation.population) - len(scenario.labels)}
        if scenario.traits.centralised:
            row |= {"added_ratings": counts["added"], "altered_ratings": counts["altered"]}
        else:
            row["false_reports"] = counts["added"] + counts["altered"]
        return row | ({"unverified": counts["unverified"]} if scenario.exchange.verified else {})
