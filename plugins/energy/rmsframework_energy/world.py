"""The world `energy`: each day's forecast, recommendations, acceptances and learning."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import Any

import attrs
import numpy as np

from rmsframework import Figure, Floats, InputError, Panel, Random, Report, Run, Setup, parameter
from rmsframework_energy.matching import (
    Day,
    Plan,
    best_plan,
    expected_optimum,
    greedy_plan,
    random_plan,
)
from rmsframework_energy.sources import Load, Production, Sources, read_sources

METHODS = ("upl", "zhu", "zhu-p", "zhu-pl", "optimum")
_TOTALS = ("efficiency", "exchanged", "optimum", "loss", "preference_error", "timeouts")


@attrs.frozen(eq=False)
class Energy:
    """A world in which consumers are told each day whom to buy energy from, and may decline."""

    method: str = parameter("upl", choices=METHODS, doc="how recommendations are chosen")
    load: Load = parameter(Load(), doc="the consumers' traces")
    production: Production = parameter(Production(), doc="the producers' traces")
    first_day: Any = parameter(None, doc="such as 2016-08-01; by default the traces' own")
    last_day: Any = parameter(None, doc="such as 2017-07-31; by default the traces' own")
    supply: float | None = parameter(
        None, low=0, doc="scale production to this share of all demand"
    )
    length: int = parameter(2, low=1, doc="K: the most producers in a recommendation")
    least: float = parameter(0.5, low=0, doc="alpha: the least exchange, in kWh")
    loss_cap: float | None = parameter(
        None,
        low=0,
        high=1,
        doc="L_max: the largest loss at which a pair may trade; by default no cap",
    )
    preferences: tuple[float, ...] = parameter(
        (0.6, 0.8, 1.0), low=0, high=1, doc="chances of accepting an offer; each pair draws one"
    )
    losses: tuple[float, ...] = parameter(
        (0.01, 0.02, 0.03, 0.04), low=0, high=1, doc="shares lost in transit; each pair draws one"
    )
    exploration: float | None = parameter(
        None, low=0, doc="c in the bonus sqrt(c ln t / m); by default N + 1"
    )
    forecast: str = parameter(
        "none",
        choices=("none", "load", "both"),
        doc="which traces are forecast by a moving average",
    )
    smoothing: float = parameter(0.5, low=0, high=1, doc="the last day's weight in a forecast")
    time_limit: float = parameter(10.0, low=0, doc="seconds for the solver, for one program")
    start_up: str = parameter(
        "untried-first",
        choices=("untried-first", "each-pair"),
        doc="how upl begins: untried pairs first, or a random action for each pair before day 1",
    )
    honour: bool = parameter(
        False, doc="count accepted energy in full, even where its forecast was too high"
    )

    default_rms = "average"

    def __attrs_post_init__(self) -> None:
        if not self.preferences or not self.losses:
            raise ValueError("preferences and losses each need one or more values")

    @property
    def report(self) -> Report:
        made_up = [name for name in ("load", "production") if getattr(self, name).file is None]
        data = f", on synthetic {' and '.join(made_up)}" if made_up else ""
        return Report(
            title=f"Energy sharing{data}",
            findings={
                "efficiency": "The mean efficiency",
                "exchanged": "The energy exchanged in a day, in kWh,",
                "timeouts": "The count of days on which the solver ran out of time",
            },
            final=_TOTALS,
            figures=[
                Figure(
                    "exchange",
                    "Means so far. Efficiency is a day's exchanged energy over the optimum's.",
                    [Panel("efficiency", "efficiency"), Panel("kWh a day", "exchanged")],
                ),
                Figure(
                    "learning",
                    "The mean relative error of the reputations, and the share lost in transit.",
                    [Panel("error of preferences", "preference_error"), Panel("loss", "loss")],
                ),
            ],
        )

    def prepare(self, setup: Setup) -> Sources:
        for key in ("network", "groups"):
            setup.refuse(key, "this world's agents are those of its traces")
        setup.ignore("exchange.verified", "in this world, nobody lies or gossips")
        if self.forecast == "none":
            setup.ignore("world.smoothing", 'world.forecast is "none"')
        for key in ("start_up", "exploration") * (self.method != "upl"):
            setup.ignore(f"world.{key}", 'world.method is not "upl"')
        first, last = (_date(getattr(self, key), key) for key in ("first_day", "last_day"))
        return read_sources(self.load, self.production, first, last, setup)

    def simulate(self, run: Run) -> None:
        sources: Sources = run.prepared
        supply, demand = sources.traces(run.random(0))
        if self.supply is not None and supply.any():
            supply = supply * self.supply * demand.sum() / supply.sum()
        producer, consumer = np.indices((len(sources.producers), len(sources.consumers)))
        preference, loss = (
            np.array(values)[
                (run.random(0).uniform(producer, consumer, purpose=name) * len(values)).astype(int)
            ]
            for name, values in (("preference", self.preferences), ("loss", self.losses))
        )
        subject = len(producer) + consumer
        reputations = run.reputations(subject.max() + 1, gossip=False)
        reputations.link(producer, subject)
        learned, offers = (
            reputations.opinions(producer, subject).reshape(loss.shape),
            np.zeros(loss.shape),
        )
        planned_supply = _forecast(supply, self.smoothing) if self.forecast == "both" else supply
        planned_demand = demand if self.forecast == "none" else _forecast(demand, self.smoothing)
        if (self.method, self.start_up) == ("upl", "each-pair"):
            for offered, draws in self._start_up(
                planned_supply, planned_demand, loss, run.random(0)
            ):
                accepted = draws < preference
                reputations.update(producer[offered], subject[offered], accepted[offered])
                offers = offers + offered
            learned = reputations.opinions(producer, subject).reshape(loss.shape)
        totals: Counter[str] = Counter()
        for step in run.steps():
            real = Day(supply[step], demand[step], loss, self.length, self.least, self.loss_cap)
            foreseen = attrs.evolve(real, supply=planned_supply[step], demand=planned_demand[step])
            plan = self._plan(foreseen, step, preference, learned, offers, run.random(step))
            if (self.method, self.forecast) == ("optimum", "none"):
                optimum = plan.expected(preference)
            else:
                optimum = expected_optimum(real, preference, self.time_limit)
            offered = plan.energy > 0
            accepted = run.random(step).uniform(producer, consumer, purpose="accept") < preference
            reputations.update(producer[offered], subject[offered], accepted[offered])
            learned, offers = (
                reputations.opinions(producer, subject).reshape(loss.shape),
                offers + offered,
            )

            energy = plan.energy * accepted
            energy = energy if self.honour else _delivered(energy, real)
            today = {"exchanged": energy.sum(), "optimum": optimum, "lost": (energy * loss).sum()}
            today |= {"efficiency": energy.sum() / optimum if optimum else math.nan}
            today |= {"timeouts": math.isnan(optimum) or not plan.proven}
            known = {name: float(value) for name, value in today.items() if not math.isnan(value)}
            totals.update({**known, **{f"{name} days": 1 for name in known}})
            amounts = {
                "supply": real.supply.sum(),
                "demand": real.demand.sum(),
                "offered": plan.energy.sum(),
            }
            run.record("days", {"step": step, "date": str(sources.days[step]), **amounts, **today})
            liked = preference > 0
            error = _ratio(
                (np.abs(learned - preference)[liked] / preference[liked]).sum(), liked.sum()
            )
            run.measure(step, _so_far(totals) | {"preference_error": error})
        if totals["timeouts"]:
            warnings.warn(
                f"the solver timed out on {totals['timeouts']:.0f} days: see days.csv",
                stacklevel=1,
            )
        names = {
            "producer": np.array(sources.producers)[producer],
            "consumer": np.array(sources.consumers)[consumer],
        }
        pairs = {
            **names,
            "preference": preference,
            "reputation": learned,
            "offers": offers,
            "loss": loss,
        }
        run.record("pairs", {name: values.ravel() for name, values in pairs.items()})

    def _start_up(
        self, supply: Floats, demand: Floats, loss: Floats, random: Random
    ) -> Iterator[tuple[np.ndarray, Floats]]:
        """Yields the N actions of Algorithm 4.1's first phase, each on a day drawn at random.

        An action is the pairs that get an offer, with the draws that decide their answers.
        """
        pairs, consumers = np.indices(loss.shape), np.arange(loss.shape[1])
        days = random.uniform(np.arange(loss.size), purpose="start-up day") * len(supply)
        for action, at in enumerate(days.astype(int)):
            day = Day(supply[at], demand[at], loss, self.length, self.least, self.loss_cap)
            consumer, producer = divmod(action, len(loss))
            draws = random.uniform(action, *pairs, purpose="start-up choice")
            turns = random.uniform(action, consumers, purpose="start-up turn")
            offered = random_plan(day, (producer, consumer), draws, turns).energy > 0
            yield offered, random.uniform(action, *pairs, purpose="start-up accept")

    def _plan(
        self,
        day: Day,
        step: int,
        preference: Floats,
        learned: Floats,
        offers: Floats,
        random: Random,
    ) -> Plan:
        if self.method == "optimum":
            return best_plan(day, preference, self.time_limit)
        if self.method != "upl":
            worth = {"zhu": -day.loss, "zhu-p": preference, "zhu-pl": np.where(offers, learned, 1)}
            return greedy_plan(day, worth[self.method])
        constant = offers.size + 1 if self.exploration is None else self.exploration
        index = learned + np.sqrt(constant * math.log(step + 1) / np.maximum(offers, 1))
        # Pairs that were never tried come before all others, in a random order.
        draws = random.uniform(*np.indices(offers.shape), purpose="start-up")
        return best_plan(
            day, np.where(offers, index, (2 + draws) * (1 + index.max())), self.time_limit
        )


def _forecast(actual: Floats, smoothing: float) -> Floats:
    """Returns an exponentially weighted moving average of the past. The first day is known."""
    forecast = actual.copy()
    for day in range(1, len(actual)):
        forecast[day] = smoothing * actual[day - 1] + (1 - smoothing) * forecast[day - 1]
    return forecast


def _delivered(energy: Floats, day: Day) -> Floats:
    """Returns the energy cut down to the real supply and demand, where a forecast was too high."""
    sent = (energy * (1 + day.loss)).sum(axis=1)
    energy = energy * np.minimum(1, day.supply / np.where(sent > 0, sent, 1))[:, None]
    got = energy.sum(axis=0)
    delivered: Floats = energy * np.minimum(1, day.demand / np.where(got > 0, got, 1))
    return delivered


def _so_far(totals: Counter[str]) -> dict[str, float]:
    means = {name: _ratio(totals[name], totals[f"{name} days"]) for name in _TOTALS[:3]}
    timeouts = {"timeouts": totals["timeouts"]} if totals["timeouts"] else {}
    return {**means, "loss": _ratio(totals["lost"], totals["exchanged"]), **timeouts}


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else math.nan


def _date(given: object, key: str) -> date | None:
    try:
        return None if given is None else date.fromisoformat(str(given))
    except ValueError as error:
        raise InputError(f"world.{key} = {given!r}: give a date such as 2016-08-01") from error
