"""Array types, small array operations, and the sorted keys that name pairs of agents.

A pair's key is `first << 32 | second`, so sorted keys are grouped by their first agent.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rmsframework.numerics.compiled import inlined, kernel

Array: TypeAlias = NDArray[Any]
Bytes2: TypeAlias = NDArray[np.uint8]
Floats: TypeAlias = NDArray[np.float64]
Floats2: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Ints2: TypeAlias = NDArray[np.int64]
Ints32: TypeAlias = NDArray[np.int32]
Mask: TypeAlias = NDArray[np.bool_]

LOW_HALF = 0xFFFFFFFF
_AT_ONCE = 128


def no_ints() -> Ints:
    return np.empty(0, np.int64)


def pair_keys(first: Array, second: Array) -> Ints:
    keys: Ints = np.asarray(first, np.int64) << 32 | second
    return keys


def agent_keys(agents: Ints) -> Ints:
    """Returns the keys for rows that belong to one agent each, and not to a pair."""
    return agents << 32


def swapped(keys: Ints) -> Ints:
    """Returns the key of (j, i) for each key of (i, j)."""
    return pair_keys(second_of(keys), first_of(keys))


def rows_between(keys: Ints, first: int, last: int) -> slice:
    """Returns the rows of sorted `keys` that belong to the agents `first` to `last`, inclusive."""
    return slice(*keys.searchsorted([first << 32, last + 1 << 32]))


def first_of(keys: Ints) -> Ints:
    return keys >> 32


def second_of(keys: Ints) -> Ints:
    return keys & LOW_HALF


def both_ways(first: Array, second: Array) -> Ints:
    """Returns the sorted keys of undirected links, each in both directions, with no self-loop."""
    apart = first != second
    first, second = first[apart], second[apart]
    return sorted_set(pair_keys(first, second), pair_keys(second, first))


def all_pairs(first: Ints, second: Ints) -> Ints:
    """Returns the keys that pair each agent in `first` with each other agent in `second`."""
    keys = np.empty(len(first) * len(second), np.int64)
    first, second = np.ascontiguousarray(first, np.int64), np.ascontiguousarray(second, np.int64)
    return keys[: _pair_up(first, second, keys)]


def sorted_set(*parts: Array) -> Array:
    """Returns the distinct values of all parts, sorted, several times faster than `np.unique`."""
    if len(parts) == 2 and all(map(_is_plain, parts)) and _is_sorted(parts[0]):
        merged = np.empty(len(parts[0]) + len(parts[1]), np.int64)
        count = _merge(parts[0], parts[1] if _is_sorted(parts[1]) else np.sort(parts[1]), merged)
        merged.resize(count, refcheck=False)
        return merged
    values = np.concatenate(parts)
    values.sort()
    distinct = np.ones(len(values), bool)
    distinct[1:] = values[1:] != values[:-1]
    return values[distinct]


def find(keys: Array, wanted: Array) -> tuple[Ints, Mask]:
    """Returns where each wanted value stands in sorted `keys`, and whether it is there at all."""
    if not len(keys):
        return np.zeros(len(wanted), np.int64), np.zeros(len(wanted), bool)
    position = np.minimum(positions(keys, wanted), len(keys) - 1)
    return position, keys[position] == wanted


def positions(keys: Array, wanted: Array) -> Ints:
    """Returns `keys.searchsorted(wanted)`, several times faster for many whole numbers."""
    if len(wanted) >= _AT_ONCE and _is_plain(keys) and _is_plain(wanted):
        _search(keys, wanted, position := np.empty(len(wanted), np.int64))
        return position
    return keys.searchsorted(wanted)


def row_starts(keys: Ints, agents: Ints) -> Ints:
    """Returns where each agent's pairs begin in sorted `keys`, which hold only those agents'."""
    return np.append(positions(keys, agents << 32), len(keys))


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """Returns `arange(start, start + length)` for each start and length, joined end to end."""
    before = np.cumsum(lengths) - lengths
    counted: Ints = np.repeat(starts - before, lengths) + np.arange(lengths.sum())
    return counted


def split_evenly(cumulative: Array, size: int) -> list[tuple[int, int]]:
    """Returns ranges of rows that weigh about `size` each.

    `cumulative` is the running total of the rows' weights, from 0 to the sum of them all.
    """
    rows = len(cumulative) - 1
    parts = max(1, round(float(cumulative[-1]) / size))
    cuts = cumulative.searchsorted(np.arange(1, parts) * (cumulative[-1] / parts))
    bounds = sorted({0, rows, *cuts.tolist()})
    return list(pairwise(bounds))


def one_number(reputations: Floats) -> Floats:
    """Returns one number for each reputation. A vector counts as its mean."""
    if reputations.ndim == 1:
        return reputations
    return reputations[:, 0] if reputations.shape[1] == 1 else reputations.mean(axis=1)


def read_only(array: Array) -> Array:
    view = array.view()
    view.setflags(write=False)
    return view


def _is_plain(values: Array) -> bool:
    return values.dtype == np.int64 and values.strides == (8,)


@kernel("keys")
def _pair_up(first: Ints, second: Ints, keys: Ints) -> int:
    count = 0
    for one in first:
        for other in second:
            keys[np.uint64(count)] = one << 32 | other
            count += one != other
    return count


@kernel()
def _is_sorted(values: Ints) -> bool:
    for at in range(1, len(values)):  # noqa: SIM110 - numba has no generators.
        if values[at] < values[at - 1]:
            return False
    return True


@kernel("merged")
def _merge(one: Ints, other: Ints, merged: Ints) -> int:
    """Writes the distinct values of two sorted arrays, and returns their number."""
    at = to = count = last = 0
    while at < len(one) or to < len(other):
        if to == len(other) or (at < len(one) and one[np.uint64(at)] <= other[np.uint64(to)]):
            value, at = one[np.uint64(at)], at + 1
        else:
            value, to = other[np.uint64(to)], to + 1
        merged[np.uint64(count)] = value
        count, last = count + (not count or value != last), value
    return count


@inlined
def _first_from(keys: Ints, value: int) -> int:
    """Does what `np.searchsorted` does, which takes numba seconds to compile."""
    low, left = 0, len(keys)
    while left:
        half = (left + 1) >> 1
        low += half * (keys[np.uint64(low + half - 1)] < value)
        left -= half
    return low


@kernel("position")
def _search(keys: Ints, wanted: Ints, position: Ints) -> None:
    """Searches for many values in step, so that they wait for memory together.

    Values that come in order and lie close together are found by walking along the keys.
    """
    for first in range(0, len(wanted), _AT_ONCE):
        values, found = wanted[first : first + _AT_ONCE], position[first : first + _AT_ONCE]
        least, most, rise = values[0], values[0], True
        for item in range(1, len(values)):
            least, most = min(least, values[item]), max(most, values[item])
            rise &= values[item - 1] <= values[item]
        low, end = _first_from(keys, least), _first_from(keys, most)
        left = end - low
        walks = rise and left <= 8 * _AT_ONCE
        for item in range(len(values)):
            while walks and low < end and keys[np.uint64(low)] < values[item]:
                low += 1
            found[item] = low
        while left and not walks:
            half = (left + 1) >> 1
            for item in range(len(values)):
                found[item] += half * (keys[np.uint64(found[item] + half - 1)] < values[item])
            left -= half
