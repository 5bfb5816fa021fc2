"""Named arrays whose rows follow their keys through joins, leaves and checkpoints."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from rmsframework.numerics.arrays import (
    Array,
    Ints,
    Ints2,
    Ints32,
    Mask,
    agent_keys,
    first_of,
    no_ints,
    positions,
)
from rmsframework.numerics.compiled import inlined, kernel
from rmsframework.numerics.stretches import copy_rows, stretches

ENGINE = "#"
"""The prefix of the name of each array that is the engine's own, not a plugin's."""
FOR_PLUGIN = "##"
"""The prefix for an array that the engine keeps on a plugin's behalf."""


class Store:
    """A set of named arrays that have one row for each of the sorted `keys`.

    A key stands for an agent, a pair, or an (observer, witness, subject) triple.
    """

    def __init__(self, keys: Array | None = None) -> None:
        self.keys = no_ints() if keys is None else keys
        self.arrays: dict[str, Array] = {}
        self.fills: dict[str, Array] = {}
        """The value that a new row of each array starts with."""

    def __len__(self) -> int:
        return len(self.keys)

    def array(
        self,
        name: str,
        shape: tuple[int, ...] = (),
        fill: ArrayLike = 0.0,
        dtype: DTypeLike = float,
    ) -> Array:
        """Returns the array `name`. On first use it is made, with `fill` in every row."""
        if name not in self.arrays:
            self.fills[name] = np.empty(shape, dtype)
            self.fills[name][...] = np.asarray(fill, dtype)
            self.arrays[name] = _filled(name, len(self), self.fills[name])
        return self.arrays[name]

    def rekeyed(self, keys: Array) -> Store:
        """Returns a store with these `keys`. Keys that this store has too keep their values."""
        if keys is self.keys or (len(keys) == len(self) and np.array_equal(keys, self.keys)):
            return self
        if not self.arrays:
            return Store(keys)
        return self._spread(keys, stretches(self.keys, keys), slice(None))

    def grown(self, new: Array, before: Ints | None = None) -> Store:
        """Returns a store with rows added for the sorted keys `new`, which this one lacks.

        `before` saves the search for their places among the old keys.
        """
        if not len(new):
            return self
        before = positions(self.keys, new) if before is None else before
        count = np.arange(len(new) + 1)
        first = np.append(0, before)
        common = np.column_stack([first, first + count, np.append(before, len(self)) - first])
        keys, rows = np.empty(len(self) + len(new), new.dtype), before + count[:-1]
        keys[rows] = new
        copy_rows(common, self.keys, keys)
        return self._spread(keys, common, rows)

    def _spread(self, keys: Array, common: Ints2, new: Ints | slice) -> Store:
        """Returns a store that has the `common` stretches of this one, and other rows in `new`."""
        store = Store(keys)
        store.fills = dict(self.fills)
        for name, fill in self.fills.items():
            array = np.empty((len(keys), *fill.shape), fill.dtype, order=_order(name, fill))
            array[new], store.arrays[name] = fill, array
            copy_rows(common, self.arrays[name], array)
        return store

    def part(self, rows: slice | Mask | Ints) -> Store:
        store = Store(self.keys[rows])
        store.fills = dict(self.fills)
        for name, array in self.arrays.items():
            store.arrays[name] = np.array(array[rows], order=_order(name, self.fills[name]))
        return store

    def of(self, agents: Mask) -> Store:
        """Returns a store of the rows that belong to the marked agents."""
        return self.part(agents[self.agents()])

    def between(self, first: int, last: int) -> Store:
        """Returns a store of the rows of the agents `first` to `last`, inclusive."""
        ends, zeros = np.array([first, last + 1]), np.zeros(2, np.int64)
        is_triple = self.keys.dtype.kind != "i"
        low, high = self.keys.searchsorted(
            triple_keys(ends, zeros, zeros) if is_triple else agent_keys(ends)
        )
        return self if high - low == len(self) else self.part(slice(low, high))

    def renumbered(self, by: int, *, is_pair: bool) -> Store:
        """Returns a store of the same arrays, with `by` added to each agent in its keys."""
        if self.keys.dtype.kind == "i":
            store = Store(self.keys + ((by << 32) + by * is_pair))
        else:
            store = Store(triple_keys(*(agents + by for agents in triples(self.keys))))
        store.arrays, store.fills = dict(self.arrays), dict(self.fills)
        return store

    def agents(self) -> Ints:
        """Returns the agent that each row belongs to, which is the first in its key."""
        return first_of(self.keys) if self.keys.dtype.kind == "i" else triples(self.keys)[0]

    def span(self) -> tuple[int, int]:
        """Returns the agents of the first and the last row."""
        first, last = Store(self.keys[[0, -1]]).agents().tolist()
        return first, last

    def reset(self, rows: Ints) -> None:
        """Puts these rows of the plugin's arrays back to their initial values."""
        for name, array in self.arrays.items():
            if not name.startswith(ENGINE) or name.startswith(FOR_PLUGIN):
                array[rows] = self.fills[name]

    @contextmanager
    def on_trial(self) -> Iterator[None]:
        """Undoes, at the end of the block, whatever was written to the arrays inside it."""
        before = {name: array.copy("K") for name, array in self.arrays.items()}
        try:
            yield
        finally:
            for name in list(self.arrays):
                if name in before:
                    self.arrays[name][...] = before[name]
                else:
                    del self.arrays[name], self.fills[name]

    @classmethod
    def merged(cls, stores: Sequence[Store], *, copy: bool = False) -> Store:
        """Returns one store with the rows of all `stores`, which must share no key.

        Without `copy`, it may be one of them.
        """
        stores = [store for store in stores if len(store)]
        if len(stores) < 2 - copy:
            return stores[0] if stores else cls()
        keys, end = np.concatenate([store.keys for store in stores]), 0
        in_order = all(one.keys[-1] < other.keys[0] for one, other in pairwise(stores))
        merged = cls(keys if in_order else np.sort(keys, kind="stable"))
        for store in stores:
            rows, end = slice(end, end + len(store)), end + len(store)
            position = rows if in_order else merged.keys.searchsorted(store.keys)
            merged._take(store, position)
        return merged

    def _take(self, source: Store, position: slice | Ints) -> None:
        for name, fill in source.fills.items():
            self.array(name, fill.shape, fill, fill.dtype)[position] = source.arrays[name]


