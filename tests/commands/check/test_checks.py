import subprocess
import sys

import pytest
from helpers import MPIEXEC, ROOT, TRIAL_PLUGINS, says, table_bytes

import rmsframework
from rmsframework.testing import checks

BREAKERS = [TRIAL_PLUGINS / "rule_breakers.py"]
SHIPPED = ["average", "sample", "beta", "core", "beta-filter", "eigentrust", "travos", "peertrust"]
SHIPPED += ["yu-singh", "regret", "fire", "aer", "credits", "moazin", "wary", "canny"]
SHIPPED += ["pagerank", "meritrank", "gossipsub", "yuma"]
ON_RANKS = "results are the same on 1 and 3 ranks, and in any blocks of rows"


def check(rule, plugin, **arguments):
    [found] = [one.values[0] for one in checks(plugin, **arguments) if one.id.startswith(rule)]
    found()


@pytest.mark.parametrize("name", [*SHIPPED, "first-hand", "three-labels"])
def test_shipped_rmss_keep_the_rules(name):
    """The remaining rule is tried on all of them in one launch, in the next test."""
    tried = checks(name, plugins=[ROOT / "examples/three_labels.py"])
    assert len(tried) == 7
    for one in tried:
        if one.id != ON_RANKS:
            one.values[0]()


@pytest.mark.slow
def test_shipped_rmss_give_the_same_on_1_and_3_ranks(folder):
    groups = {"poor": {"count": 4, "cooperativeness": 0.3}}
    scenario = {"steps": 20, "network": {"agents": 18}, "groups": groups}
    for name in SHIPPED:
        lies = [{"name": "slander", "targets": "poor", "start": 5}]
        scenario["groups"] = groups | {"liars": {"count": 3, "behaviours": lies}}
        rmsframework.run(scenario, rms=name, output=f"one/{name}", report=False)
    script = (
        "import rmsframework, pathlib\n"
        "for one in sorted(pathlib.Path('one').iterdir()):\n"
        "    rmsframework.run(one / 'rerun.toml', output=f'three/{one.name}', report=False)"
    )
    subprocess.run([MPIEXEC, "-n", "3", sys.executable, "-c", script], check=True)
    for name in SHIPPED:
        assert table_bytes(f"three/{name}") == table_bytes(f"one/{name}"), name


@pytest.mark.parametrize(
    ("name", "rule", "seen"),
    [
        ("snake-case", "hooks are spelt", "Rename ... informationFusion"),
        ("gives-nan", "values stay finite", "step 30 ... informationFusion ... NaN"),
        ("backwards", "a better provider", "0.000 ... always serves"),
        ("unseeded", "equal seeds", "numpy.random"),
        ("normalises", ON_RANKS, "use pairs.sum"),
        ("keeps-state", "state survives", "`memory`"),
        ("swapped-reports", "every installed attack", "slandered"),
    ],
)
def test_each_rule_catches_its_breaker(name, rule, seen):
    with pytest.raises(pytest.fail.Exception) as failure:
        check(rule, name, plugins=BREAKERS)
    assert str(failure.value).startswith(f"Rule broken: {rule}")
    assert says(str(failure.value), seen)
    assert "Likely fix: " in str(failure.value)


@pytest.mark.parametrize("world", ["dart", "filesharing", "communities", "energy"])
def test_shipped_worlds_keep_the_rules(world):
    rules = checks(world)
    assert len(rules) == 2
    for rule in rules:
        rule.values[0]()


def test_a_world_that_records_nothing_breaks_a_rule():
    with pytest.raises(pytest.fail.Exception, match="no table"):
        check("it runs", "idle", plugins=BREAKERS)


def test_a_local_reputation_may_sum_by_observer(rms):
    done = rms("check", "by-observer", "--plugin", TRIAL_PLUGINS / "stretching.py")
    assert (done.exit_code, done.stdout.count("ok  ")) == (0, 7)


def test_a_crash_is_shown_once_and_with_no_guess(rms):
    done = rms("check", "raises", "--plugin", TRIAL_PLUGINS / "broken.py")
    assert done.exit_code == 1
    assert done.stdout.count("ZeroDivisionError: on purpose") == 1
    assert done.stdout.count("same error") == 5
    assert "Likely" not in done.stdout


def test_the_check_takes_settings(rms):
    broken = [TRIAL_PLUGINS / "broken.py"]
    check("values stay finite", "raises", plugins=broken, settings={"rms.at": 99})
    with pytest.raises(pytest.fail.Exception, match="ZeroDivisionError"):
        check("values stay finite", "raises", plugins=broken, settings={"rms.at": 9})
    done = rms("check", "beta", "--set", "rms.forgeting=1")
    assert (done.exit_code, done.stdout) == (2, "")
    assert "Did you mean 'forgetting'" in done.stderr


def test_the_command_stops_at_a_plugin_that_does_not_run(rms):
    done = rms("check", "misspelt", "--plugin", TRIAL_PLUGINS / "broken.py")
    assert done.exit_code == 1
    assert done.stdout.startswith("FAILED   hooks ")
    assert len(done.stdout.splitlines()) == 1


@pytest.mark.slow
def test_every_shipped_rms_works_in_assess_and_replay(rms, folder):
    small = ["--replicates", 1, "--set", "steps=60", "--set", "network.agents=12", "--no-report"]
    done = rms("assess", "--all", *small, "--target", "ordinary", "-o", "out")
    designs = rmsframework.Result("out")["designs"]
    assert sorted(designs["rms"]) == sorted(SHIPPED)
    assert all(-2 < value < 1 for value in designs["worst_protection"])
    ranking = [
        line.split()[0]
        for line in done.stdout.split("Overall")[1].splitlines()[3 : 3 + len(SHIPPED)]
    ]
    assert ranking == designs["rms"][designs["vulnerability"].argsort(kind="stable")].tolist()

    rows = [f"r{n % 5},{s},{int(s == 'good')},{n}\n" for n in range(30) for s in ("good", "bad")]
    (folder / "log").write_text("".join(rows))
    for architecture in ("central", "distributed"):
        table = rmsframework.replay("log", *SHIPPED, period=2, architecture=architecture)["replay"]
        assert (table["auc"] > 0.9).all()
