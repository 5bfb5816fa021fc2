"""A run's state on disk: a zip of plain `.npy` arrays for each rank. Nothing is pickled."""

import json
import os
import shutil
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from rmsframework.engine.state.ranks import Ranks
from rmsframework.errors import InputError
from rmsframework.numerics.arrays import Array
from rmsframework.numerics.store import Store
from rmsframework.results.files import FORMAT, as_json, read_record, sync, write_text


class IncompleteCheckpoint(BaseException):
    """The signal that a resumed run has state which its checkpoint may lack, and must begin again.

    It is no `Exception`, so that a world's own error handling lets it pass.
    """


class Checkpoints:
    """The checkpoints in one task's folder. `latest.json` names the last complete one."""

    def __init__(self, task: Path, ranks: Ranks) -> None:
        self._task, self._folder, self._ranks = task, task / "checkpoints", ranks
        self._latest = self._folder / "latest.json"

    def save(self, step: int, state: Mapping[str, list[Store]]) -> None:
        folder = self._folder / str(step)
        folder.mkdir(parents=True, exist_ok=True)
        _write(folder / f"{self._ranks.rank}.zip", state)
        self._ranks.barrier()
        if self._ranks.rank == 0:
            sizes = {}
            for table in self._task.glob("*.csv"):
                sync(table)
                sizes[table.name] = table.stat().st_size
            record = {"format": FORMAT, "step": step, "ranks": self._ranks.size, "tables": sizes}
            write_text(self._latest, as_json(record))
            for older in self._folder.iterdir():
                if older.is_dir() and older != folder:
                    shutil.rmtree(older)
        self._ranks.barrier()

    def discard(self) -> None:
        """Makes the task begin again from its first step."""
        self._latest.unlink(missing_ok=True)

    def rewind(self) -> None:
        """Cut the tables back to the latest checkpoint, or to nothing."""
        sizes = read_record(self._latest)["tables"] if self._latest.exists() else {}
        for table in self._task.glob("*.csv"):
            if table.name not in sizes:
                table.unlink()
            elif table.stat().st_size >= sizes[table.name]:
                os.truncate(table, sizes.pop(table.name))
        if sizes:
            raise _damaged(self._task, f"{', '.join(sizes)} is shorter than it was")

    def latest(self) -> tuple[int, Iterator[tuple[str, Store]]] | None:
        """Returns the step to resume from and every rank's stores, or None with no checkpoint."""
        if not self._latest.exists():
            return None
        record = read_record(self._latest)
        folder = self._folder / str(int(record["step"]))
        files = [folder / f"{rank}.zip" for rank in range(record["ranks"])]
        return record["step"], (part for file in files for part in _read(file))


def _write(path: Path, state: Mapping[str, list[Store]]) -> None:
    stores = [(name, store) for name, listed in state.items() for store in listed]
    with zipfile.ZipFile(path, "w") as archive:
        contents = [{"name": name, "arrays": list(store.arrays)} for name, store in stores]
        archive.writestr("contents.json", json.dumps(contents))
        for number, (_, store) in enumerate(stores):
            members = {"keys": store.keys}
            for position, name in enumerate(store.arrays):
                members[f"{position}"] = store.arrays[name]
                members[f"{position}-fill"] = store.fills[name]
            for member, array in members.items():
                with archive.open(f"{number}/{member}.npy", "w", force_zip64=True) as file:
                    np.lib.format.write_array(file, array, allow_pickle=False)
    sync(path)


def _read(path: Path) -> Iterator[tuple[str, Store]]:
    def load(member: str) -> Array:
        with archive.open(f"{member}.npy") as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    try:
        with zipfile.ZipFile(path) as archive:
            for number, entry in enumerate(json.loads(archive.read("contents.json"))):
                store = Store(load(f"{number}/keys"))
                for position, name in enumerate(entry["arrays"]):
                    store.arrays[name] = load(f"{number}/{position}")
                    store.fills[name] = load(f"{number}/{position}-fill")
                yield entry["name"], store
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise _damaged(path, str(error)) from error


def _damaged(path: Path, why: str) -> InputError:
    task = next(folder for folder in (path, *path.parents) if folder.suffix == ".open")
    return InputError(
        f"the checkpoint in {path} is damaged: {why}. "
        f"Delete {task} and use --resume to redo that run alone."
    )
