"""Turns finished tasks into the files of a result."""

from __future__ import annotations

import json
import time
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import tomli_w

from rmsframework.jobs.job import Job
from rmsframework.results import disk
from rmsframework.results.result import FORMAT


def identity_of(job: Job) -> dict[str, Any]:
    """All that decides a job's tables. `--resume` refuses a change in it, but for versions."""
    plugins = {name: version for name, version in job.inputs.registry.used.items() if version}
    return {
        **job.settings(),
        "plugins": {"rmsframework": metadata.version("rmsframework"), **plugins},
        "inputs": job.inputs.hashes,
    }


def write_result(
    job: Job,
    identity: Mapping[str, Any],
    finished: Mapping[int, Path],
    folder: Path,
    *,
    ranks: int,
    started: float | None = None,
) -> None:
    job.conclude(finished, folder)
    if identity["command"] != "reproduce":
        scenario = json.loads(disk.as_json(identity["scenario"]))
        disk.write_text(folder / "rerun.toml", tomli_w.dumps(scenario))
    times = [json.loads((task / "seconds.json").read_text()) for task in finished.values()]
    seconds = {part: sum(one[part] for one in times) for part in ("setup", "steps")}
    if started is not None:
        seconds["total"] = time.perf_counter() - started
    record = {
        "format": FORMAT,
        **identity,
        "complete": len(finished) == len(job.tasks),
        "ranks": ranks,
        "seconds": seconds,
        "files": sorted(file.name for file in folder.iterdir()),
    }
    disk.write_text(folder / "run.json", disk.as_json(record))
