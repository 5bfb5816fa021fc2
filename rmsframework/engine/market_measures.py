"""The market's named measures. `rms assess` gives all, and a search goes by one."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from rmsframework.engine.simulation import Simulation
from rmsframework.numerics.arrays import Floats, Floats2, Ints, Ints2
from rmsframework.numerics.compiled import kernel
from rmsframework.numerics.kernels import ratio
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.schema import OTHERS

_ONE = 2.0**32
"""Worths are added up as whole multiples of 1 / `_ONE`, so that no order of ranks matters."""
MEASURES: dict[str, type[Measure]] = {}
"""Every subclass of `Measure`, by its name."""


class Measure(ABC):
    """One figure of a run of the market. An instance follows that run from its first step."""

    name: ClassVar[str]
    """Its column in the tables."""
    goal: ClassVar[str]
    """The `--goal` of an attacker who is after it."""
    direction: ClassVar[int]
    """1 if honest agents are better off where it is higher, and -1 if they are worse off."""
    meaning: ClassVar[str]
    """A sentence that explains its scale."""
    effect: ClassVar[str]
    """What an attack does, with a field for the value."""
    most: ClassVar[float] = math.inf

    def __init_subclass__(cls) -> None:
        MEASURES[cls.name] = cls

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.honest = [group.name for group in scenario.groups].index(OTHERS)

    @abstractmethod
    def of(self, run: Simulation) -> float:
        """Returns its value in the step that `run` has just taken, or NaN if there is none."""


class Protection(Measure):
    """How well honest agents choose among the offers that they get."""

    name, goal, direction, most = "protection", "harm", 1, 1
    meaning = "Protection is 0 for choosing blind and 1 for always choosing the best offer."
    effect = "leaves honest agents a protection of {:z.2f}"

    def of(self, run: Simulation) -> float:
        return float(protection_by_group(run)[self.honest])


def protection_by_group(run: Simulation) -> Floats:
    """Returns the last step's protection for each group, and then for everyone.

    It is NaN where all offers of every lot were worth the same. Every rank must call this.
    """
    trades, sums = run.trades(), np.zeros((2, len(run.scenario.groups) + 1), np.int64)
    _add_gains(trades.offers.consumer, trades.chosen, trades.worths, run.population.group, sums)
    return ratio(*run.ranks.add_up(sums).astype(np.float64))


@kernel("sums")
def _add_gains(consumer: Ints, chosen: Ints, worths: Floats2, group: Ints, sums: Ints2) -> None:
    """Adds up what the choice, and what the best offer, gains over a blind pick in each lot."""
    offers = worths.shape[1]
    for lot in range(len(worths)):
        total = best = worths[lot, 0]
        for place in range(1, offers):
            total += worths[lot, place]
            best = worths[lot, place] if worths[lot, place] > best else best
        blind, of = total / offers, np.uint64(group[consumer[chosen[lot]]])
        sums[0, of] += np.int64(np.rint((worths[lot, chosen[lot] - lot * offers] - blind) * _ONE))
        sums[1, of] += np.int64(np.rint((best - blind) * _ONE))
    sums[0, -1], sums[1, -1] = sums[0].sum(), sums[1].sum()
