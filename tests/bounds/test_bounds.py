"""No compiled loop reads or writes outside its arrays. As shipped, the loops do not check that."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT


@pytest.mark.slow
def test_varied_runs_pass_with_bounds_checks(tmp_path):
    """It compiles every loop again, into an empty cache, so it needs a process of its own."""
    checked = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path / "numba")}
    runs = Path(__file__).with_name("under_checks.py")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "--tb=short", f"--basetemp={tmp_path / 'runs'}", runs],
        env=os.environ | checked,
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
