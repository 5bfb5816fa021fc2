"""An error names its real cause, and no rank is left waiting."""

import os
import subprocess
import sys

import pytest
from helpers import MPIEXEC, RMS, ROOT, command, says

import rmsframework
from rmsframework import InputError, PluginError, hookimpl
from rmsframework.numerics.free_memory import cgroup_room

PLUGINS = """
import pathlib, sys
from rmsframework import InputError, hookimpl

class Opens:
    def simulate(self, run):
        pathlib.Path("absent.csv").read_text()

class Prepares(Opens):
    def prepare(self, setup):
        setup.read("absent.csv", pathlib.Path.read_text)

class Names:
    def simulate(self, run):
        for step in run.steps():
            run.measure(step, {"height": step})
        for name in ("scores", "claims", "replay", "pictures", "watch", "designs", "attacks"):
            run.record(name, {"points": [1, 2]})

class BadStake(InputError):
    def __init__(self, stake, *, unit):
        super().__init__(f"a stake of {stake} {unit} is too low")

class Staked:
    @hookimpl
    def localReputation(self):
        raise BadStake(3, unit="coins")

class Exits:
    @hookimpl
    def localReputation(self):
        sys.exit(0)

class Unready(Exits):
    def __init__(self):
        {}["key"]
"""


@pytest.fixture(autouse=True)
def files(folder):
    (folder / "mine.py").write_text(PLUGINS)
    (folder / "s.toml").write_text("steps = 3\n")


@pytest.mark.parametrize(
    ("setting", "status", "cause"),
    [
        ("world.name=opens", 1, "FileNotFoundError ... 'absent"),
        ("world.name=opens", 1, "mine.py, line 7)"),
        ("world.name=prepares", 2, "read ... absent.csv ... No such file"),
        ("rms.name=exits", 1, "hook localReputation: SystemExit"),
        ("rms.name=unready", 1, "making Unready: KeyError"),
    ],
)
def test_a_plugins_failure_is_its_own(rms, setting, status, cause):
    done = rms("run", "s.toml", "--plugin", "mine.py", "--set", setting)
    assert (done.exit_code, says(done.stderr, cause)) == (status, 1)
    assert "cannot write" not in done.stderr


def test_a_worlds_tables_may_have_the_names_of_other_commands(rms, folder):
    done = rms("run", "s.toml", "--plugin", "mine.py", "--set", "world.name=names", "-o", "out")
    assert (done.exit_code, "height" in done.stdout) == (0, True)
    assert "The height ends at 2" in (folder / "out/report.html").read_text("utf-8")
    assert rmsframework.Result("out")["scores"]["points"].tolist() == [1, 2]


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_plugins_own_error_class_arrives_as_itself(ranks):
    with pytest.raises(InputError, match="failed: a stake of 3 coins is too low") as caught:
        rmsframework.run("s.toml", rms="staked", plugins=["mine.py"], ranks=ranks)
    assert type(caught.value).__name__ == "BadStake"


def test_an_optional_hook_is_allowed_and_a_near_miss_is_pointed_out():
    class Ahead:
        @hookimpl(optionalhook=True)
        def hookOfALaterRelease(self, unknown):
            raise AssertionError

        @hookimpl(optionalhook=True)
        def localReputation(self):
            return 0.25

        @hookimpl(optionalhook=True)
        def informationFusoin(self):
            raise AssertionError

    with pytest.warns(UserWarning, match="Did you mean informationFusion"):
        assert rmsframework.run("s.toml", rms=Ahead).settled("others", "reputation") == 0.25

    class Required:
        @hookimpl
        def hookOfALaterRelease(self):
            raise AssertionError

    with pytest.raises(PluginError, match="has no hook"):
        rmsframework.run("s.toml", rms=Required)


def script_on_two(source):
    words = [MPIEXEC, "-n", "2", sys.executable, "-c", f"import os, sys, rmsframework\n{source}"]
    return subprocess.run(words, capture_output=True, text=True, timeout=90)


def test_an_unexpected_error_on_the_first_rank_in_set_up_reaches_all():
    done = script_on_two(
        "import filelock\n"
        "filelock.FileLock.acquire = lambda self: 1 / 0\n"
        "try: rmsframework.run('s.toml', output='out')\n"
        "except Exception as error: os.write(1, f'{type(error).__name__}: {error}\\n'.encode())"
    )
    passed_on, own = sorted(done.stdout.splitlines())
    assert says(passed_on, "RmsError ... rank 0 ... ZeroDivisionError: division by zero")
    assert own == "ZeroDivisionError: division by zero"


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (None, "rank 1 ... read ... s.toml"),
        ("steps = 4", "ranks 0 and 1 ... scenario"),
        ("steps = 3", "out ... rank 0 ... file system"),
    ],
)
@pytest.mark.slow
def test_a_node_that_sees_other_files_is_named(folder, scenario, message):
    (folder / "node").mkdir()
    if scenario:
        (folder / "node/s.toml").write_text(scenario)
    run = [*RMS, "run", "s.toml", "-o", "out"]
    words = [MPIEXEC, "-n", "1", *run, ":", "-n", "1", "-wdir", folder / "node", *run]
    done = subprocess.run(words, capture_output=True, text=True, timeout=90)
    assert (done.returncode, says(done.stderr, message)) == (2, 1)


