"""The rules that only an RMS has."""

from __future__ import annotations

from typing import Any

import numpy as np

from rmsframework.commands.check.bench import Bench, Broken, Skipped
from rmsframework.engine.simulation import Simulation
from rmsframework.errors import RmsError
from rmsframework.numerics.arrays import one_number
from rmsframework.numerics.intervals import estimate


def finite_values(bench: Bench) -> None:
    """The engine refuses values off the scale in any run. NaN is legal, but not after a rating."""
    for changes in ({}, {"groups.others.cooperativeness": 0}, {"exchange.demand": 0.2}):
        simulation = bench.simulation(bench.scenario(**changes))
        _watch_for_nan(simulation)
        while simulation.step < simulation.scenario.steps:
            simulation.advance()


def _watch_for_nan(simulation: Simulation) -> None:
    call = simulation.hooks.call

    def watched(hook: str, scene: Any) -> Any:
        result = call(hook, scene)
        if hook in ("informationFusion", "globalReputation"):
            rated = scene.feedback.count > 0
            shape = len(rated), *simulation.scenario.traits.shape
            if np.isnan(one_number(simulation.hooks.numbers(hook, result, shape))[rated]).any():
                raise Broken(f"in step {simulation.step}, {hook} gave NaN for an agent just rated")
        return result

    simulation.hooks.call = watched  # type: ignore[method-assign]


def better_provider(bench: Bench) -> None:
    """One agent, in one place and with the same luck, at both ends of cooperativeness."""
    for architecture in ("distributed", "central"):
        poor, good = (
            _target(
                bench,
                **{"groups.target.cooperativeness": level, "exchange.architecture": architecture},
            )
            for level in (0.05, 1)
        )
        if not poor < good:
            raise Broken(
                f"run {architecture}ly, an agent ends at {good:.3f} if it always serves, and at "
                f"{poor:.3f} if it hardly ever does"
            )


def attacks_apply(bench: Bench) -> None:
    ends = {}
    for name in bench.inputs.registry.usable("behaviour"):
        try:
            ends[name] = _target(bench, **{"groups.attackers": bench.attack(name)})
        except RmsError as error:
            raise RmsError(f"under {name}: {error}") from error
    if not {"slander", "promote"} <= ends.keys():
        raise Skipped("slander and promote are not installed: they come with rmsframework-attacks")
    if ends["slander"] > ends["promote"] + 1e-9:
        raise Broken(
            f"a target ends at {ends['slander']:.3f} when slandered, but at {ends['promote']:.3f} "
            "when promoted"
        )


def _target(bench: Bench, **changes: Any) -> float:
    simulation = bench.finished(bench.scenario(**changes))
    return estimate(
        simulation.system.reputations()[0][simulation.population.named(["target"])]
    ).mean
