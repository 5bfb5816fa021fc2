"""A result folder while a command works on it. Nothing old goes until the new is ready."""

from __future__ import annotations

import contextlib
import json
import shutil
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import filelock

from rmsframework.errors import InputError
from rmsframework.results import disk
from rmsframework.results.result import FORMAT, own_files, read_record

_MAY_CHANGE = ("plugins", "optimiser", "behaviours", "report", "figures", "title")
"""What an upgrade changes, which must not cost the work that is done."""


class Folder:
    """Work in progress lies in `.work`: the job's settings, and a folder for each task."""

    def __init__(self, path: Path) -> None:
        self.path, self.work = path, path / ".work"
        self._lock: filelock.BaseFileLock | None = None
        self.begun_with: object = None
        """The versions that did the earlier work, if they are not these."""

    def claim(self, job: Mapping[str, Any], *, force: bool, resume: bool) -> bool:
        """Lock the folder for `job`. False if `resume` finds it finished already."""
        job = json.loads(disk.as_json({"format": FORMAT, **job}))
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file, not a folder for results")
        try:
            self.work.mkdir(parents=True, exist_ok=True)
            self._lock = filelock.FileLock(self.work / "lock", timeout=2 if resume else 0)
            self._lock.acquire()
        except filelock.Timeout as error:
            raise InputError(f"another command is writing to {self.path}") from error
        except OSError as error:
            raise InputError(f"cannot write results to {self.path}: {error.strerror}") from error
        begun = self.work / "job.json"
        try:
            if resume and begun.exists():
                _check_same(earlier := read_record(begun), job, self.path)
                self._note_upgrade(earlier, job)
            elif resume and (self.path / "run.json").exists():
                finished = read_record(self.path / "run.json")
                _check_same(finished, job, self.path)
                if finished.get("complete"):
                    self.close()
                    return False
            elif not force:
                self._check_empty(begun.exists())
            else:
                self.forget()
        except InputError:
            self.close()
            raise
        if not begun.exists():
            shutil.rmtree(self.work / "tasks", ignore_errors=True)
            (self.work / "tasks").mkdir()
            disk.write_text(begun, disk.as_json(job))
        (self.work / "failed").unlink(missing_ok=True)
        return True

    def task(self, number: int, *, finished: bool = True) -> Path:
        return self.work / "tasks" / (f"{number}" if finished else f"{number}.open")

    def finish_task(self, number: int) -> None:
        draft = self.task(number, finished=False)
        for file in draft.iterdir():
            if file.is_file():
                disk.sync(file)
        draft.rename(self.task(number))
        shutil.rmtree(self.task(number) / "checkpoints", ignore_errors=True)

    def first_to_fail(self) -> bool:
        """True for one rank only, so that one failure gives one message."""
        try:
            (self.work / "failed").touch(exist_ok=False)
        except FileExistsError:
            return False
        except OSError:
            return True
        return True

    def holds_work(self) -> bool:
        """Whether there is a finished task or a checkpoint to resume from."""
        tasks = list((self.work / "tasks").glob("*"))
        return any(not task.suffix or (task / "checkpoints/latest.json").exists() for task in tasks)

    def new_draft(self) -> Path:
        draft = self.work / "draft"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        return draft

    def publish(self, draft: Path) -> None:
        """Replace the earlier result by `draft`. Files that are not ours stay."""
        _remove_result(self.path)
        _move_result(draft, self.path)

    def forget(self) -> None:
        """There is nothing to resume any more."""
        (self.work / "job.json").unlink(missing_ok=True)

    def close(self) -> None:
        if not (self.work / "job.json").exists():
            shutil.rmtree(self.work, ignore_errors=True)
        if self._lock is not None:
            self._lock.release()

    def _note_upgrade(self, earlier: Mapping[str, Any], job: Mapping[str, Any]) -> None:
        if changes := list(_differences(earlier.get("plugins"), job["plugins"], "")):
            self.begun_with = earlier.get("plugins")
            warnings.warn(f"resuming with other versions: {'; '.join(changes)}", stacklevel=1)

    def _check_empty(self, unfinished: bool) -> None:
        if unfinished:
            raise InputError(
                f"{self.path} holds unfinished work. Add --resume to go on with it, "
                "or --force to start again."
            )
        if any(entry != self.work for entry in self.path.iterdir()):
            raise InputError(
                f"{self.path} exists and is not empty. Choose another folder with -o, "
                "or add --force to replace the results in it."
            )


def default_path(name: str, *, force: bool, resume: bool) -> Path:
    """`results/NAME`, or the next free `results/NAME-2`. Both flags mean the latest one."""
    latest, number = Path("results") / name, 2
    while (following := latest.with_name(f"{name}-{number}")).exists():
        latest, number = following, number + 1
    return latest if force or resume or not latest.exists() else following


def _remove_result(folder: Path) -> None:
    try:
        names = own_files(read_record(folder / "run.json"))
    except InputError:
        return
    for path in (folder / name for name in (*names, "run.json")):
        if path.is_dir() and not path.is_symlink():
            _remove_result(path)
            with contextlib.suppress(OSError):
                path.rmdir()
        else:
            path.unlink(missing_ok=True)


def _move_result(source: Path, folder: Path) -> None:
    """`run.json` comes last, so that a folder with one is whole."""
    for path in sorted(source.iterdir(), key=lambda path: path.name == "run.json"):
        if path.is_dir():
            (folder / path.name).mkdir(exist_ok=True)
            _move_result(path, folder / path.name)
        else:
            path.replace(folder / path.name)


def _check_same(before: Mapping[str, Any], now: Mapping[str, Any], path: Path) -> None:
    now = {key: value for key, value in now.items() if key not in _MAY_CHANGE}
    changes = list(_differences({key: before.get(key) for key in now}, now, ""))
    if changes:
        raise InputError(
            f"cannot resume {path}: {'; '.join(changes[:5])}. "
            "Undo the change, or start again with --force."
        )


def _differences(before: object, now: object, path: str) -> Iterator[str]:
    if isinstance(before, list) and isinstance(now, list) and len(before) == len(now):
        before, now = dict(enumerate(before)), dict(enumerate(now))
    if isinstance(before, dict) and isinstance(now, dict):
        for key in {**before, **now}:
            yield from _differences(before.get(key), now.get(key), f"{path}{key}.")
        if before == now and list(before) != list(now) and path.endswith(("groups.", "sweep.")):
            yield f"the order of {path[:-1]} has changed"
    elif before != now and path.startswith("inputs.") and before and now:
        yield f"the content of {path.removeprefix('inputs.')[:-1]} has changed"
    elif before != now:
        yield f"{path[:-1]} was {json.dumps(before):.60} and is now {json.dumps(now):.60}"
