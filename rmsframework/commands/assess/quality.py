"""How well an RMS does its job when nobody lies: the other side of a scorecard."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from rmsframework.commands.assess.design import Design, TrialSettings
from rmsframework.engine.metrics.measures import MEANS, group_means, take_snapshot
from rmsframework.engine.simulation import Simulation
from rmsframework.engine.state.ranks import Ranks
from rmsframework.numerics.intervals import estimate, last_tenth
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.schema import OTHERS

_SOCIETY = {f"at {level}": {"share": 0.1, "cooperativeness": level} for level in (0.8, 0.5, 0.2)}


def mixed_society(design: Design[TrialSettings]) -> Scenario:
    """A tenth of the agents each at 0.8, 0.5 and 0.2, under an incentive."""
    incentive = design.scenario.exchange.incentive.replace("none", "proportional")
    return design.changed({"exchange.incentive": incentive}, _SOCIETY)


def measure_quality(scenario: Scenario, seed: int, tick: Callable[[], None]) -> dict[str, float]:
    """Accuracy is 1 minus the settled mean of eq. 11. Utility is eq. 16 for the honest agents."""
    simulation = Simulation(scenario, seed, Ranks())
    means = []
    while simulation.step < scenario.steps:
        simulation.advance()
        tick()
        if simulation.step > last_tenth(scenario.steps):
            now, _ = take_snapshot(simulation)
            group, groups = simulation.population.group, len(scenario.groups)
            means.append(group_means(now, group, groups, simulation.lapsed))
    by_name = dict(zip(MEANS, np.array(means).transpose(2, 0, 1)[1:], strict=True))
    others = [group.name for group in scenario.groups].index(OTHERS)
    return {
        "accuracy": 1 - estimate(by_name["error"][:, -1]).mean,
        "utility": float(by_name["utility"][-1, others]),
    }
