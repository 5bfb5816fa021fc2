"""Reads a result folder from Python: its tables, and its measures at a point of the sweep."""

import json
import math
import os
import shutil
import tempfile
import warnings
import weakref
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from rmsframework.errors import InputError, RmsError, RmsWarning, suggestion
from rmsframework.numerics.arrays import Floats, Floats2, Ints
from rmsframework.numerics.intervals import estimate
from rmsframework.results import tables
from rmsframework.results.files import own_files, read_record
from rmsframework.results.series import MEASURES, Series
from rmsframework.scenario.experiment import as_text
from rmsframework.scenario.schema import EVERYONE


class Result(Mapping[str, tables.Table]):
    """The tables of a result folder by name. Users get a subclass, which notebooks can show."""

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        """Where the files are."""
        self.info: dict[str, Any] = read_record(self.folder / "run.json")
        """The content of `run.json`."""
        self._path = self.folder.absolute()
        self._source, self._temporary = _source_of(self.info), False

    def __reduce__(self) -> tuple[object, ...]:
        """A temporary folder is deleted with this object, so its pickle carries the files."""
        if not self._temporary:
            return object.__new__, (type(self),), {k: vars(self)[k] for k in _PICKLED}
        return temporary_result, (files_in(self._path), type(self))

    def __getitem__(self, name: str) -> tables.Table:
        if name not in self:
            raise KeyError(f"there is no table {name!r}, only {', '.join(self)}")
        return tables.read(self._unchanged() / f"{name}.csv")

    def frame(self, name: str) -> Any:
        """Returns the table of this name as a pandas `DataFrame`. It needs pandas."""
        table = self[name]
        try:
            import pandas
        except ImportError as error:
            raise RmsError("Result.frame needs pandas. To get it: pip install pandas") from error
        return pandas.DataFrame(table)

    def settled(self, group: str, metric: str, where: Mapping[str, Any] | None = None) -> float:
        """Returns a measure's mean in `summary.csv`. `where` picks a point by its swept values."""
        return estimate(self._settled_runs(group, metric, where).tolist()).mean

    def settled_runs(
        self, group: str, metric: str, where: Mapping[str, Any] | None = None
    ) -> Floats:
        """Returns the values of which `settled` is the mean: one for each replicate, or NaN."""
        return self._settled_runs(group, metric, where)

    def _settled_runs(self, group: str, metric: str, where: Mapping[str, Any] | None) -> Floats:
        runs = self._point(where)
        values = {row["run"]: row["value"] for row in self._settled.get((group, metric), ())}
        if not values:
            self._warn_if_misspelt(group, metric, depth=2)
        return np.array([values.get(run, math.nan) for run in runs], np.float64)

    def curve(
        self, group: str, metric: str, where: Mapping[str, Any] | None = None
    ) -> tables.Table:
        """Returns a measure over time: `step`, `mean`, and a 95% interval from `low` to `high`."""
        self._unchanged()
        curve = self._series.curve(self._point(where), group, metric)
        if not len(curve["step"]):
            self._warn_if_misspelt(group, metric)
        return curve

    def curve_runs(
        self, group: str, metric: str, where: Mapping[str, Any] | None = None
    ) -> tuple[Ints, Floats2]:
        """Returns the steps of `curve`, and a row of values at those steps for each replicate."""
        self._unchanged()
        steps, values = self._series.lines(self._point(where), group, metric)
        if not len(steps):
            self._warn_if_misspelt(group, metric)
        return steps, values

    def _warn_if_misspelt(self, group: str, metric: str, depth: int = 1) -> None:
        """Warn of a wrong name. A right one may have no value either, as for an empty group."""
        measured, scenario = self._series.measured(), self.info["scenario"]
        groups = dict.fromkeys([*(g for g, _ in measured), *scenario.get("groups", ())])
        metrics = dict.fromkeys([*(m for _, m in measured), *MEASURES * ("groups" in self)])
        having = [g for g, m in measured if m == metric]
        if group not in groups:
            problem = f"this result has no group {group!r}. {suggestion(group, groups)}"
        elif metric not in metrics:
            problem = f"this result has no measure {metric!r}. {suggestion(metric, metrics)}"
        elif having and group not in having and (group == EVERYONE or having == [EVERYONE]):
            problem = f"{metric!r} is not measured for {group!r}, only for: {', '.join(having)}."
        else:
            return
        warnings.warn(problem, RmsWarning, stacklevel=2 + depth)

    def _unchanged(self) -> Path:
        """Returns the folder, after checking that no later command has replaced the result."""
        if _source_of(read_record(self._path / "run.json")) != self._source:
            raise RmsError(
                f"the result in {self.folder} has been replaced by that of other settings. "
                "Open the new one with Result(folder), or give each its own folder."
            )
        return self._path

    def _point(self, where: Mapping[str, Any] | None) -> list[int]:
        found = matching_points(self._runs, self.info, where or {})
        if len(found) != 1:
            raise InputError(
                f"{len(found)} points of the sweep fit {where or {}}: `where` must pick exactly one"
            )
        return found[0][1]

    @cached_property
    def _runs(self) -> list[tables.Row]:
        return tables.rows_of(self["runs"])

    @cached_property
    def _series(self) -> Series:
        return Series(self._path)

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


R = TypeVar("R", bound=Result)
_PICKLED = ("folder", "info", "_path", "_source", "_temporary")


def temporary_result(
    source: Path | Mapping[str, bytes],
    kind: type[R] = Result,  # type: ignore[assignment]
) -> R:
    """Returns a result whose folder is deleted with it. `source` is that folder, or its files.

    The pickles of earlier versions call this without a `kind`.
    """
    folder = source if isinstance(source, Path) else Path(tempfile.mkdtemp(prefix="rms-result-"))
    for name, content in {}.items() if isinstance(source, Path) else source.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    result = kind(folder)
    result._temporary = True
    weakref.finalize(result, _remove, folder, os.getpid())
    return result


def files_in(folder: Path) -> dict[str, bytes]:
    """Returns the content of each file under a folder, by its relative path."""
    files = (file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # A forked worker must leave its parent's results alone.
        shutil.rmtree(folder, ignore_errors=True)


def _source_of(info: Mapping[str, Any]) -> str:
    return json.dumps([info.get(key) for key in ("scenario", "inputs", "objects")])


def matching_points(
    runs: list[tables.Row], info: Mapping[str, Any], where: Mapping[str, Any]
) -> list[tuple[tables.Row, list[int]]]:
    """Returns the swept values and the run numbers of each point that has the values in `where`."""
    keys = list(info["scenario"].get("sweep", ()))
    for key in where.keys() - keys:
        raise InputError(f"{key} is not swept in this result. {suggestion(key, keys)}")
    points: dict[int, tuple[tables.Row, list[int]]] = {}
    for row in runs:
        point = points.setdefault(row["run"] - row["replicate"], ({k: row[k] for k in keys}, []))
        point[1].append(row["run"])
    found = list(points.values())
    for key, wanted in where.items():
        equal = [point for point in found if point[0][key] in (wanted, as_text(wanted))]
        found = equal or [point for point in found if _rounds_to(wanted, point[0][key])]
    return found


def _rounds_to(given: object, stored: object) -> bool:
    if given is None:
        return stored in ("", None) or (isinstance(stored, float) and math.isnan(stored))
    both = isinstance(given, float) and isinstance(stored, float)
    return both and math.isclose(given, stored, rel_tol=1e-9)  # type: ignore[arg-type]
