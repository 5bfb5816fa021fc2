"""The few rules without which a verdict means nothing, tried on a small run before each verdict."""

import contextlib
import copy
import warnings
from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from rmsframework.engine.simulation import Simulation
from rmsframework.engine.state.ranks import Ranks
from rmsframework.errors import PluginError, RmsError
from rmsframework.numerics.arrays import Floats
from rmsframework.results.files import as_json
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import Scenario, parse
from rmsframework.scenario.unused import IdleKeys

SEEDS_FIX = (
    "draw from the `random` that you are given, never from numpy.random, a clock or a global."
)
ROWS_FIX = (
    "compute a row only from its own observer's rows. A sum or a maximum over a whole array sees "
    "other agents: use pairs.sum. If a server needs all subjects, leave out independent_rows."
)
STATE_FIX = "keep all state in `memory`, never on self or in a global."
_MOST_STEPS, _AGENTS, _BLOCKS = 100, 18, 3
_GROUPS = {
    "poor": {"count": 4, "cooperativeness": 0.2},
    "fair": {"count": 5, "cooperativeness": 0.6},
    "others": {"cooperativeness": 0.8},
}
"""Nobody is perfect, or every block of rows would hold the same maximum."""


def screen(scenarios: Iterable[Scenario], inputs: Inputs) -> None:
    """Refuses an RMS of these scenarios that cannot repeat a run, or whose agents see too much."""
    small, inputs = {}, copy.copy(inputs)
    inputs.idle = IdleKeys()  # The job's own scenarios decide which keys have no effect.
    for scenario in scenarios:
        table = scenario.table()
        own = {key: table[key] for key in ("rms", "exchange")}
        small[as_json(own)] = own | {
            "steps": min(scenario.steps, _MOST_STEPS),
            "network": {"agents": _AGENTS + scenario.exchange.offers, "degree": 4},
            "groups": _GROUPS,
        }
    for table in small.values():
        problem = ""
        # If the job itself meets these errors and warnings, it will tell.
        with contextlib.suppress(RmsError), warnings.catch_warnings(action="ignore"):
            problem = _broken_rule(scenario := parse(table, inputs))
        if problem:
            raise PluginError(
                f"{scenario.traits.name} gets no verdict, since {problem} "
                "`rms check` tries this rule and others."
            )


def differs_in_blocks(scenario: Scenario, usual: list[Floats] | None = None) -> str:
    """Returns what happens if the RMS's hooks get a few agents at a time, or "" if nothing does."""
    rows = len(Simulation(scenario, scenario.seed, Ranks()).contacts) // _BLOCKS
    cut = attrs.evolve(scenario, traits=attrs.evolve(scenario.traits, block_rows=max(rows, 1)))
    usual, if_cut = usual or list(_course(scenario)), "if its hooks get the agents a few at a time"
    try:
        when = _difference(usual, _course(cut))
    except PluginError as error:
        return f"it fails only {if_cut} ({error})"
    return when and f"its reputations differ {when} {if_cut}"


def _broken_rule(scenario: Scenario) -> str:
    usual, traits = list(_course(scenario)), scenario.traits
    if when := _difference(usual, _course(scenario)):
        return f"two runs with one seed differ {when}. Likely fix: {SEEDS_FIX}"
    if traits.centralised and not traits.independent:  # A server may know all, and remember it.
        return ""
    if problem := differs_in_blocks(scenario, usual):
        return f"{problem}. So an agent reads what belongs to others. Likely fix: {ROWS_FIX}"
    if when := _difference(usual, _course(scenario, restart=scenario.steps // 2)):
        return (
            f"it keeps state that all its agents share: a new copy of it goes on differently "
            f"{when}. Likely fix: {STATE_FIX}"
        )
    return ""


def _course(scenario: Scenario, restart: int | None = None) -> Iterator[Floats]:
    """Yields all reputations after each step. At `restart`, a new copy of the RMS takes over."""
    run = Simulation(scenario, scenario.seed, Ranks())
    for step in range(scenario.steps):
        if step == restart:
            run, saved = Simulation(scenario, scenario.seed, Ranks()), run.saved()
            run.restore(step, saved)
        run.advance()
        assert run.truth is not None
        yield np.concatenate([run.trust(), *run.system.reputations(), run.truth.unit()], axis=None)


def _difference(one: Iterable[Floats], other: Iterable[Floats]) -> str:
    """Returns from which step on two courses differ by more than rounding, or else ""."""
    for step, (own, theirs) in enumerate(zip(one, other, strict=True)):
        if own.shape != theirs.shape or not np.allclose(own, theirs, 0, 1e-9, equal_nan=True):
            return f"from step {step} on"
    return ""
