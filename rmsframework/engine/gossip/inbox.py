"""The reports that observers got in this step, as `informationFusion` sees them."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from rmsframework.contract.arguments import Inbox, Messages
from rmsframework.contract.memory import Memory, write_back
from rmsframework.engine.state.opinions import Block
from rmsframework.numerics.arrays import (
    Array,
    Floats,
    Floats2,
    Ints,
    Mask,
    first_of,
    no_ints,
    read_only,
    second_of,
)
from rmsframework.numerics.kernels import sum_rows
from rmsframework.numerics.lazy import lazy
from rmsframework.numerics.store import Store, find_triples, triple_keys
from rmsframework.numerics.stretches import among

NO_WEIGHTS = np.empty(0)


class Routes(Protocol):
    """The delivery of reports from the outbox to the rows of one block of opinions.

    A link is a contact of the block, counted from its first. `weights` has a value for each link,
    or is empty if all count as 1.
    """

    def open(self, links: Mask | None) -> None:
        """Start a step, in which reports come over these links, or over all."""

    def sums(self, weights: Floats) -> Floats2:
        """Returns the weighted sum of each row's reports, in the shape `(fields, rows)`."""

    def weights(self, weights: Floats) -> Floats: ...

    def means(self, weights: Floats) -> Floats2: ...

    def heard(self, rows: Ints) -> Mask: ...

    def messages(self) -> tuple[Ints, Ints, Floats2]:
        """Returns each message's row, how many came over each link, and their reports."""


class NoRoutes:
    """The `Routes` of a step in which no report arrives."""

    def __init__(self, block: Block, fields: int) -> None:
        self._rows, self._links, self._fields = len(block), len(block.slot), fields

    def open(self, links: Mask | None) -> None:
        """There is nothing to deliver."""

    def sums(self, weights: Floats) -> Floats2:
        return np.zeros((self._fields, self._rows))

    def weights(self, weights: Floats) -> Floats:
        return np.zeros(self._rows)

    def means(self, weights: Floats) -> Floats2:
        return np.full((self._fields, self._rows), np.nan)

    def heard(self, rows: Ints) -> Mask:
        return np.zeros(len(rows), bool)

    def messages(self) -> tuple[Ints, Ints, Floats2]:
        return no_ints(), np.zeros(self._links, np.int64), np.empty((0, self._fields))


class BlockInbox(Inbox):
    """The `Inbox` of one block of opinions, filled by that block's routes."""

    def __init__(self, routes: Routes, block: Block, has_fields: bool, step: int) -> None:
        self._routes, self._block, self._has_fields, self._step = routes, block, has_fields, step

    def count(self, weights: ArrayLike | None = None) -> Floats:
        return self._routes.weights(self._of_senders(weights))

    def sum(self, weights: ArrayLike | None = None) -> Floats:
        return self._by_row(self._routes.sums(self._of_senders(weights)))

    def mean(self, weights: ArrayLike | None = None) -> Floats:
        return self._by_row(self._routes.means(self._of_senders(weights)))

    @lazy
    def messages(self) -> BlockMessages:
        row, by_link, reports = self._routes.messages()
        reports = reports if self._has_fields else reports[:, 0]
        return BlockMessages(self._block, row, by_link, reports, self._step)

    def close(self) -> None:
        """Keep what the hook wrote to the memory of its messages."""
        if "messages" in vars(self) and "memory" in vars(self.messages):
            write_back(self.messages.memory)

    def _by_row(self, by_field: Floats2) -> Floats:
        return by_field.T if self._has_fields else by_field[0]

    def _of_senders(self, weights: ArrayLike | None) -> Floats:
        if weights is None:
            return NO_WEIGHTS
        self._block.guard.other_subjects()
        weights = np.asarray(weights, np.float64)
        if weights.shape != (len(self._block),):
            raise ValueError(f"weights needs one number for each row, not shape {weights.shape}")
        return self._block.of_contacts(np.ascontiguousarray(weights))


class BlockMessages(Messages):
    """The `Messages` of one block of opinions."""

    def __init__(self, block: Block, row: Ints, by_link: Ints, report: Floats, step: int) -> None:
        self._block, self._step, self._links = block, step, np.flatnonzero(by_link > 0)
        self._counts = by_link[self._links]
        self.row = read_only(row)
        self.report = report

    def __len__(self) -> int:
        return len(self.row)

    @lazy
    def sender_row(self) -> Ints:
        self._block.guard.other_subjects()
        return self._of_links(self._block.slot)

    @lazy
    def observer(self) -> Ints:
        self._block.guard.agent_numbers()
        return first_of(self._block.store.keys[self.row])

    @lazy
    def sender(self) -> Ints:
        self._block.guard.agent_numbers()
        return self._of_links(second_of(self._block.contact_keys))

    @lazy
    def subject(self) -> Ints:
        self._block.guard.agent_numbers()
        return second_of(self._block.store.keys[self.row])

    @lazy
    def memory(self) -> Memory:
        block, known, last = self._block, self._block.witnesses, self._block.witness_places
        block.witness_places = places = self._of_links(block.slot << 32) | self.row
        new = no_ints() if last is None else np.flatnonzero(~among(places, last))
        if last is not None and len(last) + len(new) == len(places):  # Nobody fell silent.
            block.witnesses = known.grown(self._triples(places[new]), new - np.arange(len(new)))
            return Memory(block.witnesses, slice(None), self._step)
        keys = self._triples(places)
        known = known if len(known) else Store(keys)
        new = np.flatnonzero((rows := find_triples(known.keys, keys)) < 0)
        block.witnesses = known = known.grown(keys[new])
        if len(known) == len(keys):
            return Memory(known, slice(None), self._step)
        block.witness_places = None
        return Memory(known, find_triples(known.keys, keys) if len(new) else rows, self._step)

    def sum(self, values: ArrayLike) -> Floats:
        return sum_rows(self.row, values, len(self._block))

    def sum_by_sender(self, values: ArrayLike) -> Floats:
        self._block.guard.other_subjects()
        links = len(self._links)
        sums = sum_rows(np.arange(links).repeat(self._counts), values, links)
        return sums.repeat(self._counts, axis=0)

    def _of_links(self, values: Ints) -> Ints:
        """Returns for each message the value of the link that it came over."""
        return values[self._links].repeat(self._counts)

    def _triples(self, places: Ints) -> Array:
        sender, about = (self._block.store.keys[half(places)] for half in (first_of, second_of))
        return triple_keys(first_of(about), second_of(sender), second_of(about))
