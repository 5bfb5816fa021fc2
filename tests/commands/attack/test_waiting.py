"""`--time`, and what a search shows after Ctrl-C."""

import json
import re
import subprocess
import sys
import time
import tomllib

import pytest
from helpers import says, table_bytes

import rmsframework
from rmsframework import InputError
from rmsframework.commands.attack import waiting
from rmsframework.execution.measurements import Measurements

SMALL = "--set=steps=36", "--set=network.agents=36", "--replicates=2", "--no-report"
MARKET = "beta", "--goal=harm", "--threat=cheats", "--threat=cartel", *SMALL
SEARCHES = {
    "attack": ("attack", *MARKET),
    "target": ("attack", "beta", *SMALL, "--set=steps=70", "--set=attack.samples=0"),
    "tune": ("tune", *MARKET, "--set=tune.rounds=1", "--set=tune.settings=2"),
}


@pytest.fixture
def seconds_a_run(monkeypatch):
    """Gives searches a clock on which each run takes as long as the test says."""
    clock, run = {"now": 0, "pace": 1}, Measurements._run

    def timed(self, request):
        clock["now"] += clock["pace"]
        return run(self, request)

    monkeypatch.setattr(Measurements, "_run", timed)
    monkeypatch.setattr(waiting, "clock", lambda: clock["now"])
    return clock


def keys_in(folder, command):
    recorded = json.loads((folder / "run.json").read_text())["scenario"][command]
    rerun = tomllib.loads((folder / "rerun.toml").read_text())[command]
    assert recorded == rerun
    assert "time" not in rerun
    return rerun


@pytest.mark.parametrize(("name", "seconds"), [("attack", 200), ("target", 300), ("tune", 400)])
@pytest.mark.slow
def test_a_timed_search_keeps_near_its_time_and_can_be_repeated(
    rms, folder, seconds_a_run, name, seconds
):
    words = SEARCHES[name]
    timed = rms(*words, f"--time={seconds}s", "-o", "timed")
    assert seconds / 2 < seconds_a_run["now"] < seconds * 1.5
    evaluations = keys_in(folder / "timed", words[0])["evaluations"]
    assert evaluations > 20
    assert says(" ".join(timed.stdout.split()), f"allowed {evaluations} evaluations")
    rms("run", "timed/rerun.toml", "--no-report", "-o", "again")
    rms(*words, "--evaluations", evaluations, "-o", "counted")
    assert table_bytes("timed") == table_bytes("again") == table_bytes("counted")
    assert rms(*words, f"--time={seconds}s", "-o", "timed", "--resume").exit_code == 0


def test_a_resumed_search_keeps_its_evaluations(rms, folder, seconds_a_run, interrupt_search):
    words = *SEARCHES["attack"], "--time=3min"
    rms(*words, "-o", "whole")
    interrupt_search(at=9)
    assert rms(*words, "-o", "cut").exit_code == 1
    seconds_a_run["pace"] = 5
    rms(*words, "-o", "cut", "--resume")
    assert table_bytes("cut") == table_bytes("whole")


def test_evaluations_limit_a_timed_search_too(rms, folder, seconds_a_run):
    rms(*SEARCHES["attack"], "--time=2h", "--evaluations=11", "-o", "both")
    assert keys_in(folder / "both", "attack")["evaluations"] == 11


def test_a_time_that_is_too_short_gets_a_warning_and_still_a_search(rms, seconds_a_run):
    assert says(
        rms(*SEARCHES["attack"], "--time=5").stderr, "5 s ... 18 evaluations ... --replicates"
    )


@pytest.mark.parametrize(
    "given", ["soon", "0s", "-5", -5, "5 years", "5m", "s", "", True, float("inf")]
)
def test_a_time_must_be_a_length(given):
    with pytest.raises(InputError, match=r"attack\.time.*90s"):
        rmsframework.attack("beta", time=given)


@pytest.mark.parametrize("name", ["attack", "tune"])
def test_ctrl_c_shows_the_worst_attack_so_far(rms, folder, interrupt_search, name):
    rms(*SEARCHES["attack"], "--evaluations=2", "-o", "whole")
    interrupt_search(at=2)
    stopped = rms(*SEARCHES[name], "--evaluations=2", "-o", "cut").stderr
    assert says(stopped, "worst attack so far on beta")
    assert "--resume" in stopped
    if name == "attack":
        worst = min(rmsframework.Result("whole")["search"]["protection"])
        assert f"protection of {worst:.2f}" in stopped


def test_ctrl_c_shows_it_when_other_ranks_search(folder):
    words = *SEARCHES["attack"], "--evaluations=1000", "--ranks=2", "-o", "cut"
    command = [sys.executable, "-m", "rmsframework", *words]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not list(folder.glob("cut/.work/tasks/*/so-far.txt")):
            time.sleep(0.1)
        process.terminate()  # A test that runs in the background inherits deafness to Ctrl-C.
        assert re.search(r"worst attack so far.*\d\.\d\d.*recruits", process.communicate()[1])
