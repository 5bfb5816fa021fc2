"""The attacker of one RMS in the market, which `rms attack` and `rms tune` share."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from rmsframework.commands.assess.candidates import NO_THREAT, Candidate, market_steps, settled
from rmsframework.commands.assess.design import (
    AssessSettings,
    Entry,
    MarketSettings,
    with_trial_defaults,
)
from rmsframework.commands.attack import validation
from rmsframework.commands.attack.attacker import Attacker, Ending, Figure, Table
from rmsframework.commands.attack.market.coalition import Coalition
from rmsframework.commands.attack.market.evolution import evolve
from rmsframework.commands.attack.repertoire import Repertoire, overspends
from rmsframework.commands.check.screening import screen
from rmsframework.contract.scale import parameter
from rmsframework.engine.market_measures import MEASURES, Measure
from rmsframework.errors import InputError
from rmsframework.execution.measurements import Measurement, RunRequest
from rmsframework.results.tables import Row
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.schema import OTHERS
from rmsframework.scenario.structure import as_table, refusal
from rmsframework.wording import joined

Attack = Coalition | str
"""A coalition, or the name of a listed threat."""


@attrs.frozen
class HarmSettings:
    """The keys of a scenario's `[attack]` table, if its goal is one of the market's."""

    budget: int | None = parameter(
        None, low=1, doc="how many identities it controls at once; by default 20% of the agents"
    )
    evaluations: int = parameter(160, low=1, high=10**5, doc="how many attacks the search tries")
    search_seeds: int = parameter(1, low=1, high=1000, doc="how many seeds each attack is tried on")
    threats: tuple[str, ...] | None = parameter(
        None, doc="the listed threats to start from and compare with; by default all"
    )
    without: tuple[str, ...] = parameter((), doc="behaviours to leave out, with their threats")
    fixed: Any = parameter(None, doc="parameters not to search, such as `renew.every = 20`")
    drift: float = parameter(0.02, low=0, high=1, doc="the `rate` at which honest agents drift")
    goal: str | None = parameter(None, doc="what the attacker is after; by default `harm`")


def goals() -> dict[str, type[Measure]]:
    return {measure.goal: measure for measure in MEASURES.values()}


class MarketAttacker(Attacker[Attack]):
    """An attacker's budget, behaviours and listed threats, in the market of `table`."""

    ending = Ending(loss=lambda _: 0.005, first_look=lambda _: 6 * 0.005, order="at once")
    proposers, unattacked = (evolve,), NO_THREAT
    files = "unattacked.toml", "threats.csv", "budgets.csv"

    def __init__(self, table: Table, settings: HarmSettings, command: str, inputs: Inputs) -> None:
        table = with_trial_defaults(table)
        self.kind = kind = goals()[settings.goal or "harm"]
        harmless = kind.most if kind.direction > 0 else -math.inf
        self.cost = self.figure = Figure(kind.name, -kind.direction, -math.inf, kind.most, harmless)
        self.columns = (
            f"rms goal strategy {kind.name} damage threat scenario control lead better overspent "
            "description note"
        )
        table["rms"] = {"name": "average", **as_table(table.get("rms", {}), "rms")}
        market = MarketSettings(drift=settings.drift)
        assess = AssessSettings(part="protection", threats=settings.threats, market=market)
        self.candidate = candidate = Candidate(Entry({}, assess, table), inputs, command)
        plain, budget = (
            candidate.with_groups({}),
            settings.budget or candidate.attackers(market.share),
        )
        if budget >= plain.agents:
            problem = f"the network has {plain.agents} agents, and one must be left to protect"
            raise refusal(f"{command}.budget", budget, problem)
        super().__init__(attrs.evolve(settings, budget=budget), command, plain, inputs)
        self.repertoire = Repertoire(inputs.registry, "harm", settings, plain.steps, command)
        self.threats = dict(self._threats())
        """The listed threats that use no excluded behaviour, each with the coalition nearest it."""
        self.listed = list(self.threats)
        if not self.listed:
            raise InputError(
                f"{command}.threats and {command}.without leave no threat to start from"
            )
        screen([plain], inputs)

    def __str__(self) -> str:
        return str(self.candidate)

    def own_table(self) -> dict[str, Any]:
        return {k: v for k, v in self.candidate.without_groups().items() if k != "record"}

    def record(self) -> dict[str, Any]:
        record = super().record() | {"behaviours": self.repertoire.record()}
        record["scenario"][self.command]["threats"] = self.listed
        return record

    def starts(self, known: Sequence[Attack]) -> Sequence[Attack]:
        return [*self.threats.values(), *(one for one in known if isinstance(one, Coalition))]

    def request(self, attack: Attack, seed: int) -> RunRequest:
        """A listed threat is run just as `rms assess` runs it."""
        if isinstance(attack, str):
            return RunRequest(seed, self.candidate.groups_of(attack, self.budget), rms=self.rms)
        groups = attack.groups(self.budget, self.repertoire)
        return RunRequest(seed, groups, self.budget, rms=self.rms)

    def scenario(self, request: RunRequest) -> Scenario:
        return self.candidate.with_groups(request.groups or {}, request.rms)

    def run(self, request: RunRequest, tick: Callable[[], None], free: float) -> Measurement:
        scenario, course, graph = self.scenario(request), [], None
        measure = self.kind(scenario, request.seed)
        for run in market_steps(scenario, request.seed, free):
            tick()
            course.append(measure.of(run))
            if request.budget and run.population.graph is not graph:  # The network has changed.
                graph = run.population.graph
                if overspends(run, request.budget, [OTHERS]):
                    return {measure.name: math.nan, "overspent": True}
        return {measure.name: settled(course), "overspent": False}

    def outcomes(self, cases: Sequence[tuple[Attack, int]]) -> list[Measurement]:
        """An attack that overspends counts as none."""
        runs = self.measure([self.request(*case) for case in cases])
        kept = [
            self.request(NO_THREAT if run["overspent"] else attack, seed)
            for (attack, seed), run in zip(cases, runs, strict=True)
        ]
        pairs = zip(self.measure(kept), runs, strict=True)
        return [counted | {"overspent": run["overspent"]} for counted, run in pairs]

    def described(self, attack: Attack) -> str:
        if isinstance(attack, str):
            return "No attack." if attack == NO_THREAT else f"The listed threat “{attack}”."
        return joined(*attack.sentences(self.budget, self.repertoire))

    def simpler(self, attack: Attack) -> dict[Any, Attack]:
        """Taking out a role changes the numbers of those after it, so the last part is first."""
        if isinstance(attack, str):
            return {}
        every = *attack.without_each(self.budget), *attack.with_each_default(self.repertoire)
        return dict(reversed({name: one for name, one in every if self.accepts(one)}.items()))

    def parts(self, attack: Attack) -> Iterator[tuple[Row, Attack]]:
        for name, rest in () if isinstance(attack, str) else attack.without_each(self.budget):
            if self.accepts(rest):
                yield {"without": name}, rest

    def budgets(self) -> Iterable[int]:
        budget = self.budget
        return (budget + 3) // 4, budget, min(2 * budget, max(self.plain.agents // 2, budget))

    def cells(self, strategy: str, attacks: Mapping[str, Attack]) -> Row:
        attack = attacks[strategy]
        threat, note = attack if isinstance(attack, str) else "", joined(*self.candidate.notes())
        return {
            "goal": self.kind.goal,
            "threat": threat,
            "control": "unattacked.toml",
            "note": note,
        }

    def own_files(self, attacks: Mapping[str, Attack]) -> dict[str, Any]:
        found = attacks["found"]
        cast = (self.threats[found] if isinstance(found, str) else found).cast(self.budget)
        each = [list(self.repertoire.explain([t])) for _, role in cast for t in role.tables()]
        return {
            "behaviours.csv": [
                r for at, rows in enumerate(each) if rows not in each[:at] for r in rows
            ],
            "threats.csv": [
                {"threat": name} | validation.figures(self, validation.fresh_values(self, name))
                for name in (NO_THREAT, *self.threats)
            ],
        }

    def _threats(self) -> Iterator[tuple[str, Coalition]]:
        for threat in self.candidate.threats:
            groups = self.candidate.groups_of(threat, self.budget)
            scenario = self.candidate.with_groups(groups)
            used = {one.name for g in scenario.groups if g.name != OTHERS for one in g.behaviours}
            if threat != NO_THREAT and used.isdisjoint(self.settings.without):
                yield threat, Coalition.like(groups, scenario, self.repertoire)
