"""The attacker of one RMS in the market, which `rms attack` and `rms tune` share."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Self

import attrs

from rmsframework.commands.assess.candidates import CONTROLS, NO_THREAT, Candidate, market_run
from rmsframework.commands.assess.design import (
    MARKETS,
    AssessSettings,
    Entry,
    MarketSettings,
    with_trial_defaults,
)
from rmsframework.commands.attack import validation
from rmsframework.commands.attack.attacker import (
    Attacker,
    Ending,
    Figure,
    Groups,
    Table,
    time_parameter,
)
from rmsframework.commands.attack.market.coalition import Coalition
from rmsframework.commands.attack.market.evolution import evolve
from rmsframework.commands.attack.market.learning import Size, learn, work_of
from rmsframework.commands.attack.repertoire import Repertoire, overspends
from rmsframework.commands.check.screening import screen
from rmsframework.contract.scale import parameter
from rmsframework.engine.market_measures import MEASURES, Measure, Prices, measured
from rmsframework.engine.simulation import Simulation
from rmsframework.errors import InputError
from rmsframework.execution.measurements import Measurement, RunRequest
from rmsframework.numerics.intervals import estimate
from rmsframework.results.tables import Row
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.schema import OTHERS
from rmsframework.scenario.structure import as_table, refusal
from rmsframework.scenario.unused import warn_of_no_effect
from rmsframework.wording import joined

Attack = Coalition | str
"""A coalition, or the name of a listed threat."""
BESIDE = ("welfare", "profit", "outcome", "identities", "false_reports", "sales", "bad_sales")
"""The measures that stand beside an attack's figure, for every goal but harm."""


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
    market: str | None = parameter(None, choices=tuple(MARKETS), doc="by default `classic`")
    prices: Prices | None = parameter(None, doc="what attacks cost, as a table")
    time: float | str | None = time_parameter()


@attrs.frozen
class SmallRunRequest(RunRequest):
    """A request for a run in a smaller market than the user's."""

    size: Size | None = None
    share: float = 1

    @property
    def work(self) -> float:
        return self.share


def goals() -> dict[str, type[Measure]]:
    return {measure.goal: measure for measure in MEASURES.values() if measure.goal}


def _tolerance(damage: float) -> float:
    """Returns what pruning may lose: a hundredth of the welfare's scale, or of a profit."""
    return 0.01 * max(abs(damage), 1)


