"""Finds the reports that reach a block, and adds them up in the order of their senders."""

from __future__ import annotations

import numpy as np

from rmsframework.arrays import LOW_HALF, Floats, Floats2, Ints, Ints32, Mask, pair_keys, ranges
from rmsframework.compiled import kernel
from rmsframework.engine.block import Block
from rmsframework.engine.contacts import Contacts
from rmsframework.engine.outbox import DenseOutbox, SparseOutbox

NO_WEIGHTS = np.empty(0)


class SparseRoutes:
    """A list of messages. A link is a contact of the block, counted from its first."""

    def __init__(
        self,
        block: Block,
        contacts: Contacts,
        outbox: SparseOutbox,
        sender: Ints32,
        place: Ints32,
        grows: bool,
    ) -> None:
        """If the block `grows`, it gains a row for each pair that hears its first report."""
        self._values = outbox.values
        link_start = contacts.start[block.rows.start : block.rows.stop + 1] - block.contacts.start
        sender = sender[block.contacts]
        while True:
            self._row, self._source, self._link, strangers = _route(
                block.agents, block.start, block.store.keys, link_start, sender,
                outbox.start, outbox.subject, outbox.values, grows, place,
            )  # fmt: skip
            if not strangers:
                break
            new = self._row < 0
            observer = contacts.observer[block.contacts][self._link[new]]
            block.grow(pair_keys(observer, outbox.subject[self._source[new]]))
        self._rows = len(block)

    def sums(self, weights: Floats) -> Floats2:
        sums = np.zeros((self._values.shape[1], self._rows))
        _add_reports(self._row, self._source, self._link, self._values, weights, sums)
        return sums

    def weights(self, weights: Floats) -> Floats:
        total = np.zeros(self._rows)
        _add_weights(self._row, self._link, weights, total)
        return total

    def means(self, weights: Floats) -> Floats2:
        total = self.weights(weights)
        total[total == 0] = np.nan
        return self.sums(weights) / total

    def heard(self, rows: Ints) -> Mask:
        heard = np.zeros(self._rows, bool)
        heard[self._row] = True
        return heard[rows]

    def messages(self) -> tuple[Ints, Ints, Floats2]:
        """Each message's row, link and report."""
        return self._row.astype(np.int64), self._link.astype(np.int64), self._values[self._source]


class DenseRoutes:
    """Each neighbour's whole row of reports, added in vector registers."""

    def __init__(self, block: Block, contacts: Contacts, outbox: DenseOutbox, sender: Ints32):
        self._link_start = contacts.start[block.rows.start : block.rows.stop + 1]
        self._link_start = self._link_start - block.contacts.start
        self._sender, self._values = sender[block.contacts], outbox.values
        self._width = len(outbox.subjects)
        self._itself = outbox.subjects.searchsorted(block.agents)

    def sums(self, weights: Floats) -> Floats2:
        return self._combined(weights, _SUMS)

    def weights(self, weights: Floats) -> Floats:
        total: Floats = self._combined(weights, _WEIGHTS)[0]
        return total

    def means(self, weights: Floats) -> Floats2:
        return self._combined(weights, _MEANS)

    def heard(self, rows: Ints) -> Mask:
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
        return row[said], np.repeat(link, width)[said], self._values[source[said]]

    def _combined(self, weights: Floats, what: int) -> Floats2:
        fields = self._values.shape[1]
        result = np.empty((len(self._itself), self._width * fields))
        reports = self._values.reshape(-1, self._width * fields)
        _combine(
            self._link_start, self._sender, reports, weights, self._itself, fields, what, result
        )
        return result.reshape(-1, fields).T


_SUMS, _WEIGHTS, _MEANS = range(3)


@kernel("place")
def _route(
    agents: Ints,
    start: Ints,
    keys: Ints,
    link_start: Ints,
    sender: Ints32,
    sender_start: Ints,
    subject: Ints32,
    values: Floats2,
    grows: bool,
    place: Ints32,
) -> tuple[Ints32, Ints, Ints32, int]:
    """Each message's row, position in the outbox and link, and how many have no row (-1) yet.

    `place` is scratch with an item for each agent. A stale item fails the check against `keys`.
    """
    most = 0
    for one in sender:
        if one >= 0:
            most += sender_start[one + 1] - sender_start[one]
    row, source, link = np.empty(most, np.int32), np.empty(most, np.int64), np.empty(most, np.int32)
    count, strangers = np.uint64(0), 0
    for observer in range(len(agents)):
        first, last, itself = start[observer], start[observer + 1], agents[observer]
        for pair in range(np.uint64(first), np.uint64(last)):
            place[np.uint64(keys[pair] & LOW_HALF)] = pair
        for over in range(link_start[observer], link_start[observer + 1]):
            one = sender[over]
            if one < 0:
                continue
            for at in range(np.uint64(sender_start[one]), np.uint64(sender_start[one + 1])):
                about = subject[at]
                if about == itself or np.isnan(values[at, 0]):
                    continue
                found = place[np.uint32(about)]
                if found < first or found >= last or keys[np.uint32(found)] & LOW_HALF != about:
                    if not grows:
                        continue
                    found = -1
                    strangers += 1
                row[count], source[count], link[count] = found, at, over
                count += np.uint64(1)
    return row[:count], source[:count], link[:count], strangers


@kernel("sums")
def _add_reports(
    row: Ints32, source: Ints, link: Ints32, values: Floats2, weights: Floats, sums: Floats2
) -> None:
    for message in range(len(row)):
        weight = weights[np.uint32(link[message])] if len(weights) else 1.0
        into, at = np.uint32(row[message]), np.uint64(source[message])
        for field in range(len(sums)):
            sums[field, into] += weight * values[at, field]


@kernel("total")
def _add_weights(row: Ints32, link: Ints32, weights: Floats, total: Floats) -> None:
    for message in range(len(row)):
        total[np.uint32(row[message])] += weights[np.uint32(link[message])] if len(weights) else 1.0


@kernel("result")
def _combine(
    link_start: Ints,
    sender: Ints32,
    reports: Floats2,
    weights: Floats,
    itself: Ints,
    fields: int,
    what: int,
    result: Floats2,
) -> None:
    width = result.shape[1]
    sums, total = np.empty(width), np.empty(width)
    for observer in range(len(result)):
        sums[:], total[:] = 0.0, 0.0
        for over in range(link_start[observer], link_start[observer + 1]):
            if sender[over] >= 0:
                weight, said = weights[over] if len(weights) else 1.0, reports[sender[over]]
                for column in range(width):
                    value = said[column]
                    sums[column] += weight * value if value == value else 0.0
                    total[column] += weight if value == value else 0.0
        for column in range(itself[observer] * fields, (itself[observer] + 1) * fields):
            sums[column] = total[column] = 0.0
        into = result[observer]
        if what == _MEANS:
            for column in range(width):
                mean = sums[column] / total[column]
                into[column] = mean if total[column] != 0 else np.nan
        else:
            chosen = sums if what == _SUMS else total
            for column in range(width):
                into[column] = chosen[column]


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
