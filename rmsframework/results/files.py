"""Writes that survive a kill or a power cut whole, or not at all."""

import json
import os
import re
from pathlib import Path
from typing import Any


def as_json(record: Any) -> str:
    return json.dumps(record, indent=2, ensure_ascii=False, default=_described) + "\n"


def _described(value: object) -> object:
    """What JSON has no type for, worded in the same way in every process."""
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    return re.sub(r" at 0x[0-9a-fA-F]+", "", str(value))


def write_text(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_text(text, encoding="utf-8")
        sync(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def sync(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())
