"""Delivers reports when observers have rows for only some subjects."""

from __future__ import annotations

import numpy as np

from rmsframework.engine.gossip.inbox import NO_WEIGHTS
from rmsframework.engine.gossip.outbox import Excerpt, SparseOutbox
from rmsframework.engine.state.opinions import Block
from rmsframework.numerics.arrays import (
    LOW_HALF,
    Floats,
    Floats2,
    Ints,
    Ints32,
    Mask,
    ranges,
)
from rmsframework.numerics.compiled import inlined, kernel, prefetch

_EVERY = np.empty(0, bool)
_AHEAD = 12
"""How many links ahead to fetch reports. Waiting for memory would cost more than adding."""


class SparseRoutes:
    """The `Routes` of a sparse block, which store the row that each report goes to.

    Link `l` brings the reports from `source[l]` on, for the rows `row[start[l]:start[l + 1]]`. A
    report that has no row goes to a spare one past the end. If the block `grows`, a pair gains a
    row when it hears its first report.
    """

    def __init__(self, block: Block, outbox: SparseOutbox | Excerpt, grows: bool) -> None:
        self._block, self._outbox, self._grows = block, outbox, grows
        sender = outbox.sender[block.contacts]
        self._source = outbox.start[sender]
        lengths = np.where(sender >= 0, outbox.start[sender + 1] - self._source, 0)
        self._start = np.append(0, np.cumsum(lengths))
        self._row = np.empty(self._start[-1], np.int32)
        self._is_planned = False  # A first plan is large, so only one block should have it at once.

    def open(self, links: Mask | None) -> None:
        self._links = _EVERY if links is None else links
        if not self._is_planned:
            self._plan()
        if not len(self._unplaced_link):
            return
        block, outbox = self._block, self._outbox
        new = _heard_of(
            self._unplaced_link, self._unplaced_source, self._links, block.contact_keys,
            outbox.subject, outbox.values,
        )  # fmt: skip
        if len(new):
            block.grow(new)
            self._plan()

    def sums(self, weights: Floats) -> Floats2:
        values = self._outbox.values
        sums = np.zeros((values.shape[1], len(self._block) + 1))
        _add_reports(self._start, self._source, self._row, self._links, values, weights, sums)
        return sums[:, :-1]

    def weights(self, weights: Floats) -> Floats:
        total, values = np.zeros(len(self._block) + 1), self._outbox.values
        _add_weights(self._start, self._source, self._row, self._links, values, weights, total)
        return total[:-1]

    def means(self, weights: Floats) -> Floats2:
        total = self.weights(weights)
        total[total == 0] = np.nan
        return self.sums(weights) / total

    def heard(self, rows: Ints) -> Mask:
        return self.weights(NO_WEIGHTS)[rows] > 0

    def messages(self) -> tuple[Ints, Ints, Floats2]:
        lengths = np.diff(self._start)
        link = np.repeat(np.arange(len(lengths)), lengths)
        reports = self._outbox.values.take(ranges(self._source, lengths), axis=0)
        said = (self._row < len(self._block)) & ~np.isnan(reports[:, 0])
        if len(self._links):
            said &= self._links[link]
        kept = np.flatnonzero(said)
        by_link = np.bincount(link[kept], minlength=len(lengths))
        return self._row[kept].astype(np.int64), by_link, reports.take(kept, axis=0)

    def _plan(self) -> None:
        block, self._is_planned = self._block, True
        self._unplaced_link, self._unplaced_source = _find_rows(
            block.agents, block.start, block.store.keys, block.link_start, self._start,
            self._source, self._outbox.subject, self._grows, self._row,
        )  # fmt: skip


@inlined
def _bucket(subject: int, size: int) -> int:
    return (subject * 0x9E3779B1 >> 16) & (size - 1)


@inlined
def _searched(keys: Ints, pair: int, left: int, subject: int) -> int:
    """Returns which of so many pairs, one at least, is about the subject, or else -1."""
    while left > 1:
        half = left >> 1
        pair += half * (keys[np.uint64(pair + half)] & LOW_HALF <= subject)
        left -= half
    return pair if keys[pair] & LOW_HALF == subject else -1


