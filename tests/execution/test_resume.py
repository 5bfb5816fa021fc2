"""After any interruption, `--resume` ends with the bytes of an undisturbed run."""

import json
import os
import shlex
import signal
import subprocess
import time
import zipfile
from pathlib import Path

import numpy as np
import psutil
import pytest
import scenarios
from helpers import RMS, says, table_bytes

import rmsframework
from rmsframework import InputError
from rmsframework.commands.planning import Given, plan_scenario
from rmsframework.execution.job import Options
from rmsframework.execution.start import start
from rmsframework.scenario.inputs import Inputs
from rmsframework.worlds.recorder import Recorder

LONG = """
steps = 600
[rms]
name = "beta"
[network]
file = "net.txt"
[groups.crook]
count = 2
cooperativeness = 0.3
[[groups.crook.behaviours]]
name = "sybil"
counts = [2, 5]
every = 150
behaviours = [{ name = "promote", targets = "crook" }]
[[groups.crook.behaviours]]
name = "adaptive"
[record]
opinions = true
"""
FORGED = """
steps = 100
rms.name = "wary"
network.agents = 24
exchange = { announce = "market", lots = 2, turnover = 0.02, rated = 0.8, misrated = 0.1 }
groups.others.behaviours = ["drift"]
record.opinions = true
[groups.forgers]
count = 5
behaviours = [
    { name = "renew", every = 30 },
    { name = "forge", targets = "others", invert = true, deals = 0.5, listeners = 0.6 },
    { name = "sybil", counts = 1, behaviours = [{ name = "forge", targets = "others" }] },
]
"""
RUN = ["run", "long.toml", "--no-report", "-o", "out"]
FORGING = ["run", "forged.toml", *RUN[2:]]
SWEEP = [*RUN, "--set", "steps=300", "--replicates", 12]
ASSESS = ["assess", "beta", "--no-report", "-o", "out", "--replicates", 4, "--set", "steps=80"]
ASSESS += ["--set", "network.agents=30"]


@pytest.fixture(autouse=True)
def inputs(folder):
    (folder / "long.toml").write_text(LONG)
    (folder / "forged.toml").write_text(FORGED)
    (folder / "net.txt").write_text(
        "".join(f"{i} {(i + j) % 40}\n" for i in range(40) for j in (1, 7))
    )


@pytest.fixture(scope="module")
def known_tables():
    return {}


@pytest.fixture
def undisturbed(rms, known_tables):
    def tables(words):
        if (key := str(words)) not in known_tables:
            assert rms(*words, "-o", "undisturbed").exit_code == 0
            known_tables[key] = table_bytes("undisturbed")
        return known_tables[key]

    return tables


