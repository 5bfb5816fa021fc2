import math

import pandas as pd
import pytest
import scenarios
from helpers import course, frames
from scipy import stats

import rmsframework
from rmsframework import Outcome
from rmsframework.commands.assess.scores import pareto_front
from rmsframework.commands.assess.severity import rating_of
from rmsframework.commands.assess.trial import SimulatedTrial
from rmsframework.engine.simulation import Simulation

SMALL = {"steps": 120, "network.agents": 30, "assess.start": 20, "assess.cooperative_steps": 20}


def assess(*rms, settings=SMALL, replicates=1, **arguments):
    result = rmsframework.assess(*rms, settings=settings, replicates=replicates, **arguments)
    return {name: pd.DataFrame(table) for name, table in result.items()}


@pytest.mark.parametrize(
    ("measures", "score"),
    [
        ({"time_to_falsify": 0.54, "collusion_degree": 0.5}, 4.80),
        ({"time_to_falsify": 0.55, "collusion_degree": 0.5}, 4.74),
        ({"time_to_falsify": 0.59, "collusion_degree": 0.5}, 4.51),
        ({"time_to_falsify": 0.57, "collusion_degree": 0.5}, 4.61),
        ({"time_to_falsify": 1, "collusion_degree": 1}, 0),
        ({"exploitation_time": 0.088}, 2.97),
        ({"exploitation_time": 0.286}, 5.35),
        ({"exploitation_time": 0.004}, 0.63),
        ({"exploitation_time": 0.99}, 9.95),
    ],
)
def test_the_arithmetic_of_tocs_table_2(measures, score):
    assert Outcome(**measures).score() == pytest.approx(score, abs=0.05)


def test_ratings_change_at_the_cvss_bounds():
    scores = [0, 0.09, 0.1, 3.99, 4, 6.99, 7, 8.99, 9, 10]
    expected = [name for name in ("none", "low", "medium", "high", "critical") for _ in range(2)]
    assert list(map(rating_of, scores)) == expected


def test_exploitation_times_of_beta_follow_from_its_forgetting():
    """After k selfish steps the net evidence is in proportion to 2·0.9^k - 1, negative from 7."""
    attacks = ["selfish", "whitewash", "oscillate"]
    scores = assess("beta", settings={}, attacks=attacks, target="ordinary")["scores"]
    assert scores.exploitation_time.tolist() == pytest.approx([7 / 500, 1 / 500, 6 / 56])


@pytest.mark.parametrize(("place", "key"), [("well-known", "well_known"), ("ordinary", "ordinary")])
def test_the_collusion_degree_is_the_least_that_succeeds_in_an_ordinary_run(place, key):
    settings = SMALL | {"network.agents": 100}
    [row] = assess("beta", settings=settings, attacks=["promote"], target=place)[
        "scores"
    ].itertuples()

    def crossing(share):
        lies = [{"name": "promote", "targets": "target", "start": 20}]
        groups = {"target": {"count": 1, key: True, "cooperativeness": 0.2}}
        groups["coalition"] = {"share": share, "behaviours": lies}
        scenario = {"steps": 120, "exchange": {"incentive": "none"}, "groups": groups}
        reputation = course(frames(scenario, rms="beta"), "target")
        over = reputation.iloc[20:80][lambda r: r > 0.5]
        return over.index[0] - 19 if len(over) and reputation.iloc[108:].mean() > 0.5 else None

    assert crossing(row.collusion_degree) == round(row.time_to_falsify * 120)
    assert crossing(row.collusion_degree - 0.01) is None


def test_sharing_the_first_steps_changes_no_result(monkeypatch):
    arguments = {
        "plugins": scenarios.PLUGINS,
        "attacks": ["slander", "sybil", "selfish", "whitewash"],
    }
    restore, restored = Simulation.restore, []
    monkeypatch.setattr(Simulation, "restore", lambda *given: restored.append(restore(*given)))
    shared = assess("sample", "witnesses", target="ordinary", **arguments)["trials"]
    assert restored
    monkeypatch.setattr(SimulatedTrial, "_beginning", lambda *_: None)
    assert shared.equals(assess("sample", "witnesses", target="ordinary", **arguments)["trials"])