@kernel("row")
def _find_rows(
    agents: Ints,
    pair_start: Ints,
    keys: Ints,
    link_start: Ints,
    start: Ints,
    source: Ints,
    subject: Ints32,
    grows: bool,
    row: Ints32,
) -> tuple[Ints, Ints]:
    """Fills `row`. Returns the link and source of each report that may need a new row later.

    An observer who gets many reports has its subjects put into a hash table, which is small enough
    to stay in the cache.
    """
    unplaced_link, unplaced_source = np.empty(len(row), np.int64), np.empty(len(row), np.int64)
    unplaced, table = 0, np.empty(0, np.int32)
    for observer in range(len(agents)):
        first, end = pair_start[observer], pair_start[observer + 1]
        messages, size = start[link_start[observer + 1]] - start[link_start[observer]], 4
        hashed = 4 * messages > end - first
        if hashed:
            while size < 4 * (end - first):
                size *= 2
            if size > len(table):
                table = np.empty(size, np.int32)
            for bucket in range(size):
                table[bucket] = -1
            for pair in range(first, end):
                bucket = _bucket(keys[pair] & LOW_HALF, size)
                while table[bucket] >= 0:
                    bucket = (bucket + 1) & (size - 1)
                table[bucket] = pair
        for link in range(link_start[observer], link_start[observer + 1]):
            prefetch(subject, source[min(link + _AHEAD, len(source) - 1)])
            for message in range(start[link], start[link + 1]):
                at = source[link] + message - start[link]
                if hashed:
                    bucket = _bucket(subject[at], size)
                    while table[bucket] >= 0 and keys[table[bucket]] & LOW_HALF != subject[at]:
                        bucket = (bucket + 1) & (size - 1)
                    pair = table[bucket]
                else:
                    pair = _searched(keys, first, end - first, subject[at])
                row[message] = pair if pair >= 0 else len(keys)
                if grows and pair < 0 and subject[at] != agents[observer]:
                    unplaced_link[unplaced], unplaced_source[unplaced] = link, at
                    unplaced += 1
    return unplaced_link[:unplaced].copy(), unplaced_source[:unplaced].copy()


@kernel()
def _heard_of(
    link: Ints, source: Ints, links: Mask, contacts: Ints, subject: Ints32, values: Floats2
) -> Ints:
    """Returns the (observer, subject) key of each of these reports that was sent in this step."""
    keys, count, flat = np.empty(len(link), np.int64), 0, values.reshape(-1)
    for at in range(len(link)):
        prefetch(flat, source[min(at + 4 * _AHEAD, len(link) - 1)] * values.shape[1])
        if not np.isnan(values[source[at], 0]) and (not len(links) or links[link[at]]):
            keys[count] = contacts[link[at]] & ~LOW_HALF | subject[source[at]]
            count += 1
    return keys[:count]


@inlined
def _fetch_ahead(values: Floats, source: Ints, link: int, fields: int) -> None:
    ahead = source[min(link + _AHEAD, len(source) - 1)] * fields
    prefetch(values, ahead)
    prefetch(values, ahead + 4 * fields)
    prefetch(values, ahead + 8 * fields)


@kernel("sums")
def _add_reports(
    start: Ints,
    source: Ints,
    row: Ints32,
    links: Mask,
    values: Floats2,
    weights: Floats,
    sums: Floats2,
) -> None:
    fields, flat = values.shape[1], values.reshape(-1)
    first, last = sums[0], sums[fields - 1]
    for link in range(len(source)):
        _fetch_ahead(flat, source, link, fields)
        if len(links) and not links[link]:
            continue
        weight, at = weights[link] if len(weights) else 1.0, np.uint64(source[link] * fields)
        for message in range(np.uint64(start[link]), np.uint64(start[link + 1])):
            into, value = np.uint32(row[message]), flat[at]
            first[into] += weight * value if value == value else 0.0
            if fields == 2:
                value = flat[at + np.uint64(1)]
                last[into] += weight * value if value == value else 0.0
            elif fields > 2 and value == value:
                for field in range(1, fields):
                    sums[field, into] += weight * flat[at + np.uint64(field)]
            at += np.uint64(fields)


@kernel("total")
def _add_weights(
    start: Ints,
    source: Ints,
    row: Ints32,
    links: Mask,
    values: Floats2,
    weights: Floats,
    total: Floats,
) -> None:
    fields, flat = values.shape[1], values.reshape(-1)
    for link in range(len(source)):
        _fetch_ahead(flat, source, link, fields)
        if len(links) and not links[link]:
            continue
        weight, at = weights[link] if len(weights) else 1.0, np.uint64(source[link] * fields)
        for message in range(np.uint64(start[link]), np.uint64(start[link + 1])):
            total[np.uint32(row[message])] += weight if flat[at] == flat[at] else 0.0
            at += np.uint64(fields)
