"""Runs rmsframework or a baseline as a process of its own, and measures its time and memory."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

HERE = Path(__file__).resolve().parent
Rows = Iterator[tuple[str, ...]]
"""A table, with its heading first."""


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
    words += ["--checkpoint-every", "inf", *more]
    return command("run", str(HERE / "workload.toml"), *words)


def command(*words: str, output: Path | None = None) -> Timing:
    """Times an `rms` command."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = str(output or temporary)
        _, wall, memory = _run(
            sys.executable, "-m", "rmsframework", *words, "--no-report", "--force", "-o", folder
        )
        seconds = json.loads(Path(folder, "run.json").read_text())["seconds"]
    return Timing(seconds["steps"], seconds["setup"], wall, memory)


def script(name: str, *words: str, ranks: int = 0) -> Any:
    """Runs one of the scripts of this folder, under `mpiexec` if it has `ranks`. It prints JSON."""
    launcher = (
        [str(Path(sysconfig.get_path("scripts"), "mpiexec")), "-n", str(ranks)] if ranks else []
    )
    return json.loads(_run(*launcher, sys.executable, str(HERE / name), *words)[0])


def best_of(times: int, *contestants: Callable[[], Timing]) -> list[Timing]:
    """Returns each one's best figures. They take turns, so that a slow spell hits all alike."""
    rounds = [[contestant() for contestant in contestants] for _ in range(times)]
    return [Timing(*map(min, zip(*own, strict=True))) for own in zip(*rounds, strict=True)]


def twice_at_once(contestant: Callable[[], Timing]) -> Timing:
    """Runs two copies side by side. Returns the figures of the slower."""
    with ThreadPoolExecutor(2) as pool:
        copies = [pool.submit(contestant) for _ in range(2)]
    return max(copy.result() for copy in copies)


def on_mesa(agents: int, steps: int) -> Timing:
    return in_python("on_mesa.py", str(agents), str(steps))


def in_c(source: Path, *words: object) -> Timing:
    with tempfile.TemporaryDirectory() as folder:
        program, compiler = str(Path(folder, "program")), os.environ.get("CC", "cc")
        subprocess.run([compiler, "-O3", "-march=native", source, "-o", program, "-lm"], check=True)
        return _baseline(program, *map(str, words))


def in_python(name: str, *words: str) -> Timing:
    """Runs one of the scripts of this folder, which prints its own seconds."""
    return _baseline(sys.executable, str(HERE / name), *words)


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
