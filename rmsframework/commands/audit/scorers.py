"""An RMS as an audit calls it: from a log's rows and some fake ones to a score for each agent."""

import copy
from collections.abc import Mapping
from typing import Any, Protocol

import attrs
import numpy as np

from rmsframework.engine.central_replay import CentralReplay, needs_no_contacts
from rmsframework.engine.exchange.deals import GivenDeals
from rmsframework.engine.reputation.centralised import Centralised
from rmsframework.engine.reputation.personal import Personal
from rmsframework.engine.simulation import Simulation
from rmsframework.engine.state.ranks import Ranks
from rmsframework.errors import InputError
from rmsframework.hookspecs import RmsHooks
from rmsframework.network.graph import Graph
from rmsframework.network.labels import Labels
from rmsframework.numerics.arrays import Floats, Ints, no_ints, one_number
from rmsframework.numerics.randomness import Random
from rmsframework.plugins.dispatch import Arguments, Hooks
from rmsframework.plugins.traits import Traits
from rmsframework.readers.logs.filling import Filler, MadeUp
from rmsframework.readers.logs.history import LogHistory
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import Scenario, parse

_HOOK = "historyReputation"
_MOST_OBSERVERS = 1000
_KEPT_RUNS = 8


class Scorer(Protocol):
    """An RMS under audit."""

    @property
    def most_rows(self) -> int | None:
        """The size of the largest attack that it can score in good time, if that is small."""

    def scores(self, filler: Filler, made: MadeUp, rows: Ints | None) -> Floats:
        """Returns each agent's score, or NaN, on these real `rows` (or all) and the `made` ones."""


def scorer_of(
    rms: Mapping[str, Any], world: Mapping[str, Any], seed: int, inputs: Inputs
) -> Scorer:
    plugin = inputs.objects.make(rms["name"], rms, "rms")
    if Traits.of(rms["name"], plugin, ("service",), "central").historic:
        return _AtOnce(f"RMS {rms['name']!r}", plugin, seed)
    scenario = parse({"rms": rms, "world": {"graded": True, **world}, "seed": seed}, inputs)
    if scenario.traits.personal and scenario.agents > _MOST_OBSERVERS:
        raise InputError(
            f"under {rms['name']}, each agent has a ranking of its own, and their mean takes too "
            f"long for more than {_MOST_OBSERVERS:,} agents. Audit an RMS with one ranking: "
            "eigentrust is PageRank with one."
        )
    return _Stepwise(scenario)


@attrs.frozen(eq=False)
class _AtOnce:
    """An RMS that scores a whole history."""

    name: str
    plugin: object
    seed: int
    most_rows = None

    def scores(self, filler: Filler, made: MadeUp, rows: Ints | None) -> Floats:
        hooks, history = Hooks(RmsHooks, self.name, self.plugin), LogHistory(filler, made, rows)
        given = hooks.call(_HOOK, Arguments(history=history, random=Random(self.seed, 0, _HOOK)))
        return np.array(hooks.numbers(_HOOK, given, (history.agents,)))


class _Stepwise:
    """An RMS under one server, which replays the log. The steps before an attack are run once."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.most_rows = _MOST_OBSERVERS // 2 if scenario.traits.personal else None
        self._kept: dict[tuple[int, int], Simulation] = {}
        """Runs that have seen no fake rating, by their number of agents and their step."""

    def scores(self, filler: Filler, made: MadeUp, rows: Ints | None) -> Floats:
        ledger, history = filler.ledger, LogHistory(filler, made, rows)
        step = np.append(ledger.step if rows is None else ledger.step[rows], ledger.step[made.row])
        spare = next(n for n in (16**n for n in range(2, 9)) if ledger.agents + n >= history.agents)
        agents, order = ledger.agents + spare, step.argsort(kind="stable")
        starts = step[order].searchsorted(np.arange(step.max() + 2))
        arrives = np.full(agents, len(starts))
        for ends in (history.rater, history.subject):
            np.minimum.at(arrives, ends, step)
        grade = history.grade
        if not self._scenario.world.plugin.graded:
            grade = np.where(grade == 0.5, np.nan, grade > 0.5)

        def advanced(run: Simulation, end: int) -> Simulation:
            run.population.expect(arrives)
            for now in (order[starts[at] : starts[at + 1]] for at in range(run.step, end)):
                run.advance(GivenDeals(history.rater[now], history.subject[now], grade[now]))
            return run

        clean = agents, int(ledger.step[made.row].min(initial=step.max()))
        if clean not in self._kept:
            earlier = [key for key in self._kept if key[0] == agents and key < clean]
            run = self._copy(self._kept[max(earlier)]) if earlier else self._new(agents)
            fresh = run.state_on_plugins()
            if advanced(run, clean[1]).state_on_plugins() != fresh:  # A copy would share that.
                run = self._new(agents)
                return self._published(advanced(run, len(starts) - 1), history)
            self._kept = dict([*self._kept.items()][1 - _KEPT_RUNS :]) | {clean: run}
        return self._published(advanced(self._copy(self._kept[clean]), len(starts) - 1), history)

    def _published(self, run: Simulation, history: LogHistory) -> Floats:
        assert isinstance(run.system, Centralised | Personal)
        is_rated = np.bincount(history.subject, minlength=history.agents) > 0
        return np.where(is_rated, one_number(run.system.published())[: history.agents], np.nan)

    def _new(self, agents: int) -> Simulation:
        scenario, graph = self._scenario, Graph.from_keys(agents, no_ints())
        assert scenario.log is not None
        labels: Labels = scenario.labels + [f"\0{n}" for n in range(scenario.agents, agents)]
        log = attrs.evolve(scenario.log, network=attrs.evolve(scenario.log.network, graph=graph))
        scenario = attrs.evolve(scenario, labels=labels, agents=agents, graph=graph, log=log)
        if needs_no_contacts(scenario):
            return CentralReplay(scenario, scenario.seed, truthful=False)
        return Simulation(scenario, scenario.seed, Ranks(), truthful=False)

    def _copy(self, run: Simulation) -> Simulation:
        shared = run.scenario, run.scenario.traits, run.scenario.labels, run.hooks
        return copy.deepcopy(run, {id(one): one for one in shared})
