"""A design in the market test: its market, and the scenario of each threat."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from rmsframework.commands.assess.design import MARKETS, Entry, MarketSettings, checked_scenario
from rmsframework.contract.records import Threat
from rmsframework.engine.market_measures import WARM_UP, Prices
from rmsframework.engine.memory_estimate import check_memory
from rmsframework.engine.simulation import Simulation
from rmsframework.engine.state.ranks import Ranks
from rmsframework.errors import InputError, reworded
from rmsframework.hookspecs import RmsHooks
from rmsframework.plugins.dispatch import Hooks, blaming
from rmsframework.plugins.shipped import THREAT_ORDER
from rmsframework.results.files import as_json
from rmsframework.scenario.experiment import describe
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import MARKET_KEYS, overridden
from rmsframework.scenario.scenario import Scenario, parse
from rmsframework.scenario.schema import OTHERS, PRETRUSTED, ExchangeSettings, NetworkSettings
from rmsframework.scenario.stake import IN_STAKE, in_stake
from rmsframework.scenario.structure import as_table, build, named_table, values_of

REFERENCE = "first-hand"
"""The RMS that ignores gossip, which every design is compared with."""
NO_THREAT = "none"
NEWCOMERS = "(newcomers)"
"""The case in which entry is measured: no attack, and honest agents who keep arriving."""
_STEPS, _AGENTS = 150, 200
_FEW_STEPS = 10
_NOT_CALLED = ("serviceAnnouncement", "serviceRequest", "serviceReply")


class Candidate:
    """An RMS with one choice of settings, as the market test runs it.

    If the market cannot run it and there is a scorecard to give, `problem` says why.
    """

    def __init__(
        self, entry: Entry, inputs: Inputs, command: str = "assess", market: str = "classic"
    ) -> None:
        self.market, self.prices = market, entry.settings.prices or Prices()
        self.point, self.inputs, self.name = entry.point, inputs, entry.table["rms"]["name"]
        self.entry, self.problem = entry, ""
        self.settings = _with_defaults(entry.settings.market, entry.table)
        self.threats = _threats(entry.settings.threats, inputs)
        self.scenarios: dict[tuple[str, float], Scenario] = {}
        """By threat and share of attackers, in the order of `threats`."""
        self._table = self._market_table()
        own = {key: value for key, value in entry.table["exchange"].items() if key in MARKET_KEYS}
        build(ExchangeSettings, own, "exchange")  # These keys are at fault, not the RMS.
        try:
            self._plain = checked_scenario(self._table, command, inputs)
            for threat in self.threats:
                self.scenario(threat, self.share_of(threat))
        except InputError as error:
            if own or not entry.settings.has("scorecard") or self._usual_market_works():
                raise
            self.problem, self.scenarios = str(error), {}

    def __str__(self) -> str:
        return f"{self.name} {describe(self.point)}".strip()

    def share_of(self, threat: str) -> float:
        return 0.0 if threat == NO_THREAT else self.settings.share

    def scenario(self, threat: str, share: float) -> Scenario:
        """Returns the scenario in which this share of the agents attack, and the others drift."""
        if threat == NEWCOMERS:
            return self.with_newcomers()
        for kind, control in CONTROLS.items():
            if threat.startswith(mark := f"({kind}) ") and threat not in self.threats:
                made = self.groups_of(threat.removeprefix(mark), self.attackers(share))
                return self.with_groups(control(made))
        if (threat, share) not in self.scenarios:
            made = self.groups_of(threat, self.attackers(share))
            try:
                self.scenarios[threat, share] = self.with_groups(made)
            except InputError as error:
                raise reworded(error, f"threat {threat!r}: {error}") from error
        return self.scenarios[threat, share]

    def threats_for(self, goal: str) -> list[str]:
        """Returns the threats that count for a goal, or all if no attack among them does."""
        own = [name for name, one in self.threats.items() if goal in (one.goals or [goal])]
        return own if own[1:] else list(self.threats)

    def controls(self, kind: str) -> dict[str, str]:
        """Returns for each attack the case that is its control of one kind. Many share one."""
        if self.problem:
            return {}
        first, attackers = dict[str, str](), self.attackers(self.settings.share)
        return {
            threat: first.setdefault(as_json(CONTROLS[kind](groups)), f"({kind}) {threat}")
            for threat in self.threats
            if (groups := self.groups_of(threat, attackers))
        }

    def with_newcomers(self, parameters: Mapping[str, Any] | None = None) -> Scenario:
        """Returns the market with no attack, with the arrivals of `open` if it has none."""
        scenario = self.with_groups({}, parameters)
        turnover = scenario.exchange.turnover or MARKETS["open"]["exchange.turnover"]
        return attrs.evolve(scenario, exchange=attrs.evolve(scenario.exchange, turnover=turnover))

    def groups_of(self, threat: str, attackers: int) -> dict[str, Any]:
        with blaming(f"threat {threat!r}", "threats"):
            made = {**self.threats[threat].groups(attackers, self._plain.steps)}
            if OTHERS in made:
                raise ValueError(f"the group {OTHERS} is for the honest agents")
        return made

    def with_groups(
        self, attackers: Mapping[str, Any], parameters: Mapping[str, Any] | None = None
    ) -> Scenario:
        """Returns the market with these groups of attackers, and these parameters of the RMS."""
        if self._plain.counts_in_stake:
            attackers = in_stake(attackers, self._plain.agents)
        groups = {**attackers, OTHERS: self._honest()}
        rms = {**self._table["rms"], **(parameters or {})}
        return parse(self._table | {"groups": groups, "rms": rms}, self.inputs)

    def shrunk(self, agents: int, steps: int) -> "Candidate":
        """Returns the same design in a smaller market. A random network stands in for a file's."""
        table, plain = dict(self.entry.table), self._plain
        if agents == plain.agents:
            size = attrs.evolve(self.settings, steps=steps)
        else:
            size = attrs.evolve(self.settings, agents=agents, steps=steps)
            if plain.graph is not None:
                table["network"] = {"degree": max(2 * plain.graph.links / plain.agents, 1)}
        settings = attrs.evolve(self.entry.settings, market=size, threats=(NO_THREAT,))
        return Candidate(Entry(self.point, settings, table), self.inputs, market=self.market)

    def without_groups(self) -> dict[str, Any]:
        """Returns the market's scenario as the user gave it, with the defaults written out."""
        return self._plain.table()

    def notes(self) -> list[str]:
        """Returns what the user should know about how the market ran this design."""
        if self.problem:
            return []
        hooks = Hooks(RmsHooks, self.name, self._plain.rms.plugin)
        ignored = " and ".join(filter(hooks.implements, _NOT_CALLED))
        unused = ignored and f"The market does not call its {ignored}: an RMS can only choose."
        notes = [self._plain.market_note(), unused, IN_STAKE * self._plain.counts_in_stake]
        if self._honest().get("cooperativeness", 1) != 1:
            notes.append(
                f"Honest agents drift in the market, whatever groups.{OTHERS}.cooperativeness is. "
                "To narrow their range, give them the behaviour drift with low and high."
            )
        agents, share = self._plain.agents, self.settings.share
        if abs((attackers := self.attackers(share)) - share * agents) > 0.1 * share * agents:
            notes.append(f"The attackers' share is rounded to {attackers} of the {agents} agents.")
        if 0 < (counted := self._plain.steps - WARM_UP) < _FEW_STEPS:
            notes.append(
                f"The figures count from step {WARM_UP} on, so each rests on {counted} of the "
                f"{self._plain.steps} steps. A longer run gives a steadier figure."
            )
        return list(filter(None, notes))

    def reference(self) -> Entry:
        """Returns the entry of `first-hand` in the same market."""
        point = {key: value for key, value in self.point.items() if not key.startswith("rms.")}
        return Entry(point, self.entry.settings, self.entry.table | {"rms": {"name": REFERENCE}})

    def identity(self) -> str:
        """Returns a text that is the same for two candidates whose runs are the same."""
        resolved = self.problem or self._plain.table()
        return as_json([resolved, values_of(self.settings), list(self.threats), self.market])

    def attackers(self, share: float) -> int:
        return min(max(int(share * self._plain.agents + 0.5), 1), self._plain.agents - 1)

    def _honest(self) -> dict[str, Any]:
        """Returns the honest group. It drifts, unless the user's own behaviours already say how."""
        honest = dict(self._table.get("groups", {}).get(OTHERS, {}))
        given = honest.get("behaviours", [])
        given = list(given) if isinstance(given, list | tuple) else [given]
        if "drift" not in [one["name"] if isinstance(one, Mapping) else one for one in given]:
            given.insert(0, {"name": "drift", "rate": self.settings.drift})
        if levels := {key: value for key, value in MARKETS[self.market].items() if "." not in key}:
            tables = [named_table(one, f"groups.{OTHERS}.behaviours") for one in given]
            given = [{**one, **levels} if one["name"] == "drift" else one for one in tables]
        return honest | {"behaviours": given}

    def _usual_market_works(self) -> bool:
        """Returns whether the user's `[assess.market]` table is all that stands in the way."""
        usual = attrs.evolve(self.entry.settings, market=MarketSettings())
        if usual == self.entry.settings:
            return False
        return not Candidate(attrs.evolve(self.entry, settings=usual), self.inputs).problem

    def _market_table(self) -> dict[str, Any]:
        table, settings = self.entry.table, self.settings
        changes: dict[str, Any] = {"steps": settings.steps, "network.agents": settings.agents}
        changes = {key: value for key, value in changes.items() if value is not None}
        changes |= {key: value for key, value in MARKETS[self.market].items() if "." in key}
        changes["exchange.announce"] = "market"
        if self.entry.settings.has("scorecard"):  # These keys are then meant for that part.
            changes |= {"exchange.incentive": "none", "network.horizon": None}
            if table["exchange"].get("selection") == "all":
                changes["exchange.selection"] = "best"
        elif table["exchange"].get("announce", "market") != "market":
            raise InputError(
                "exchange.announce does not apply: protection is measured in the market"
            )
        if self.name == REFERENCE:  # A server would pass on what others say.
            changes["exchange.architecture"] = "distributed"
        if self.inputs.objects.can_set(self.name, "pretrusted") and not table["rms"].get(
            "pretrusted"
        ):
            changes["rms.pretrusted"] = [PRETRUSTED]
        return overridden(table, changes)


