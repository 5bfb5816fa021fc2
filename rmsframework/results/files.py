"""A result's files: atomic writes, JSON records, and telling its own files from the user's."""

import contextlib
import json
import os
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from rmsframework.errors import InputError

FORMAT = 1
SCENARIOS = "scenarios"
"""The folder, inside a result, for scenario files that are too many to lie beside its tables."""
EXPORT = "export"
"""The folder, inside a result, that `rms report --export` fills."""


def as_json(record: Any) -> str:
    return json.dumps(record, indent=2, ensure_ascii=False, default=_described) + "\n"


def _described(value: object) -> object:
    """Returns a stand-in for a value that JSON has no type for, the same in every process."""
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    return re.sub(r" at 0x[0-9a-fA-F]+", "", str(value))


def write_text(path: Path, text: str | bytes) -> None:
    """Write a file so that a kill or a power cut leaves it either whole or unchanged."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(text.encode() if isinstance(text, str) else text)
        sync(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def add_files(folder: Path, info: dict[str, Any], texts: Mapping[str, str | bytes]) -> None:
    """Writes more files of a result. `run.json` lists them first, so a kill orphans none."""
    info["files"] = sorted({*own_files(info), *texts})
    write_text(folder / "run.json", as_json(info))
    for name, text in texts.items():
        (folder / name).parent.mkdir(exist_ok=True)
        write_text(folder / name, text)


def sync(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def listed_files(folder: Path) -> set[str]:
    """Returns the files that the result in `folder` lists, and those of the results inside it."""
    try:
        names = own_files(read_record(folder / "run.json"))
    except InputError:
        return set()
    files = {"run.json"}
    for name in names:
        if (folder / name).is_dir() and not (folder / name).is_symlink():
            files |= {f"{name}/{inner}" for inner in listed_files(folder / name)}
        else:
            files.add(name)
    return files


def in_the_way(folder: Path, wanted: Iterable[str], ours: Collection[str]) -> list[str]:
    """Returns the user's files that writing the `wanted` paths would replace."""
    found = set()
    for path in map(Path, wanted):
        found |= {path.as_posix()} if os.path.lexists(folder / path) else set()
        for parent in path.parents[:-1]:
            if (folder / parent).is_symlink() or (folder / parent).is_file():
                found.add(parent.as_posix())
    return sorted(found.difference(ours))


def clash_error(folder: Path, files: Collection[str], advice: str) -> InputError:
    them = "it" if len(files) == 1 else "them"
    return InputError(
        f"the result would replace {', '.join(files)} in {folder}, and no earlier result lists "
        f"{them} as its own. Move {them} away{advice}."
    )


def remove_files(folder: Path, files: Collection[str]) -> None:
    """Remove the files, and the folders that this leaves empty."""
    for name in files:
        (folder / name).unlink(missing_ok=True)
    for inner in {Path(name).parent for name in files} - {Path()}:
        with contextlib.suppress(OSError):
            (folder / inner).rmdir()


def read_record(path: Path) -> dict[str, Any]:
    """Returns the content of a JSON file such as `run.json`, if this release knows its format."""
    try:
        record = json.loads(path.read_text(encoding="utf-8-sig"))
    except FileNotFoundError as error:
        problem = f"is no result folder: it has no {path.name}"
        if (path.parent / ".work").is_dir():
            problem = "holds unfinished work. To continue it, repeat its command with --resume."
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
    """Returns the files that a result lists as its own, except hidden ones and those outside it."""
    listed = info.get("files")
    names = listed if isinstance(listed, list) else []
    plain = re.compile(rf"({SCENARIOS}/|{EXPORT}/)?[^./\\][^/\\]*")
    return [name for name in names if isinstance(name, str) and plain.fullmatch(name)]
