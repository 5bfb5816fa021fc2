"""The attacker of one RMS in the market, which `rms attack --goal harm` and `rms tune` share."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from rmsframework.commands.assess.candidates import NO_THREAT, Candidate
from rmsframework.commands.assess.design import (
    AssessSettings,
    Entry,
    MarketSettings,
    with_trial_defaults,
)
from rmsframework.commands.attack.harm import search
from rmsframework.commands.attack.harm.coalition import Coalition
from rmsframework.commands.attack.harm.objective import Attack, AttackerSettings, Objective
from rmsframework.commands.attack.objective import Measure
from rmsframework.commands.attack.repertoire import Repertoire
from rmsframework.commands.attack.seeds import RETRIAL, search_seeds
from rmsframework.commands.check.screening import screen
from rmsframework.errors import InputError
from rmsframework.scenario.experiment import replicate_seed
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.schema import OTHERS
from rmsframework.scenario.structure import as_table, refusal, values_of


class Findings(NamedTuple):
    """The outcome of a search. `found` is the `textbook` threat if nothing was worse."""

    textbook: Attack
    found: Attack
    tried: search.Tried


class Attacker:
    """An attacker's budget, behaviours and listed threats, checked against the market of `table`.

    `command` names the table that the `settings` came from.
    """

    def __init__(
        self, table: Mapping[str, Any], settings: AttackerSettings, command: str, inputs: Inputs
    ) -> None:
        table, self._command = with_trial_defaults(table), command
        for other in sorted(table.keys() & {"assess", "attack"}):
            given = table[other] if isinstance(table[other], Mapping) else ()
            key = next((key for key in given if hasattr(settings, key)), "drift")
            raise InputError(
                f"{other}: `rms {command}` reads these keys from [{command}], as in {command}.{key}"
            )
        table["rms"] = {"name": "average", **as_table(table.get("rms", {}), "rms")}
        market = MarketSettings(drift=settings.drift)
        assess = AssessSettings(part="protection", threats=settings.threats, market=market)
        self.candidate = candidate = Candidate(Entry({}, assess, table), inputs, command)
        self.unattacked = plain = candidate.with_groups({})
        self.budget = settings.budget or candidate.attackers(market.share)
        self._settings = attrs.evolve(settings, budget=self.budget)
        if self.budget >= plain.agents:
            problem = f"the network has {plain.agents} agents, and one must be left to protect"
            raise refusal(f"{command}.budget", self.budget, problem)
        if plain.replicates < 2:
            raise InputError(
                "replicates = 1: it takes 2 or more fresh seeds to tell an attack from chance"
            )
        self.repertoire = Repertoire(
            inputs.registry, "harm", settings.without, settings.fixed, plain.steps, command
        )
        self.threats = dict(self._listed())
        """The listed threats that use no excluded behaviour, each with the coalition nearest it."""
        if not self.threats:
            raise InputError(
                f"{command}.threats and {command}.without leave no threat to start from"
            )
        self.fresh_seeds = [replicate_seed(plain.seed, n) for n in range(plain.replicates)]
        """The seeds of the scenario's replicates, which no search sees."""
        screen([plain], inputs)

    def settings(self) -> dict[str, Any]:
        """Returns what a job's `settings` are."""
        scenario = self.candidate.without_groups()
        del scenario["record"]
        scenario[self._command] = values_of(self._settings) | {"threats": list(self.threats)}
        space = {"searched": self.repertoire.searched, "left_out": self.repertoire.left_out}
        return {"command": self._command, "scenario": scenario, "behaviours": space}

    def objective(self, measure: Measure) -> Objective:
        return Objective(self.candidate, self.repertoire, self.budget, measure)

    def seeds(self, stage: int = 0) -> tuple[list[int], list[int]]:
        """Returns the seeds that a search tries everything on, and more for its finalists."""
        return search_seeds(self.unattacked.seed, self._settings.search_seeds, stage)

    def runs_expected(self) -> int:
        """Returns about how many runs `find` takes."""
        settings = self._settings
        searching = settings.search_seeds * (settings.evaluations + 20 * RETRIAL)
        return searching + len(self.fresh_seeds) * (len(self.threats) + 2)

    def find(self, objective: Objective) -> Findings:
        """Searches from the listed threats, and compares the winner with them on fresh seeds."""
        textbook, (seeds, more) = (
            objective.worst(list(self.threats), self.fresh_seeds),
            self.seeds(),
        )
        starts = list(self.threats.values())
        tried = search.evolve(objective, starts, self._settings.evaluations, seeds)
        winners: Sequence[Attack] = (
            [search.winner_of(objective, tried, seeds, more)] if tried else []
        )
        return Findings(textbook, objective.worst([textbook, *winners], self.fresh_seeds), tried)

    def _listed(self) -> Iterator[tuple[str, Coalition]]:
        for threat in self.candidate.threats:
            groups = self.candidate.groups_of(threat, self.budget)
            scenario = self.candidate.with_groups(groups)
            used = {one.name for g in scenario.groups if g.name != OTHERS for one in g.behaviours}
            if threat != NO_THREAT and used.isdisjoint(self._settings.without):
                yield threat, Coalition.like(groups, scenario, self.repertoire)
