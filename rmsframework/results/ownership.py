"""Which files in a folder belong to a result. Only those are ever replaced or removed."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Collection, Iterable
from pathlib import Path

from rmsframework.errors import InputError
from rmsframework.results.result import own_files, read_record


def listed_files(folder: Path) -> set[str]:
    """The files that the result in `folder` lists, and those of the results inside it."""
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
    """The user's files that writing the `wanted` paths would replace."""
    found = set()
    for path in map(Path, wanted):
        found |= {path.as_posix()} if os.path.lexists(folder / path) else set()
        for parent in path.parents[:-1]:
            if (folder / parent).is_symlink() or (folder / parent).is_file():
                found.add(parent.as_posix())
    return sorted(found.difference(ours))


def refusal(folder: Path, files: Collection[str], advice: str) -> InputError:
    them = "it" if len(files) == 1 else "them"
    return InputError(
        f"the result would replace {', '.join(files)} in {folder}, and no earlier result lists "
        f"{them} as its own. Move {them} away{advice}."
    )


def remove(folder: Path, files: Collection[str]) -> None:
    """Remove the files, and the folders that this leaves empty."""
    for name in files:
        (folder / name).unlink(missing_ok=True)
    for inner in {Path(name).parent for name in files} - {Path()}:
        with contextlib.suppress(OSError):
            (folder / inner).rmdir()
