"""Runs rmsframework or a baseline as a process of its own, and measures its time and memory."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent


class Timing(NamedTuple):
    """The times, in seconds, and the peak memory of one benchmark run."""

    steps: float
    """Seconds in the step loop, with metrics on."""
    setup: float
    wall: float
    memory: float
    """Peak GB of the largest process."""


def ours(rms: str, agents: int, steps: int, *more: str) -> Timing:
    """Times rmsframework. As in the baselines, cooperativeness is 0.8 and there is no incentive."""
    settings = (f"rms.name={rms}", f"network.agents={agents}", f"steps={steps}")
    words = [word for setting in settings for word in ("--set", setting)]
    return command("run", str(HERE / "workload.toml"), *words, "--checkpoint-every", "inf", *more)


def command(*words: str) -> Timing:
    with tempfile.TemporaryDirectory() as folder:
        _, wall, memory = _run(
            sys.executable, "-m", "rmsframework", *words, "--no-report", "-o", folder
        )
        seconds = json.loads(Path(folder, "run.json").read_text())["seconds"]
    return Timing(seconds["steps"], seconds["setup"], wall, memory)


def on_mesa(agents: int, steps: int) -> Timing:
    return _baseline(sys.executable, str(HERE / "on_mesa.py"), str(agents), str(steps))


def in_c(rms: str, agents: int, steps: int) -> Timing:
    with tempfile.TemporaryDirectory() as folder:
        program = str(Path(folder, "limit"))
        compiler = os.environ.get("CC", "cc")
        subprocess.run(
            [compiler, "-O3", "-march=native", HERE / "limit.c", "-o", program, "-lm"], check=True
        )
        return _baseline(program, rms, str(agents), str(steps))


def _baseline(*words: str) -> Timing:
    output, wall, memory = _run(*words)
    steps = float(output.split()[0])
    return Timing(steps, wall - steps, wall, memory)


def _run(*words: str) -> tuple[str, float, float]:
    began = time.perf_counter()
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(words)}")
    unit = 1 if sys.platform == "darwin" else 1024
    return output, time.perf_counter() - began, usage.ru_maxrss * unit / 1e9
