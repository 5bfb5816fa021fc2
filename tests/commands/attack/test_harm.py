"""The goal `harm`, in small markets."""

import json

import attrs
import numpy as np
import pandas as pd
import pytest
from helpers import TRIAL_PLUGINS, table_bytes

import rmsframework
from rmsframework import InputError, hookimpl
from rmsframework.commands.attack.report import attack_findings as findings
from rmsframework.execution import measurements
from rmsframework.plugins.registry import Registry

SMALL = {"steps": 24, "network.agents": 40}
FEW = {"attack.threats": ["cheats", "cartel"]}
SHIPPED = set(Registry().entries("behaviour"))


def harm(rms="beta", settings=(), **options):
    options = {"evaluations": 16, "replicates": 3, **options}
    return rmsframework.attack(rms, goal="harm", settings=SMALL | dict(settings), **options)


def table(result, name):
    return pd.DataFrame(result[name])


def replayed(file, **options):
    metrics = table(rmsframework.run(file, **options), "metrics")
    own = metrics[(metrics.metric == "protection") & (metrics.group == "others")]
    return own[own.step >= SMALL["steps"] // 2].value.mean()


def test_it_measures_the_listed_threats_as_the_market_test_does_and_never_reports_less(folder):
    result = harm(output="out")
    options = {"settings": SMALL | {"assess.market.shares": [0.2]}, "replicates": 3}
    assessed = table(rmsframework.assess("beta", part="protection", **options), "protection")
    assessed = assessed[(assessed.rms == "beta") & ~assessed.threat.str.startswith("forged")]
    listed = assessed.set_index("threat").protection
    assert table(result, "threats").set_index("threat").protection.to_dict() == listed.to_dict()

    textbook, found = table(result, "attacks").itertuples()
    assert (textbook.threat, textbook.protection) == (listed.idxmin(), listed.min())
    assert found.protection <= textbook.protection
    assert found.lead == pytest.approx(textbook.protection - found.protection, abs=1e-9)
    assert found.damage == pytest.approx(listed["none"] - found.protection, abs=1e-9)
    for row in (textbook, found):
        assert replayed(f"out/{row.scenario}") == pytest.approx(row.protection, abs=1e-9)
    assert replayed(f"out/{found.control}") == pytest.approx(listed["none"], abs=1e-9)
    assert "with a budget of 8" in (folder / "out/report.html").read_text("utf-8")
    assert table_bytes(rmsframework.run("out/rerun.toml", output="again").folder) == table_bytes(
        "out"
    )


@pytest.mark.parametrize("budget", [1, 6, 8, 11])
def test_the_listed_sybils_use_the_budget_exactly(budget):
    result = harm(settings={"attack.threats": ["sybils"]}, budget=budget, evaluations=1)
    groups = table(rmsframework.run(result.folder / "textbook.toml", replicates=1), "groups")
    assert groups[groups.group != "others"].groupby("step").agents.sum().max() == budget


def test_it_says_when_it_had_no_room_to_search_or_few_steps_to_measure():
    said = " ".join(findings(harm("first-hand", FEW | {"steps": 31}, evaluations=2)))
    assert "rests on 1 of the 31 steps" in said and "raise --evaluations" in said
    said = " ".join(findings(harm("first-hand", FEW, evaluations=3)))
    assert "rests on" not in said and "raise --evaluations" not in said


def test_it_goes_beyond_a_weak_list_and_names_the_parts_that_matter():
    """Beta believes everyone, so cheats that lie do far more harm than cheats that do not."""
    result = harm(settings={"attack.threats": ["cheats"]}, evaluations=40, replicates=6)
    found = table(result, "attacks").iloc[1]
    assert found.better and found.protection < table(result, "threats").protection.min() - 0.1
    assert table(result, "parts").matters.any()
    assert next(findings(result)).startswith("The search found an attack that leaves")


def test_no_attack_helps_or_harms_an_rms_that_knows_nothing():
    """It chooses blind, so all that a search can find on its own seeds is luck."""

    @attrs.frozen
    class Constant:
        @hookimpl
        def informationFusion(self):
            return 0.5

    found = table(harm(Constant, FEW, evaluations=32, replicates=10), "attacks").iloc[1]
    assert abs(found.protection) < 0.1


def test_the_result_is_the_same_on_two_ranks_and_after_an_interruption(folder, interrupt_search):
    expected = table_bytes(harm(settings=FEW, output="one", report=False).folder)
    assert table_bytes(harm(settings=FEW, output="two", ranks=2, report=False).folder) == expected

    calls = interrupt_search(at=3)
    with pytest.raises(KeyboardInterrupt):
        harm(settings=FEW, output="cut", report=False)
    assert (
        table_bytes(harm(settings=FEW, output="cut", resume=True, report=False).folder) == expected
    )
    assert calls[3] == calls[2], "the runs that were finished were done again"


def test_a_plugin_s_behaviour_is_searched_and_cannot_overspend(folder):
    options = {"plugins": [TRIAL_PLUGINS / "swarm.py"], "without": sorted(SHIPPED - {"selfish"})}
    result = harm(evaluations=40, **options)
    assert result.info["behaviours"]["searched"] == ["selfish", "swarm"]
    tried = table(result, "search")
    swarms = tried[tried.description.str.contains("swarm")]
    assert len(swarms) > 1 and swarms.protection.nunique() == 1  # That of the unattacked market.
    assert table(result, "threats").threat.tolist() == ["none", "cheats"]


def test_fixed_parameters_and_excluded_behaviours_hold():
    settings = FEW | {"attack.fixed.slander.level": 0.25}
    result = harm(settings=settings, without=["renew", "whitewash"], evaluations=40)
    said = " ".join(result["search"]["description"])
    assert "“slander” (level = 0.25)" in said
    assert said.count("“slander”") == said.count("“slander” (level = 0.25)")
    assert "renew" not in said and "whitewash" not in said


@pytest.mark.parametrize(("effort", "evaluations"), [("quick", 48), ("thorough", 640)])
@pytest.mark.parametrize("goal", ["harm", "slander"])
def test_the_effort_sets_the_evaluations(rms, folder, monkeypatch, goal, effort, evaluations):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(measurements.Measurements, "_work", stop)
    rms("attack", "beta", "--goal", goal, "--effort", effort, "-o", "out")
    attack = json.loads((folder / "out/.work/job.json").read_text())["scenario"]["attack"]
    assert (attack["evaluations"], attack["budget"]) == (evaluations, 40 if goal == "harm" else 5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 40}, "one must be left to protect"),
        ({"replicates": 1}, "2 or more fresh seeds"),
        ({"effort": "quick"}, "only one of the two"),
        ({"effort": "hard", "evaluations": None}, "quick, normal, thorough"),
        ({"target": "well-known"}, "for the goals that have a target"),
        ({"settings": {"attack.threats": ["cartle"]}}, "cartel"),
        ({"settings": {"attack.threats": ["none"]}}, "no threat to start from"),
        ({"settings": {"groups.mine": {"count": 1}}}, "`rms attack` makes its own groups"),
        ({"settings": {"exchange.incentive": "proportional"}}, "incentive"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        harm(**options)


@pytest.mark.parametrize("together", [True, False])
def test_a_cheat_keeps_to_its_share_of_victims(together):
    cheat = {"name": "cheat-some", "share": 0.3, "together": together}
    scenario = {"steps": 4, "network": {"agents": 60, "generator": "complete"}}
    scenario |= {"exchange": {"incentive": "none"}, "record": {"opinions": True}}
    scenario["groups"] = {"cheats": {"agents": [0, 1, 2], "behaviours": [cheat]}}
    held = table(rmsframework.run(scenario), "opinions").astype({"observer": int, "subject": int})
    held = held[(held.subject < 3) & (held.observer >= 3)]
    served = held.pivot(index="observer", columns="subject", values="reputation")
    assert set(np.ravel(served)) == {0, 1}
    assert (1 - served.mean()).tolist() == pytest.approx([0.3] * 3, abs=3 / 57)
    assert served.nunique(axis=1).eq(1).all() == together
