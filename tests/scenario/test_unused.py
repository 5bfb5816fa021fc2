"""A key that can have no effect gets a warning, and a job that is too large a refusal."""

import warnings

import pytest
from helpers import ROOT, table_bytes

import rmsframework
from rmsframework import InputError
from rmsframework.commands.planning import Given, plan_scenario
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import overridden

SMALL = {"steps": 4, "network": {"agents": 24}}
TINY = "--threat cheats --set steps=4 --set network.agents=36"
EXCHANGE = SMALL | {"rms": {"name": "beta"}, "groups": {"few": {"agents": [1, 2]}}}
REPLAY = {"world": {"name": "replay", "log": "table.csv", "graded": True}}
LIARS = {"name": "sybil", "counts": [2], "behaviours": [{"name": "slander", "targets": "b"}]}


def world(name, **keys):
    return SMALL | {"world": {"name": name, **keys}}


def idle_keys(call, *arguments, **options):
    """Gives the keys that the call warned of, and its result."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = call(*arguments, **options)
    texts = (str(one.message) for one in caught)
    return [text.split()[0] for text in texts if "has no effect" in text], result


def planned(scenario, **given):
    return idle_keys(plan_scenario, scenario, Given(Inputs(), **given))[0]


@pytest.fixture(autouse=True)
def table(folder):
    (folder / "table.csv").write_text("i,j,v\na,b,1\nb,c,3\nc,a,4\na,c,5\n")


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        (EXCHANGE, {"exchange.temperature": 2, "exchange.threshold": 0.9}),
        (EXCHANGE, {"network.rewiring": 0.9, "network.encoding": "cp1251"}),
        (EXCHANGE, {"groups.few.ordinary": True}),
        (EXCHANGE | {"network": {"agents": 9, "generator": "complete"}}, {"network.degree": 4}),
        (EXCHANGE | {"exchange": {"incentive": "none"}}, {"exchange.rate_refusals": True}),
        (EXCHANGE | {"exchange": {"architecture": "central"}}, {"network.horizon": 1}),
        (EXCHANGE | {"stake": {"distribution": "equal"}}, {"stake.spread": 2, "stake.sheet": "a"}),
        (SMALL | {"rms": {"name": "first-hand"}}, {"exchange.verified": True}),
        (REPLAY, {"world.period": "1d", "world.time_unit": "ms", "network.horizon": 2}),
        (REPLAY | {"rms": {"name": "eigentrust"}}, {"exchange.architecture": "distributed"}),
        (world("dart"), {"network.horizon": 1, "stake.distribution": "pareto"}),
        (world("dart"), {"network.degree": 4, "exchange.verified": True}),
        (world("gossipsub"), {"world.victims": 3, "world.slow_lag": 9}),
        (world("yuma", miners=8), {"network.generator": "ring", "network.degree": 4}),
        (world("yuma", miners=8), {"network.horizon": 1, "world.encoding": "cp1251"}),
        (world("filesharing"), {"network.horizon": 1}),
        (world("sybil-region", sybils=3), {"world.sheet": "a"}),
        (
            {"steps": 3, "world": {"name": "energy", "method": "zhu"}},
            {"world.smoothing": 0.1, "world.exploration": 2, "exchange.verified": True},
        ),
    ],
)
def test_it_warns_of_keys_that_change_nothing(scenario, settings):
    none, plain = idle_keys(rmsframework.run, scenario)
    keys, changed = idle_keys(rmsframework.run, scenario, settings=settings)
    assert (none, sorted(keys)) == ([], sorted(settings))
    ours, usual = table_bytes(changed.folder), table_bytes(plain.folder)
    assert ours == usual
    assert planned(plain.folder / "rerun.toml") == []
    assert sorted(planned(changed.folder / "rerun.toml")) == sorted(settings)


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        (EXCHANGE, {"exchange.temperature": 2, "exchange.selection": "softmax"}),
        (EXCHANGE, {"network.horizon": 1, "exchange.verified": True}),
        (EXCHANGE, {"exchange.rate_refusals": True}),
        (world("gossipsub", sybils=2), {"world.victims": 3}),
        (
            world("yuma") | {"groups": {"cabal": {"count": 3, "best_linked": True}}},
            {"network.generator": "random"},
        ),
        (world("dart", linked=True), {"network.degree": 4}),
    ],
)
def test_a_key_in_use_gets_no_warning(scenario, settings):
    assert planned(scenario, settings=settings) == []


def test_one_point_of_a_sweep_justifies_a_key():
    temperatures = {"exchange.temperature": [0.1, 0.5, 2]}
    assert planned(EXCHANGE, sweep=temperatures) == ["exchange.temperature"]
    assert planned(EXCHANGE, sweep=temperatures | {"exchange.selection": ["all", "softmax"]}) == []


@pytest.mark.parametrize("command", ["assess", "attack", "tune"])
def test_every_command_warns(command):
    scenario = {"rms": {"name": "beta"}, command: {"rms": ["beta"]} if command == "assess" else {}}
    assert planned(scenario) == []
    assert planned(scenario, settings={"exchange.temperature": 2}) == ["exchange.temperature"]


def test_an_attack_that_cannot_happen_gets_a_warning():
    scenario = REPLAY | {"groups": {"x": {"agents": ["a"], "behaviours": [LIARS]}}}
    assert planned(scenario) == []
    late = overridden(scenario, {"groups.x.behaviours.0.start": 5})
    assert planned(late) == ["groups.x.behaviours.0.start"]
    verified = overridden(scenario, {"exchange.verified": True})
    assert planned(verified) == ["groups.x.behaviours.0.behaviours"]


def test_our_own_scenarios_get_no_warning():
    files = [*ROOT.glob("examples/*.toml"), *ROOT.glob("plugins/**/*.toml")]
    stored = [*ROOT.glob("tests/format_1/**/*.toml"), *ROOT.glob("tests/release_0_2/**/*.toml")]
    files += [file for file in stored if file.parent.name != "two-sided"]  # Its log is not stored.
    warned = {}
    for file in (file for file in files if file.name != "pyproject.toml"):
        warned[str(file.relative_to(ROOT))] = planned(file)
    assert len(warned) > 50
    assert {name: keys for name, keys in warned.items() if keys} == {}


@pytest.mark.parametrize(
    ("words", "idle"),
    [
        ("run s.toml --checkpoint-every 5", []),
        ("run s.toml --set world.name=dart --checkpoint-every 5", ["--checkpoint-every"]),
        ("replay table.csv --rms beta --checkpoint-every 5", ["--checkpoint-every"]),
        ("attack yuma --world yuma --evaluations 2 --set world.miners=8", []),
        (
            "attack yuma --world yuma --evaluations 2 --set world.miners=8 --goal slander",
            ["--goal"],
        ),
        (f"assess average --part protection --target ordinary {TINY}", ["--target"]),
        (f"attack average --goal harm --evaluations 1 --price account=2 {TINY}", ["attack.prices"]),
        (f"attack average --goal loss --evaluations 1 --price account=2 {TINY}", []),
    ],
)
def test_it_warns_of_options_that_change_nothing(rms, folder, words, idle):
    (folder / "s.toml").write_text("steps = 2")
    keys, done = idle_keys(rms, *words.split(), "--no-report", "--replicates", 2)
    printed = [line.split()[1] for line in done.stderr.splitlines() if "has no effect" in line]
    assert (done.exit_code, keys + printed) == (0, idle)


@pytest.mark.parametrize(
    ("scenario", "facts"),
    [
        ({"steps": 10**9}, "steps = 1,000,000,000.*100,000,000"),
        ({"replicates": 10**4, "sweep": {"seed": list(range(500))}}, "5,000,000 runs.*1,000,000"),
        ({"sweep": {"replicates": [10**6, 5]}}, "1,000,005 runs"),
        (
            {"assess": {"rms": ["beta"]}, "replicates": 10**6, "sweep": {"steps": [90, 99]}},
            "2,000,",
        ),
    ],
)
def test_a_job_that_would_never_end_is_refused(scenario, facts):
    with pytest.raises(InputError, match=facts):
        planned(scenario)
