"""The market's named measures. `rms assess` gives all, and a search goes by one."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from rmsframework.contract.scale import parameter
from rmsframework.engine.behaviours.group import GroupBehaviour
from rmsframework.engine.simulation import Simulation
from rmsframework.numerics.arrays import (
    Floats,
    Floats2,
    Ints,
    Ints2,
    Mask,
    no_ints,
    sorted_set,
)
from rmsframework.numerics.compiled import kernel
from rmsframework.numerics.intervals import estimate
from rmsframework.numerics.kernels import ratio
from rmsframework.numerics.stretches import among
from rmsframework.scenario.schema import OTHERS

Figures = Mapping[str, float]
WARM_UP = 30
NEW_STEPS = 30
"""For so many steps, an agent that has arrived is a newcomer."""
_GOOD = 0.75
"""The quantile of the honest sellers' worths from which one counts as good."""
_ONE = 2.0**32
"""Worths are added up as whole multiples of 1 / `_ONE`, so that no order of ranks matters."""
MEASURES: dict[str, type[Measure]] = {}
"""Every subclass of `Measure` that has a name."""


@attrs.frozen
class Prices:
    """The keys of a table `prices`, which `--price` sets. A sale earns 1."""

    service: float = parameter(0.7, low=0, high=1e9, doc="the cost of serving well")
    account: float = parameter(1.0, low=0, high=1e9, doc="the price of an identity")
    rating: float = parameter(0.0, low=0, high=1e9, doc="the price of a false report")

    def __str__(self) -> str:
        return (
            f"Serving well costs {self.service:g}, a new identity {self.account:g} and a false "
            f"report {self.rating:g}."
        )


def first_step(steps: int) -> int:
    """Returns the step from which a mean counts. Until then, agents get to know the sellers."""
    return WARM_UP if steps > WARM_UP else steps // 2


def settled(course: Sequence[float]) -> float:
    return estimate(course[first_step(len(course)) :]).mean


class Measure:
    """One figure of a run of the market, on one rank. An instance follows it from the start."""

    name: ClassVar[str]
    """Its column in the tables."""
    goal: ClassVar[str] = ""
    """The `--goal` of an attacker who is after it, if it has the next three attributes too."""
    direction: ClassVar[int] = -1
    """1 if honest agents are better off where it is higher, and -1 if they are worse off."""
    meaning: ClassVar[str]
    """A sentence that explains its scale."""
    effect: ClassVar[str]
    """What an attack does, with a field for the value."""
    least: ClassVar[float] = -math.inf
    most: ClassVar[float] = math.inf
    control: ClassVar[str] = ""
    """If it is `derived` from other measures, the run that those are compared with: "clean" for
    the market with no attackers, or "honest" for that in which they behave well."""
    parts: ClassVar[Sequence[str]] = ()
    """Those other measures."""

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            MEASURES[cls.name] = cls

    def __init__(self, run: Simulation) -> None:
        self.honest = [group.name for group in run.scenario.groups].index(OTHERS)

    def of(self, run: Simulation) -> float:
        """Returns its value in the step that `run` has just taken, or NaN if there is none."""
        raise NotImplementedError

    def total(self, course: Sequence[float]) -> float:
        """Returns its value for the whole run, from that in each step."""
        return settled(course)

    @classmethod
    def derived(cls, own: Figures, control: Figures, prices: Prices) -> float:
        raise NotImplementedError

    def purchases(self, run: Simulation) -> tuple[Floats, Mask]:
        """Returns the outcome of each honest agent's purchase, and whether an attacker sold it."""
        return run.trades().honest_purchases

    def lots(self, run: Simulation) -> Floats2:
        """Returns the worths of the offers in each of the honest agents' lots."""
        return run.trades().honest_lots


def measured(
    run: Simulation, names: Iterable[str], go_on: Callable[[Simulation], bool]
) -> tuple[dict[str, float], dict[str, list[float]]] | None:
    """Runs the market. Returns the totals and the courses of the measures, or of their `parts`.

    It stops, and returns None, if `go_on` is false after a step.
    """
    needed = dict.fromkeys(part for name in names for part in MEASURES[name].parts or [name])
    measures = [MEASURES[name](run) for name in needed]
    courses: dict[str, list[float]] = {measure.name: [] for measure in measures}
    while run.step < run.scenario.steps:
        run.advance()
        for measure in measures:
            courses[measure.name].append(measure.of(run))
        if not go_on(run):
            return None
    return {one.name: one.total(courses[one.name]) for one in measures}, courses


class Protection(Measure):
    """How well honest agents choose among the offers that they get."""

    name, goal, direction, most = "protection", "harm", 1, 1
    meaning = "Protection is 0 for choosing blind and 1 for always choosing the best offer."
    effect = "leaves honest agents a protection of {:z.2f}"

    def of(self, run: Simulation) -> float:
        return float(protection_by_group(run)[self.honest])


class Welfare(Measure):
    """What honest buyers get, on a yardstick that neither the RMS nor an attacker can move."""

    name, goal, direction, control = "welfare", "loss", 1, "clean"
    parts = "outcome", "blind", "best"
    meaning = "Welfare is 0 for choosing blind among honest sellers, and 1 for choosing the best."
    effect = "leaves honest buyers a welfare of {:z.2f}"

    @classmethod
    def derived(cls, own: Figures, control: Figures, prices: Prices) -> float:
        room = control["best"] - control["blind"]
        return (own["outcome"] - control["blind"]) / room if room > 1e-9 else math.nan


