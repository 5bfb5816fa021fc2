"""What the engine chooses for speed must not change a result."""

from functools import partial

import numpy as np
import pytest
import scenarios
from helpers import table_bytes

import rmsframework
from rmsframework import hookimpl
from rmsframework.engine.gossip import round as gossip_round
from rmsframework.engine.reputation import distributed, local_means, views
from rmsframework.engine.state import contacts
from rmsframework.engine.state import opinions as blocks


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    return scenarios.varied(tmp_path_factory.mktemp("inputs"))


@pytest.mark.slow
def test_block_sizes_change_nothing(varied, monkeypatch):
    usual = {name: rmsframework.run(**given) for name, given in varied.items()}
    monkeypatch.setattr(blocks, "BLOCK", 40)
    monkeypatch.setattr(contacts, "SPAN", 17)
    monkeypatch.setattr(gossip_round, "SPAN", 17)
    monkeypatch.setattr(local_means, "SPAN", 17)
    monkeypatch.setattr(views, "CELLS", 100)
    for name, given in varied.items():
        small = rmsframework.run(**given)
        assert table_bytes(small.folder) == table_bytes(usual[name].folder), name


@pytest.mark.parametrize("rms", ["sample", "per-service", "beta", "moody", "witnesses"])
def test_storage_changes_nothing(rms):
    """A horizon past the diameter means other storage: sparse for dense, fixed for growing."""
    lies = [{"name": "promote", "targets": "bad", "start": 3}]
    scenario = {
        "steps": 12,
        "network": {"agents": 30, "degree": 3},
        "rms": {"name": rms},
        "groups": {
            "bad": {"count": 3, "cooperativeness": 0.3},
            "liars": {"count": 4, "behaviours": lies},
        },
        "record": {"opinions": True},
    }
    usual = rmsframework.run(scenario, plugins=scenarios.PLUGINS)
    capped = rmsframework.run(scenario, plugins=scenarios.PLUGINS, settings={"network.horizon": 30})
    assert table_bytes(usual.folder) == table_bytes(capped.folder)


def test_recording_less_often_changes_nothing(varied):
    every = rmsframework.run(**varied["sample"])
    fewer = rmsframework.run(**varied["sample"], settings={"record.every": 6})
    rows, fewer_rows = (table_bytes(r.folder)["groups.csv"].splitlines() for r in (every, fewer))
    assert sorted(set(fewer["groups"]["step"])) == [0, 6, 12, 15]
    assert set(fewer_rows) < set(rows)


@pytest.mark.parametrize("rms", ["beta", "travos"])
def test_blocks_that_grow_in_a_replay_change_nothing(folder, monkeypatch, rms):
    """With a horizon past the diameter, all rows are there from the start of a step."""
    rows = np.random.default_rng(1).integers([0, 0, 1, 0], [60, 60, 6, 3 * 10**7], (400, 4))
    np.savetxt("log", rows, "%d", ",")
    replay = partial(rmsframework.replay, "log", rms, architecture="distributed", two_sided=False)
    whole = replay(settings={"network.horizon": 60})
    monkeypatch.setattr(blocks, "BLOCK", 30)
    assert table_bytes(replay().folder) == table_bytes(whole.folder)


class Counting:
    """Its `localReputation` counts good deals, where no hook that takes `local` would see them."""

    @hookimpl
    def localReputation(self, feedback, memory):
        memory.array("good")[:] += feedback.total
        return 0.5

    @hookimpl
    def informationFusion(self, inbox):
        return 1 - 1 / (1 + inbox.sum())


class ReportsIt(Counting):
    @hookimpl
    def gossipProtocol(self, memory):
        return memory.array("good")


class ChoosesByIt(Counting):
    @hookimpl
    def serviceSelection(self, deals):
        return deals.recall("good") > 0


class KeepsItByAgent(Counting):
    @hookimpl
    def localReputation(self, pairs, feedback):
        pairs.agent_memory.array("good")[:] += pairs.sum(feedback.total)
        return 0.5

    @hookimpl
    def gossipProtocol(self, pairs, feedback):
        return feedback.total * pairs.spread(pairs.agent_memory.array("good"))


@pytest.mark.parametrize("rms", [ReportsIt, ChoosesByIt, KeepsItByAgent])
def test_the_market_leaves_out_no_local_values_that_another_hook_can_learn_of(monkeypatch, rms):
    scenario = {"steps": 8, "network": {"agents": 40}, "exchange": {"announce": "market"}}
    run = partial(rmsframework.run, scenario | {"groups": {"others": {"behaviours": ["drift"]}}})
    undeclared = run(rms=rms)
    monkeypatch.setattr(rms, "independent_rows", True, raising=False)
    assert table_bytes(run(rms=rms).folder) == table_bytes(undeclared.folder)
    monkeypatch.setattr(distributed, "_local_is_unread", lambda *_: True)
    assert table_bytes(run(rms=rms).folder) != table_bytes(undeclared.folder)