def triple_keys(observer: Ints, witness: Ints, subject: Ints) -> Array:
    """Returns a 12-byte key for each triple. Big-endian bytes sort as the numbers do."""
    return np.stack([observer, witness, subject], axis=1).astype(">u4").view("S12").ravel()


def triples(keys: Array) -> tuple[Ints, Ints, Ints]:
    observer, witness, subject = keys.view(">u4").reshape(-1, 3).T.astype(np.int64)
    return observer, witness, subject


def find_triples(keys: Array, wanted: Array) -> Ints:
    """Returns where each wanted triple stands in sorted `keys`, or -1 if it is not there."""
    return _walk(keys.view(">u4").astype(np.int32), wanted.view(">u4").astype(np.int32))


@inlined
def _is_before(one: Ints32, at: int, other: Ints32, to: int) -> bool:
    for place in range(3):
        if one[at + place] != other[to + place]:
            return bool(one[at + place] < other[to + place])
    return False


@inlined
def _is_same(one: Ints32, at: int, other: Ints32, to: int) -> bool:
    return bool(
        (one[at] == other[to]) & (one[at + 1] == other[to + 1]) & (one[at + 2] == other[to + 2])
    )


@kernel()
def _walk(keys: Ints32, wanted: Ints32) -> Ints:
    """Goes through both arrays side by side, since the wanted triples come in order too."""
    position, at = np.full(len(wanted) // 3, -1), 0
    for to in range(0, len(wanted), 3):
        if at + 3 < len(keys) and _is_same(keys, at + 3, wanted, to):  # Mostly it is the next one.
            at += 3
            position[to // 3] = at // 3
            continue
        while at and not _is_before(keys, at - 3, wanted, to):
            at -= 3
        while at < len(keys) and _is_before(keys, at, wanted, to):
            at += 3
        if at < len(keys) and not _is_before(wanted, to, keys, at):
            position[to // 3] = at // 3
    return position


def _filled(name: str, rows: int, fill: Array) -> Array:
    return np.full((rows, *fill.shape), fill, order=_order(name, fill))


def _order(name: str, fill: Array) -> np._OrderCF:
    """Returns an array's layout. Field by field ("F") is faster, but from eight fields on numpy
    would add a row's fields in an order that depends on the number of rows. So a plugin's wide
    arrays go row by row ("C").
    """
    return "F" if fill.size < 8 or name.startswith(ENGINE) else "C"
