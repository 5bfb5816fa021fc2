"""The Slurm script of docs/cluster.md, and other uses of srun, on a real Slurm node."""

import json
import re
import subprocess
import sys

import pytest
from cluster import slurm
from helpers import ROOT, command, table_bytes

import rmsframework

LARGE = 'steps = 600\nreplicates = 12\n[rms]\nname = "beta"\n[record]\nevery = 100\n'


@pytest.fixture(scope="module", autouse=True)
def node():
    with slurm.cluster() as configuration, pytest.MonkeyPatch.context() as patch:
        patch.setenv("SLURM_CONF", str(configuration))
        yield


@pytest.fixture
def submit(folder, monkeypatch):
    """Submits the documented script to a site that has one node, and a `module` of no effect."""
    page = (ROOT / "docs/cluster.md").read_text("utf-8")
    [script] = re.findall(r"(?s)```bash\n(#!/bin/bash\n#SBATCH.*?)```", page)
    (folder / "job.sh").write_text(script)
    (folder / "rms").symlink_to(sys.prefix)
    monkeypatch.setenv("BASH_FUNC_module%%", "() { :; }")
    for name in ("HOME", "SCRATCH"):
        monkeypatch.setenv(name, str(folder))
    words = ["sbatch", "--parsable", "--nodes=1", "--ntasks-per-node=2", "job.sh"]
    return lambda *more: subprocess.run([*words[:-1], *more, words[-1]], capture_output=True)


def test_the_documented_script_gives_the_bytes_of_one_process(folder, submit):
    (folder / "large.toml").write_text((folder / "s.toml").read_text())
    assert submit("--wait").returncode == 0
    assert rmsframework.Result("large").info["ranks"] == 2
    alone = rmsframework.run("large.toml")
    assert table_bytes("large") == table_bytes(alone.folder)


def test_a_cancelled_job_goes_on_when_it_is_submitted_again(folder, submit):
    (folder / "large.toml").write_text(LARGE)
    job, finished = submit().stdout.decode().strip(), folder / "large/.work/tasks/1"
    slurm.wait_for(finished.exists, "a run to finish")
    subprocess.run(["scancel", job], check=True)
    slurm.wait_for(lambda: not subprocess.check_output(["squeue", "--noheader"]), "the job to end")
    assert not (folder / "large/run.json").exists()

    # A job that started again, in place of going on, would not add up this mark.
    (finished / "seconds.json").write_text(json.dumps({"setup": 1e6, "steps": 0}))
    assert submit("--wait").returncode == 0
    assert rmsframework.Result("large").info["seconds"]["setup"] >= 1e6
    alone = rmsframework.run("large.toml")
    assert table_bytes("large") == table_bytes(alone.folder)


@pytest.mark.parametrize("protocol", ["none", "pmix"])
def test_one_task_with_two_cores_starts_its_own_ranks(protocol, monkeypatch):
    monkeypatch.delenv("OMPI_MCA_rmaps_base_oversubscribe", raising=False)
    srun = ["srun", f"--mpi={protocol}", "-n1", "-c2"]
    done = command("run", "s.toml", "--ranks", 2, "-o", "out", before=srun)
    assert done.returncode == 0, done.stderr
    assert rmsframework.Result("out").info["ranks"] == 2


def test_the_check_tries_three_ranks_inside_one_task(monkeypatch):
    monkeypatch.delenv("OMPI_MCA_rmaps_base_oversubscribe", raising=False)
    done = command("check", "average", before=["srun", "-n1"])
    assert (done.returncode, done.stdout.count("ok  ")) == (0, 7), done.stdout


def test_the_mpich_wheel_runs_under_pmi2(using):
    srun = ["srun", "--mpi=pmi2", "-n2"]
    done = command("run", "s.toml", "-o", "out", before=srun, env=using("mpich"))
    assert done.returncode == 0, done.stderr
    assert rmsframework.Result("out").info["ranks"] == 2


@pytest.mark.parametrize("protocol", ["none", "pmix"])
def test_a_protocol_that_the_mpich_wheel_lacks_is_named(folder, using, protocol):
    done = command("run", "s.toml", before=["srun", f"--mpi={protocol}", "-n2"], env=using("mpich"))
    assert (done.returncode, done.stderr.count("srun --mpi=pmi2")) == (1, 1), done.stderr
    assert "\0" not in done.stderr
    assert not (folder / "results").exists()


@pytest.mark.parametrize("protocol", ["none", "pmi2"])
def test_open_mpi_refuses_a_protocol_that_it_lacks_in_the_documented_words(folder, protocol):
    done = command("run", "s.toml", before=["srun", f"--mpi={protocol}", "-n2"])
    [words] = re.findall(r'"(OMPI was not.*?)"', (ROOT / "docs/cluster.md").read_text("utf-8"))
    assert (done.returncode, words in done.stderr) == (1, True), done.stderr
    assert not (folder / "results").exists()
