"""Turns finished tasks into the files of a result."""

import json
import platform
import time
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import tomli_w

from rmsframework.execution.job import DECIDED, Job
from rmsframework.plugins.fingerprint import source_hash
from rmsframework.results.files import FORMAT, SCENARIOS, as_json, write_text
from rmsframework.scenario import objects
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import for_toml
from rmsframework.scenario.structure import settable_fields

_LIBRARIES = ("numpy", "scipy", "networkx", "numba", "optuna")
"""The libraries whose versions can change a result."""


def identity_of(job: Job) -> dict[str, Any]:
    """Returns all that decides a job's tables. `--resume` refuses any change but of versions."""
    registry = job.inputs.registry
    plugins = {"rmsframework": metadata.version("rmsframework")}
    plugins |= {name: version for name, version in registry.used.items() if version}
    libraries = {name: _version(name) for name in _LIBRARIES}
    return {
        **job.settings(),
        "plugins": plugins,
        "libraries": {"python": platform.python_version(), **libraries},
        "sources": {
            distribution: source_hash(package)
            for package, distribution in sorted(registry.packages.items())
            if distribution in plugins
        },
        "inputs": job.inputs.hashes,
        "objects": job.inputs.objects.fingerprints(),
    }


def defaults_of(job: Job) -> list[tuple[str, str, object]]:
    """Returns the name, key and default of each parameter of the plugins that a job has loaded."""
    registry = job.inputs.registry
    plugins = ((name, registry.load(kind, name)) for kind, name in list(registry.loaded))
    return [
        (name, key, default)
        for name, plugin in plugins
        if isinstance(plugin, type)
        for key, default in _defaults(plugin)
    ]


def _defaults(cls: type) -> Iterator[tuple[str, object]]:
    """Yields each key with a plain default, those of tables inside the plugin's own included."""
    for key, field in settable_fields(cls).items():
        if isinstance(field.default, str | int | float | tuple):
            yield key, field.default
            if (former := field.metadata.get("formerly")) is not None:
                yield key, former
        else:
            yield from _defaults(type(field.default))


def _version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


def write_scenario(path: Path, scenario: Mapping[str, Any], inputs: Inputs) -> None:
    """Write a scenario file that reruns `scenario`, or asks for the Python objects it needs."""
    names = inputs.objects.irreplaceable()
    table = ({objects.KEY: names} if names else {}) | json.loads(as_json(scenario))
    write_text(path, tomli_w.dumps(for_toml(table)))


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
    if 0 in finished and (decided := finished[0] / DECIDED).exists():
        asked = {"scenario": identity["scenario"]}
        identity = {**identity, "scenario": json.loads(decided.read_text("utf-8")), "asked": asked}
    if "rerun.toml" in job.outputs():
        write_scenario(folder / "rerun.toml", identity["scenario"], job.inputs)
    times = [json.loads((task / "seconds.json").read_text()) for task in finished.values()]
    seconds = {part: sum(one[part] for one in times) for part in ("setup", "steps")}
    if started is not None:
        seconds["total"] = time.perf_counter() - started
    files = [*folder.iterdir(), *folder.glob(f"{SCENARIOS}/*.toml")]
    record = {
        "format": FORMAT,
        **identity,
        "complete": len(finished) == len(job.tasks),
        "ranks": ranks,
        "seconds": seconds,
        "files": sorted(file.relative_to(folder).as_posix() for file in files),
    }
    write_text(folder / "run.json", as_json(record))
