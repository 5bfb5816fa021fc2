"""One step's reports: this rank's own, then those from neighbours on other ranks."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from rmsframework.engine.behaviours.group import Liar
from rmsframework.engine.state.contacts import Contacts
from rmsframework.engine.state.opinions import runs_of
from rmsframework.numerics.arrays import (
    Floats2,
    Ints,
    Ints2,
    Ints32,
    Mask,
    find,
    first_of,
    no_ints,
    pair_keys,
    positions,
    ranges,
    row_starts,
    second_of,
    sorted_set,
)
from rmsframework.numerics.compiled import kernel
from rmsframework.numerics.kernels import EVERY_ROW
from rmsframework.numerics.stretches import among

_IN_ORDER = no_ints()


class Outbox(ABC):
    """A table of the reports that one rank's agents send or can receive in a step.

    `values` has a row for each report that could be sent, with NaN for silence. Sender `s` has the
    rows `start[s]:start[s + 1]`. This rank's agents are the first senders.
    """

    values: Floats2
    start: Ints

    def __init__(self, contacts: Contacts, own_start: Ints, fields: int) -> None:
        ranks, owner = contacts.ranks, contacts.owner
        self._ranks, self._agents = ranks, contacts.agents
        self._positions: dict[Liar, Ints] = {}
        self.own = int(own_start[-1])
        self.start, senders = own_start, contacts.agents
        if ranks.size > 1:
            cut = contacts.linked & (owner[contacts.subject] != ranks.rank)
            there = owner[contacts.subject[cut]]
            outgoing = sorted_set(pair_keys(there, contacts.observer[cut]))
            incoming = sorted_set(pair_keys(there, contacts.subject[cut]))
            senders = np.append(senders, second_of(incoming))
            self._plan(outgoing, incoming, own_start)
        sender_of = np.full(len(owner), -1, np.int32)
        sender_of[senders] = np.arange(len(senders))
        self.sender: Ints32 = np.full(len(contacts), -1, np.int32)
        """For each contact, its subject as a sender, or -1 if the two are not linked."""
        self.sender[contacts.linked] = sender_of[contacts.subject[contacts.linked]]
        self.values = np.full((self.start[-1], fields), np.nan)

    def _plan(self, outgoing: Ints, incoming: Ints, own_start: Ints) -> None:
        """Plans what crosses ranks. Both lists are sorted (rank, sender) keys, so orders agree."""
        size = self._ranks.size
        row = self._agents.searchsorted(second_of(outgoing))
        self._first, self._lengths = own_start[row], np.diff(own_start)[row]
        lengths = self._ranks.swap(
            self._lengths,
            np.bincount(first_of(outgoing), minlength=size),
            np.bincount(first_of(incoming), minlength=size),
        )
        self._sent = np.bincount(first_of(outgoing), self._lengths, size).astype(np.int64)
        self._received = np.bincount(first_of(incoming), lengths, size).astype(np.int64)
        self.start = np.append(own_start, self.own + np.cumsum(lengths))

    def post(self, first: int, reports: Floats2, where: Mask | None) -> None:
        """Put in the honest reports for the rows from `first` on, as the hooks number them."""
        rows = self.values[first : first + len(reports)]
        _post(reports, EVERY_ROW if where is None else where, _IN_ORDER, rows)

    def withhold(self, first: int, accepted: Mask) -> None:
        """Silence the reports from position `first` on that are not `accepted`."""
        rows = self.values[first : first + len(accepted)]
        _post(rows, accepted, _IN_ORDER, rows)

    def keep_only(self, keys: Ints) -> None:
        """Silences this rank's reports, except those of these (sender, subject) `keys`."""
        said, position = self.sent_by(self._agents)
        _silence(position[~find(keys, said)[1]], self.values)

    def sent_by(self, agents: Ints) -> tuple[Ints, Ints]:
        """Returns the keys and positions of the reports from these `agents` of this rank."""
        row = self._agents.searchsorted(agents)
        lengths = self.start[row + 1] - self.start[row]
        position = ranges(self.start[row], lengths)
        said = ~np.isnan(self.values[position, 0])
        senders = np.repeat(agents, lengths)[said]
        return pair_keys(senders, self.subject_at(position[said])), position[said]

    def send(self) -> None:
        if self._ranks.size > 1:
            outgoing = np.empty((self._sent.sum(), self.values.shape[1]))
            _pack(self.values, self._first, self._lengths, outgoing)
            self._ranks.swap(outgoing, self._sent, self._received, self.values[self.own :])

    def in_versions(self, version: Ints, count: int) -> Self:
        """Returns a stand-in with room for so many versions of all reports, one after another.

        `version` says for each contact which of them its observer gets.
        """
        other, rows = copy.copy(self), len(self.values)
        other.values = np.full((count * rows, self.values.shape[1]), np.nan)
        other.start = np.append(self.start[:-1] + rows * np.arange(count)[:, None], count * rows)
        shifted = self.sender + (len(self.start) - 1) * version
        other.sender = np.where(self.sender < 0, -1, shifted).astype(np.int32)
        if isinstance(other, SparseOutbox):
            other.subject = np.tile(other.subject, count)
        return other

    def position_of(self, behaviour: Liar) -> Ints:
        """Returns the positions of the reports that the behaviour makes on its targets."""
        if behaviour not in self._positions:
            assert behaviour.claims is not None
            self._positions[behaviour] = self._locate(behaviour.claims)
        return self._positions[behaviour]

    @abstractmethod
    def _locate(self, keys: Ints) -> Ints: ...

    @abstractmethod
    def subject_at(self, position: Ints) -> Ints: ...


