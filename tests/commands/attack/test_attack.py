import json
import signal
import subprocess
import time

import networkx as nx
import pandas as pd
import pytest
from helpers import RMS, TRIAL_PLUGINS, frames, table_bytes

import rmsframework
from rmsframework import InputError
from rmsframework.commands.attack.report import attack_findings, summary
from rmsframework.plugins.registry import Registry
from rmsframework.reporting.summary import Cell
from rmsframework.results.tables import write_table

SMALL = {"steps": 60, "network.agents": 30, "attack.start": 10, "attack.cooperative_steps": 10}
SMALL |= {"attack.samples": 0, "attack.search_seeds": 1}
TINY = {"steps": 20, "network.agents": 12, "attack.start": 4, "attack.cooperative_steps": 4}
SHIPPED = set(Registry().entries("behaviour"))
GATED = '''
import attrs
import numpy as np
from rmsframework import hookimpl, parameter

@attrs.frozen(eq=False)
class Gated:
    """Trusts no one whom it has seen fail, unless it is lax, and then everyone."""

    lax: float = parameter(0.0, low=0, high=HIGH)

    @hookimpl
    def localReputation(self, feedback, memory):
        failed = memory.array("failed")
        failed += feedback.count - feedback.total
        return np.where((failed > 0) & (self.lax < 1), 0, 1)
'''
PICKY = '''
import attrs
import numpy as np
from rmsframework import hookimpl, parameter

@attrs.frozen(eq=False)
class Picky:
    """Overlooks failures in the even steps, or in the odd ones."""

    odd: bool = False

    @hookimpl
    def localReputation(self, feedback, memory, step):
        failed = memory.array("failed")
        failed += (feedback.count - feedback.total) * (step % 2 != self.odd)
        return np.where(failed > 0, 0, 1)

@attrs.frozen(eq=False)
class Alternate:
    odd: bool = False

    @hookimpl
    def cooperativeness(self, step):
        return float(step % 2 != self.odd)

@hookimpl
def behaviours():
    return {"alternate": Alternate}
'''


def attack(rms, settings=(), **arguments):
    arguments = {"evaluations": 24, "replicates": 4, **arguments}
    return rmsframework.attack(rms, settings=SMALL | dict(settings), **arguments)


def rows(result):
    return pd.DataFrame(result["attacks"]).set_index("strategy")


def test_the_found_attack_beats_the_textbook_and_its_scenarios_replay_the_damage(folder):
    result = attack("beta", budget=3, output="out", replicates=8)
    attacks = rows(result)
    assert attacks.damage["found"] > attacks.damage["textbook"] > 0
    for strategy, row in attacks.iterrows():
        replayed = rmsframework.run(folder / "out" / row.scenario)
        control = rmsframework.run(folder / "out" / row.control).settled("target", "reputation")
        assert control - replayed.settled("target", "reputation") == pytest.approx(
            row.damage, abs=1e-9
        )
        agents = pd.DataFrame(replayed["agents"]).query("run == 0 and present")
        assert (~agents.group.isin(["target", "others"])).sum() == 3, strategy
    budgets = pd.DataFrame(result["budgets"]).query("strategy == 'textbook'")
    assert budgets.budget.tolist() == [1, 2, 3, 6]
    assert budgets.damage.is_monotonic_increasing
    assert len(result["search"]["score"]) == 24
    assert result["parts"]["matters"].any()
    assert "The search found an attack that lowers" in (folder / "out/report.html").read_text(
        "utf-8"
    )


def test_recruits_who_tell_the_truth_do_no_damage():
    """Under CORE, the target's neighbours think otherwise of it than the rest do."""
    truthful = {"attack.fixed.camouflage.honest": 1} | TINY
    result = attack(
        "core", truthful, evaluations=12, replicates=2, without=sorted(SHIPPED - {"camouflage"})
    )
    search = pd.DataFrame(result["search"])
    assert search.description.str.contains("nearest to the target").any()
    assert set(search.score) == {0}