def test_a_temporary_result_works_on_nodes_that_share_only_the_working_folder(folder):
    """The first rank drops its result while the second still reads."""
    done = script_on_two(
        "import gc, tempfile\n"
        "from mpi4py import MPI\n"
        "from rmsframework import hookimpl\n"
        "tempfile.tempdir = os.path.abspath(f'tmp-{MPI.COMM_WORLD.rank}')\n"
        "os.mkdir(tempfile.tempdir)\n"
        "class Looks:\n"
        "    @hookimpl\n"
        "    def localReputation(self):\n"
        "        return 0.0 if os.listdir('tmp-0') else 1.0\n"
        "result = rmsframework.run('s.toml', rms=Looks)\n"
        "assert result.folder.parent.samefile(tempfile.tempdir)\n"
        "if MPI.COMM_WORLD.rank == 0: del result; gc.collect()\n"
        "MPI.COMM_WORLD.barrier()\n"
        "if MPI.COMM_WORLD.rank: print(result.settled('others', 'reputation'))"
    )
    assert (done.stdout, done.stderr) == ("1.0\n", "")
    assert sorted(path.name for path in folder.rglob("*")) == [
        "mine.py",
        "s.toml",
        "tmp-0",
        "tmp-1",
    ]


def test_ranks_can_be_started_inside_a_launchers_single_process():
    done = command("run", "s.toml", "--ranks", 2, "-o", "out", before=[MPIEXEC, "-n", 1])
    assert (done.returncode, rmsframework.Result("out").info["ranks"]) == (0, 2)


def test_exchanges_go_in_several_messages_when_they_are_large():
    words = [MPIEXEC, "-n", "3", sys.executable, ROOT / "tests/large_exchanges.py", "1000", "64"]
    subprocess.run(words, check=True, timeout=90)


@pytest.mark.parametrize(
    ("membership", "group", "names"),
    [
        ("0::/job/step", "job", ("memory.max", "memory.current", "")),
        ("0::/of/the/host", "", ("memory.max", "memory.current", "")),
        (
            "4:memory:/job/step\n3:cpuset:/\n0::/",
            "memory/job",
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
        ),
    ],
)
def test_a_cgroups_limit_less_its_use_is_what_is_free(folder, membership, group, names):
    limit, used, prefix = names
    files = {"proc/self/cgroup": membership, "sys/fs/cgroup/job/step/memory.max": "max"}
    stat = f"{prefix}active_file 50\n{prefix}inactive_file 150\n"
    for name, text in {limit: "1000\n", used: "700\n", "memory.stat": stat}.items():
        files[f"sys/fs/cgroup/{group}/{name}"] = text
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    assert list(cgroup_room(folder)) == [1000 - (700 - 200)]


@pytest.mark.parametrize("option", ["-v", "-d"])
def test_a_run_that_exceeds_a_ulimit_is_refused_before_it_starts(option):
    limited = ["bash", "-c", f'ulimit {option} 2500000; exec "$@"', "-"]
    large = ["--set", "rms.name=beta", "--set", "network.agents=1000000"]
    done = command("run", "s.toml", *large, before=limited)
    assert (done.returncode, "this run needs about" in done.stderr) == (2, True)


def test_a_ulimit_under_which_nothing_loads_is_named():
    done = command("run", "s.toml", before=["bash", "-c", 'ulimit -v 350000; exec "$@"', "-"])
    assert (done.returncode, done.stderr.startswith("Error: `ulimit -v` allows 358")) == (1, True)


def test_gossip_that_nobody_hears_gets_a_warning():
    class Unheard:
        @hookimpl
        def gossipProtocol(self, local):
            return local

    with pytest.warns(UserWarning, match="nobody hears its gossipProtocol"):
        rmsframework.run("s.toml", rms=Unheard)


def test_an_install_that_cannot_keep_compiled_code_names_the_setting(folder):
    """The only place for a cache that numba is left with here is the one in the setting."""
    pytest.importorskip("numba", "0.62", reason="an earlier numba cannot be left with one place")
    script = [sys.executable, "-c", "import rmsframework.numerics.randomness"]
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    env["NUMBA_CACHE_LOCATOR_CLASSES"] = "UserProvidedCacheLocator"
    assert (
        "Set NUMBA_CACHE_DIR"
        in subprocess.run(script, env=env, capture_output=True, text=True).stderr
    )
    env["NUMBA_CACHE_DIR"] = str(folder / "cache")
    assert subprocess.run(script, env=env, capture_output=True, text=True).stderr == ""
