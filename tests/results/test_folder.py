"""Only what an earlier result lists is ever replaced, and only by a whole result."""

import errno
import fcntl
import os
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, TRIAL_PLUGINS, says, table_bytes

import rmsframework
from rmsframework import InputError

LINKS = "a,b\nb,c\nc,a\n"


@pytest.fixture(autouse=True)
def scenario(folder):
    (folder / "s.toml").write_text("steps = 3\n[network]\nagents = 10\n")


def contents(folder):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


@pytest.mark.parametrize("name", ["links.csv", "run.json", "report.html", ".work/notes.txt"])
def test_a_file_of_the_users_stops_the_command_before_any_work(rms, folder, name):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(LINKS)
    before = contents(".")
    read = ["--set", "network.file=links.csv"] * (name == "links.csv")
    done = rms("run", "s.toml", "-o", ".", "--force", *read)
    assert (done.exit_code, name in done.stderr) == (2, True)
    assert contents(".") == before


def test_a_clash_that_shows_only_at_the_end_loses_neither_side(rms, folder):
    (folder / "error.svg").write_text("mine")
    done = rms("run", "s.toml", "-o", ".", "--force")
    assert (done.exit_code, "error.svg" in done.stderr) == (2, True)
    assert (folder / "error.svg").read_text() == "mine"
    assert (folder / ".work/tasks/0").exists()
    (folder / "error.svg").rename("mine.svg")
    assert rms("run", "s.toml", "-o", ".", "--resume").exit_code == 0
    assert rmsframework.Result(".").info["complete"]


def test_redrawing_a_report_leaves_a_page_of_the_users_alone(rms, folder):
    rms("run", "s.toml", "-o", "out", "--no-report")
    (folder / "out/report.html").write_text("mine")
    assert rms("report", "out").exit_code == 2
    assert (folder / "out/report.html").read_text() == "mine"


def test_a_table_of_the_earlier_result_is_not_replaced_while_it_is_an_input(rms):
    rms("run", "s.toml", "-o", "out", "--no-report")
    before = contents("out")
    done = rms("run", "s.toml", "-o", "out", "--force", "--set", "network.file=out/links.csv")
    assert (done.exit_code, says(done.stderr, "links.csv ... an input")) == (2, 1)
    assert contents("out") == before


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_forced_run_that_fails_leaves_the_earlier_result_whole(rms, folder, ranks):
    rms("run", "s.toml", "-o", "out", "--no-report")
    before, record = table_bytes("out"), (folder / "out/run.json").read_text()
    failing = ["--plugin", TRIAL_PLUGINS / "broken.py", "--set", "rms.name=raises"]
    failing += ["--sweep", "rms.at=7,8,9,10,1", "--ranks", ranks]
    done = rms("run", "s.toml", "-o", "out", "--force", *failing)
    assert (done.exit_code, says(done.stderr, "earlier ... out ... unchanged")) == (1, 1)
    assert (table_bytes("out"), (folder / "out/run.json").read_text()) == (before, record)
    assert (folder / "out/.work/tasks/0").exists() or (folder / "out/.work/tasks/1").exists()


@pytest.mark.parametrize("flag", ["resume", "force"])
def test_a_kill_while_the_result_is_replaced_can_be_got_over(folder, monkeypatch, flag):
    rmsframework.run("s.toml", output="out", report=False)
    replace = Path.replace

    def killed(source, target):
        if target == Path("out/runs.csv"):
            raise KeyboardInterrupt
        return replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", killed)
        rmsframework.run("s.toml", seed=2, output="out", report=False, force=True)
    result = rmsframework.run("s.toml", seed=2, output="out", report=False, **{flag: True})
    assert result["runs"]["seed"].tolist() == [2]
    assert not (folder / "out/.work").exists()


def without_flock(patch, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    patch.setattr(fcntl, "flock", refuse)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_is_named_before_any_work(folder, monkeypatch, number):
    without_flock(monkeypatch, number)
    with pytest.raises(InputError, match="no locks"):
        rmsframework.run("s.toml", output="out")
    assert not contents("out")


@pytest.mark.filterwarnings("ignore:resuming with other versions")
def test_work_under_the_soft_lock_of_a_killed_job_is_kept_and_resumes_elsewhere(
    folder, monkeypatch
):
    stored = ROOT / "tests/format_1"
    shutil.copytree(stored / "interrupted", "out")
    (folder / "out/.work/lock").write_text("4242\nanother-node\n")
    before, given = contents("out/.work/tasks"), {"resume": True, "report": False}
    with (
        monkeypatch.context() as patch,
        pytest.raises(InputError, match="copied there and resumed"),
    ):
        without_flock(patch, errno.ENOSYS)
        rmsframework.run(stored / "scenario.toml", output="out", **given)
    assert contents("out/.work/tasks") == before
    shutil.copytree("out", "copy")
    assert rmsframework.run(stored / "scenario.toml", output="copy", **given).info["complete"]