def started(words, folder, sign):
    """The command, once it has written a file that fits `sign`."""
    process = subprocess.Popen(
        [*RMS, *map(str, words), "--checkpoint-every", "0.05"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell's background job ignores Ctrl-C, and so would all that it starts.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not any(folder.glob(f"out/.work/tasks/{sign}")):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.005)
    return process


def kill_a_rank(process, rank):
    [child] = [
        child
        for child in psutil.Process(process.pid).children(recursive=True)
        if str(rank) in map(child.environ().get, ("PMI_RANK", "PMIX_RANK"))
    ]
    child.kill()


KILLS = {
    "ctrl-c": lambda process: os.killpg(process.pid, signal.SIGINT),
    "sigterm": lambda process: process.terminate(),
    "kill the command": lambda process: process.kill(),
    "kill rank 0": lambda process: kill_a_rank(process, 0),
    "kill rank 1": lambda process: kill_a_rank(process, 1),
}


@pytest.mark.parametrize(
    ("words", "kill", "before", "after"),
    [
        (RUN, "ctrl-c", 1, 2),
        (RUN, "sigterm", 2, 3),
        (RUN, "kill rank 1", 3, 1),
        (RUN, "kill the command", 2, 1),
        (FORGING, "kill rank 1", 2, 3),
        (SWEEP, "kill rank 0", 2, 1),
        (SWEEP, "ctrl-c", 2, 2),
        (ASSESS, "kill the command", 1, 2),
    ],
)
@pytest.mark.slow
def test_real_kills(rms, folder, undisturbed, words, kill, before, after):
    sign = "*/checkpoints/latest.json" if words in (RUN, FORGING) else "1"
    process = started([*words, "--ranks", before], folder, sign)
    children = psutil.Process(process.pid).children(recursive=True)
    KILLS[kill](process)
    printed, said = process.communicate(timeout=30)
    assert kill.startswith("kill rank") or not printed
    assert "Traceback" not in said
    assert process.returncode == -9 or (process.returncode == 1 and "--resume" in said)
    psutil.wait_procs(children, timeout=3)
    assert not [c for c in children if c.is_running() and c.status() != psutil.STATUS_ZOMBIE]
    with pytest.raises(InputError, match=r"holds unfinished work.*--resume"):
        rmsframework.Result("out")

    done = rms(*words, "--ranks", after, "--resume")
    assert (done.exit_code, done.stderr) == (0, "")
    assert table_bytes("out") == undisturbed(words)


def test_a_full_disk(folder, undisturbed):
    if subprocess.run("unshare -rm true", shell=True, capture_output=True).returncode:
        pytest.skip("a small disk of one's own needs Linux's user and mount namespaces")
    run = shlex.join([*RMS, *RUN[:-1], "disk/out", "--checkpoint-every", "0.05"])
    script = (
        f"mkdir disk; mount -t tmpfs -o size=500k none disk; {run} || echo status $? >&2;"
        f"mount -o remount,size=50m disk; {run} --resume; cp -r disk/out out"
    )
    done = subprocess.run(["unshare", "-rm", "sh", "-ec", script], capture_output=True, text=True)
    assert "No space left on device" in done.stderr
    assert done.stderr.endswith("--resume goes on.\nstatus 1\n")
    assert table_bytes("out") == undisturbed(RUN)


def test_two_commands_cannot_share_a_folder(rms, folder, undisturbed):
    first = started(RUN, folder, "0.open")
    first.send_signal(signal.SIGSTOP)
    second = rms(*RUN, "--seed", 2, "--force")
    first.send_signal(signal.SIGCONT)
    assert (second.exit_code, len(second.stderr.splitlines())) == (2, 1)
    assert says(second.stderr, "another command ... out")
    first.communicate()
    assert table_bytes("out") == undisturbed(RUN)


def interrupt(monkeypatch, at, scenario, *, network=None, plugins=(), output="out"):
    """Run in this process with a checkpoint after each step, and press Ctrl-C in step `at`."""
    observe = Recorder.observe

    def observe_or_stop(recorder):
        observe(recorder)
        if recorder._simulation.step > at:
            recorder.flush()
            raise KeyboardInterrupt

    job = plan_scenario(scenario, Given(Inputs(plugins)), network=network)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Recorder, "observe", observe_or_stop)
        start(lambda: job, Options(output=Path(output), checkpoint_every=0, resume=True))


@pytest.mark.slow
def test_every_kind_of_state_survives_checkpoints(folder, monkeypatch):
    for name, given in scenarios.varied(folder).items():
        for at in (2, 5, 10)[: 2 if name.startswith("three") else 3]:
            interrupt(monkeypatch, at, **given, output=name)
        resumed = rmsframework.run(**given, output=name, resume=True, report=False)
        whole = rmsframework.run(**given)
        assert table_bytes(resumed.folder) == table_bytes(whole.folder), name


@pytest.mark.parametrize("name", ["forged-dense", "forged-personal"])
def test_forgers_go_on_from_a_checkpoint_on_more_ranks(folder, monkeypatch, name):
    given = scenarios.varied(folder)[name]
    interrupt(monkeypatch, 8, **given)
    resumed = rmsframework.run(**given, output="out", resume=True, report=False, ranks=2)
    assert resumed.info["ranks"] == 2
    assert table_bytes(resumed.folder) == table_bytes(rmsframework.run(**given).folder)


def test_resuming_with_a_change_is_refused_by_name(folder, monkeypatch):
    interrupt(monkeypatch, 3, "long.toml")
    with pytest.raises(InputError, match=r"scenario\.rms\.forgetting\D+0\.9\D+0\.8"):
        rmsframework.run("long.toml", output="out", resume=True, settings={"rms.forgetting": 0.8})
    with pytest.raises(InputError, match="holds unfinished work"):
        rmsframework.run("long.toml", output="out")
    (folder / "net.txt").write_text("0 1\n1 2\n")
    with pytest.raises(InputError, match=r"content.*net\.txt.*changed"):
        rmsframework.run("long.toml", output="out", resume=True)
    assert (folder / "out/.work/tasks/0.open/checkpoints/latest.json").exists()


def test_resuming_a_finished_result_leaves_it_alone(folder):
    rmsframework.run({"steps": 3}, output="out", report=False)
    written = (folder / "out/run.json").read_text()
    rmsframework.run({"steps": 3}, output="out", report=False, resume=True)
    with pytest.raises(InputError, match=r"steps\D+3\D+4"):
        rmsframework.run({"steps": 4}, output="out", resume=True)
    assert (folder / "out/run.json").read_text() == written


class Trap:
    def __reduce__(self):
        return os.mkdir, ("sprung",)


def test_a_checkpoint_cannot_run_code(folder, monkeypatch):
    interrupt(monkeypatch, 3, "long.toml")
    [file] = folder.glob("out/.work/tasks/0.open/checkpoints/*/0.zip")
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("contents.json", json.dumps([{"name": "contacts", "arrays": []}]))
        with archive.open("0/keys.npy", "w") as member:
            np.save(member, np.array([Trap()], object))
    with pytest.raises(InputError, match="is damaged"):
        rmsframework.run("long.toml", output="out", resume=True)
    assert not (folder / "sprung").exists()
