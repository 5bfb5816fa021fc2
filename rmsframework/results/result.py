"""A result folder, as Python sees it."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from rmsframework.errors import InputError
from rmsframework.results import tables

FORMAT = 1


class Result(Mapping[str, tables.Table]):
    """The tables of a result folder by name: `pandas.DataFrame(result["groups"])`.

    A table is a dict of numpy arrays, read from disk when it is asked for.
    """

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.info: dict[str, Any] = read_record(self.folder / "run.json")
        """The content of `run.json`."""

    def __getitem__(self, name: str) -> tables.Table:
        if name not in self:
            raise KeyError(f"there is no table {name!r}, only {', '.join(self)}")
        return tables.read(self.folder / f"{name}.csv")

    def __contains__(self, name: object) -> bool:
        return name in list(self)

    def __iter__(self) -> Iterator[str]:
        return (name[:-4] for name in own_files(self.info) if name.endswith(".csv"))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return f"<Result of `rms {self.info.get('command')}` in {self.folder}: {', '.join(self)}>"


def read_record(path: Path) -> dict[str, Any]:
    """A JSON file of ours, of a format that this release knows."""
    try:
        record = json.loads(path.read_text(encoding="utf-8-sig"))
    except FileNotFoundError as error:
        raise InputError(f"{path.parent} is no result folder: it has no {path.name}") from error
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
