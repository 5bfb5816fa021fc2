"""The world `dart`: its parameters, its step and its metrics (section 3.9)."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from rmsframework import Floats, InputError, Report, Run, Setup, parameter
from rmsframework_dart.agent_types import AgentType, read_types
from rmsframework_dart.hearsay import Games, spread_reports
from rmsframework_dart.meeting import meet
from rmsframework_dart.pair_table import MOST_AGENTS, Ints, Mask, key_of
from rmsframework_dart.society import Society
from rmsframework_dart.turnover import count_by_step


@attrs.frozen
class Payoffs:
    """The four payoffs of the prisoner's dilemma."""

    temptation: float = 5
    reward: float = 3
    punishment: float = 1
    sucker: float = 0

    def __attrs_post_init__(self) -> None:
        if not self.temptation > self.reward > self.punishment > self.sucker:
            raise ValueError(
                "these are no dilemma: it needs temptation > reward > punishment > sucker"
            )
        if not 2 * self.reward > self.temptation + self.sucker:
            raise ValueError(
                "these are no iterated dilemma: it needs 2·reward > temptation + sucker"
            )


@attrs.frozen
class PayoffChange:
    """New payoffs from the step `start` on. One that is left out keeps its value."""

    start: int = parameter(low=0, doc="the first step with these payoffs")
    temptation: float | None = None
    reward: float | None = None
    punishment: float | None = None
    sucker: float | None = None


@attrs.frozen(eq=False)
class _Prepared:
    """What the world makes of its keys before any run. `payoffs` has each by its first step."""

    types: dict[str, AgentType]
    payoffs: dict[int, Payoffs]
    arrival_times: Any
    departure_times: Any