class DenseOutbox(Outbox):
    """An outbox in which every sender has a row for each of the `dense_subjects` of its run."""

    def __init__(self, contacts: Contacts, subjects: Ints2, fields: int) -> None:
        self._subjects, self.width = subjects, subjects.shape[1]
        super().__init__(contacts, np.arange(len(contacts.agents) + 1) * self.width, fields)

    def column_of(self, subjects: Ints) -> Ints:
        column: Ints = self._subjects.ravel().searchsorted(subjects) % self.width
        return column

    def _locate(self, keys: Ints) -> Ints:
        sender = self._agents.searchsorted(first_of(keys))
        position: Ints = sender * self.width + self.column_of(second_of(keys))
        return position

    def subject_at(self, position: Ints) -> Ints:
        sender, column = np.divmod(position, self.width)
        subjects: Ints = self._subjects[runs_of(self._agents, self._subjects)[sender], column]
        return subjects


class SparseOutbox(Outbox):
    """An outbox with rows only for the `honest` pairs and the (liar, target) pairs in `claims`."""

    def __init__(self, contacts: Contacts, honest: Ints, claims: Ints, fields: int) -> None:
        keys = honest if among(claims, honest).all() else sorted_set(honest, claims)
        super().__init__(contacts, row_starts(keys, contacts.agents), fields)
        self._claims, self._claimed = claims, positions(keys, claims)
        self._honest = positions(keys, honest) if len(keys) > len(honest) else None
        self.subject: Ints32 = second_of(keys).astype(np.int32)
        if self._ranks.size > 1:
            outgoing = self.subject[ranges(self._first, self._lengths)]
            incoming = self._ranks.swap(outgoing, self._sent, self._received)
            self.subject = np.append(self.subject, incoming)

    def clear_claims(self) -> None:
        _silence(self._claimed, self.values)

    def post(self, first: int, reports: Floats2, where: Mask | None) -> None:
        if self._honest is None:
            super().post(first, reports, where)
        else:
            position = self._honest[first : first + len(reports)]
            _post(reports, EVERY_ROW if where is None else where, position, self.values)

    def _locate(self, keys: Ints) -> Ints:
        return self._claimed[positions(self._claims, keys)]

    def subject_at(self, position: Ints) -> Ints:
        return self.subject[position].astype(np.int64)


class Transcript:
    """A stand-in for an outbox, which only keeps what is posted to it."""

    def __init__(self, rows: int, fields: int) -> None:
        self.values = np.empty((rows, fields))

    def post(self, first: int, reports: Floats2, where: Mask | None) -> None:
        rows = self.values[first : first + len(reports)]
        _post(reports, EVERY_ROW if where is None else where, _IN_ORDER, rows)


class Sent:
    """The `places` of the reports that were sent, and for each place how many come `before` it."""

    def __init__(self, outbox: SparseOutbox) -> None:
        self._values, self.subject = outbox.values, outbox.subject.astype(np.int64)
        self.before, self.places = np.empty((2, len(outbox.values) + 1), np.int32)
        self.refresh()

    def refresh(self) -> None:
        _list_sent(self._values, self.before, self.places)


class Excerpt:
    """Some `rows` of a `SparseOutbox`, in the form that routes read."""

    def __init__(self, outbox: SparseOutbox, rows: Mask) -> None:
        self._outbox, self._kept = outbox, np.flatnonzero(rows)
        self.sender, self.start = outbox.sender, self._kept.searchsorted(outbox.start)
        self.subject, self.values = outbox.subject[self._kept], outbox.values[self._kept]

    def refresh(self) -> None:
        self._outbox.values.take(self._kept, 0, self.values, "clip")


@kernel("values")
def _post(reports: Floats2, where: Mask, position: Ints, values: Floats2) -> None:
    """Copies `reports` to `values`. An empty `where` sends all, an empty `position` keeps order."""
    rows, fields = reports.shape
    if fields == 1 and len(where) and not len(position):
        source, target = reports.reshape(-1), values.reshape(-1)
        for row in range(rows):
            value = source[row]
            target[row] = value if where[row] else np.nan
        return
    if fields == 2 and not len(position):
        source, target, every = reports.reshape(-1), values.reshape(-1), not len(where)
        for row in range(rows):
            first, second = source[2 * row], source[2 * row + 1]
            sent = (every or where[row]) & (first == first) & (second == second)
            target[2 * row] = first if sent else np.nan
            target[2 * row + 1] = second if sent else np.nan
        return
    for row in range(rows):
        sent = where[row] if len(where) else True
        for field in range(fields):
            sent &= not np.isnan(reports[row, field])
        at = position[row] if len(position) else row
        for field in range(fields):
            values[at, field] = reports[row, field] if sent else np.nan


@kernel("before", "places")
def _list_sent(values: Floats2, before: Ints32, places: Ints32) -> None:
    count = np.uint64(0)
    for row in range(len(values)):
        before[row], places[count] = count, row
        count += np.uint64(values[row, 0] == values[row, 0])
    before[len(values)] = count


@kernel("values")
def _silence(position: Ints, values: Floats2) -> None:
    for field in range(values.shape[1]):
        for at in position:
            values[np.uint64(at), field] = np.nan


@kernel("outgoing")
def _pack(values: Floats2, first: Ints, lengths: Ints, outgoing: Floats2) -> None:
    fields = values.shape[1]
    source, target = values.reshape(-1), outgoing.reshape(-1)
    at = 0
    for sender in range(len(first)):
        run = source[first[sender] * fields : (first[sender] + lengths[sender]) * fields]
        into = target[at : at + len(run)]
        for item in range(len(run)):
            into[item] = run[item]
        at += len(run)
