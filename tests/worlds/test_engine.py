"""A stranger's world can do all that the built-in ones do."""

import networkx as nx
import pytest
from helpers import ROOT, frames, metric, table_bytes

import rmsframework
from rmsframework import PluginError

WORLDS = """
import numpy as np

class Watches:
    def prepare(self, setup):
        setup.use_engine(trades=True, stateless=True)

    def simulate(self, run):
        for step in run.steps():
            run.engine.trade()
            run.record("seen", {"step": step, "opinion": run.engine.opinions(np.arange(1, 12), 0)})

class Deals:
    def prepare(self, setup):
        setup.use_engine()

    def simulate(self, run):
        for step in run.steps():
            run.engine.update([0, 0], [1, 2], [step % 2, np.nan])
            run.measure(step, {"mine": run.engine.opinions(0, 1)[0]})

class Forgets(Deals):
    def simulate(self, run):
        list(run.steps())

class Trades(Deals):
    def simulate(self, run):
        run.engine.trade()

class Overwrites(Deals):
    def simulate(self, run):
        run.record("agents", {"agent": 1})

class Measures(Watches):
    def simulate(self, run):
        run.measure(0, {"height": 1})

class Unprepared:
    def simulate(self, run):
        run.engine.trade()
"""
SMALL = {"steps": 8, "rms": {"name": "beta"}, "network": {"agents": 12}}


@pytest.fixture(autouse=True)
def worlds(folder):
    (folder / "worlds.py").write_text(WORLDS)


def copy_of(name, folder):
    source = (ROOT / f"rmsframework/builtin/{name}.py").read_text()
    (folder / "mine.py").write_text(source.replace(f"class {name.title()}", "class Mine"))
    return {"plugins": ["mine.py"], "settings": {"world.name": "mine"}}


def test_a_copy_of_exchange_shares_a_run_among_ranks_and_gives_the_same_tables(folder):
    scenario = SMALL | {"exchange": {"demand": 0.5}, "record": {"opinions": True}}
    copied = rmsframework.run(scenario, **copy_of("exchange", folder), ranks=2, output="out")
    original = rmsframework.run(scenario)
    assert table_bytes(copied.folder) == table_bytes(original.folder)
    assert "beta with no attack" in (folder / "out/report.html").read_text("utf-8")


def test_a_copy_of_replay_gives_the_same_tables(folder):
    (folder / "log").write_text("a,b,1,0\nb,a,3,1\na,b,2,1\nc,b,1,2\n")
    copied = rmsframework.replay("log", "beta", period=1, **copy_of("replay", folder))
    original = rmsframework.replay("log", "beta", period=1)
    assert table_bytes(copied.folder) == table_bytes(original.folder)


def test_a_stateless_world_sees_all_opinions_on_any_number_of_ranks():
    given = {"plugins": ["worlds.py"], "settings": {"world.name": "watches"}}
    alone, shared = (rmsframework.run(SMALL, **given, ranks=ranks) for ranks in (1, 2))
    assert len(set(alone["seen"]["opinion"])) > 3
    assert table_bytes(alone.folder) == table_bytes(shared.folder)


def test_a_worlds_own_deals_are_measured_as_in_exchange():
    scenario = {"steps": 4, "world": {"name": "deals"}}
    tables = frames(scenario, plugins=["worlds.py"], network=nx.path_graph(3))
    assert metric(tables, "mine").tolist() == pytest.approx([0, 1 / 2, 1 / 3, 1 / 2])
    assert tables["agents"].requested.tolist() == [4, 0, 0]
    assert tables["agents"].degree.tolist() == [2, 2, 2]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("forgets", "once in each step"),
        ("trades", "trades=True"),
        ("overwrites", "plain name other than"),
        ("measures", "the hook `metrics`"),
        ("unprepared", "calls setup.use_engine"),
    ],
)
def test_a_misuse_of_the_engine_is_named(name, message):
    with pytest.raises(PluginError, match=message):
        rmsframework.run(SMALL | {"world": {"name": name}}, plugins=["worlds.py"])
