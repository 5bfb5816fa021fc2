"""A result folder, as Python sees it."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from rmsframework.errors import InputError, suggestion
from rmsframework.intervals import estimate
from rmsframework.results import tables
from rmsframework.results.series import Series
from rmsframework.scenario.experiment import as_text

FORMAT = 1


class Result(Mapping[str, tables.Table]):
    """The tables of a result folder by name: `pandas.DataFrame(result["groups"])`.

    A table is a dict of numpy arrays, read from disk when it is asked for.
    """

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        """Where the files are."""
        self.info: dict[str, Any] = read_record(self.folder / "run.json")
        """The content of `run.json`."""

    def __getitem__(self, name: str) -> tables.Table:
        if name not in self:
            raise KeyError(f"there is no table {name!r}, only {', '.join(self)}")
        return tables.read(self.folder / f"{name}.csv")

    def settled(self, group: str, metric: str, where: Mapping[str, Any] | None = None) -> float:
        """The mean in `summary.csv`, at the point of the sweep that has the values in `where`."""
        runs = set(self._point(where))
        values = (row["value"] for row in self._settled[group, metric] if row["run"] in runs)
        return estimate(values).mean

    def curve(
        self, group: str, metric: str, where: Mapping[str, Any] | None = None
    ) -> tables.Table:
        """The same over time: `step`, `mean`, and the 95% interval from `low` to `high`."""
        return self._series.curve(self._point(where), group, metric)

    def _point(self, where: Mapping[str, Any] | None) -> list[int]:
        found = matching_points(self._runs, self.info, where or {})
        if len(found) != 1:
            raise InputError(f"{len(found)} points of the sweep fit {where or {}}, and one must")
        return found[0][1]

    @cached_property
    def _runs(self) -> list[tables.Row]:
        return tables.rows_of(self["runs"])

    @cached_property
    def _series(self) -> Series:
        return Series(self.folder)

    @cached_property
    def _settled(self) -> dict[tuple[str, str], list[tables.Row]]:
        rows = defaultdict(list)
        for row in tables.rows_of(self["settled"]):
            rows[row["group"], row["metric"]].append(row)
        return rows

    def __contains__(self, name: object) -> bool:
        return name in list(self)

    def __iter__(self) -> Iterator[str]:
        return (name[:-4] for name in own_files(self.info) if name.endswith(".csv"))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return f"<Result of `rms {self.info.get('command')}` in {self.folder}: {', '.join(self)}>"


def matching_points(
    runs: list[tables.Row], info: Mapping[str, Any], where: Mapping[str, Any]
) -> list[tuple[tables.Row, list[int]]]:
    """The swept values and the runs of each point that has the values in `where`."""
    keys = list(info["scenario"].get("sweep", ()))
    for key in where.keys() - keys:
        raise InputError(f"{key} is not swept in this result. {suggestion(key, keys)}")
    points: dict[int, tuple[tables.Row, list[int]]] = {}
    for row in runs:
        point = points.setdefault(row["run"] - row["replicate"], ({k: row[k] for k in keys}, []))
        point[1].append(row["run"])
    return [
        (values, numbers)
        for values, numbers in points.values()
        if all(values[key] in (wanted, as_text(wanted)) for key, wanted in where.items())
    ]


def read_record(path: Path) -> dict[str, Any]:
    """A JSON file of ours, of a format that this release knows."""
    try:
        record = json.loads(path.read_text(encoding="utf-8-sig"))
    except FileNotFoundError as error:
        problem = f"is no result folder: it has no {path.name}"
        if (path.parent / ".work").is_dir():
            problem = "holds unfinished work. The command that began it goes on with --resume."
        raise InputError(f"{path.parent} {problem}") from error
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"cannot read {path}: {error}") from error
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        raise InputError(f"{path} was not written by rmsframework: it names no format")
    if record["format"] != FORMAT:
        raise InputError(
            f"{path} has format {record['format']}, and this release reads format {FORMAT}. "
            "Upgrade rmsframework."
        )
    return record


def own_files(info: Mapping[str, Any]) -> list[str]:
    """The files that a result lists as its own. A name that leads out of the folder is not."""
    listed = info.get("files")
    names = listed if isinstance(listed, list) else []
    return [n for n in names if isinstance(n, str) and Path(n).name == n and not n.startswith(".")]
