"""Compiled code runs whether or not it can be cached."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

LOOP = """
from rmsframework import compiled

@compiled
def inverse(x):
    return 1 / x
"""
CALL = "import loop; print(loop.inverse(0.0), sum(loop.inverse.stats.cache_hits.values()))"
ADVICE = "Set NUMBA_CACHE_DIR"


def python(script, **variables):
    kept = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-c", script], env=kept | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


def with_no_place_for_a_cache(script, folder):
    """A file stands where each folder of a cache would, which stops the root user too."""
    (blocked := folder / "__pycache__").touch()
    return python(script, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))


def test_a_second_start_loads_the_code(folder):
    (folder / "loop.py").write_text(LOOP)
    starts = python(CALL), python(CALL)
    assert [(one.stdout, one.stderr) for one in starts] == [("inf 0\n", ""), ("inf 1\n", "")]


def test_a_disk_that_takes_no_more_gets_a_warning(folder):
    (folder / "loop.py").write_text(LOOP)
    full = "import resource, numba; resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64))"
    done = python(f"{full}\n{CALL}")
    assert (done.stdout, done.stderr.count(ADVICE)) == ("inf 0\n", 1)


def test_a_plugins_file_can_be_moved_with_its_cache(folder):
    (folder / "here").mkdir()
    (folder / "here/loop.py").write_text(LOOP)
    load = "import pathlib; from rmsframework.plugins.registry import load_file\n"
    call = load + "print(load_file(pathlib.Path('{}/loop.py').absolute()).inverse(2.0))"
    python(call.format("here"))
    (folder / "here").rename("there")
    assert python(call.format("there")).stdout == "0.5\n"


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("gossipsub", "run({'steps': 2, 'world': {'name': 'gossipsub'}})"),
        ("meritrank", "run({'steps': 2, 'rms': {'name': 'meritrank', 'walks': 10}})"),
    ],
)
@pytest.mark.slow
def test_a_shipped_plugin_runs_with_no_place_for_a_cache(folder, name, call):
    package = f"rmsframework_{name}"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "plugins" / name / package, package, ignore=ignored)
    done = with_no_place_for_a_cache(f"import rmsframework; rmsframework.{call}", folder / package)
    assert done.stderr.count(ADVICE) == 1


def test_no_shipped_plugin_compiles_in_another_way():
    sources = {
        file: file.read_text("utf-8") for file in ROOT.glob("plugins/*/rmsframework_*/**/*.py")
    }
    assert sources
    assert [file for file, text in sources.items() if re.search(r"(import|from) numba", text)] == []


@pytest.mark.parametrize("words", [["assess", "missing"], ["attack", "beta", "--budget=0"]])
def test_bad_input_is_refused_before_anything_is_compiled(folder, words):
    command = [sys.executable, "-m", "rmsframework", *words]
    cache = {"NUMBA_CACHE_DIR": str(folder / "cache")}
    assert subprocess.run(command, env=os.environ | cache, capture_output=True).returncode == 2
    assert not list(folder.glob("cache/**/*.nbc"))


def test_a_kernel_is_compiled_when_it_is_called_and_only_for_its_annotations(folder):
    script = """
import numpy as np
from rmsframework.numerics.kernels import has_nan
try:
    has_nan(np.full(4, np.nan)[::2])
except TypeError:
    print("refused", has_nan(np.full(1, np.nan)))
"""
    assert python(script, NUMBA_CACHE_DIR=str(folder / "cache")).stdout == "refused True\n"
    assert [file.name.split("-")[0] for file in folder.glob("cache/**/*.nbc")] == [
        "kernels.has_nan"
    ]