def test_against_regret_it_refuses_much_and_stays_trusted(folder):
    plain = SHIPPED - {"selfish", "adaptive"}
    result = attack(
        "regret", goal="exploit", budget=1, evaluations=60, without=sorted(plain), output="out"
    )
    found, tables = rows(result).loc["found"], frames("out/found.toml")
    lowest = (
        tables["groups"].query("group == 'target' and step >= 10").groupby("run").reputation.min()
    )
    target = tables["agents"].query("group == 'target'").set_index("run")
    refused = (target.asked - target.provided) / (target.asked * 50 / 60)
    assert found.damage == pytest.approx((refused * (lowest >= 0.5)).mean())
    assert (found.exposed, found.damage > 0.25) == ((lowest < 0.5).sum(), True)


def test_where_lies_reach_nobody_nothing_better_is_claimed(rms):
    words = [f"--set={key}={value}" for key, value in (SMALL | {"attack.good": 1}).items()]
    done = rms("attack", "average", "--evaluations", 8, "--replicates", 2, "--no-report", *words)
    assert "Nothing better was found than the textbook attack" in done.stdout
    assert "level = 1.0  strength of the lie" in done.stdout


def test_runs_with_nobody_left_to_judge_are_counted_and_said(folder):
    """Under `average`, only neighbours hold opinions. Here the target has one, who is recruited."""
    pairs = nx.Graph([(agent, agent + 1) for agent in range(0, 8, 2)])
    settings = {key: value for key, value in (SMALL | TINY).items() if key != "network.agents"}
    result = rmsframework.attack(
        "average",
        network=pairs,
        budget=6,
        evaluations=1,
        settings=settings,
        output="out",
        report=False,
    )
    unjudged = rows(result).unjudged["textbook"]
    replayed = pd.DataFrame(rmsframework.run("out/textbook.toml", network=pairs)["agents"])
    assert unjudged == replayed.query("group == 'target'").reputation.isna().sum() > 0
    said = " ".join(attack_findings(result))
    assert f"no honest agent with an opinion of the target in {unjudged} of 10 runs" in said
    assert result["budgets"]["budget"].max() == 6
    with pytest.raises(InputError, match="Give it again"):
        rmsframework.run("out/textbook.toml")


@pytest.mark.parametrize(
    ("found", "said"),
    [
        ({"better": True, "exposed": 2}, "refuses 100.0% of requests and stays trusted in 8 of 10"),
        ({"better": True, "overspent": 2}, "more identities or links than it may in 2 of 10 runs"),
        (
            {"better": False},
            "refuses 80.0% of requests and stays trusted, but on 10 seeds its lead",
        ),
    ],
)
def test_the_findings_say_what_happened_in_the_runs(folder, found, said):
    usual = {"goal": "exploit", "exposed": 0, "overspent": 0, "unjudged": 0, "better": False}
    attacks = [
        usual | {"strategy": "textbook", "damage": 0.1, "lead": 0, "description": "Usual."},
        usual | {"strategy": "found", "damage": 0.8, "lead": 0.7, "description": "New."} | found,
    ]
    write_table(folder / "attacks.csv", attacks)
    info = {"format": 1, "scenario": {"replicates": 10}, "behaviours": {"left_out": {}}}
    (folder / "run.json").write_text(json.dumps(info | {"files": ["attacks.csv"]}))
    assert said in " ".join(attack_findings(rmsframework.Result(folder)))


def test_a_third_partys_attacks_are_searched_within_their_ranges_and_the_budget():
    plugins = [TRIAL_PLUGINS / "third_party_attacks.py"]
    result = attack(
        "average", TINY, goal="exploit", budget=1, without=sorted(SHIPPED), plugins=plugins
    )
    assert result.info["behaviours"] == {
        "searched": ["flood", "lazy"],
        "left_out": {"mysterious": ["secret"]},
    }
    efforts = (
        pd.Series(result["search"]["description"]).str.extract(r"effort = ([\d.]+)")[0].dropna()
    )
    assert efforts.astype(float).between(0.6, 1).all()
    assert efforts.nunique() > 5

    result = attack("beta", TINY, without=sorted(SHIPPED - {"slander"}), plugins=plugins)
    search = pd.DataFrame(result["search"])
    assert set(search.score[search.description.str.contains("flood")]) == {0}