class MarketAttacker(Attacker[Attack]):
    """An attacker's budget, behaviours and listed threats, in the market of `table`."""

    ending = Ending(loss=lambda _: 0.005, first_look=lambda _: 6 * 0.005, order="at once")
    proposers, unattacked = (evolve, learn), NO_THREAT
    size: Size | None = None
    """The market that it attacks, if that is not the user's own."""
    files = "unattacked.toml", "threats.csv", "budgets.csv"

    def __init__(self, table: Table, settings: HarmSettings, command: str, inputs: Inputs) -> None:
        table = with_trial_defaults(table)
        self.kind = kind = goals()[settings.goal or "harm"]
        harmless = kind.most if kind.direction > 0 else -math.inf
        self._beside = () if kind.goal == "harm" else BESIDE
        if kind.goal != "harm":
            self.ending = Ending(_tolerance, lambda damage: 4 * _tolerance(damage), "at once")
        self.cost = self.figure = Figure(kind.name, -kind.direction, -math.inf, kind.most, harmless)
        self.columns = (
            f"rms goal strategy {kind.name} damage threat scenario control lead better overspent "
            f"description note {' '.join(self._beside)} new_identities break_even_price"
        )
        table["rms"] = {"name": "average", **as_table(table.get("rms", {}), "rms")}
        market = MarketSettings(drift=settings.drift)
        assess = AssessSettings(
            part="protection", threats=settings.threats, market=market, prices=settings.prices
        )
        candidate = Candidate(
            Entry({}, assess, table), inputs, command, settings.market or "classic"
        )
        self.candidate = candidate
        self._candidates: dict[Size | None, Candidate] = {None: candidate}
        plain, budget = (
            candidate.with_groups({}),
            settings.budget or candidate.attackers(market.share),
        )
        if budget >= plain.agents:
            problem = f"the network has {plain.agents} agents, and one must be left to protect"
            raise refusal(f"{command}.budget", budget, problem)
        super().__init__(attrs.evolve(settings, budget=budget), command, plain, inputs)
        self.repertoire = Repertoire(
            inputs.registry, ["harm", kind.goal], settings, plain.steps, command
        )
        self.threats = dict(self._threats())
        """The listed threats that use no excluded behaviour, each with the coalition nearest it."""
        # An attack that leaves buyers better off, or loses money, must not be called the worst.
        self.listed = [*self.threats] if kind.goal == "harm" else [NO_THREAT, *self.threats]
        if not self.threats:
            raise InputError(
                f"{command}.threats and {command}.without leave no threat to start from"
            )
        if settings.prices and (command == "tune" or not self._beside):
            warn_of_no_effect(f"{command}.prices", "this job measures no profit")
        screen([plain], inputs)

    def __str__(self) -> str:
        return str(self.candidate)

    def own_table(self) -> dict[str, Any]:
        return {k: v for k, v in self.candidate.without_groups().items() if k != "record"}

    def record(self) -> dict[str, Any]:
        record = super().record() | {"behaviours": self.repertoire.record()}
        record["scenario"][self.command]["threats"] = list(self.threats)
        return record

    def starts(self, known: Sequence[Attack]) -> Sequence[Attack]:
        return [*self.threats.values(), *(one for one in known if isinstance(one, Coalition))]

    def runs_to_learn(self, evaluations: int) -> float:
        return work_of(self, evaluations - len(self.threats))

    def request(self, attack: Attack, seed: int) -> RunRequest:
        """A listed threat is run just as `rms assess` runs it."""
        if isinstance(attack, str):
            return self._request(seed, self.candidate.groups_of(attack, self.budget), self.rms)
        groups = attack.groups(self.budget, self.repertoire)
        return self._request(seed, groups, self.rms, self.budget)

    def _request(self, seed: int, groups: Groups, rms: Table, budget: int = 0) -> RunRequest:
        if self.size is None:
            return RunRequest(seed, groups, budget, rms=rms)
        return SmallRunRequest(seed, groups, budget, rms=rms, size=self.size, share=self.share)

    def scenario(self, request: RunRequest) -> Scenario:
        size = request.size if isinstance(request, SmallRunRequest) else None
        return self._candidate_of(size).with_groups(request.groups or {}, request.rms)

    def in_market_of(self, size: Size) -> Self:
        """Returns the attacker of a market of at most this size, with the same share of it.

        Where the scenario cannot shrink, as when it names agents, that is the user's own market.
        """
        size = Size(min(size.agents, self.plain.agents), min(size.steps, self.plain.steps))
        budget = round(self.budget * size.agents / self.plain.agents)
        small = self.under(size=size, budget=min(max(budget, 1), size.agents - 1), on_damage=None)
        is_smaller = size != (self.plain.agents, self.plain.steps)
        return small if is_smaller and small.accepts(NO_THREAT) else self

    @property
    def share(self) -> float:
        """The size of the market that it attacks, as a share of the user's own."""
        return math.prod(self.size) / (self.plain.agents * self.plain.steps) if self.size else 1

    def _candidate_of(self, size: Size | None) -> Candidate:
        if size not in self._candidates:
            assert size is not None
            self._candidates[size] = self.candidate.shrunk(*size)
        return self._candidates[size]

    def run(self, request: RunRequest, tick: Callable[[], None], free: float) -> Measurement:
        """With no groups, a request asks for the entry of newcomers."""
        if request.groups is None:
            scenario, names = self.candidate.with_newcomers(request.rms), ["entry"]
        else:
            scenario, names = self.scenario(request), [self.kind.name]
            names += self._beside if request.seed in self.fresh else ()
        graph = None

        def go_on(run: Simulation) -> bool:
            nonlocal graph
            tick()
            changed, graph = run.population.graph is not graph, run.population.graph
            return not (request.budget and changed and overspends(run, request.budget, [OTHERS]))

        whole = measured(market_run(scenario, request.seed, free), names, go_on)
        return {**(whole[0] if whole else {}), "overspent": whole is None}

    def outcomes(self, cases: Sequence[tuple[Attack, int]], name: str) -> list[Measurement]:
        """An attack that overspends counts as none."""
        requests = [self.request(*case) for case in cases]
        overspent = [run["overspent"] for run in self.measure(requests)]
        requests = [
            self.request(NO_THREAT, request.seed) if over else request
            for request, over in zip(requests, overspent, strict=True)
        ]
        runs = self.measure(requests)
        if (kind := MEASURES.get(name)) and kind.control:
            controls = self.measure([self._control(request, kind.control) for request in requests])
            pairs, prices = zip(runs, controls, strict=True), self.candidate.prices
            runs = [{name: kind.derived(run, control, prices)} for run, control in pairs]
        return [run | {"overspent": over} for run, over in zip(runs, overspent, strict=True)]

    def entry(self, seeds: Sequence[int]) -> list[float]:
        return [
            run["entry"] for run in self.measure([RunRequest(s, None, rms=self.rms) for s in seeds])
        ]

    def _control(self, request: RunRequest, kind: str) -> RunRequest:
        """The clean market is the same under any setting of the RMS, so all share its runs."""
        rms = {} if kind == "clean" else self.rms
        return self._request(request.seed, CONTROLS[kind](request.groups or {}), rms)

    def _costs(self, attack: Attack) -> Row:
        """Returns the cells beside an attack, with the price of an account that ends its profit."""
        if not self._beside:
            return {}
        row: Row = {}
        for name in self._beside:
            own = Figure(name).columns(validation.fresh_values(self, attack, name))
            row |= own if MEASURES[name].goal else {name: own[name]}
        honest = self.measure(
            [self._control(self.request(attack, s), "honest") for s in self.fresh]
        )
        new = max(row["identities"] - estimate(run["identities"] for run in honest).mean, 0)
        ends = row["profit"] > 0 and new > 0
        price = self.candidate.prices.account + row["profit"] / new if ends else math.nan
        return row | {"new_identities": new, "break_even_price": price}

    def described(self, attack: Attack) -> str:
        if isinstance(attack, str):
            return "No attack." if attack == NO_THREAT else f"The listed threat “{attack}”."
        return joined(*attack.sentences(self.budget, self.repertoire))

    def simpler(self, attack: Attack) -> dict[Any, Attack]:
        """Taking out a role changes the numbers of those after it, so the last part is first."""
        if isinstance(attack, str):
            return {}
        every = *attack.without_each(self.budget), *attack.with_each_default(self.repertoire)
        # The first role's parts keep their keys when it is left alone. Harm keeps its results.
        first = " (role 1)" * (self.kind.goal != "harm")
        named = {name.removesuffix(first): one for name, one in every if self.accepts(one)}
        return dict(reversed(named.items()))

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
        cells = {
            "goal": self.kind.goal,
            "threat": threat,
            "control": "unattacked.toml",
            "note": note,
        }
        return self._costs(attack) | cells

    def own_files(self, attacks: Mapping[str, Attack]) -> dict[str, Any]:
        found = attacks["found"]
        shown = self.threats.get(found) if isinstance(found, str) else found
        cast = shown.cast(self.budget) if shown else []
        each = [list(self.repertoire.explain([t])) for _, role in cast for t in role.tables()]
        return {
            "behaviours.csv": [
                r for at, rows in enumerate(each) if rows not in each[:at] for r in rows
            ],
            "threats.csv": [
                {"threat": name}
                | validation.figures(self, validation.fresh_values(self, name))
                | self._costs(name)
                for name in (NO_THREAT, *self.threats)
            ],
        }

    def _threats(self) -> Iterator[tuple[str, Coalition]]:
        named = self.settings.threats
        for threat in (
            self.candidate.threats if named else self.candidate.threats_for(self.kind.goal)
        ):
            groups = self.candidate.groups_of(threat, self.budget)
            scenario = self.candidate.with_groups(groups)
            used = {one.name for g in scenario.groups if g.name != OTHERS for one in g.behaviours}
            if threat != NO_THREAT and used.isdisjoint(self.settings.without):
                yield threat, Coalition.like(groups, scenario, self.repertoire)
