"""The small scenarios that plugins are checked on, and the functions that try the rules on them."""

import functools
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from rmsframework.commands.check.screening import differs_in_blocks
from rmsframework.commands.planning import Given, plan_scenario
from rmsframework.engine.simulation import Simulation
from rmsframework.engine.state.ranks import Ranks
from rmsframework.errors import LaunchError, RmsError
from rmsframework.execution import launch
from rmsframework.execution.job import Options
from rmsframework.execution.start import start
from rmsframework.numerics.arrays import one_number
from rmsframework.numerics.intervals import estimate
from rmsframework.plugins.dispatch import Arguments
from rmsframework.results.checkpoints import Checkpoints
from rmsframework.results.result import Result
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import overridden
from rmsframework.scenario.scenario import parse
from rmsframework.scenario.structure import settable_fields

Table = dict[str, Any]
STEPS = 32
_LONG_RUN = {"steps": 500, "groups.others.cooperativeness": 0.8}
"""It outlasts an RMS's warm-up, and has no perfect agents to give each block the same maximum."""
_CHURN = """step,event,agent,other
8,leave,3,
10,join,new,5
12,link,new,9
15,join,3,new
26,unlink,new,5
"""


class Broken(RmsError):
    """The error for a rule that a plugin breaks. The message says what was seen."""


class Skipped(Exception):
    """The signal that a rule cannot be tried here. The message says why."""


@attrs.frozen(eq=False)
class Testbed:
    """A maker of small scenarios and runs. Its `settings` put the plugin under test into each."""

    inputs: Inputs
    settings: Mapping[str, Any]
    given: Mapping[str, Any] = attrs.Factory(dict)
    """The dotted keys that the user set, which override `settings`."""

    def scenario(self, **changes: Any) -> Table:
        if "world.name" in self.settings:  # A world may not accept the tables below.
            return overridden({"steps": STEPS}, {**self.settings, **self.given, **changes})
        groups = {
            "target": {"count": 1, "cooperativeness": 0.6, "well_known": True},
            "poor": {"count": 4, "cooperativeness": 0.1},
        }
        table = {"steps": STEPS, "network": {"agents": 18, "degree": 4}, "groups": groups}
        table |= {"exchange": {"incentive": "none"}, "record": {"opinions": True, "metrics": []}}
        return functools.reduce(overridden, (self.settings, self.given, changes), table)

    def simulation(self, table: Table) -> Simulation:
        scenario = parse(table, self.inputs)
        return Simulation(scenario, scenario.seed, Ranks())

    def finished(self, table: Table) -> Simulation:
        simulation = self.simulation(table)
        while simulation.step < simulation.scenario.steps:
            simulation.advance()
        return simulation

    def tables(self, table: Table, ranks: int = 1) -> dict[str, bytes]:
        job = plan_scenario(table, Given(self.inputs))
        result = start(lambda: job, Options(ranks=ranks, oversubscribe=True), Result)
        return {file.name: file.read_bytes() for file in result.folder.glob("*.csv")}

    def attack(self, name: str) -> Table:
        """Returns a group that runs a behaviour, with a plain value for each required parameter."""
        behaviour: Table = {"name": name, "start": 5}
        for key, field in settable_fields(self.inputs.registry.load("behaviour", name)).items():
            if key == "targets":
                behaviour[key] = "target"
            elif field.default is attrs.NOTHING:
                choices, high = field.metadata.get("choices"), field.metadata.get("high")
                plain = max(field.metadata.get("low") or 0, min(2, 2 if high is None else high))
                behaviour[key] = choices[0] if choices else plain
        return {"count": 6, "cooperativeness": 0.9, "behaviours": [behaviour]}


def equal_seeds(testbed: Testbed) -> None:
    _same(
        testbed.tables(testbed.scenario()),
        testbed.tables(testbed.scenario()),
        "two runs with one seed",
    )


def any_ranks(testbed: Testbed) -> None:
    """Tests `independent_rows` too. Only a server that does not declare it may see all agents."""
    longer = testbed.scenario(**_LONG_RUN | dict(testbed.given))
    traits = (scenario := parse(longer, testbed.inputs)).traits
    if (traits.independent or not traits.centralised) and (problem := differs_in_blocks(scenario)):
        raise Broken(problem)
    if launch.find_mpiexec() is None:
        raise Skipped("there is no mpiexec. To get one: pip install mpich")
    table = testbed.scenario()
    alone = testbed.tables(table)
    try:
        _same(alone, testbed.tables(table, 3), "1 and 3 ranks")
    except LaunchError as error:
        raise Skipped(
            f"MPI does not start here, which is not the plugin's fault. {error}"
        ) from error