@pytest.mark.parametrize(
    ("source", "name", "settings", "level"),
    [
        (GATED.replace("HIGH", "0.5"), "gated", {}, "none found"),
        (GATED.replace("HIGH", "2"), "gated", {}, "low"),
        (GATED.replace("HIGH", "2"), "gated", {"rms.lax": 1}, "high"),
        (PICKY, "picky", {}, "medium"),
        (PICKY, "beta", {"attack.threshold": 1}, "not rated"),
    ],
    ids=["none found", "low", "high", "medium", "not rated"],
)
def test_the_levels_of_vulnerability(folder, source, name, settings, level):
    (folder / "own.py").write_text(source)
    settings = settings | {"attack.samples": 3, "attack.margin": 0.2} | TINY
    others = sorted(SHIPPED - {"selfish"})
    result = attack(
        name,
        settings,
        goal="exploit",
        evaluations=1,
        replicates=2,
        without=others,
        plugins=["own.py"],
    )
    assert rows(result).level["found"] == level
    said = [cell for table in summary(result).rest for row in table.rows for cell in row]
    assert all(isinstance(cell, str | Cell) for cell in said)
    assert ("none found" in said) == (level in ("none found", "low"))


def test_ranks_and_a_kill_change_nothing(rms, folder):
    nx.write_edgelist(nx.karate_club_graph(), "club.txt", data=False)
    settings = [
        f"--set={key}={value}" for key, value in (SMALL | TINY).items() if key != "network.agents"
    ]
    words = [
        "attack",
        "beta",
        "--goal=promote",
        "--network=club.txt",
        "--evaluations=24",
        "--replicates=2",
    ]
    words += ["--no-report", *settings]
    killed = subprocess.Popen([*RMS, *words, "-o", "two"])
    while sum(file.read_text().count("\n") for file in folder.glob("two/**/answers-*")) < 10:
        assert killed.poll() is None
        time.sleep(0.01)
    killed.send_signal(signal.SIGKILL)
    assert killed.wait() == -signal.SIGKILL
    [answers] = folder.glob("two/**/answers-*")
    answers.write_text(answers.read_text()[:-7])
    done = rms(*words, "-o", "two", "--resume", "--ranks", 2)
    assert done.exit_code == 0, done.stderr
    rmsframework.run("two/rerun.toml", output="one", report=False)
    assert table_bytes("one") == table_bytes("two")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"budget": 29}, "attack.budget = 29 is too large for a network of 30 agents. At most 28"),
        ({"budget": 30, "goal": "exploit"}, "attack.budget = 30 is too large.*At most 29"),
        ({"budget": 0}, "attack.budget = 0: must be"),
        ({"goal": "smear"}, "attack.goal"),
        ({"without": ["conman"]}, "attack.without.*con-man"),
        ({"without": sorted(SHIPPED)}, "leaves no behaviour"),
        ({"replicates": 1}, "2 or more fresh seeds"),
        ({"settings": {"attack.fixed.whitewash.costs": 1}}, "attack.fixed.whitewash.costs.*cost"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        attack("beta", **arguments)


def test_a_fixed_parameter_is_not_searched(folder):
    settings = {"attack.fixed.slander.level": 0.5} | TINY
    result = attack(
        "beta",
        settings,
        evaluations=8,
        without=sorted(SHIPPED - {"slander"}),
        output="out",
        report=False,
    )
    assert not pd.Series(result["search"]["description"]).str.contains("level").any()
    assert "level = 0.5" in (folder / "out/found.toml").read_text()