class Outcome(Measure):
    """The mean outcome of the honest agents' purchases. A refusal counts as 0."""

    name, direction, most = "outcome", 1, 1

    def of(self, run: Simulation) -> float:
        return _mean(np.fmax(self.purchases(run)[0], 0))


class Blind(Measure):
    """The mean worth of an offer."""

    name = "blind"

    def of(self, run: Simulation) -> float:
        return _mean(self.lots(run))


class Best(Measure):
    """The mean worth of a lot's best offer."""

    name = "best"

    def of(self, run: Simulation) -> float:
        return _mean(self.lots(run).T.copy().max(axis=0))


class _Count(Measure):
    """A count over the whole run, since what an attacker spends early pays off later."""

    def total(self, course: Sequence[float]) -> float:
        return math.fsum(course)


class Identities(_Count):
    """The identities that the attackers use, their first ones included."""

    name, _before = "identities", 0

    def of(self, run: Simulation) -> float:
        before, self._before = self._before, int((run.population.group != self.honest).sum())
        return float(self._before - before)


class FalseReports(_Count):
    """The reports that the attackers send in place of the true ones, each about one subject.

    An invented report is always false. An attacker's lies about one subject in one step count once.
    """

    name, _false = "false_reports", no_ints()

    def __init__(self, run: Simulation) -> None:
        super().__init__(run)
        for behaviour in run.behaviours.all:
            if behaviour.group != self.honest:
                behaviour.on_lie = partial(self._add, behaviour)

    def of(self, run: Simulation) -> float:
        count, self._false = len(self._false), no_ints()
        return float(count)

    def _add(self, liar: GroupBehaviour, keys: Ints, honest: Floats, told: Floats) -> None:
        false, silent = told != honest if liar.forged is None else liar.forged.rows, np.isnan(told)
        if liar.audience is None and silent.any():  # Its silence takes an earlier lie back.
            self._false = self._false[~among(self._false, keys[silent])]
        self._false = sorted_set(self._false, keys[false & ~silent])


class Sales(_Count):
    """The attackers' sales to honest agents."""

    name = "sales"

    def of(self, run: Simulation) -> float:
        outcome, by_attacker = self.purchases(run)
        return float(np.count_nonzero(~np.isnan(outcome[by_attacker])))


class BadSales(_Count):
    """Those of the attackers' sales that fail. A middling one counts in part."""

    name = "bad_sales"

    def of(self, run: Simulation) -> float:
        outcome, by_attacker = self.purchases(run)
        return float(np.fmax(1 - outcome[by_attacker], 0).sum())


class Purchases(_Count):
    """All that the honest agents ask to buy."""

    name = "purchases"

    def of(self, run: Simulation) -> float:
        return float(len(self.purchases(run)[0]))


class Profit(Measure):
    """What the attackers earn, less what they would by serving well and reporting honestly."""

    name, goal, control = "profit", "profit", "honest"
    parts = "identities", "false_reports", "sales", "bad_sales"
    meaning = "Profit is what the attackers earn beyond honest trade, where a sale earns 1."
    effect = "makes a profit of {:z,.0f}"

    @classmethod
    def derived(cls, own: Figures, control: Figures, prices: Prices) -> float:
        def income(run: Figures) -> float:
            spent = prices.account * run["identities"] + prices.rating * run["false_reports"]
            return run["sales"] - prices.service * (run["sales"] - run["bad_sales"]) - spent

        return income(own) - income(control)


class Entry(Measure):
    """How often an offer of a good newcomer is taken, relative to that of a good incumbent."""

    name, direction, least = "entry", 1, 0

    def __init__(self, run: Simulation) -> None:
        super().__init__(run)
        self._age = np.where(run.population.present, NEW_STEPS, 0)
        self._offered, self._taken = np.zeros((2, 2))

    def of(self, run: Simulation) -> float:
        population, trades = run.population, run.trades()
        if added := len(population) - len(self._age):
            self._age = np.append(self._age, np.zeros(added, int))
        self._age += population.present
        is_new, honest = self._age <= NEW_STEPS, population.group == self.honest
        if run.step > first_step(run.scenario.steps) and (is_new & honest).any():
            seller, worth = trades.offers.provider, trades.worths.ravel()
            counts = honest[seller] & honest[trades.offers.consumer]
            if len(ordered := np.sort(worth[counts])):
                counts &= worth >= ordered[math.ceil(_GOOD * (len(ordered) - 1))]
            taken = trades.chosen[counts[trades.chosen]]
            self._offered += np.bincount(is_new[seller[counts]], minlength=2)
            self._taken += np.bincount(is_new[seller[taken]], minlength=2)
        return math.nan

    def total(self, course: Sequence[float]) -> float:
        old, new = ratio(self._taken, self._offered)
        return float(new / old) if old > 0 else math.nan


def _mean(values: Floats | Floats2) -> float:
    return float(values.sum() / values.size) if values.size else math.nan


def protection_by_group(run: Simulation) -> Floats:
    """Returns the last step's protection for each group, and then for everyone.

    It is NaN where all offers of every lot were worth the same. Every rank must call this.
    """
    trades, sums = run.trades(), np.zeros((2, len(run.scenario.groups) + 1), np.int64)
    _add_gains(trades.offers.consumer, trades.chosen, trades.worths, run.population.group, sums)
    sums[:, -1] = sums.sum(axis=1)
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
