"""Sums, means and other small loops over rows, compiled to replace several numpy calls each."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from rmsframework.numerics.arrays import Array, Floats, Floats2, Ints, Mask
from rmsframework.numerics.compiled import kernel, prefetch

EVERY_ROW = np.empty(0, bool)
"""An empty mask, which stands for all rows where a kernel's mask is optional."""
_IN_CACHE, _AHEAD = 2**18, 48


def by_field(values: Floats) -> Floats2:
    """Returns `values` as `(fields, rows)`: a view, if stored field by field like the engine's."""
    return np.ascontiguousarray(values[None, :] if values.ndim == 1 else values.T)


@kernel("sums")
def add_into_rows(row: Ints, values: Floats, sums: Floats) -> None:
    """While the row stays the same, its sum stays in a register, which is three times as fast."""
    into, total = -1, 0.0
    for item in range(len(row)):
        if row[item] != into:
            into = row[item]
            total = sums[np.uint64(into)]
        total += values[item]
        sums[np.uint64(into)] = total


@kernel("counts")
def count_into_rows(row: Ints, counts: Floats) -> None:
    for item in range(len(row)):
        counts[np.uint64(row[item])] += 1


@kernel()
def has_nan(values: Floats) -> bool:
    found = False
    for item in range(len(values)):
        found |= values[item] != values[item]
    return found


@kernel()
def first_off_unit(values: Floats, or_nan: bool) -> int:
    """Returns the position of the first value that is not on [0, 1], or -1. NaN may count as on."""
    for item in range(len(values)):
        value = values[item]
        if (value < 0) | (value > 1) | ((value != value) & (not or_nan)):
            return item
    return -1


@kernel()
def count_outside(values: Floats, low: float, high: float) -> int:
    count = 0
    for item in range(len(values)):
        count += (values[item] < low) | (values[item] > high)
    return count


@kernel("past", "result")
def slide_window(values: Floats, past: Floats2, oldest: int, first: int, result: Floats) -> None:
    """Replaces a window's `oldest` step with `values`, and writes the new sums to `result`.

    `past` has a line for each step, and a last one for their sum. Rows count from `first`.
    """
    total, dropped = past[-1, first:], past[oldest, first:]
    for row in range(len(values)):
        result[row] = total[row] = total[row] - dropped[row] + values[row]
        dropped[row] = values[row]


@kernel("spread")
def spread_among_nan(values: Floats, first: int, position: Ints, spread: Floats) -> None:
    """Fills `spread` with NaN, then puts the values from `first` on at their `position`."""
    spread[:] = np.nan
    for item in range(len(position)):
        spread[position[item]] = values[first + item]


@kernel("kept")
def keep_numbers(
    new: Floats2, where: Mask, low: float, high: float, blank: Floats, kept: Floats2
) -> tuple[int, int]:
    """Copies `new` to `kept` in the rows of `where`, except for NaN. Other rows stay `blank`.

    Returns how many copied values are off [low, high], and how many numbers the other rows offer.
    """
    wrong = others = 0
    for field in range(len(new)):
        source, target, empty = new[field], kept[field], blank[field]
        doubtful = 0
        for row in range(len(source)):
            value, chosen = source[row], where[row]
            doubtful += chosen & (not ((value >= low) & (value <= high)))
            others += (not chosen) & (value == value)
        if not doubtful:  # A store that depends on the old value is several times slower.
            for row in range(len(source)):
                value = source[row]
                target[row] = value if where[row] else empty
            continue
        for row in range(len(source)):
            if where[row] and source[row] == source[row]:
                wrong += (source[row] < low) | (source[row] > high)
                target[row] = source[row]
    return wrong, others


@kernel("unit")
def rescale(values: Floats, low: float, high: float, unit: Floats) -> None:
    """Maps `values` from [low, high] to [0, 1], clipped, into `unit`. NaN stays NaN."""
    for row in range(len(values)):
        share = (values[row] - low) / (high - low)
        unit[row] = 0.0 if share < 0 else 1.0 if share > 1 else share


def sum_rows(row: Ints, values: ArrayLike, rows: int) -> Floats:
    """Returns `rows` sums, where `values[i]` is added to the sum `row[i]`, in the order given."""
    values = np.asarray(values)
    if not values.ndim:
        values = np.full(len(row), values, np.float64)
    if len(values) != len(row):
        raise ValueError(f"expected {len(row)} values to add up, but got {len(values)}")
    if values.ndim == 1:
        sums = np.zeros(rows)
        add_into_rows(row, np.ascontiguousarray(values, np.float64), sums)
        return sums
    return np.stack([sum_rows(row, field, rows) for field in values.swapaxes(0, 1)], axis=1)


def mean_rows(row: Ints, values: ArrayLike, rows: int) -> Floats:
    """Returns the mean of each row's `values`, leaving out NaN. A row with no value gets NaN."""
    values = np.asarray(values, np.float64)
    if values.shape == row.shape:
        return _mean_rows(np.ascontiguousarray(row, np.int64), np.ascontiguousarray(values), rows)
    known = ~np.isnan(values)
    return ratio(sum_rows(row, np.where(known, values, 0), rows), sum_rows(row, known, rows))


@kernel()
def _mean_rows(row: Ints, values: Floats, rows: int) -> Floats:
    sums, counts = np.zeros(rows), np.zeros(rows)
    for item in range(len(row)):
        value, into = values[item], np.uint64(row[item])
        sums[into] += value if value == value else 0.0
        counts[into] += value == value
    for at in range(rows):
        sums[at] = sums[at] / counts[at] if counts[at] else np.nan
    return sums


def ratio(top: Floats, bottom: Floats) -> Floats:
    """Returns `top / bottom`, with NaN where `bottom` is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(bottom == 0, np.nan, top / bottom)


def gathered(values: Array, position: Ints) -> Array:
    """Returns `values[position]`, and faster if they are floats that are too many for the cache."""
    if len(values) < _IN_CACHE or values.dtype != float or values.size != len(values):
        return values.take(position, axis=0)
    taken = np.empty((len(position), *values.shape[1:]))
    _gather(values.ravel(), position, taken.reshape(-1))
    return taken


@kernel("taken")
def _gather(values: Floats, position: Ints, taken: Floats) -> None:
    for item in range(len(position)):
        prefetch(values, position[min(item + _AHEAD, len(position) - 1)])
        taken[item] = values[np.uint64(position[item])]


def order_by(values: Ints, limit: int) -> Ints:
    """Returns a stable argsort of integers under `limit`, in linear time."""
    order = np.empty(len(values), np.int64)
    _counting_sort(values, np.zeros(limit + 1, np.int64), order)
    return order


@kernel("place", "order")
def _counting_sort(values: Ints, place: Ints, order: Ints) -> None:
    for value in values:
        place[value + 1] += 1
    for value in range(len(place) - 1):
        place[value + 1] += place[value]
    for row in range(len(values)):
        order[place[values[row]]] = row
        place[values[row]] += 1
