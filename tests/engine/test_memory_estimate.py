import tracemalloc

import numpy as np
import pytest
from compile_all import compile_all

from rmsframework.engine.exchange.deals import GivenDeals
from rmsframework.engine.memory_estimate import memory_needed
from rmsframework.engine.simulation import Simulation
from rmsframework.engine.state.ranks import Ranks
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import parse


@pytest.fixture(scope="module", autouse=True)
def loops_are_loaded():
    """The compiler's memory is no part of a run's."""
    compile_all()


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


@pytest.mark.parametrize(("rms", "horizon"), [("sample", 2), ("travos", None), ("beta", None)])
def test_it_is_near_what_a_distributed_replay_allocates(tmp_path, rms, horizon):
    """As in real logs, a few agents have most of the ratings, so they relay a lot to many."""
    luck = np.random.default_rng(1)
    ends = (luck.random((15_000, 2)) ** 3 * 2500).astype(int).tolist()
    rows = (f"a{a},a{b},{n % 5 + 1},{n % 3 * 7 * 86400}\n" for n, (a, b) in enumerate(ends))
    (tmp_path / "log").write_text("".join(rows))
    table = {"world": {"name": "replay", "log": str(tmp_path / "log")}, "rms": {"name": rms}}
    table |= {"exchange": {"architecture": "distributed"}, "network": {"horizon": horizon}}
    scenario = parse(table, Inputs())
    log = scenario.log
    tracemalloc.start()
    simulation = Simulation(scenario, 1, Ranks())
    for now in map(log.during, range(log.steps)):
        simulation.advance(GivenDeals(log.rater[now], log.subject[now], log.grade[now]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 2 / 3 < memory_needed(scenario) / peak < 3 / 2
