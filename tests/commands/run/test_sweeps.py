"""Replicates, sweeps and their intervals, and looking closely."""

import networkx as nx
import numpy as np
import pytest
from helpers import frames, metric, table_bytes
from scipy import stats

import rmsframework

SCENARIO = {
    "steps": 30,
    "replicates": 4,
    "network": {"agents": 20},
    "rms": {"name": "beta"},
    "groups": {"bad": {"count": 3, "cooperativeness": 0.4}},
    "sweep": {"rms.forgetting": [0.5, 0.9]},
}


@pytest.fixture(scope="module")
def swept():
    return frames(SCENARIO)


def test_replicates_have_their_own_seeds_and_points_share_them(swept):
    seeds = swept["runs"].groupby("rms.forgetting").seed.agg(list)
    assert seeds[0.5] == seeds[0.9]
    assert len(set(seeds[0.5])) == 4
    assert not set(seeds[0.5]) & set(frames(SCENARIO, seed=2)["runs"].seed)


def test_a_replicate_reruns_alone_from_its_seed(swept):
    seed = swept["runs"].seed[6]
    alone = frames(SCENARIO, seed=seed, replicates=1, settings={"rms.forgetting": 0.9})
    assert (
        alone["agents"].reputation.tolist() == swept["agents"].query("run == 6").reputation.tolist()
    )


def test_the_summary_has_students_intervals_and_paired_differences(swept):
    late = swept["groups"].query("group == 'bad' and step >= 27").groupby("run").reputation.mean()
    first, second = late.to_numpy().reshape(2, 4)
    row = swept["summary"].query("group == 'bad' and metric == 'reputation'").iloc[1]
    assert row["mean"] == pytest.approx(second.mean())
    assert (row.low, row.high) == pytest.approx(stats.ttest_1samp(second, 0).confidence_interval())
    paired = stats.ttest_rel(second, first).confidence_interval()
    assert (row.difference_low, row.difference_high) == pytest.approx(paired)


def test_a_result_gives_the_curve_of_a_point(swept):
    result = rmsframework.run(SCENARIO)
    curve = result.curve("bad", "reputation", {"rms.forgetting": 0.9})
    values = swept["groups"].query("group == 'bad' and step == 7 and run >= 4").reputation
    assert (curve["low"][7], curve["high"][7]) == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval()
    )
    with pytest.raises(rmsframework.InputError, match="2 points"):
        result.settled("bad", "reputation")


def test_any_key_can_be_swept_and_the_folder_reruns_it():
    sybil = {"name": "sybil", "counts": [2], "behaviours": [{"name": "promote", "targets": "bad"}]}
    scenario = {"steps": 8, "groups": {"bad": {"count": 1, "behaviours": [sybil]}}}
    sweep = {
        "rms.name": ["sample", "core"],
        "groups.bad.behaviours.0.start": np.array([2, 5]),
        "groups.bad.behaviours.0.counts": [[1], [3]],
    }
    result = rmsframework.run(scenario, sweep=sweep)
    assert [
        len(result.curve("bad-sybils", "agents", dict(zip(sweep, point, strict=True)))["step"])
        for point in (("core", 2, [1]), ("core", 5, [3]))
    ] == [6, 3]
    again = rmsframework.run(result.folder / "rerun.toml")
    assert table_bytes(again.folder) == table_bytes(result.folder)


def test_a_watched_pair_is_recorded_step_by_step():
    scenario = {
        "steps": 4,
        "exchange": {"incentive": "none"},
        "groups": {"cheat": {"agents": [1], "behaviours": [{"name": "con-man", "theta": 1}]}},
        "record": {"watch": [{"observer": 0, "subject": "cheat"}, {"observer": 0, "subject": 2}]},
    }
    tables = frames(scenario, network=nx.path_graph(3))
    watch = tables["watch"].query("subject == '1'")
    assert watch.reputation.tolist() == pytest.approx([1, 1 / 2, 2 / 3, 1 / 2])
    assert (watch.served.tolist(), watch.refused.tolist()) == ([1, 0, 1, 0], [0, 1, 0, 1])
    assert tables["watch"].query("subject == '2'").reputation.isna().all()
    last = tables["requests"].query("step == 3").set_index("agent")
    assert (last.provided["1"], last.refused["1"], last.received["0"], last.denied["0"]) == (
        4,
        4,
        2,
        2,
    )


def test_a_plugins_measures_reach_the_tables_and_the_report(folder):
    (folder / "extra.py").write_text(
        "from rmsframework import hookimpl\n"
        "@hookimpl\n"
        "def metrics():\n"
        "    return {'busiest': lambda now: now.provided.max(), 'load': lambda now: now.provided}\n"
    )
    scenario = {"steps": 3, "exchange": {"incentive": "none"}, "groups": {"hub": {"agents": [0]}}}
    tables = frames(scenario, network=nx.star_graph(3), plugins=["extra.py"], output="out")
    assert metric(tables, "busiest").tolist() == [3, 6, 9]
    assert (metric(tables, "load", "hub")[2], metric(tables, "load")[2]) == (9, 4.5)
    assert "busiest" in set(tables["summary"].metric)
    assert "busiest" in (folder / "out/metrics.svg").read_text()