def churn_and_checkpoint(testbed: Testbed) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "churn.csv").write_text(_CHURN)
        table = testbed.scenario(**{"network.events": str(folder / "churn.csv")})
        whole, checkpoints = testbed.simulation(table), Checkpoints(folder, Ranks())
        while whole.step < whole.scenario.steps:
            whole.advance()
            if whole.step == (whole.scenario.steps + 1) // 2:
                checkpoints.save(whole.step, whole.state())
        resumed, saved = testbed.simulation(table), checkpoints.latest()
        assert saved is not None
        resumed.restore(*saved)
    while resumed.step < whole.step:
        resumed.advance()
    ends = [
        (one.system.reputations(), one.truth and one.truth.unit(), one.counters)
        for one in (whole, resumed)
    ]
    if not all(np.array_equal(a, b, equal_nan=True) for a, b in zip(*ends, strict=True)):
        raise Broken("a run that went on from a checkpoint ended differently")


def _same(one: dict[str, bytes], other: dict[str, bytes], what: str) -> None:
    if different := sorted(name for name in one | other if one.get(name) != other.get(name)):
        raise Broken(f"{what} gave different {', '.join(different)}")


def finite_values(testbed: Testbed) -> None:
    """Checks that no agent is NaN just after a rating. The engine itself checks the scale."""
    for changes in ({}, {"groups.others.cooperativeness": 0}, {"exchange.demand": 0.2}):
        simulation = testbed.simulation(testbed.scenario(**changes))
        _watch_for_nan(simulation)
        while simulation.step < simulation.scenario.steps:
            simulation.advance()
        simulation.system.reputations()


def _watch_for_nan(simulation: Simulation) -> None:
    call = simulation.hooks.call

    def watched(hook: str, arguments: Any) -> Any:
        result = call(hook, arguments)
        if hook in ("informationFusion", "globalReputation"):
            rated = arguments.feedback.count > 0
            shape = len(rated), *simulation.scenario.traits.shape
            if np.isnan(one_number(simulation.hooks.numbers(hook, result, shape))[rated]).any():
                raise Broken(f"in step {simulation.step}, {hook} gave NaN for an agent just rated")
        if hook == "personalReputation" and len(arguments.observers) > 1:
            _check_last_row(simulation, call, arguments, result)
        return result

    simulation.hooks.call = watched  # type: ignore[method-assign]


def _check_last_row(
    simulation: Simulation, call: Callable[[str, Any], Any], arguments: Any, result: Any
) -> None:
    """A small run asks for all observers at once, which would hide rows and columns mixed up."""
    hook, hooks = "personalReputation", simulation.hooks
    shape = len(arguments.pool.subjects), *simulation.scenario.traits.shape
    together = hooks.numbers(hook, result, (len(arguments.observers), *shape))[-1:]
    one = Arguments(**vars(arguments) | {"observers": arguments.observers[-1:]})
    if not np.array_equal(hooks.numbers(hook, call(hook, one), (1, *shape)), together, True):
        raise hooks.fault(hook, "an observer's row is another alone than in a block of others")


def better_provider(testbed: Testbed) -> None:
    """Checks that an agent ends higher if it always serves than if it hardly does, on one seed."""
    for architecture in ("distributed", "central"):
        poor, good = (
            _target(
                testbed,
                **{"groups.target.cooperativeness": level, "exchange.architecture": architecture},
            )
            for level in (0.05, 1)
        )
        if not poor < good:
            raise Broken(
                f"in the {architecture} architecture, an agent ends at {good:.3f} if it always "
                f"serves, and at {poor:.3f} if it hardly ever does"
            )


def attacks_apply(testbed: Testbed) -> None:
    ends = {}
    for name in testbed.inputs.registry.usable("behaviour"):
        try:
            ends[name] = _target(testbed, **{"groups.attackers": testbed.attack(name)})
        except RmsError as error:
            raise RmsError(f"under {name}: {error}") from error
    if not {"slander", "promote"} <= ends.keys():
        raise Skipped("slander and promote are not installed: they come with rmsframework-attacks")
    if ends["slander"] > ends["promote"] + 1e-9:
        raise Broken(
            f"a target ends at {ends['slander']:.3f} when slandered, but at {ends['promote']:.3f} "
            "when promoted"
        )


def _target(testbed: Testbed, **changes: Any) -> float:
    simulation = testbed.finished(testbed.scenario(**changes))
    return estimate(
        simulation.system.reputations()[0][simulation.population.named(["target"])]
    ).mean
