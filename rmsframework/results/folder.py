"""Locks, resumes and publishes a result folder. An old result stays until the new is ready."""

import contextlib
import errno
import json
import re
import shutil
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import filelock

from rmsframework.errors import InputError, RmsWarning
from rmsframework.results.files import (
    FORMAT,
    as_json,
    clash_error,
    in_the_way,
    listed_files,
    read_record,
    remove_files,
    sync,
    write_text,
)

_WORK_FILES = re.compile(r"lock|failed|token|tasks|draft|\.?(job|replacing)\.json(\.\d+)?|\.nfs.*")
"""All that we put in `.work`, and the name that NFS gives to a removed file that is still open."""
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
_UPGRADED = ("plugins", "libraries", "sources", "optimiser", "behaviours")
"""The keys of `run.json` that an upgrade changes. `--resume` only warns if they differ."""
_LATER_KEYS = re.compile(r"[\w.-]*\.assess\.(part|threats|market) was null ")
"""The keys of the market test, which only adds tasks. A job that was begun before they existed may
gain them. Its record is known by having no `libraries`."""
_ONLY_SHOWN = ("report", "engine", "figures", "title", "reading")
Defaults = Sequence[tuple[str, str, object]]
"""A plugin's name, one of its keys, and that key's default."""


class Folder:
    """A result folder while a command works on it.

    Work in progress lies in `.work`: the job's settings, and a folder for each task.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.work = path, path / ".work"
        self._begun, self._replacing = self.work / "job.json", self.work / "replacing.json"
        self._lock: filelock.BaseFileLock | None = None
        self.begun_with: object = None
        """The versions that did the work being resumed, if they differ from those installed."""

    def claim(
        self,
        job: Mapping[str, Any],
        outputs: Iterable[str],
        *,
        force: bool,
        resume: bool,
        defaults: Defaults = (),
    ) -> bool:
        """Lock the folder for `job`. Returns False if `resume` finds it finished already.

        `outputs` are the files that the job is known to write, so that a clash is found early.
        `defaults` are those of its plugins, which may have gained keys since the work was begun.
        """
        job = json.loads(as_json({"format": FORMAT, **job}))
        self._take_lock(timeout=2 if resume else 0)
        try:
            if resume and self._begun.exists():
                begun = read_record(self._begun)
                self.begun_with = check_resumable(_filled(begun, job, defaults), job, self.path)
                if begun["scenario"] != job["scenario"]:  # It has gained later keys.
                    write_text(self._begun, as_json(begun | {"scenario": job["scenario"]}))
            elif resume and (self.path / "run.json").exists():
                finished = read_record(self.path / "run.json")
                finished |= finished.get("asked", {})
                check_resumable(_filled(finished, job, defaults), job, self.path)
                if finished.get("complete"):
                    self.close()
                    return False
            elif not force:
                self._check_empty()
            self._check_room(["run.json", *outputs], job["inputs"])
        except BaseException:
            self.close()
            raise
        if force:
            self.forget()
        if not self._begun.exists():
            shutil.rmtree(self.work / "tasks", ignore_errors=True)
            (self.work / "tasks").mkdir()
            write_text(self._begun, as_json(job))
        (self.work / "failed").unlink(missing_ok=True)
        return True

    def task(self, number: int, *, finished: bool = True) -> Path:
        return self.work / "tasks" / (f"{number}" if finished else f"{number}.open")

    def finish_task(self, number: int) -> None:
        draft = self.task(number, finished=False)
        for file in draft.iterdir():
            if file.is_file():
                sync(file)
        draft.rename(self.task(number))
        shutil.rmtree(self.task(number) / "checkpoints", ignore_errors=True)

    def first_to_fail(self) -> bool:
        """Returns True on one rank only, so that one failure gives one message."""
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

    def holds_other_result(self, job: Mapping[str, Any]) -> bool:
        """Whether there is an earlier result, other than a finished part of this same job."""
        try:
            earlier = read_record(self.path / "run.json")
        except InputError:
            return False
        return bool(earlier.get("complete") or changed_settings(earlier, json.loads(as_json(job))))

    def publish(self, draft: Path) -> None:
        """Replace the earlier result by `draft`. Files that are not ours stay."""
        new = [file.relative_to(draft).as_posix() for file in draft.rglob("*") if file.is_file()]
        old = self._ours()
        if clashes := in_the_way(self.path, new, old):
            raise clash_error(self.path, clashes, ", then repeat the command with --resume")
        # After a kill in what follows, no run.json says which files are ours.
        write_text(self._replacing, as_json({"format": FORMAT, "files": [*old, *new]}))
        remove_files(self.path, sorted(old, key=lambda name: name != "run.json"))
        for name in sorted(new, key=lambda name: name == "run.json"):  # run.json goes last.
            (self.path / name).parent.mkdir(exist_ok=True)
            (draft / name).replace(self.path / name)
        self._replacing.unlink()

    def forget(self) -> None:
        """Remove the record of the job, so that there is nothing to resume."""
        self._begun.unlink(missing_ok=True)

    def close(self) -> None:
        if not self._begun.exists() and not self._replacing.exists():
            shutil.rmtree(self.work, ignore_errors=True)
        if self._lock is not None:
            self._lock.release()

    def _take_lock(self, timeout: float) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file, not a folder for results")
        cannot = f"cannot write results to {self.path}"
        try:
            self.work.mkdir(parents=True, exist_ok=True)
            for foreign in (f for f in self.work.iterdir() if not _WORK_FILES.fullmatch(f.name)):
                if not self._begun.exists():
                    raise InputError(f"{cannot}: it would delete your file {foreign}")
            # A soft lock outlives a killed job, and keeps out its successor on another node.
            self._lock = filelock.FileLock(self.work / "lock", timeout, fallback_to_soft=False)
            self._lock.acquire()
        except filelock.Timeout as error:
            raise InputError(f"another command is writing to {self.path}") from error
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise InputError(f"{cannot}: {error.strerror}") from error
            self.close()
            raise InputError(
                f"{cannot}: its file system has no locks, which keep two commands apart. "
                "Mount it with locks (on Lustre, -o flock), or choose a folder on another one. "
                "Work that was begun here can be copied there and resumed."
            ) from error

    def _ours(self) -> set[str]:
        ours = listed_files(self.path)
        with contextlib.suppress(InputError):
            noted = read_record(self._replacing)["files"]
            ours |= {name for name in noted if not name.startswith(("/", ".")) and ".." not in name}
        return ours

    def _check_room(self, outputs: Collection[str], inputs: Iterable[str]) -> None:
        ours = self._ours()
        if clashes := in_the_way(self.path, outputs, ours):
            raise clash_error(self.path, clashes, ", or choose another folder with -o")
        replaced = {self.path.resolve() / name for name in ours}
        for file in (file for file in inputs if Path(file).resolve() in replaced):
            raise InputError(
                f"{file} is an input of this command, and would be deleted with the earlier "
                f"result in {self.path}. Use a copy of it, or choose another folder with -o."
            )

    def _check_empty(self) -> None:
        if self._begun.exists():
            raise InputError(
                f"{self.path} holds unfinished work. Add --resume to continue it, "
                "or --force to start again."
            )
        if any(entry != self.work for entry in self.path.iterdir()):
            raise InputError(
                f"{self.path} exists and is not empty. Choose another folder with -o, "
                "or add --force to replace the results in it."
            )


def default_path(name: str, *, force: bool, resume: bool) -> Path:
    """Returns `results/NAME` or the next free `NAME-2`. With either flag, the latest one used."""
    if ":" in name or "/" in name:  # It has the user's own code in it, such as a command.
        name = re.sub(r"[^\w.]+", "-", name)[:80]
    latest, number = Path("results") / name, 2
    while (following := latest.with_name(f"{name}-{number}")).exists():
        latest, number = following, number + 1
    return latest if force or resume or not latest.exists() else following


def record_in(path: Path) -> dict[str, Any]:
    """Returns the record of the work in `path`, finished or not. It is empty if there is none."""
    records = [file for file in (path / ".work/job.json", path / "run.json") if file.is_file()]
    return read_record(records[0]) if records else {}


def outdated_work(path: Path, job: Mapping[str, Any], defaults: Defaults) -> dict[str, Any] | None:
    """Returns the record of the work in `path`, if it has other versions and other settings."""
    before, now = record_in(path), json.loads(as_json(job))
    versions = before.get("plugins", {}).items()
    upgraded = any(now["plugins"].get(name, version) != version for name, version in versions)
    return before if upgraded and changed_settings(_filled(before, now, defaults), now) else None


def _filled(before: Any, now: Any, defaults: Defaults, plugin: object = None) -> Any:
    """Returns an earlier record with the defaults of the keys that its plugins lacked then."""
    if isinstance(before, list) and isinstance(now, list) and len(before) == len(now):
        return [_filled(*pair, defaults, plugin) for pair in zip(before, now, strict=True)]
    if not (isinstance(before, dict) and isinstance(now, dict)):
        return before
    plugin = before.get("name", plugin)
    gained = {
        key: now[key]
        for name, key, default in defaults
        if name == plugin and key not in before and key in now
        if now[key] == json.loads(as_json(default))
    }
    kept = {key: _filled(value, now.get(key), defaults, plugin) for key, value in before.items()}
    return kept | gained


def check_resumable(before: Mapping[str, Any], now: Mapping[str, Any], path: Path) -> object:
    """Refuse changed settings. If versions changed, warn and return the earlier versions."""
    if refused := changed_settings(before, now):
        raise InputError(
            f"cannot resume {path}: {'; '.join(refused[:5])}. "
            "Undo the change, or start again with --force."
        )
    if upgrades := list(_upgrades(before, now)):
        going = "the result was made" if before.get("complete") else "resuming"
        warnings.warn(f"{going} with other versions: {'; '.join(upgrades)}", RmsWarning, 1)
        return {**before.get("plugins", {}), **before.get("libraries", {})}
    return None


def changed_settings(before: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    """Returns a description of each difference that would change the tables."""
    keys = [key for key in now if key not in (*_UPGRADED, *_ONLY_SHOWN, "objects")]
    found = [c for key in keys for c in _differences(before.get(key), now[key], f"{key}.")]
    if "libraries" not in before:
        found = [change for change in found if not _LATER_KEYS.match(change)]
    for name, digest in before.get("objects", {}).items():
        if digest != now["objects"].get(name):
            found.append(f"the code or the state of the RMS {name!r} has changed")
    return found


def _upgrades(before: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    """Yields a description of each change of version or code. `before` may lack some keys."""
    for key in ("plugins", "libraries"):
        yield from _differences(before.get(key, now[key]), now[key], "")
    if "libraries" not in before:
        yield from _differences(before.get("optimiser"), now.get("optimiser"), "the optimiser.")
    if before.get("behaviours") != now.get("behaviours"):
        yield "other behaviours are installed, so the search takes another course"
    for name, digest in before.get("sources", {}).items():
        same_version = before["plugins"].get(name) == now["plugins"].get(name)
        if same_version and digest != now["sources"].get(name, digest):
            yield f"the code of {name} has been edited"
    for name in now["objects"].keys() - before.get("objects", {}).keys():
        yield f"the code of the RMS {name!r} was not recorded, and may have changed"


def _differences(before: object, now: object, path: str) -> Iterator[str]:
    if isinstance(before, list) and isinstance(now, list) and len(before) == len(now):
        before, now = dict(enumerate(before)), dict(enumerate(now))
    if isinstance(before, dict) and isinstance(now, dict):
        for key in {**before, **now}:
            yield from _differences(before.get(key), now.get(key), f"{path}{key}.")
        if before == now and list(before) != list(now) and path.endswith(("groups.", "sweep.")):
            yield f"the order of {path[:-1]} has changed"
    elif before != now and path.startswith("inputs."):
        file = path.removeprefix("inputs.")[:-1]
        change = "is no longer an input" if before else "is a new input"
        yield f"the content of {file} has changed" if before and now else f"{file} {change}"
    elif before != now and json.dumps(before) != json.dumps(now):  # NaN is not equal to itself.
        yield f"{path[:-1]} was {json.dumps(before):.60} and is now {json.dumps(now):.60}"