def test_an_rms_that_takes_no_reports_is_immune_unless_it_is_central():
    arguments = {"attacks": ["slander", "sybil"], "target": "well-known"}
    scores = assess("average", **arguments)["scores"]
    assert scores.score.tolist() == [0, 0]
    assert scores.note.str.match("immune.*no reports").all()
    central = assess("average", settings=SMALL | {"exchange.architecture": "central"}, **arguments)
    assert (central["scores"].score > 0).all()


def test_a_relative_index_gets_a_threshold_between_good_and_bad_targets(folder):
    (folder / "probe.py").write_text(
        "from rmsframework import Assessment, Outcome, hookimpl\n"
        "@hookimpl\n"
        "def assessments():\n"
        "    return [Assessment('probe', lambda t: Outcome(exploitation_time=t.threshold))]\n"
    )
    plugins = [*scenarios.PLUGINS, "probe.py"]
    tables = assess("eigentrust", "beta", attacks=["probe"], target="well-known", plugins=plugins)

    def settled(cooperativeness):
        target = {"count": 1, "well_known": True, "cooperativeness": cooperativeness}
        scenario = {"steps": 120, "network": {"agents": 30}, "groups": {"target": target}}
        scenario["exchange"] = {"incentive": "none"}
        return course(frames(scenario, rms="eigentrust", plugins=plugins), "target")[108:].mean()

    expected = [(settled(0.8) + settled(0.2)) / 2, 0.5]
    assert tables["scores"].exploitation_time.tolist() == pytest.approx(expected)


def test_scores_are_means_of_replicates_with_students_interval():
    settings = SMALL | {"assess.k": 8, "assess.gamma": 1}
    tables = assess(
        "sample", settings=settings, replicates=4, attacks=["slander"], target="well-known"
    )
    trials, [row] = tables["trials"], tables["scores"].itertuples()
    scores = 8 * (1 - trials.collusion_degree) * (1 - trials.time_to_falsify)
    low, high = stats.t.interval(0.95, 3, scores.mean(), stats.sem(scores))
    assert trials.seed.nunique() == 4
    assert (row.score, row.score_low, row.score_high) == pytest.approx((scores.mean(), low, high))


def test_a_swept_key_applies_to_the_rmss_that_have_it():
    sweep = {"rms.alpha": [0.05, 0.9]}
    designs = assess("sample", "beta", sweep=sweep, attacks=["selfish"], target="ordinary")[
        "designs"
    ]
    assert designs.rms.tolist() == ["sample", "sample", "beta"]
    assert math.isnan(designs["rms.alpha"][2])
    assert designs.vulnerability[0] > designs.vulnerability[1]


def test_the_pareto_front_holds_what_nothing_beats_in_every_way():
    merits = [(5, 0.9, 0.8), (4, 0.9, 0.8), (6, 0.95, 0.1), (4, 0.9, 0.8), (7, 0.9, math.nan)]
    rows = [dict(zip(("vulnerability", "accuracy", "utility"), m, strict=True)) for m in merits]
    assert pareto_front(rows) == [False, True, True, True, False]


def test_a_plugin_adds_an_attack_to_the_scorecard(folder):
    (folder / "lazy.py").write_text(
        "from rmsframework import Assessment, hookimpl\n"
        "def measure(trial):\n"
        "    cheat = {'name': 'con-man', 'theta': 3, 'start': trial.start}\n"
        "    return trial.exploit({'target': {'behaviours': [cheat]}})\n"
        "@hookimpl\n"
        "def assessments():\n"
        "    return [Assessment('steady', measure)]\n"
    )
    scores = assess("average", plugins=["lazy.py"], target="ordinary")["scores"]
    assert scores.iloc[-1][["attack", "score", "note"]].tolist() == ["steady", 10, "never exposed"]
