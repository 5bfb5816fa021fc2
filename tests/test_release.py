"""What a release promises: its public names, and that stored files open."""

import inspect
import json
import re
import shutil
import warnings

import click
import pandas as pd
import pytest
import rmsframework_communities
import rmsframework_dart
from helpers import ROOT
from rmsframework_communities.kinds import ProviderKind, ServiceKind
from rmsframework_dart.agent_types import AgentType

import rmsframework
from rmsframework import hookspecs, testing
from rmsframework.cli import main
from rmsframework.commands.assess.design import AssessSettings
from rmsframework.commands.attack.market.attacker import HarmSettings
from rmsframework.commands.attack.target.plan import AttackSettings
from rmsframework.commands.attack.world.attacker import WorldAttackSettings
from rmsframework.commands.audit.settings import AuditSettings
from rmsframework.commands.tune.settings import LogTuneSettings, TuneSettings, WorldTuneSettings
from rmsframework.plugins.registry import KINDS, Registry
from rmsframework.scenario import schema
from rmsframework.scenario.stake import StakeSettings
from rmsframework.scenario.structure import annotations_of, settable_fields

STORED = ROOT / "tests/format_1"
PINNED = ROOT / "tests/public_names.txt"
MADE_BY_USERS = (
    "Assessment Choice Claim Experience Figure Game Gossip Identity Outcome Panel Report Result "
    "Scale Study Threat ThreatModel"
)
TABLES = {
    "(top)": schema.RunSettings,
    "network": schema.NetworkSettings,
    "exchange": schema.ExchangeSettings,
    "groups.*": schema.GroupSettings,
    "behaviours.*": schema.Window,
    "record": schema.RecordSettings,
    "record.watch": schema.Watch,
    "assess": AssessSettings,
    "attack": AttackSettings,
    "attack harm": HarmSettings,
    "attack world": WorldAttackSettings,
    "tune": TuneSettings,
    "tune world": WorldTuneSettings,
    "tune log": LogTuneSettings,
    "audit": AuditSettings,
    "stake": StakeSettings,
    "dart types.*": AgentType,
    "communities provider": ProviderKind,
    "communities service": ServiceKind,
}


def arguments(function):
    kept = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    bare = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...)
        for p in kept
    ]
    return str(inspect.Signature(bare)).replace("=Ellipsis", "=")


def keys(cls):
    for key in settable_fields(cls):
        inner = list(keys(kind)) if isinstance(kind := annotations_of(cls).get(key), type) else []
        yield from [f"{key}.{name}" for name in inner] or [key]


def python_names():
    for module in (rmsframework, testing, rmsframework_dart, rmsframework_communities):
        for name in module.__all__:
            item = getattr(module, name)
            called = inspect.isfunction(item) or name in MADE_BY_USERS.split()
            yield f"{module.__name__}.{name}{arguments(item) if called else ''}"
            bases = item.__mro__ if inspect.isclass(item) else ()
            ours = [base for base in bases if base.__module__.startswith("rmsframework")]
            for key in (key for base in ours for key in vars(base)):
                if not key.startswith("_"):
                    member = getattr(item, key)
                    method = inspect.isfunction(member) or inspect.ismethod(member)
                    yield f"{name}.{key}{arguments(member) if method else ''}"


def documented_attributes():
    """Those that only an instance has are known from the reference, which follows the code."""
    for section in (ROOT / "docs/reference/api.md").read_text("utf-8").split("\n## `")[1:]:
        for cell in re.findall(r"(?m)^\| (`[\w`, ]+`) \|", section):
            yield from (f"{section.partition('`')[0]}.{name}" for name in re.findall(r"\w+", cell))


def public_names():
    yield from {*python_names(), *documented_attributes()}
    for specs in (hookspecs.RmsHooks, hookspecs.BehaviourHooks, hookspecs.CatalogueHooks):
        for name, spec in inspect.getmembers(specs, inspect.isfunction):
            yield f"{specs.__name__}.{name}{arguments(spec)}"
    for name, command in main.commands.items():
        options = [o for p in command.params if isinstance(p, click.Option) for o in p.opts]
        yield f"rms {name}: {' '.join(options)}"
    yield from (f"[{name}]: {' '.join(keys(cls))}" for name, cls in TABLES.items())
    registry = Registry()
    for kind in KINDS:
        for name in registry.entries(kind):
            plugin = registry.load(kind, name)
            listed = " ".join(keys(plugin)) if inspect.isclass(plugin) else ""
            yield f"{kind} {name}: {listed}".strip(": ")


def test_the_public_names_are_the_pinned_ones():
    """Add new names to the file. One that is in it must go on working in later releases."""
    names = list(public_names())
    pinned = PINNED.read_text("utf-8").splitlines()
    pinned = [line for line in pinned if not any(extends(name, line) for name in names)]
    assert one_by_one(names) == one_by_one(pinned)