def _behaving_well(groups: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the same attackers, who now serve well, report honestly and keep one identity."""
    return {name: {**one, "cooperativeness": 1, "behaviours": []} for name, one in groups.items()}


def _emptied(groups: Mapping[str, Any]) -> dict[str, Any]:
    """Returns as many groups, with no members.

    A group's place seeds its draws, so the honest agents keep the qualities that they had.
    """
    return {f"nobody-{place}": {"count": 0} for place in range(len(groups))}


CONTROLS = {"honest": _behaving_well, "clean": _emptied}
"""For each `Measure.control`, what it makes of the attackers' groups."""


def market_run(scenario: Scenario, seed: int, free: float) -> Simulation:
    """Returns a run that fits in so much `free` memory, before its first step."""
    check_memory(scenario, 1, free)
    return Simulation(scenario, seed, Ranks(), truthful=False)


def _with_defaults(given: MarketSettings, table: Mapping[str, Any]) -> MarketSettings:
    """Events name agents, so with them the network keeps the size that it has elsewhere."""
    network = as_table(table.get("network", {}), "network")
    usual = NetworkSettings().agents if network.get("events") else _AGENTS
    own = {"steps": table.get("steps", _STEPS), "agents": network.get("agents", usual)}
    if network.get("file"):
        del own["agents"]
    checked: dict[str, Any] = {
        key: value for key, value in own.items() if type(value) is int and value > 1
    }
    return attrs.evolve(given, **{k: v for k, v in checked.items() if getattr(given, k) is None})


def _threats(names: Sequence[str] | None, inputs: Inputs) -> dict[str, Threat]:
    registry = inputs.registry
    names = names or sorted(registry.usable("threat"), key=lambda n: (*THREAT_ORDER, n).index(n))
    loaded = {name: registry.load("threat", name) for name in names if name != NO_THREAT}
    return {NO_THREAT: Threat(NO_THREAT, lambda _attackers, _steps: {}), **loaded}
