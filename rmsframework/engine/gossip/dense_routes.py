"""Delivers reports when every observer has a row for every subject."""

from __future__ import annotations

import numpy as np

from rmsframework.engine.gossip.inbox import NO_WEIGHTS
from rmsframework.engine.gossip.outbox import DenseOutbox
from rmsframework.engine.state.opinions import Block
from rmsframework.numerics.arrays import Floats, Floats2, Ints, Ints32, Mask, ranges, second_of
from rmsframework.numerics.compiled import inlined, kernel

_SUMS, _WEIGHTS, _MEANS = range(3)


class DenseRoutes:
    """The `Routes` of a dense block, which add up each neighbour's reports as one vector."""

    def __init__(self, block: Block, outbox: DenseOutbox) -> None:
        self._link_start, self._values = block.link_start, outbox.values
        self._sender = self._every_sender = outbox.sender[block.contacts]
        self._width, self._fields = outbox.width, outbox.values.shape[1]
        self._reports = outbox.values.reshape(-1, self._width * self._fields)
        self._itself = outbox.column_of(block.agents)
        self._of_sender = outbox.column_of(second_of(block.store.keys[block.slot]))

    def open(self, links: Mask | None) -> None:
        every = self._every_sender
        self._sender = every if links is None else np.where(links, every, np.int32(-1))

    def sums(self, weights: Floats) -> Floats2:
        return self._combined(weights, _SUMS)

    def weights(self, weights: Floats) -> Floats:
        total: Floats = self._combined(weights, _WEIGHTS)[0]
        return total

    def means(self, weights: Floats) -> Floats2:
        return self._combined(weights, _MEANS)

    def heard(self, rows: Ints) -> Mask:
        if len(rows) > len(self._itself) * self._width // 8:  # A pass over all is then faster.
            return self.weights(NO_WEIGHTS)[rows] > 0
        heard = np.zeros(len(rows), bool)
        _heard(rows, self._width, self._itself, self._link_start, self._sender, self._values, heard)
        return heard

    def messages(self) -> tuple[Ints, Ints, Floats2]:
        link = np.flatnonzero(self._sender >= 0)
        observer = self._link_start.searchsorted(link, "right") - 1
        width = np.full(len(link), self._width)
        source = ranges(self._sender[link].astype(np.int64) * self._width, width)
        row = ranges(observer * self._width, width)
        about_itself = row % self._width == np.repeat(self._itself[observer], width)
        said = ~np.isnan(self._values[source, 0]) & ~about_itself
        by_link = np.bincount(np.repeat(link, width)[said], minlength=len(self._sender))
        return row[said], by_link, self._values[source[said]]

    def _combined(self, weights: Floats, what: int) -> Floats2:
        result = np.empty((len(self._itself) * self._width, self._fields))
        _combine(
            self._link_start, self._sender, self._of_sender, self._reports, weights, self._itself,
            what, result,
        )  # fmt: skip
        return result.T


@inlined
def _add_all(
    reports: Floats, starts: Ints, weights: Floats, senders: int, sums: Floats, width: int
) -> None:
    """Adds up whole lines of reports, three at a time. A single NaN makes its column NaN."""
    for column in range(np.uint64(width)):
        sums[column] = 0.0
    at = 0
    while at + 3 <= senders:
        one, two, three = (
            np.uint64(starts[at]),
            np.uint64(starts[at + 1]),
            np.uint64(starts[at + 2]),
        )
        first, second, third = weights[at], weights[at + 1], weights[at + 2]
        for column in range(np.uint64(width)):
            added = sums[column] + first * reports[one + column] + second * reports[two + column]
            sums[column] = added + third * reports[three + column]
        at += 3
    for last in range(at, senders):
        one, first = np.uint64(starts[last]), weights[last]
        for column in range(np.uint64(width)):
            sums[column] += first * reports[one + column]


@inlined
def _add_numbers(
    reports: Floats, starts: Ints, weights: Floats, senders: int, sums: Floats, total: Floats
) -> None:
    """Adds up the reports that are not NaN, and their weights."""
    sums[:], total[:] = 0.0, 0.0
    for at in range(senders):
        one, weight = np.uint64(starts[at]), weights[at]
        for column in range(np.uint64(len(sums))):
            value = reports[one + column]
            sums[column] += weight * value if value == value else 0.0
            total[column] += weight if value == value else 0.0


@inlined
def _answer(what: int, added: float, total: float) -> float:
    """Always divides, since a loop in which that depends on a test is not vectorised."""
    divisor = (total if total != 0 else np.nan) if what == _MEANS else 1.0
    return (total if what == _WEIGHTS else added) / divisor


@kernel("result")
def _combine(
    link_start: Ints,
    sender: Ints32,
    of_sender: Ints,
    reports: Floats2,
    weights: Floats,
    itself: Ints,
    what: int,
    result: Floats2,
) -> None:
    """Adds up each observer's reports in the order of their senders.

    Once opinions have spread, a sender is silent only about itself. Then all other columns have
    the same total weight, and need no test for NaN.
    """
    width, fields = reports.shape[1], result.shape[1]
    sums, total, flat, into = np.empty(width), np.empty(width), reports.ravel(), result.ravel()
    starts, columns, own = np.empty(len(sender), np.int64), of_sender.copy(), np.empty(len(sender))
    is_full = True
    for observer in range(len(itself)):
        senders, weight, line = 0, 0.0, np.uint64(observer * width)
        for link in range(link_start[observer], link_start[observer + 1]):
            if sender[link] >= 0:
                starts[senders], columns[senders] = sender[link] * width, of_sender[link] * fields
                own[senders] = weights[link] if len(weights) else 1.0
                weight += own[senders]
                senders += 1
        gaps = 0
        if is_full and senders * fields < width // 4:
            _add_all(flat, starts, own, senders, sums, width)
            sums[itself[observer] * fields : (itself[observer] + 1) * fields] = 0.0
            for column in range(np.uint64(width)):
                into[line + column] = _answer(what, sums[column], weight)
                gaps += sums[column] != sums[column]
            for one in range(senders):
                for exception in range(columns[one], columns[one] + fields):
                    added = weighed = 0.0
                    for other in range(senders):
                        value = flat[np.uint64(starts[other] + exception)]
                        added += own[other] * value if value == value else 0.0
                        weighed += own[other] if value == value else 0.0
                    into[line + np.uint64(exception)] = _answer(what, added, weighed)
                    gaps -= sums[exception] != sums[exception]
        else:
            gaps = 1
        if gaps:
            _add_numbers(flat, starts, own, senders, sums, total)
            gaps = 0
            for column in range(np.uint64(width)):
                into[line + column] = _answer(what, sums[column], total[column])
                gaps += total[column] != weight
            is_full = gaps <= (senders + 1) * fields
        for exception in range(itself[observer] * fields, (itself[observer] + 1) * fields):
            into[line + np.uint64(exception)] = _answer(what, 0.0, 0.0)


@kernel("heard")
def _heard(
    rows: Ints,
    width: int,
    itself: Ints,
    link_start: Ints,
    sender: Ints32,
    values: Floats2,
    heard: Mask,
) -> None:
    for asked in range(len(rows)):
        observer, column = divmod(rows[asked], width)
        if column != itself[observer]:
            for one in sender[link_start[observer] : link_start[observer + 1]]:
                if one >= 0 and not np.isnan(values[one * width + column, 0]):
                    heard[asked] = True
                    break