@attrs.frozen(eq=False)
class Dart:
    """A world whose agents play the prisoner's dilemma with neighbours that they choose."""

    types: Any = parameter(
        {"trust-aware": {}, "malicious": {"share": 0.25}}, doc="a table for each agent type"
    )
    payoffs: Payoffs = parameter(Payoffs(), doc="temptation, reward, punishment and sucker")
    linked: bool = parameter(False, doc="start with the links of [network], not with none")
    witness_delay: int = parameter(5, low=0, doc="T_w: steps until a witness's honesty shows")
    report_delay: int = parameter(5, low=0, doc="T_r: steps until a reporter's honesty shows")
    must_introduce: bool = parameter(False, doc="holding back an introduction is a defection")
    newcomers: int = parameter(0, low=0, high=10**6, doc="agents that arrive during the run")
    departures: int = parameter(0, low=0, high=10**6, doc="agents that leave during the run")
    pictures: int = parameter(4, low=0, high=12, doc="how often the society is recorded")
    report_period: int = parameter(1, low=1, doc="steps from one report to the next")
    payoff_changes: tuple[PayoffChange, ...] = parameter(
        (), doc="tables with a step `start`, and the payoffs that change in it"
    )
    arrival_times: Any = parameter("evenly", doc="the policy for when newcomers arrive")
    departure_times: Any = parameter("evenly", doc="the policy for when agents leave")

    default_rms, default_steps = "yu-singh", 400
    report = Report(
        title="A DART society",
        findings={"utility": "The mean payoff of a game", "dropped": "The count of dropped links"},
        final=("dropped",),
        tables={"ranking": "Types by their utility over the whole run"},
    )

    def prepare(self, setup: Setup) -> _Prepared:
        setup.refuse("groups", "the dart world sorts its agents by world.types instead")
        setup.ignore("stake", "dart has no use for stake, unless an RMS of your own reads it")
        for key in ("network.horizon", "exchange.verified"):
            setup.ignore(key, "in the dart world, hearsay follows the policies of world.types")
        for key in ("generator", "degree", "rewiring") * (not self.linked):
            setup.ignore(f"network.{key}", "world.linked is false, so agents start with no links")
        if not self.newcomers:
            setup.ignore("world.arrival_times", "there are no world.newcomers")
        if not self.departures:
            setup.ignore("world.departure_times", "there are no world.departures")
        if setup.agents + self.newcomers > MOST_AGENTS:
            raise InputError(f"dart takes {MOST_AGENTS:,} agents at most, newcomers included")
        return _Prepared(
            read_types(self.types, setup),
            self._payoffs_by_start(),
            setup.policy(self.arrival_times, "world.arrival_times", "schedule"),
            setup.policy(self.departure_times, "world.departure_times", "schedule"),
        )

    def _payoffs_by_start(self) -> dict[int, Payoffs]:
        by_start, payoffs, before = {0: self.payoffs}, self.payoffs, -1
        for number, change in enumerate(self.payoff_changes):
            key = f"world.payoff_changes.{number}"
            changed = attrs.asdict(change, filter=lambda _, value: value is not None)
            if (start := changed.pop("start")) <= before:
                raise InputError(
                    f"{key}.start = {start}: must be later than the change before it, at {before}"
                )
            try:
                by_start[start] = payoffs = attrs.evolve(payoffs, **changed)
            except ValueError as error:
                listed = ", ".join(
                    f"{k} {v:g}" for k, v in (attrs.asdict(payoffs) | changed).items()
                )
                raise InputError(f"{key} gives {listed}, and {error}") from error
            before = start
        return by_start

    def simulate(self, run: Run) -> None:
        prepared: _Prepared = run.prepared
        society, arrived, payoffs = self._founded(run), len(run.labels), self.payoffs
        arriving = count_by_step(prepared.arrival_times, "arrival_times", self.newcomers, run)
        leaving = count_by_step(prepared.departure_times, "departure_times", self.departures, run)
        unreported: list[Games] = []
        pictured = {run.length * (n + 1) // self.pictures - 1 for n in range(self.pictures)}
        names, utilities = list(society.types), []
        for step in run.steps():
            society.step, society.random = step, run.random(step)
            society.present[arrived : arrived + arriving[step]] = True
            arrived += arriving[step]
            self._depart(society, leaving[step])
            society.perceive_what_is_due()
            meet(society, self.witness_delay, self.must_introduce)
            payoffs = prepared.payoffs.get(step, payoffs)
            utility, cooperated = self._play(society, payoffs)
            unreported.append(Games(society.me, society.other, cooperated))
            if len(unreported) == self.report_period:
                spread_reports(society, unreported, self.report_delay)
                unreported.clear()
            trust = _mean_by(
                society.other, society.direct_trust(society.me, society.other), len(utility)
            )
            leaves = society.decide("disconnection", society.me, society.other)
            np.add.at(
                society.dropped, society.disconnect(society.me[leaves], society.other[leaves]), 1
            )

            by_agent = {
                "utility": utility,
                "dropped": society.dropped,
                "neighbours": society.degree,
                "trust": trust,
            }
            by_type = {
                name: _mean_by(society.kind[society.present], values[society.present], len(names))
                for name, values in by_agent.items()
            }
            utilities.append(by_type["utility"])
            for number, group in enumerate(names):
                run.measure(step, {name: means[number] for name, means in by_type.items()}, group)
            if step in pictured:
                groups = {
                    int(agent): names[society.kind[agent]]
                    for agent in np.flatnonzero(society.present)
                }
                once = society.me < society.other
                run.picture(step, groups, society.me[once], society.other[once])
        _rank(run, names, np.array(utilities), by_type["dropped"])

    def _founded(self, run: Run) -> Society:
        """Returns the society at step 0 (section 3.8).

        The founders' types have their shares exactly. Each newcomer draws its type at random.
        """
        types: dict[str, AgentType] = run.prepared.types
        founders, random = len(run.labels), run.random(0)
        shares = [agent_type.share or 0 for agent_type in types.values()]
        draws = random.uniform(founders + np.arange(self.newcomers), purpose="type")
        drawn = (np.cumsum(shares) / sum(shares)).searchsorted(draws, "right")
        kind = np.append(random.deal(shares, founders, purpose="type"), drawn)
        society = Society(run, types, kind, np.arange(len(kind)) < founders)
        if self.linked:
            society.connect(*run.links)
        return society

    def _depart(self, society: Society, count: int) -> None:
        if count:
            present = np.flatnonzero(society.present)
            leaving = present[np.argsort(society.random.uniform(present, purpose="leave"))[:count]]
            society.present[leaving] = False
            _, link = society.links_of(leaving)
            society.disconnect(society.me[link], society.other[link])

    def _play(self, society: Society, pay: Payoffs) -> tuple[Floats, Mask]:
        """Plays a game on every link (section 3.4.1).

        Returns each agent's mean payoff, and the move of each link's `other`.
        """
        me, other = society.me, society.other
        mine = society.decide("direct", me, other)
        theirs = mine[key_of(other, me).argsort()]  # Every link is listed in both directions.
        society.experience(theirs)
        introducer = society.pairs.get("introducer", key_of(me, other))
        # An introducer is judged by how the agents that it introduced play (eq. 6).
        introduced = introducer >= 0
        society.perceive("introduction", me[introduced], introducer[introduced], theirs[introduced])
        payoff = np.where(
            theirs,
            np.where(mine, pay.reward, pay.temptation),
            np.where(mine, pay.sucker, pay.punishment),
        )
        return _mean_by(me, payoff, len(society.kind)), theirs


def _mean_by(row: Ints, values: Any, rows: int) -> Floats:
    """Returns the mean of the values in each row, leaving out NaN."""
    known = ~np.isnan(values)
    total, count = (
        np.bincount(row[known], values[known], rows),
        np.bincount(row[known], minlength=rows),
    )
    return total / np.where(count > 0, count, np.nan)


def _rank(run: Run, names: list[str], utilities: Floats, dropped: Floats) -> None:
    """Records the types' ranking by mean utility over the run (section 6.2). Ties share a rank."""
    mean = _mean_by(np.tile(np.arange(len(names)), len(utilities)), utilities.ravel(), len(names))
    order = np.argsort(-mean, kind="stable")[: np.count_nonzero(~np.isnan(mean))]
    rank = 1 + (mean[None, :] > mean[order, None] + 1e-12).sum(axis=1)
    run.record(
        "ranking",
        {
            "rank": rank,
            "group": [names[at] for at in order],
            "utility": mean[order],
            "dropped": dropped[order],
        },
    )
