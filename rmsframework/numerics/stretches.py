"""Matches two sorted arrays that have long stretches in common, and copies rows by those."""

from __future__ import annotations

import numpy as np

from rmsframework.numerics.arrays import Array, Bytes2, Ints, Ints2, Mask
from rmsframework.numerics.compiled import inlined, kernel

_STRIDE = 16
"""How many items are compared at once, in the search for the end of a stretch."""


def stretches(one: Ints, other: Ints, parts: Ints2 | None = None) -> Ints2:
    """Returns a line for each stretch: its start in `one`, that in `other`, its length and part.

    Each of the `parts` is matched on its own. It has a start and an end in `one`, and then in
    `other`, between which the items must rise.
    """
    if parts is None:
        parts = np.array([[0, len(one), 0, len(other)]])
    found = np.empty((4 * len(parts) + min(len(one), len(other)) // 4, 4), np.int64)
    one, other = np.ascontiguousarray(one), np.ascontiguousarray(other)
    while (count := _match(one, other, parts, found)) > len(found):
        found = np.empty((count, 4), np.int64)
    return found[:count].copy()


def among(keys: Ints, others: Ints) -> Mask:
    """Returns which of the `keys` are among the `others`. Both must rise."""
    _mark(stretches(keys, others), marked := np.zeros(len(keys), bool))
    return marked


def copy_rows(common: Ints2, source: Array, target: Array) -> None:
    """Copies the `common` stretches, to an array that is stored by row or else by field."""
    if not len(common) or not target.size:
        return
    if target.flags.c_contiguous:
        lines, source = 1, np.ascontiguousarray(source)
    else:
        lines, source, target = target[0].size, np.ascontiguousarray(source.T), target.T
    size = target.nbytes // lines // (len(target) if lines == 1 else target.shape[-1])
    _copy(common, size, *(array.reshape(lines, -1).view(np.uint8) for array in (source, target)))


@inlined
def _agreeing(one: Ints, at: int, other: Ints, to: int, most: int) -> int:
    """Returns how many items are the same in both arrays, from these two places on."""
    length = 0
    while length + _STRIDE <= most:
        same = 0
        for item in range(_STRIDE):
            same += one[np.uint64(at + length + item)] == other[np.uint64(to + length + item)]
        if same < _STRIDE:
            break
        length += _STRIDE
    while length < most and one[np.uint64(at + length)] == other[np.uint64(to + length)]:
        length += 1
    return length


@kernel("found")
def _match(one: Ints, other: Ints, parts: Ints2, found: Ints2) -> int:
    """Returns the number of stretches, of which it lists as many as there is room for."""
    count = 0
    for part in range(len(parts)):
        at, end, to, stop = parts[part, 0], parts[part, 1], parts[part, 2], parts[part, 3]
        while at < end and to < stop:
            if one[np.uint64(at)] < other[np.uint64(to)]:
                at += 1
            elif one[np.uint64(at)] > other[np.uint64(to)]:
                to += 1
            else:
                length = _agreeing(one, at, other, to, min(end - at, stop - to))
                if count < len(found):
                    found[count, 0], found[count, 1] = at, to
                    found[count, 2], found[count, 3] = length, part
                count, at, to = count + 1, at + length, to + length
    return count


@kernel("marked")
def _mark(common: Ints2, marked: Mask) -> None:
    for line in range(len(common)):
        first = np.uint64(common[line, 0])
        for item in range(np.uint64(common[line, 2])):
            marked[first + item] = True


@kernel("target")
def _copy(common: Ints2, size: int, source: Bytes2, target: Bytes2) -> None:
    for field in range(len(source)):
        for line in range(len(common)):
            at, to = np.uint64(common[line, 0] * size), np.uint64(common[line, 1] * size)
            for byte in range(np.uint64(common[line, 2] * size)):
                target[field, to + byte] = source[field, at + byte]
