"""Real installs with pip, into an empty environment outside the checkout."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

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


def readme_block(mark):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    [block] = [block for block in blocks if mark in block]
    return block


def lend_compiled_kernels(environment):
    """numba takes them only for source with the same hash, and otherwise compiles as usual."""
    [packages] = environment.glob("lib/python*/site-packages")
    for kernel in ROOT.glob("rmsframework/**/__pycache__/*.nb[ic]"):
        copy = packages / kernel.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(kernel, copy)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a git repository of its own."""
    clone = tmp_path_factory.mktemp("source") / "project"
    ignored = shutil.ignore_patterns(".*", "__pycache__", "dist", "results", "tests")
    shutil.copytree(ROOT, clone, ignore=ignored)
    shutil.copytree(
        ROOT / "rmsframework",
        clone / "rmsframework",
        dirs_exist_ok=True,
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    identity = "-c user.name=test -c user.email=test@example.invalid"
    subprocess.run(
        f"git init -q && git add . && git {identity} commit -qm all",
        shell=True,
        cwd=clone,
        check=True,
    )
    return clone


def test_each_way_to_install(repository, tmp_path):
    """They share one environment, since installing the dependencies takes longest."""
    subprocess.run([sys.executable, "-m", "venv", environment := tmp_path / "env"], check=True)
    shell("pip install hatchling", tmp_path, environment)
    the_core_alone_and_then_everything_from_a_git_url(repository, environment, tmp_path)
    from_built_wheels_and_then_new_plugins(repository, environment, tmp_path)


def the_core_alone_and_then_everything_from_a_git_url(repository, environment, tmp_path):
    url = f"git+file://localhost{repository}"
    shell(f"pip install 'rmsframework @ {url}'", tmp_path, environment)
    lend_compiled_kernels(environment)
    alone = shell(f"rms assess average {QUICK}", tmp_path, environment)
    assert "selfish" in alone.stdout
    assert "#subdirectory=plugins/attacks" in alone.stdout
    on_two = f"PATH={environment}/bin rms assess average {QUICK} --ranks 2"  # Not the system's MPI.
    no_mpi = shell(on_two, tmp_path, environment, check=False)
    assert (no_mpi.returncode, "pip install mpich" in no_mpi.stderr) == (1, True)

    (tmp_path / "s.toml").write_text('[groups.a]\ncount = 1\nbehaviours = ["con-man"]\n')
    no_attack = shell("rms run s.toml", tmp_path, environment, check=False)
    assert (no_attack.returncode, "rmsframework-attacks" in no_attack.stderr) == (2, True)
    no_rms = shell("rms assess beta", tmp_path, environment, check=False)
    assert no_rms.returncode == 2
    advice = no_rms.stderr[no_rms.stderr.index("pip install") :]
    assert "forgetting" in shell(f"{advice}rms plugins beta", tmp_path, environment).stdout

    block = re.sub(r"^REPO=.*", f"REPO={url}", readme_block("REPO="))
    installed = shell(f"{block}pip list", tmp_path, environment).stdout
    names = [f"rmsframework-{plugin.name}" for plugin in ROOT.glob("plugins/*")]
    assert set(names) <= set(installed.split())
    # The core stays. It came from the same wheel, and a new copy would compile its kernels again.
    shell(f"pip uninstall -y mpich {' '.join(names)}", tmp_path, environment)


def from_built_wheels_and_then_new_plugins(repository, environment, tmp_path):
    shell(readme_block("pip wheel"), repository, environment)
    done = shell(f"rms assess beta {QUICK} --ranks 2 --no-report", tmp_path, environment)
    assert "oscillate" in done.stdout
    assert (tmp_path / "results/assess-beta/scores.csv").exists()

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
