"""Delivers reports in the market, where all agents have rows for nearly the same subjects."""

from __future__ import annotations

import numpy as np

from rmsframework.engine.gossip.inbox import NO_WEIGHTS
from rmsframework.engine.gossip.outbox import Sent, SparseOutbox
from rmsframework.engine.state.opinions import Block
from rmsframework.numerics.arrays import Floats, Floats2, Ints, Ints2, Ints32, Mask, second_of
from rmsframework.numerics.compiled import kernel
from rmsframework.numerics.stretches import stretches

_FEW = 6
"""Where under one in so many reports of a stretch were sent, those are taken one by one."""


class MarketRoutes:
    """The `Routes` of a block in the market, as stretches of reports that go to adjacent rows."""

    def __init__(self, block: Block, outbox: SparseOutbox, sent: Sent) -> None:
        self._block, self._outbox, self._sent = block, outbox, sent
        senders = outbox.sender[block.contacts]
        link = np.flatnonzero(senders >= 0)
        observer, sender = block.link_start.searchsorted(link, "right") - 1, senders[link]
        ends = outbox.start[sender], outbox.start[sender + 1]
        parts = np.column_stack([*ends, block.start[observer], block.start[observer + 1]])
        self._stretches = stretches(sent.subject, second_of(block.store.keys), parts)
        """Each one's first report, first row, length and link, in the order of links."""
        self._stretches[:, 3] = link[self._stretches[:, 3]]

    def open(self, links: Mask | None) -> None:
        every, sent = self._stretches, self._sent
        self._open = every if links is None else every[links[every[:, 3]]], sent.before, sent.places

    def sums(self, weights: Floats) -> Floats2:
        values = self._outbox.values
        sums = np.zeros((values.shape[1], len(self._block)))
        _add_reports(*self._open, values, weights, sums)
        return sums

    def weights(self, weights: Floats) -> Floats:
        total = np.zeros(len(self._block))
        _add_weights(*self._open, weights, total)
        return total

    def means(self, weights: Floats) -> Floats2:
        total = self.weights(weights)
        total[total == 0] = np.nan
        return self.sums(weights) / total

    def heard(self, rows: Ints) -> Mask:
        return self.weights(NO_WEIGHTS)[rows] > 0

    def messages(self) -> tuple[Ints, Ints, Floats2]:
        (own, before, _), values = self._open, self._outbox.values
        count = int((before[own[:, 0] + own[:, 2]] - before[own[:, 0]]).sum())
        row, reports = np.empty(count, np.int64), np.empty((count, values.shape[1]))
        by_link = np.zeros(len(self._block.slot), np.int64)
        _list(*self._open, values.shape[1], values.reshape(-1), row, by_link, reports.reshape(-1))
        return row, by_link, reports


@kernel("sums")
def _add_reports(
    own: Ints2, before: Ints32, places: Ints32, values: Floats2, weights: Floats, sums: Floats2
) -> None:
    fields, flat, one = values.shape[1], values.reshape(-1), np.uint64(1)
    for at in range(len(own)):
        report, row, length = np.uint64(own[at, 0]), np.uint64(own[at, 1]), np.uint64(own[at, 2])
        weight = weights[own[at, 3]] if len(weights) else 1.0
        first, end = np.uint64(before[report]), np.uint64(before[report + length])
        if fields > 2 or (end - first) * np.uint64(_FEW) < length:
            for item in range(first, end):
                place = np.uint64(places[item])
                for field in range(fields):
                    sums[field, row + place - report] += weight * values[place, field]
        elif fields == 1:
            for item in range(length):
                value = flat[report + item]
                sums[0, row + item] += weight * value if value == value else 0.0
        else:  # With a constant stride, the loop is vectorised.
            for item in range(length):
                value, other = flat[(report + item) << one], flat[((report + item) << one) + one]
                sums[0, row + item] += weight * value if value == value else 0.0
                sums[1, row + item] += weight * other if other == other else 0.0


@kernel("total")
def _add_weights(
    own: Ints2, before: Ints32, places: Ints32, weights: Floats, total: Floats
) -> None:
    for at in range(len(own)):
        report, row, length = np.uint64(own[at, 0]), np.uint64(own[at, 1]), np.uint64(own[at, 2])
        weight = weights[own[at, 3]] if len(weights) else 1.0
        first, end = np.uint64(before[report]), np.uint64(before[report + length])
        if end - first == length:
            for item in range(length):
                total[row + item] += weight
        else:
            for item in range(first, end):
                total[row + np.uint64(places[item]) - report] += weight


@kernel("rows", "by_link", "reports")
def _list(
    own: Ints2,
    before: Ints32,
    places: Ints32,
    fields: int,
    values: Floats,
    rows: Ints,
    by_link: Ints,
    reports: Floats,
) -> None:
    count, width = np.uint64(0), np.uint64(fields)
    for at in range(len(own)):
        report, length = np.uint64(own[at, 0]), np.uint64(own[at, 2])
        first, shift = np.uint64(before[report]), own[at, 1] - own[at, 0]
        sent = np.uint64(before[report + length]) - first
        for item in range(sent):
            rows[count + item] = places[first + item] + shift
        if sent == length:
            for item in range(length * width):
                reports[count * width + item] = values[report * width + item]
        else:
            for field in range(width):
                for item in range(sent):
                    place = np.uint64(places[first + item])
                    reports[(count + item) * width + field] = values[place * width + field]
        by_link[own[at, 3]] += np.int64(sent)
        count += sent
