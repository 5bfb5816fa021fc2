import tracemalloc

import pytest

from rmsframework.engine.memory_estimate import memory_needed
from rmsframework.engine.simulation import Simulation
from rmsframework.engine.state.ranks import Ranks
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import parse


@pytest.mark.parametrize(
    "table",
    [
        {"rms": {"name": "sample"}, "network": {"agents": 1500}},
        {"rms": {"name": "sample"}, "network": {"agents": 20_000, "horizon": 2}},
        {"rms": {"name": "beta"}, "network": {"agents": 30_000}},
        {"rms": {"name": "beta"}, "network": {"agents": 10_000, "generator": "scale-free"}},
        {
            "rms": {"name": "beta"},
            "network": {"agents": 1500},
            "groups": {"a": {"count": 1, "well_known": True}},
        },
        {"rms": {"name": "average"}, "network": {"agents": 60_000}},
    ],
)
def test_the_estimate_is_near_what_a_run_allocates(table):
    """A refusal rests on it, so it may be off by half but not by a multiple."""
    scenario = parse(table, Inputs())
    tracemalloc.start()
    simulation = Simulation(scenario, 1, Ranks())
    for _ in range(3):
        simulation.advance()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 2 / 3 < memory_needed(scenario) / peak < 3 / 2
