"""The recipes of docs/development.md: a new measure, and a new way of searching."""

import re

import pytest
from helpers import ROOT

import rmsframework
from rmsframework.commands.attack.market.attacker import MarketAttacker
from rmsframework.engine.market_measures import MEASURES
from rmsframework.plugins import shipped

SMALL = {"steps": 16, "network.agents": 32}
OPTIONS = {"threats": ["cheats"], "replicates": 2}


def recipe(heading):
    section = (ROOT / "docs/development.md").read_text("utf-8").split(heading)[1]
    exec(re.search(r"```py\n(.*?)```", section, re.DOTALL)[1], made := {})
    return made


@pytest.fixture
def measure():
    recipe("## How to add a measure")
    yield
    del MEASURES["failures"]


def test_every_command_takes_a_new_measure_by_its_name(measure, rms):
    shares = {"assess.market.shares": [0.2]}
    assessed = rmsframework.assess("beta", part="protection", settings=SMALL | shares, **OPTIONS)
    listed = assessed.frame("protection").query("rms == 'beta'").set_index("threat").failures
    assert assessed["designs"]["worst_failures"][0] == listed["cheats"] > listed["none"]

    words = [f"--set={key}={value}" for key, value in SMALL.items()]
    words += [
        "beta",
        "--goal",
        "spoil",
        "--threat",
        "cheats",
        "--evaluations",
        6,
        "--replicates",
        2,
    ]
    done = rms("attack", *words, "-o", "attacked")
    textbook, found = rmsframework.Result("attacked")["attacks"]["failures"]
    assert found >= textbook == listed["cheats"]
    assert f"makes {found:.0%} of the purchases fail" in done.stdout

    done = rms("tune", *words, "--set=tune.rounds=1", "--set=tune.settings=1", "-o", "tuned")
    assert done.exit_code == 0
    assert rmsframework.Result("tuned")["tuned"]["worst_failures"][0] >= found


def test_a_new_way_of_searching_gets_finalists_tables_and_a_report(folder, monkeypatch):
    ways = *MarketAttacker.proposers, recipe("## How to add a way of searching")["every_level"]
    monkeypatch.setattr(MarketAttacker, "proposers", ways)
    options = {"goal": "harm", "evaluations": 1, "settings": SMALL, "output": "out"}
    tried = rmsframework.attack("beta", **options, **OPTIONS)["search"]["description"]
    assert sum("cooperativeness of 0.5" in text for text in tried) == 1
    assert (folder / "out/report.html").exists()


def test_only_one_module_of_the_core_names_our_attacks():
    """The goals slander and promote share their names with two, and "random" is a plain word."""
    names = set(shipped._ATTACKS) - {"slander", "promote", "random", "sybil", "sybils"}
    quoted = re.compile(rf'"({"|".join(names)}|counts)"')
    files = (ROOT / "rmsframework/commands").rglob("*.py")
    assert [file.name for file in files if quoted.search(file.read_text("utf-8"))] == []