def extends(new, old):
    """Says whether a signature is an older one with more arguments that nobody has to give."""
    (name, now), (same, before) = (
        (head, rest.rstrip(")").split(", "))
        for head, _, rest in (new.partition("("), old.partition("("))
    )
    if "*" in now and now.index("*") >= len(before):  # Only new arguments are keyword-only.
        now.remove("*")
    added = [argument for argument in now if argument not in before]
    optional = "Hooks." in name or all(argument.endswith("=") for argument in added)
    return name == same and added and optional and [a for a in now if a in before] == before


def one_by_one(lines):
    """A new option or key gets a line of its own, so that no released line has to change."""
    split = [line.partition(": ") for line in lines]
    return {(head, name) for head, _, names in split for name in ["", *names.split()]}


def same_tables(folder):
    stored, ours = rmsframework.Result(STORED / "finished"), rmsframework.Result(folder)
    assert len(stored) == 7
    for name, table in stored.items():
        pd.testing.assert_frame_equal(pd.DataFrame(ours[name])[list(table)], pd.DataFrame(table))


def test_a_result_folder_of_format_1_opens_redraws_and_reruns(rms, folder):
    shutil.copytree(STORED / "finished", "old")
    result = rmsframework.Result("old")
    assert result.curve("victim", "reputation")["step"].tolist() == [0, 2, 4, 5]
    assert rms("report", "old").exit_code == 0
    assert "victim" in (folder / "old/report.html").read_text("utf-8")
    for number, scenario in enumerate(("old/rerun.toml", STORED / "scenario.toml")):
        same_tables(rmsframework.run(scenario, output=str(number), report=False).folder)


def test_a_checkpoint_of_format_1_resumes_after_an_upgrade(folder):
    shutil.copytree(STORED / "interrupted", "old")
    job = json.loads((folder / "old/.work/job.json").read_text())
    job["plugins"]["rmsframework"] = "0.0.9"
    (folder / "old/.work/job.json").write_text(json.dumps(job))
    # A run that started again, in place of going on, would not keep this mark.
    begun = folder / "old/.work/tasks/1.open/metrics.csv"
    begun.write_bytes(begun.read_bytes().replace(b",utility,", b",UTILITY,", 1))
    with pytest.warns(UserWarning, match='rmsframework was "0.0.9"'):
        result = rmsframework.run(STORED / "scenario.toml", output="old", resume=True, report=False)
    assert result.info["begun_with"]["rmsframework"] == "0.0.9"
    metrics = (folder / "old/metrics.csv").read_bytes()
    assert metrics.count(b"UTILITY") == 1
    (folder / "old/metrics.csv").write_bytes(metrics.replace(b"UTILITY", b"utility"))
    same_tables("old")


@pytest.mark.parametrize(("name", "shown"), [("assessed", "selfish"), ("searched", "It recruits")])
def test_a_scorecard_and_a_search_of_format_1_open_and_redraw(rms, folder, name, shown):
    shutil.copytree(STORED / name, "old")
    result = rmsframework.Result("old")
    assert {f"{table}.csv" for table in result} == {file.name for file in folder.glob("old/*.csv")}
    assert rms("report", "old").exit_code == 0
    assert shown in (folder / "old/report.html").read_text("utf-8")


def test_the_winner_of_a_search_of_format_1_does_its_damage():
    attacked, control = (
        rmsframework.run(STORED / "searched" / name).settled("target", "reputation")
        for name in ("found.toml", "found-control.toml")
    )
    stored = rmsframework.Result(STORED / "searched")["attacks"]["damage"][1]
    assert control - attacked == pytest.approx(stored, abs=1e-9)


def test_a_scorecard_of_format_1_reruns_with_the_same_values():
    stored = rmsframework.Result(STORED / "assessed")
    ours = rmsframework.run(STORED / "assessed/rerun.toml")
    for name, table in stored.items():
        pd.testing.assert_frame_equal(pd.DataFrame(ours[name])[list(table)], pd.DataFrame(table))


def test_an_interrupted_search_of_format_1_keeps_its_answers(folder):
    """It was stopped after its last run. The textbook's runs recur with any optimiser."""
    shutil.copytree(STORED / "searching", "old")
    job = json.loads((folder / "old/.work/job.json").read_text())
    job["behaviours"]["searched"].remove("camouflage")  # As if it came with an upgrade.
    (folder / "old/.work/job.json").write_text(json.dumps(job))
    [answers] = folder.glob("old/.work/tasks/*/answers-0.jsonl")
    answers.write_text(re.sub(r'"settled": [\d.]+', '"settled": 0.5', answers.read_text()))
    with warnings.catch_warnings(action="ignore"):  # Of upgrades since then.
        result = rmsframework.run(STORED / "search.toml", output="old", resume=True, report=False)
    assert rmsframework.Result(STORED / "searched")["attacks"]["damage"][0] > 0
    assert result["attacks"]["damage"][0] == 0
