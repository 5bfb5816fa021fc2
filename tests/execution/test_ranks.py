"""Real MPI: the same bytes on any number of ranks, and a clean end when one fails."""

import json
import os
import signal
import subprocess
import sys

import pytest
import scenarios
from helpers import MPIEXEC, ROOT, TRIAL_PLUGINS, command, says, table_bytes

import rmsframework

BROKEN = TRIAL_PLUGINS / "broken.py"
RUN_ALL = """
import sys, pathlib, rmsframework, scenarios
from mpi4py import MPI
inputs = pathlib.Path(sys.argv[1]) / f"inputs-{MPI.COMM_WORLD.rank}"
inputs.mkdir()
varied = scenarios.varied(inputs)
for name in sys.argv[2:]:
    rmsframework.run(**varied[name], output=inputs.parent / name, report=False)
"""
ON_TWO = ("forged", "forged-central", "turnover")
ON_FOUR = ("sample", "beta", "core", "three-sample", "three-beta", "three-eigentrust")
ON_FOUR += ("three-witnesses", "three-pagerank", "market")


@pytest.fixture(scope="module")
def on_one_rank(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one")
    return {
        name: table_bytes(rmsframework.run(**given, output=folder / name, report=False).folder)
        for name, given in scenarios.varied(folder).items()
    }


@pytest.mark.parametrize("ranks", [2, 3, 4])
@pytest.mark.slow
def test_tables_are_the_same_on_any_number_of_ranks(ranks, on_one_rank, tmp_path):
    """Three ranks take every scenario. With four, a run of three agents leaves a rank empty."""
    names = {2: ON_TWO, 3: on_one_rank, 4: ON_FOUR}[ranks]
    subprocess.run(
        [MPIEXEC, "-n", str(ranks), sys.executable, "-c", RUN_ALL, tmp_path, *names],
        env={**os.environ, "PYTHONPATH": str(ROOT / "tests")},
        check=True,
        timeout=200,
    )
    for name in names:
        assert json.loads((tmp_path / name / "run.json").read_text())["ranks"] == ranks
        assert table_bytes(tmp_path / name) == on_one_rank[name], name


def test_the_compared_runs_have_churn_sybils_and_new_identities(on_one_rank):
    agents = on_one_rank["sample"]["agents.csv"].decode("utf-8-sig")
    assert "zoë" in agents
    assert agents.count(",crook-sybils,") == 4
    assert agents.count(",washers,") > 2


def test_a_sweep_is_the_same_on_1_2_and_4_ranks(rms, folder):
    (folder / "s.toml").write_text(
        'steps = 30\nreplicates = 3\n[rms]\nname = "beta"\n[groups.bad]\nshare = 0.2\n'
        'cooperativeness = 0.3\n[sweep]\n"rms.forgetting" = [0.5, 0.7, 0.9]\n'
    )
    for ranks in (1, 2, 4):
        done = rms("run", "s.toml", "-o", ranks, "--ranks", ranks, "--no-report")
        assert (done.exit_code, done.stderr) == (0, "")
    assert table_bytes("1") == table_bytes("2") == table_bytes("4")


def test_an_assessment_is_the_same_under_the_users_own_mpiexec(rms):
    words = ["assess", "beta", "--replicates", 2, "--set", "steps=80", "--set", "network.agents=20"]
    alone = rms(*words, "--no-report", "-o", "alone")
    launched = command(*words, "--no-report", "-o", "launched", before=[MPIEXEC, "-n", 3])
    assert table_bytes("alone") == table_bytes("launched")
    assert launched.stdout == alone.stdout.replace("alone", "launched")


@pytest.mark.parametrize("own_launcher", [False, True])
def test_an_exception_on_one_rank_ends_all(folder, own_launcher):
    (folder / "s.toml").write_text('steps = 100_000_000\n[rms]\nname = "raises"\n')
    words = ["run", "s.toml", "--plugin", BROKEN]
    if own_launcher:
        done = command(*words, before=[MPIEXEC, "-n", 3], timeout=50)
    else:
        done = command(*words, "--ranks", 3, timeout=50)
    # After MPI_Abort, MPICH's launcher now and then reports the signal that ended the other ranks.
    assert done.returncode == 1 or (own_launcher and done.returncode == signal.SIGKILL)
    assert done.stderr.count("RMS 'raises', hook localReputation: ZeroDivisionError") == 1
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_failed_run_is_named_and_the_finished_ones_are_kept(rms, folder, ranks):
    (folder / "s.toml").write_text(
        'steps = 20\n[rms]\nname = "raises"\n[sweep]\n"rms.at" = [30, 31, 32, 33, 19]\n'
    )
    done = rms("run", "s.toml", "--plugin", BROKEN, "--ranks", ranks, "-o", "out")
    assert done.exit_code == 1
    assert "run 4 (rms.at=19, replicate=0, seed=1) failed" in done.stderr
    kept = rmsframework.Result("out")
    assert kept.info["complete"] is False
    assert 5 - ranks <= len(kept["runs"]["run"]) <= 4
    assert set(kept["groups"]["run"]) == set(kept["runs"]["run"])


def test_bad_input_under_mpiexec_gives_one_message(folder):
    (folder / "s.toml").write_text("stpes = 5\n")
    done = command("run", "s.toml", before=[MPIEXEC, "-n", 3])
    assert done.returncode == 2
    assert done.stderr.count("Did you mean 'steps'?") == 1


def test_a_launcher_that_does_not_match_the_library_is_refused(folder):
    """To MPICH, a process that Open MPI's launcher started is rank 0 of 1."""
    (folder / "s.toml").write_text("steps = 5\n")
    foreign = {**os.environ, "OMPI_COMM_WORLD_SIZE": "2", "OMPI_COMM_WORLD_RANK": "0"}
    done = command("run", "s.toml", env=foreign)
    assert done.returncode == 1
    assert says(done.stderr, "launcher ... 2 processes ... MPI library")
    assert not (folder / "results").exists()


def test_ranks_keep_numerical_libraries_to_one_thread(folder, monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    result = rmsframework.run({"steps": 1}, rms="counts-threads", plugins=[BROKEN], ranks=2)
    assert result["groups"]["reputation"].tolist() == [0.75]
