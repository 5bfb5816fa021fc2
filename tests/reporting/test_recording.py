"""The recorded run is the run in the tables, and its page stays small."""

import re
import shutil

import networkx as nx
import numpy as np
import pytest
from helpers import says
from scipy.spatial.distance import pdist

import rmsframework
from rmsframework import Scale, hookimpl
from rmsframework.errors import RmsWarning
from rmsframework.reporting.playback import recorder
from rmsframework.reporting.playback.layout import layout_of
from rmsframework.reporting.playback.recording import MEASURES, read_recording
from rmsframework.reporting.playback.roles import roles_in

ROUNDING = 0.000501
SLANDER = {"name": "slander", "targets": "victim", "start": 5}
GROUPS = {"victim": {"count": 1}, "liars": {"count": 3, "near": "victim", "behaviours": [SLANDER]}}
SMALL = {"steps": 20, "network": {"agents": 30}, "groups": GROUPS}


def same(recorded, exact):
    np.testing.assert_allclose(recorded, np.asarray(exact, float), rtol=0, atol=ROUNDING)


@pytest.mark.parametrize(
    ("rms", "settings"),
    [
        ("beta", {}),
        ("beta", {"exchange.announce": "market"}),
        ("beta", {"exchange.architecture": "central"}),
        ("pagerank", {}),
    ],
)
def test_every_recorded_value_is_that_of_the_tables(folder, rms, settings):
    settings = settings | {"record.opinions": True}
    result = rmsframework.run(SMALL, rms=rms, settings=settings, replicates=2, output="out")
    recording = read_recording(result.folder)
    agents, groups, opinions = (
        result.frame(name).query("run == 0") for name in ("agents", "groups", "opinions")
    )
    assert (recording.labels, recording.groups) == (list(agents.agent), list(agents.group))
    assert [subject.name for subject in recording.subjects] == ["victim", "liars", "others"]
    for name in MEASURES:
        same(recording.values[name][-1], agents[name])
        for subject in recording.subjects:
            same(subject.curves[name], groups[groups.group == subject.name][name])
    drawn = {frozenset(recording.labels[end] for end in link) for link in recording.links_in(0)}
    assert drawn == set(map(frozenset, result.frame("links")[["agent", "other"]].values))
    if rms == "beta" and "exchange.architecture" not in settings:
        liars = opinions[opinions.subject.isin(agents[agents.group == "liars"].agent)]
        beliefs = liars.groupby("observer").reputation.mean().reindex(agents.agent)
        same(recording.subjects[1].beliefs[-1], (beliefs + 1) / 2)  # Beta's scale starts at -1.


def test_a_sweep_shows_its_worst_point_on_any_number_of_ranks(folder):
    given = {"rms": "beta", "sweep": {"groups.liars.count": [1, 4, 2]}, "replicates": 2}
    result, on_two = (rmsframework.run(SMALL, **given, ranks=n, output=str(n)) for n in (1, 2))
    recording = read_recording(result.folder)
    assert says(recording.about, "run 2, ... count=4")
    assert recording.roles.count("attacker") == 4
    same(recording.values["reputation"][-1], result.frame("agents").query("run == 2").reputation)
    assert read_recording(on_two.folder).as_text() == recording.as_text()


def test_new_identities_keep_their_place_and_sybils_get_their_own(folder):
    groups = {
        "washers": {"count": 2, "behaviours": [{"name": "renew", "every": 6}]},
        "parent": {"count": 1, "behaviours": [{"name": "sybil", "counts": [3], "start": 10}]},
    }
    result = rmsframework.run(SMALL | {"groups": groups}, rms="beta", output="out")
    recording, agents = read_recording(result.folder), result.frame("agents")
    assert (len(recording.labels), recording.roles.count("attacker")) == (33, 6)
    present = np.isfinite(recording.values["cooperativeness"]).sum(axis=1)
    assert present.tolist() == [30] * 10 + [33] * 10
    last = {agent: identities for agent, _, identities in recording.renewals.tolist()}
    assert sum(last.values()) == (agents.group == "washers").sum() > 2
    assert len(recording.links_in(19)) == len(result["links"]["agent"])
    ends = agents[agents.present].reputation
    same(np.sort(recording.values["reputation"][-1]), np.sort(ends))


def test_an_assessment_shows_the_worst_threat_as_it_was_measured(folder):
    settings = {"steps": 20, "network.agents": 60, "assess.market.shares": [0.2]}
    given = {"threats": ["cheats", "sybils"], "settings": settings, "replicates": 1}
    result = rmsframework.assess("beta", part="protection", **given, output="out")
    recording, [threat] = read_recording(result.folder), result["designs"]["worst_threat"]
    assert says(recording.about, f"beta ... worst ... “{threat}”")
    steps = result.frame("protection_steps")
    same(recording.protection, steps[(steps.rms == "beta") & (steps.threat == threat)].protection)
    assert recording.roles.count("attacker") == 12


def test_a_search_on_python_objects_shows_its_winner(folder):
    from rmsframework_beta import Beta

    class Mine(Beta):
        pass

    settings = {"steps": 60, "attack.samples": 0}
    given = {"network": nx.karate_club_graph(), "rms": Mine}
    result = rmsframework.attack(
        **given, evaluations=4, replicates=2, settings=settings, output="out"
    )
    recording, attacks = read_recording(result.folder), result.frame("attacks")
    [file] = re.findall(r"\w+\.toml", recording.about)
    assert attacks.set_index("scenario").damage[file] == attacks.damage.max()
    _, courses = rmsframework.run(result.folder / file, **given).curve_runs("target", "reputation")
    same(recording.subjects[0].curves["reputation"], courses[0])


