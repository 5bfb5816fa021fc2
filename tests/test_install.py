"""Real installs with pip and uv, into empty environments outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from helpers import ROOT, SCRIPTS

pytestmark = pytest.mark.tools
PLUGINS = {f"rmsframework-{plugin.name}" for plugin in ROOT.glob("plugins/*")}
IDENTITY = "-c user.name=test -c user.email=test@example.invalid"
QUICK = "--replicates 1 --set steps=80 --set network.agents=20"


def shell(script, folder, environment, check=True):
    variables = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    variables["PATH"] = f"{environment / 'bin'}{os.pathsep}{os.defpath}"
    # pip reads these as `compile = false` and `build_isolation = false`, which saves minutes.
    variables |= {"PIP_NO_COMPILE": "0", "PIP_NO_BUILD_ISOLATION": "0"}
    done = subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=variables, capture_output=True, text=True
    )
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def documented(mark):
    text = (ROOT / "docs/install.md").read_text("utf-8")
    blocks = re.findall(r"```bash\n(.*?)```", text, re.DOTALL)
    [block] = [block for block in blocks if mark in block]
    return block


def lend_compiled_kernels(environment):
    """numba takes them only for source with the same hash, and otherwise compiles as usual."""
    [packages] = environment.glob("lib/python*/site-packages")
    for kernel in ROOT.glob("rmsframework/**/__pycache__/*.nb[ic]"):
        copy = packages / kernel.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(kernel, copy)


@pytest.fixture
def repository(tmp_path_factory):
    """The working tree as a git repository of its own."""
    clone = tmp_path_factory.mktemp("source") / "our project"
    ignored = shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "results", "tests")
    shutil.copytree(ROOT, clone, ignore=ignored)
    shutil.copytree(
        ROOT / "rmsframework",
        clone / "rmsframework",
        dirs_exist_ok=True,
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    subprocess.run(
        f"git init -q && git add . && git {IDENTITY} commit -qm all",
        shell=True,
        cwd=clone,
        check=True,
    )
    return clone


@pytest.fixture
def asked_for(monkeypatch):
    """The names that installers look up. They ask every index, so an empty one sees them all."""
    names = []

    class Index(BaseHTTPRequestHandler):
        def do_GET(self):
            names.append(self.path.strip("/"))
            self.send_error(404)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Index) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        for installer in ("PIP", "UV"):
            monkeypatch.setenv(
                f"{installer}_EXTRA_INDEX_URL", f"http://127.0.0.1:{server.server_port}/"
            )
        yield names
        server.shutdown()


def only_of_others(names):
    return "numpy" in names and not [name for name in names if "rmsframework" in name]


@pytest.mark.slow
def test_each_way_to_install_with_pip(repository, asked_for, tmp_path):
    """They share one environment, since installing the dependencies takes longest."""
    subprocess.run([sys.executable, "-m", "venv", environment := tmp_path / "env"], check=True)
    shell("pip install hatchling", tmp_path, environment)
    a_plugin_before_the_core(repository, environment, tmp_path)
    from_a_git_url(repository, environment, tmp_path)
    from_built_wheels_and_then_new_plugins(repository, environment, tmp_path)
    assert only_of_others(asked_for)


def a_plugin_before_the_core(repository, environment, tmp_path):
    done = shell("pip install --dry-run ./plugins/dress", repository, environment)
    assert re.findall(r"rmsframework[\w-]*", done.stdout.splitlines()[-1]) == [
        "rmsframework-dress-0"
    ]


def from_a_git_url(repository, environment, tmp_path):
    shell(f"pip install git+{repository.as_uri()}", tmp_path, environment)
    lend_compiled_kernels(environment)
    alone = shell(f"rms assess average {QUICK}", tmp_path, environment)
    assert "selfish" in (tmp_path / "results/assess-average/report.html").read_text("utf-8")
    assert "rms install attacks" in alone.stdout
    on_two = f"PATH={environment}/bin rms assess average {QUICK} --ranks 2"  # Not the system's MPI.
    no_mpi = shell(on_two, tmp_path, environment, check=False)
    assert (no_mpi.returncode, "pip install mpich" in no_mpi.stderr) == (1, True)

    # The plugins come from the core's own commit, though the branch has moved on.
    moved = tmp_path / "moved"
    subprocess.run(["git", "clone", "-q", repository, moved], check=True)
    shell(f"git rm -qr plugins/beta && git {IDENTITY} commit -qm gone", moved, environment)
    shell(f"git -C '{repository}' pull -q {moved}", tmp_path, environment)
    no_rms = shell("rms assess beta", tmp_path, environment, check=False)
    assert no_rms.returncode == 2
    advice = no_rms.stderr[no_rms.stderr.index("rms install") :]
    assert "forgetting" in shell(f"{advice}rms plugins beta", tmp_path, environment).stdout
    shell("git reset -q --hard HEAD~", repository, environment)


def from_built_wheels_and_then_new_plugins(repository, environment, tmp_path):
    # This environment stands in for the one that make would build for its tools.
    make = ["make", "dist", f"TOOLS={SCRIPTS}", "--old-file=.venv-tox/installed"]
    built = subprocess.run(make, cwd=repository, check=True, capture_output=True, text=True)
    assert built.stdout.count("PASSED") == 2 * (1 + len(PLUGINS))
    shell("pip uninstall -y rmsframework", tmp_path, environment)
    shell(documented("dist/rmsframework-").replace("make dist", ""), repository, environment)
    lend_compiled_kernels(environment)
    origins = shell("pip freeze", tmp_path, environment).stdout
    assert set(re.findall(r"(?m)^(rmsframework-\S+) @ file:.*\.whl", origins)) == PLUGINS
    shell(f"rms assess beta {QUICK} --ranks 2", tmp_path, environment)
    page = (tmp_path / "results/assess-beta/report.html").read_text("utf-8")
    assert "oscillate" in page and 'id="player"' in page

    script = f"""
        rms new my-rms; rms new my_attack --kind attack; rms new Run --kind world
        pip install ./my-rms ./my_attack ./Run
        echo "raise SystemExit('the project around them')" > conftest.py
        pytest my-rms my_attack Run -p no:cacheprovider
        rms assess my-rms {QUICK} --attack my_attack --no-report
        rms run Run/example.toml --set rms.name=my-rms
        for example in my*/example.toml; do rms run $example --no-report; done
    """
    done = shell(script, tmp_path, environment)
    assert "14 passed" in done.stdout
    assert "defaulters" in done.stdout


@pytest.mark.slow
def test_uv_installs_from_a_clone_into_an_environment_without_pip(repository, asked_for, tmp_path):
    environment = tmp_path / "env"
    subprocess.run([SCRIPTS / "uv", "venv", "-q", "-p", sys.executable, environment], check=True)
    (environment / "bin/uv").symlink_to(SCRIPTS / "uv")
    shell(f"VIRTUAL_ENV={environment} uv pip install .", repository, environment)
    shell("rms install dress", tmp_path, environment)
    listed = shell(f"uv pip freeze -p {environment}", tmp_path, environment).stdout
    ours = re.findall(r"(?m)^rmsframework-(\w+) @ file:", listed)
    assert ours == ["attacks", "beta", "core", "dress", "sample"]
    assert not re.search("(?m)^pip=", listed)
    assert only_of_others(asked_for)
