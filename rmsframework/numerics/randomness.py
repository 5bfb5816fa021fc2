"""Random numbers that depend on what they are for, never on who draws them or when."""

from __future__ import annotations

import hashlib
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from rmsframework.numerics.arrays import Floats, Ints
from rmsframework.numerics.compiled import inlined, kernel

_INT = np.dtype(np.int64)


class Random:
    """The random draws of one hook in one step. Each hashes the seed, step, purpose and keys."""

    __slots__ = ("_purpose", "_seed", "_step")

    def __init__(self, seed: int, step: int, purpose: str) -> None:
        self._seed, self._step, self._purpose = seed, step, purpose

    def uniform(self, *keys: ArrayLike, purpose: str = "") -> Floats:
        """Returns a number in [0, 1) for each row of one to three integer `keys`, usually agents.

        Equal keys give equal numbers within a step. Name another `purpose` for a second,
        independent draw. Keys broadcast against each other.
        """
        if not 1 <= len(keys) <= 3:
            raise TypeError(f"uniform() takes one to three keys, not {len(keys)}")
        stream = _stream(self._seed, self._purpose, purpose, len(keys))
        ready: list[Ints] = [
            key
            for key in keys
            if type(key) is np.ndarray and key.dtype == _INT and key.strides == (8,)
        ]
        if len(ready) == len(keys):
            first, second, third = (*ready, ready[0], ready[0])[:3]
            if len(first) == len(second) == len(third):
                numbers: Floats = np.empty(len(first))
                _draw(stream, self._step, first, second, third, numbers)
                return numbers
        columns = [np.asarray(key) for key in keys]
        shape = columns[0].shape
        for column in columns:
            if column.dtype.kind not in "iub":
                raise TypeError(f"uniform() takes integer keys, not {column.dtype}")
            if column.shape != shape:
                shape = np.broadcast_shapes(shape, column.shape)
        flat = [
            np.asarray(c if c.shape == shape else np.broadcast_to(c, shape), np.int64).ravel()
            for c in columns
        ]
        flat += flat[:1] * (3 - len(flat))
        numbers = np.empty(shape)
        _draw(stream, self._step, flat[0], flat[1], flat[2], numbers.reshape(-1))
        return numbers

    def deal(self, shares: ArrayLike, count: int, *, purpose: str = "deal") -> Ints:
        """Deals `count` items into groups at random, in sizes as near to `shares` as can be.

        Returns each item's group, as a position in `shares`.
        """
        order = np.argsort(self.uniform(np.arange(count), purpose=purpose))
        bounds = np.cumsum(shares)
        dealt: Ints = (bounds / bounds[-1]).searchsorted((np.argsort(order) + 0.5) / count, "right")
        return dealt


class RandomByRun(Random):
    """The engine's own draws in a batch, which are those that each run would get alone.

    Run `r` has the agents `bounds[r]` to `bounds[r + 1]`, and its rows must stand together. The
    keys are either an agent and a number, or two agents and a number.
    """

    __slots__ = ("_bounds", "_seeds")

    def __init__(self, seeds: tuple[int, ...], bounds: Ints, step: int, purpose: str) -> None:
        self._seeds, self._bounds, self._step, self._purpose = seeds, bounds, step, purpose

    def uniform(self, *keys: ArrayLike, purpose: str = "") -> Floats:
        streams = _streams(self._seeds, self._purpose, purpose, len(keys))
        first, second, third = map(np.ascontiguousarray, (*keys, keys[0])[:3])
        numbers = np.empty(len(first))
        runs = streams, self._bounds, first.searchsorted(self._bounds)
        _draw_by_run(*runs, self._step, first, second, third, len(keys), numbers)
        return numbers


@lru_cache(maxsize=16)
def _streams(seeds: tuple[int, ...], *names: object) -> Ints:
    return np.array([_stream(seed, *names) for seed in seeds], np.int64)


@lru_cache(maxsize=1024)
def _stream(*names: object) -> int:
    digest = hashlib.blake2b("\0".join(map(str, names)).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


@inlined
def _absorb(state: np.uint64, key: int) -> np.uint64:
    """One round of SplitMix64 (Steele, Lea and Flood 2014) at counter `key`."""
    z = state + (np.uint64(key) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel("numbers")
def _draw(stream: int, step: int, first: Ints, second: Ints, third: Ints, numbers: Floats) -> None:
    state = _absorb(np.uint64(stream), step)
    for row in range(len(numbers)):
        bits = _absorb(_absorb(_absorb(state, first[row]), second[row]), third[row])
        numbers[row] = np.int64(bits >> np.uint64(11)) * 2.0**-53


@kernel("numbers")
def _draw_by_run(
    streams: Ints,
    bounds: Ints,
    starts: Ints,
    step: int,
    first: Ints,
    second: Ints,
    third: Ints,
    keys: int,
    numbers: Floats,
) -> None:
    for run in range(len(streams)):
        shift, state = bounds[run], _absorb(np.uint64(streams[run]), step)
        of_second, of_third = (shift, 0) if keys == 3 else (0, shift)
        for row in range(np.uint64(starts[run]), np.uint64(starts[run + 1])):
            bits = _absorb(_absorb(state, first[row] - shift), second[row] - of_second)
            numbers[row] = (
                np.int64(_absorb(bits, third[row] - of_third) >> np.uint64(11)) * 2.0**-53
            )