@pytest.mark.parametrize(
    ("groups", "market", "attackers", "victims"),
    [
        (GROUPS, False, ["liars"], ["victim"]),
        ({"a": {"behaviours": [{"name": "drift"}]}, "b": {"cooperativeness": 0.8}}, True, [], []),
        ({"victim": {"cooperativeness": 0}, "b": GROUPS["liars"]}, False, ["b"], ["victim"]),
        ({"victim": {"cooperativeness": 0}, "b": GROUPS["liars"]}, True, ["victim", "b"], []),
    ],
)
def test_who_counts_as_attacker_and_victim(groups, market, attackers, victims):
    listed = {
        name: group | {"behaviours": [b | {"targets": ["victim"]} for b in group["behaviours"]]}
        for name, group in groups.items()
        if "behaviours" in group
    }
    scenario = {"groups": groups | listed, "exchange": {"announce": "market" * market}}
    roles = roles_in(scenario, [*groups, "others"])
    assert (roles.attackers, roles.victims) == (attackers, victims)


def test_the_largest_view_adds_less_than_2_mb(folder):
    graph = nx.relabel_nodes(nx.gnm_random_graph(500, 1900, seed=1), lambda n: f"{n}{'<名' * 60}")
    renewing = {"count": 40, "behaviours": [{"name": "renew", "every": 2}]}
    groups = GROUPS | {"washers": renewing, "poor": {"count": 50, "cooperativeness": 0.3}}
    result = rmsframework.run({"steps": 80, "groups": groups}, network=graph, output="out")
    recording = read_recording(result.folder)
    assert 1 < len(recording.steps) < len(recording.curve_steps) == 80
    assert recording.steps[-1] == 79
    page = (result.folder / "report.html").read_bytes()
    assert 500_000 < page.index(b"</script>\n</section>") - page.index(b'id="watch"') < 1_990_000


def test_a_long_run_is_cut_and_its_curves_are_means(folder, monkeypatch):
    monkeypatch.setattr(recorder, "_MOST_STEPS", 12)
    monkeypatch.setattr(recorder, "_MOST_POINTS", 4)
    monkeypatch.setattr(recorder, "_MOST_LINKS", 20)
    result = rmsframework.run(SMALL, rms="beta", output="out")
    recording = read_recording(result.folder)
    assert says(recording.about, "first 12 steps ... too many links")
    assert (recording.curve_steps.tolist(), len(recording.links)) == ([1, 4, 7, 10], 0)
    course = result.curve("victim", "reputation")["mean"][:12]
    same(recording.subjects[0].curves["reputation"], course.reshape(4, 3).mean(axis=1))


@pytest.mark.parametrize("agents", [2, 30, 120])
def test_no_two_agents_overlap(folder, agents):
    groups = {"victim": {"count": 1}, "liars": {"count": 1, "behaviours": [SLANDER]}}
    graph = nx.gnm_random_graph(agents, 2 * agents, seed=1)
    result = rmsframework.run({"steps": 2, "groups": groups}, network=graph, output="out")
    layout = layout_of(recording := read_recording(result.folder))
    assert pdist(layout.places).min() > 2 * layout.radius
    assert np.hypot(*layout.places.T).max() < 1
    if agents == 120:
        hops = nx.shortest_path_length(graph, recording.roles.index("victim"))
        rings = np.searchsorted(layout.rings, np.hypot(*layout.places[list(hops)].T))
        assert rings.tolist() == [max(hop - 1, 0) for hop in hops.values()]


def test_without_a_recording_the_report_has_a_picture_of_the_end(rms, folder):
    rmsframework.run(SMALL, output="tables", report=False)
    shutil.copytree(rmsframework.run(SMALL, output="whole").folder, "lost")
    (folder / "lost/playback.json").unlink()
    for name in ("tables", "lost"):
        assert rms("report", name).exit_code == 0
        page = (folder / name / "report.html").read_text("utf-8")
        assert "<script" not in page
        assert "after step 19." in page
        assert "attacker or cheat" in page


def test_a_large_network_is_not_recorded(folder):
    result = rmsframework.run({"steps": 2, "network": {"agents": 501}}, output="out")
    assert not (result.folder / "playback.json").exists()
    assert "500 agents" in (result.folder / "report.html").read_text("utf-8")


def test_a_hook_that_fails_only_in_the_recording_costs_only_the_view(folder):
    class NoTruth:
        scale = Scale(0, 1)

        @hookimpl
        def globalReputation(self, feedback):
            raise NotImplementedError

        @hookimpl
        def informationFusion(self, opinions):
            return opinions

    settings = {"steps": 6, "network.agents": 60, "assess.market.shares": [0.2]}
    with pytest.warns(RmsWarning, match="no view of a run.*globalReputation"):
        rmsframework.assess(
            NoTruth,
            part="protection",
            threats=["cheats"],
            settings=settings,
            replicates=1,
            output="o",
        )
    assert "Welfare of honest agents" in (folder / "o/report.html").read_text("utf-8")
