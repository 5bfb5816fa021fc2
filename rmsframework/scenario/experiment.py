"""Reads a scenario file, and expands its overrides, sweep and replicates into a list of runs."""

import hashlib
import itertools
import json
import math
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from rmsframework.errors import InputError
from rmsframework.readers.text import read_text
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import anchored, from_toml, overridden
from rmsframework.scenario.scenario import Scenario, parse
from rmsframework.scenario.schema import RunSettings
from rmsframework.scenario.structure import as_table, build, refusal

MOST_POINTS, MOST_RUNS = 100_000, 1_000_000
Sweep = Mapping[str, Iterable[Any]]


@attrs.frozen(eq=False)
class PlannedRun:
    """One run of an experiment: a replicate of the scenario at one point of the sweep."""

    number: int
    replicate: int
    seed: int
    point: Mapping[str, Any]
    """The value of each swept key."""
    scenario: Scenario

    def __str__(self) -> str:
        settings = {**self.point, "replicate": self.replicate, "seed": self.seed}
        return f"run {self.number} ({describe(settings)})"


@attrs.frozen(eq=False)
class Experiment:
    """All the runs that a scenario asks for, and the values of each key that it sweeps."""

    sweep: dict[str, list[Any]]
    runs: list[PlannedRun]
    _given_rms: Mapping[str, Any]

    def table(self) -> dict[str, Any]:
        """Returns a scenario that reruns the experiment: what its points share, and the sweep."""
        table = common_part([run.scenario.table() for run in self.runs if run.replicate == 0])
        if "rms.name" in self.sweep:
            table["rms"] = {key: v for key, v in self._given_rms.items() if key != "name"}
        return table | {"sweep": self.sweep} if self.sweep else table


def read_scenario(path: Path) -> dict[str, Any]:
    """Returns the table in a scenario file, with its paths resolved from the file's folder."""
    try:
        table = from_toml(tomllib.loads(read_text(path)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid TOML: {error}") from error
    if not table:
        raise InputError(f"{path}: this scenario is empty")
    return with_files_from(path.parent, table)


def with_files_from(folder: Path, given: Mapping[str, Any]) -> dict[str, Any]:
    table = {key: anchored(key, value, folder) for key, value in given.items()}
    if isinstance(sweep := table.get("sweep"), Mapping):
        table["sweep"] = {
            key: [anchored(key, value, folder) for value in values]
            if isinstance(values, list)
            else values
            for key, values in flattened(sweep).items()
        }
    return table


def plan_runs(
    table: Mapping[str, Any], settings: Mapping[str, Any], sweep: Sweep, inputs: Inputs
) -> Experiment:
    """Apply the overrides in `settings`, check every point of the sweep, and list the runs."""
    table = overridden(table, settings)
    axes = take_sweep(table, settings, sweep)
    runs: list[PlannedRun] = []
    foreign_keys = inputs.foreign_keys(map(str, axes.get("rms.name", ())))
    for point in points(axes):
        foreign = foreign_keys.get(str(point.get("rms.name")), set())
        unused = [key for key in point if key.removeprefix("rms.") in foreign and "." in key]
        if any(point[key] != axes[key][0] for key in unused):
            continue
        try:
            whole = overridden(table, point)
            for key in foreign:  # Where RMSs are swept, each takes the keys that it has.
                whole["rms"].pop(key, None)
            point |= dict.fromkeys(unused)
            scenario = parse(whole, inputs)
        except InputError as error:
            raise InputError(f"{error} (sweep: {describe(point)})" if point else error) from error
        for replicate in range(scenario.replicates):
            seed = replicate_seed(scenario.seed, replicate)
            runs.append(PlannedRun(len(runs), replicate, seed, point, scenario))
    return Experiment(axes, runs, table.get("rms", {}))


def take_sweep(
    table: dict[str, Any], settings: Mapping[str, Any], more: Sweep
) -> dict[str, list[Any]]:
    """Remove the sweep from `table` and return it, less the keys in `settings`, plus `more`."""
    own = flattened(as_table(table.pop("sweep", {}), "sweep"))
    axes = checked_sweep({**{k: v for k, v in own.items() if k not in settings}, **more})
    size = math.prod(len(values) for key, values in axes.items() if key != "replicates")
    counts = axes.get("replicates", [table.get("replicates", 1)])
    replicates = sum(build(RunSettings, {"replicates": n}, "").replicates for n in counts)
    if size * replicates > MOST_RUNS:
        raise InputError(
            f"sweep: {size:,} points with {replicates:,} replicates each are "
            f"{size * replicates:,} runs, more than the limit of {MOST_RUNS:,}"
        )
    return axes


def checked_sweep(sweep: Sweep) -> dict[str, list[Any]]:
    axes = {}
    for key, values in sweep.items():
        listed = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        axes[key] = [v.item() if hasattr(v, "item") else v for v in values] if listed else []
        if not axes[key]:
            raise refusal(f'sweep."{key}"', values, "must be a list of one or more values")
        if any(a == b for a, b in itertools.combinations(axes[key][:1000], 2)):
            raise refusal(f'sweep."{key}"', axes[key], "has the same value twice")
    if (size := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise InputError(f"sweep: {size:,} points are more than the limit of {MOST_POINTS:,}")
    return axes


def points(axes: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def replicate_seed(seed: int, replicate: int) -> int:
    """Returns a replicate's seed. Replicate 0 has the scenario's, so `--seed` can rerun any one.

    The others are hashed, or the experiments with seeds 1 and 2 would share most of their runs.
    """
    digest = hashlib.blake2b(f"{seed} {replicate}".encode(), digest_size=5).digest()
    return int.from_bytes(digest) if replicate else seed


def describe(settings: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{key}={as_text(value)}" for key, value in settings.items() if value is not None
    )


def as_text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def flattened(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Returns the table with dotted keys, since TOML reads unquoted ones as nested tables."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        nested = isinstance(value, Mapping)
        flat |= flattened(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return flat


def common_part(tables: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Returns the entries that all `tables` share. The rest depends on the point of the sweep."""
    common = {}
    for key, first in tables[0].items():
        values = [table.get(key) for table in tables]
        if all(value == first for value in values):
            common[key] = first
        elif all(isinstance(value, dict) for value in values):
            common[key] = common_part([table[key] for table in tables])
        elif all(isinstance(value, list) for value in values):
            common[key] = _common_items([table[key] for table in tables])
    return common


def _common_items(lists: Sequence[list[Any]]) -> list[Any]:
    alike = all(
        len(one) == len(lists[0]) and all(isinstance(i, dict) for i in one) for one in lists
    )
    return [common_part(items) for items in zip(*lists, strict=True)] if alike else lists[0]
