"""Packs plain Python values into rows of numbers, so that the engine can move and save them."""

from __future__ import annotations

import ast
import marshal
from functools import lru_cache
from typing import Any

import numpy as np

from rmsframework.numerics.arrays import Array

WORD = 4
"""Bytes in a number. A float holds a 32-bit integer exactly."""


def pack(value: Any, words: int, setting: str) -> Array:
    return _packed(repr(value), words, setting)


def unpack(rows: Array) -> list[Any]:
    """Fresh copies, and None for a row of zeros."""
    texts = np.ascontiguousarray(rows, "<u4").view(f"S{rows.shape[1] * WORD}").ravel().tolist()
    return [marshal.loads(_parsed(text)) if text else None for text in texts]


@lru_cache(maxsize=2**14)
def _packed(text: str, words: int, setting: str) -> Array:
    content = text.encode()
    if len(content) > words * WORD:
        raise ValueError(f"{text:.60} takes {len(content)} bytes: set {setting} to that or more")
    _parsed(content)
    return np.frombuffer(content.ljust(words * WORD, b"\0"), "<u4")


@lru_cache(maxsize=2**14)
def _parsed(text: bytes) -> bytes:
    """`literal_eval` reads data and runs no code. Its result is kept in a form quick to copy."""
    try:
        return marshal.dumps(ast.literal_eval(text.decode()))
    except (ValueError, SyntaxError):
        raise ValueError(
            f"{text.decode():.60} is not made of plain strings, finite numbers, tuples, lists and "
            "dicts. For objects, define to_data and from_data."
        ) from None
