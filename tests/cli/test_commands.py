import json
import os
import pty
import subprocess
import sys

import pandas as pd
import pytest
from helpers import RMS, command, says, table_bytes

import rmsframework

SMALL = ["--replicates", 2, "--set", "steps=80", "--set", "network.agents=20", "--no-report"]


@pytest.fixture
def scenario(folder):
    (folder / "s.toml").write_text('steps = 4\n[groups."[bold]x"]\ncount = 3\n')
    return "s.toml"


def test_run_prints_a_table_and_writes_the_contracted_columns(rms, scenario, folder):
    done = rms("run", scenario, "--set", "record.opinions=true", "--seed", 7)
    assert (done.exit_code, done.stderr) == (0, "")
    assert "[bold]x" in done.stdout
    columns = {
        "runs": "run replicate seed",
        "groups": "run step group agents cooperativeness reputation truth error relative_error",
        "metrics": "run step group metric value",
        "agents": "run agent group reputation truth requested received provided",
        "opinions": "run observer subject reputation",
    }
    for name, names in columns.items():
        assert " ".join(pd.read_csv(f"results/s/{name}.csv")).startswith(names)
    record = json.loads((folder / "results/s/run.json").read_text())
    assert (record["format"], record["ranks"], record["scenario"]["seed"]) == (1, 1, 7)
    assert {"setup", "steps"} <= set(record["seconds"])
    assert "rmsframework" in record["plugins"]


def test_results_are_never_overwritten_without_force(rms, scenario, folder):
    rms("run", scenario, "-o", "out", "--set", "record.opinions=true")
    (folder / "out/notes.txt").write_text("mine")
    before = table_bytes("out")
    refused = rms("run", scenario, "-o", "out", "--seed", 2)
    assert refused.exit_code == 2
    assert "--force" in refused.stderr
    assert rms("run", scenario, "-o", "out", "--force", "--set", "steps=0").exit_code == 2
    assert table_bytes("out") == before

    assert rms("run", scenario, "-o", "out", "--seed", 2, "--force").exit_code == 0
    assert table_bytes("out")["agents.csv"] != before["agents.csv"]
    assert not (folder / "out/opinions.csv").exists()
    assert (folder / "out/notes.txt").read_text() == "mine"
    assert not (folder / "out/.work").exists()


def test_without_a_folder_each_command_gets_a_new_one(rms, scenario, folder):
    for _ in range(3):
        rms("run", scenario, "--no-report")
    assert sorted(path.name for path in (folder / "results").iterdir()) == ["s", "s-2", "s-3"]


def test_files_are_found_from_the_scenario_and_overrides_from_here(rms, folder):
    (folder / "deep").mkdir()
    (folder / "deep/net.txt").write_text("a b\n")
    (folder / "net.txt").write_text("x y\n")
    (folder / "deep/s.toml").write_text('steps = 1\n[network]\nfile = "net.txt"\n')
    rms("run", "deep/s.toml", "-o", "one", "--no-report")
    rms("run", "deep/s.toml", "-o", "two", "--no-report", "--set", "network.file=net.txt")
    assert [list(pd.read_csv(f"{n}/agents.csv").agent) for n in ("one", "two")] == [
        ["a", "b"],
        ["x", "y"],
    ]


@pytest.mark.parametrize(("rating", "status"), [("low", 1), ("high", 0)])
def test_fail_on_is_a_gate(rms, rating, status):
    done = rms("assess", "beta", *SMALL, "--attack", "selfish", "--fail-on", rating, "-o", "out")
    assert done.exit_code == status
    assert ("--fail-on low is met" in done.stderr) == bool(status)
    assert "selfish" in done.stdout
    assert len(pd.read_csv("out/scores.csv")) == 2


def test_plugins_lists_and_explains(rms):
    listed = rms("plugins").stdout
    for name in ("average", "sample", "con-man", "exchange", "rmsframework-attacks"):
        assert name in listed
    assert "forgetting  0.9      between 0 and 1" in rms("plugins", "beta").stdout


def install_by_hand(folder, name, entry_points, source):
    """A distribution on the path of the processes that get the returned environment."""
    info = folder / "site" / f"{name}-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(entry_points)
    (folder / "site" / f"{name}.py").write_text(source)
    return {**os.environ, "PYTHONPATH": str(folder / "site")}


def test_broken_and_duplicate_plugins_are_named_and_disable_no_others(folder, scenario):
    points = "[rmsframework.rms]\nfaulty = faulty:X\ncore = faulty:X\n"
    points += "[rmsframework.plugins]\nextras = faulty\n"
    env = install_by_hand(folder, "faulty", points, "import no_such_module\n")
    listed = command("plugins", env=env)
    assert listed.returncode == 0
    assert says(listed.stdout, "RMS 'faulty' ... faulty ... ModuleNotFoundError")
    assert says(listed.stdout, "'extras' ... faulty ... broken")
    assert says(listed.stdout, "'core' ... faulty ... rmsframework-core")
    works = command("run", scenario, "--set", "rms.name=beta", "--no-report", env=env)
    assert works.returncode == 0
    assert says(works.stderr, "Warning ... 'extras' ... faulty ... broken") == 1


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from rmsframework.cli import main; main(['--help'], standalone_mode=False);"
        "print([m for m in ('numpy', 'numba', 'scipy', 'networkx', 'matplotlib', 'mpi4py', 'rich')"
        " if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("[]\n")


@pytest.mark.parametrize("ranks", [1, 2])
def test_progress_shows_on_a_terminal(scenario, ranks):
    terminal, stderr = pty.openpty()
    words = ["run", scenario, "--set", "steps=1500", "--no-report", "--ranks", str(ranks)]
    env = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(
        [*RMS, *words], stderr=stderr, stdout=subprocess.PIPE, env=env
    ) as process:
        os.close(stderr)
        shown = b""
        try:
            while chunk := os.read(terminal, 4096):
                shown += chunk
        except OSError:  # Linux's way to say that the other end has closed.
            os.close(terminal)
        assert process.stdout.read().startswith(b"The reputation of")
    assert b"%" in shown


def test_run_takes_a_network_in_place_of_the_scenarios(rms, folder):
    (folder / "plain.toml").write_text("steps = 2\n[network]\nfile = 'other.csv'\n")
    (folder / "links.csv").write_text("from,to\nann,bob\nbob,cat\n")
    done = rms("run", "plain.toml", "--network", "links.csv", "--no-report", "-o", "out")
    assert done.exit_code == 0
    assert rmsframework.Result("out")["agents"]["agent"].tolist() == ["ann", "bob", "cat"]


def test_replay_takes_its_rmss_as_arguments_or_as_options(rms, folder):
    rows = ["a,b,1,2024-01-01", "c,b,5,2024-01-09", "a,c,5,2024-01-17"]
    (folder / "log.csv").write_text("\n".join(["rater,subject,rating,time", *rows]))
    forms = ["beta average", "beta --rms average", "--rms beta --rms average"]
    for number, words in enumerate(forms):
        assert rms("replay", "log.csv", *words.split(), "--no-report", "-o", number).exit_code == 0
    assert rmsframework.Result("0")["runs"]["rms.name"].tolist() == ["beta", "average"]
    assert table_bytes("0") == table_bytes("1") == table_bytes("2")
    done = rms("replay", "log.csv")
    assert (done.exit_code, "RMS" in done.stderr) == (2, True)
