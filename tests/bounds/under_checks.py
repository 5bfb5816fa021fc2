"""Runs that use the compiled loops. test_bounds.py runs them with numba's bounds checks on."""

import gc
import os
from pathlib import Path

import numba.core.registry
import numpy as np
import pytest
from batching import same_in_batches
from helpers import table_bytes
from scenarios import varied

import rmsframework
from rmsframework.numerics.kernels import rescale

SYBILS = {"name": "sybil", "counts": [3], "behaviours": [{"name": "slander", "targets": "2"}]}


def test_an_overrun_in_one_of_our_loops_is_an_error():
    room = np.zeros(8)
    with pytest.raises(IndexError):
        rescale(np.ones(8), 0, 1, room[:4])


def test_every_architecture_under_churn_and_attack(folder):
    for arguments in varied(folder).values():
        assert len(rmsframework.run(**arguments)["groups"]["step"])


@pytest.mark.parametrize("name", ["sample", "beta", "market", "forged-market", "turnover"])
def test_two_ranks(folder, name):
    arguments = varied(folder)[name]
    one, two = (rmsframework.run(**arguments, ranks=ranks) for ranks in (1, 2))
    assert two.info["ranks"] == 2 and table_bytes(one.folder) == table_bytes(two.folder)


@pytest.mark.parametrize("rms", ["sample", "beta"])
def test_batches(rms):
    scenario = {"steps": 10, "replicates": 4, "network": {"agents": 20}, "rms": {"name": rms}}
    same_in_batches(rmsframework.run, scenario)


@pytest.mark.parametrize("behaviours", [[], [SYBILS]])
@pytest.mark.parametrize("architecture", ["central", "distributed"])
def test_replays(folder, architecture, behaviours):
    rows = np.random.default_rng(1).integers([0, 0, 1, 0], [15, 15, 6, 10**7], (200, 4))
    np.savetxt("log", rows, "%d", ",")
    scenario = {
        "world": {"name": "replay", "log": "log", "two_sided": False},
        "rms": {"name": "beta"},
        "exchange": {"architecture": architecture},
        "groups": {"rival": {"agents": [1], "behaviours": behaviours}},
    }
    assert rmsframework.run(scenario)["replay"]["ratings"][0] > 100


@pytest.mark.parametrize(
    ("world", "rms"),
    [
        (
            {"name": "gossipsub", "sybils": 6, "invalid": 1, "promises": 1, "relay": 0.5},
            "gossipsub",
        ),
        ({"name": "gossipsub", "eager": True, "bootstrappers": 2, "slow": 0.2}, "gossipsub"),
        ({"name": "sybil-region", "sybils": 5}, "meritrank"),
    ],
)
def test_worlds_of_plugins(world, rms):
    scenario = {"steps": 70, "network": {"agents": 40}, "world": world, "rms": {"name": rms}}
    if rms == "meritrank":
        scenario |= {"steps": 3, "rms": {"name": rms, "walks": 50}}
    assert len(rmsframework.run(scenario)["metrics"]["value"])


def test_no_loop_came_from_the_usual_cache_or_went_into_it():
    """Numba would load code that was compiled without the checks, so this has its own cache."""
    gc.unfreeze()
    loops = [one for one in gc.get_objects() if type(one) is numba.core.registry.CPUDispatcher]
    cached = [loop.stats for loop in loops if loop.stats.cache_path]
    assert len(cached) > 20
    for stats in cached:
        assert Path(stats.cache_path).is_relative_to(os.environ["NUMBA_CACHE_DIR"])
