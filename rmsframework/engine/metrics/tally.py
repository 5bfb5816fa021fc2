"""Each agent's mean reputation, added up in integers so that no order of ranks can change it."""

from __future__ import annotations

import numpy as np

from rmsframework.engine.state.boundary import Boundary
from rmsframework.engine.state.contacts import Contacts
from rmsframework.engine.state.opinions import Block
from rmsframework.numerics.arrays import (
    LOW_HALF,
    Floats,
    Floats2,
    Ints,
    Ints2,
    Ints32,
    Mask,
    one_number,
    second_of,
)
from rmsframework.numerics.compiled import inlined, kernel, prefetch
from rmsframework.plugins.traits import Traits

HONEST, LIAR, ABSENT = range(3)
_EXACT_ROWS = 2**12
_AHEAD = 48
_IN_CACHE = 2**16
"""The sums of up to this many subjects stay in the cache, and need not be fetched ahead."""
_AS_NUMBERED = np.empty(0, np.int32)
"""The places of the agents on one rank, where each has its own number."""


class Tally:
    """The calculator of each agent's mean reputation over the opinions of all ranks.

    Opinions on [0, 1] are rounded to 2⁻⁴⁰, or a little coarser past four million agents.
    """

    def __init__(self, contacts: Contacts, traits: Traits, liars: Mask, subjects: Ints2 | None):
        """`subjects` are the `dense_subjects`, if the blocks are dense."""
        population, agents = contacts.population, contacts.agents
        self._contacts, self._traits, self._subjects = contacts, traits, subjects
        self._kind = np.where(population.present[agents], liars[agents] * LIAR, ABSENT)
        self._run = population.bounds[1:].searchsorted(agents, "right")
        self._kinds = 2 if liars.any() else 1
        self._one = 2.0 ** min(40, 62 - len(population).bit_length())
        self._boundary: Boundary | None = None
        self._counted: object = None

    def means(self, blocks: list[Block]) -> Floats2:
        """Returns two rows: the mean over honest holders, and over all holders (TOCS eq. 10).

        They have an item for each of this rank's own agents.
        """
        sizes = [(len(block.held), len(block.unheld)) for block in blocks]
        if self._contacts.ranks.any(sizes != self._counted):  # Opinions are only ever added.
            self._counted, self._boundary = sizes, self._boundary_of(blocks)
            self._holders = self._sums(blocks, counting=True)
        means = np.empty((2, self._holders.shape[1]))
        _divide(self._sums(blocks, counting=False), self._holders, self._one, means)
        return means

    def means_of(self, blocks: list[Block], subjects: Ints) -> Floats:
        """Returns the honest holders' mean of one subject in each run, with no pass over all."""
        sums = np.zeros((2, len(subjects)), np.int64)
        for block in blocks:
            opinions = *self._scaled(block.opinions), block.held, sums
            kind, run = self._kind[block.rows], self._run[block.rows]
            _add_one(kind, run, block.agents, block.start, block.store.keys, subjects, *opinions)
        means = np.empty((2, len(subjects)))
        _divide(self._contacts.ranks.add_up(sums)[:1], sums[1:], self._one, means)
        honest: Floats = means[HONEST]
        return honest

    def _sums(self, blocks: list[Block], *, counting: bool) -> Ints2:
        """Returns the sum of the opinions of each own agent, or their number, by kind of holder."""
        boundary, own = self._boundary, len(self._contacts.ownership.own)
        place = _AS_NUMBERED if boundary is None else boundary.place
        sums = np.zeros((self._kinds, own if boundary is None else boundary.size), np.int64)
        for block in blocks:
            scaled: tuple[Floats, float, float, float] = (
                (np.ones(len(block)), 0, 1, 1) if counting else self._scaled(block.opinions)
            )
            kind, held = self._kind[block.rows], block.held
            if self._subjects is None:
                room = np.empty(len(block), np.int64), np.zeros(len(block) + _AHEAD, np.int32)
                _add_sparse(kind, block.start, block.store.keys, place, *scaled, held, *room, sums)
            else:
                _add_dense(kind, self._run[block.rows], self._subjects, place, *scaled, held, sums)
        return sums if boundary is None else boundary.add_at_owners(sums.T).T.copy()

    def _boundary_of(self, blocks: list[Block]) -> Boundary | None:
        """Returns the plan for the subjects that other ranks own."""
        if self._contacts.ranks.size == 1:
            return None
        needed = np.full(len(self._contacts.population), self._subjects is not None)
        for block in blocks if self._subjects is None else ():
            needed[second_of(block.store.keys)] = True
        return Boundary(self._contacts.ownership, needed)

    def _scaled(self, opinions: Floats) -> tuple[Floats, float, float, float]:
        """Returns a number per opinion, the shift and factor that map it to [0, one], and one."""
        scale, one = self._traits.scale, self._one
        if scale.to_unit is None and opinions.size == len(opinions):
            return one_number(opinions), scale.low, one / (scale.high - scale.low), one
        return self._traits.on_unit(opinions, self._contacts.population.head_count), 0, one, one


@inlined
def _rounded(value: float, low: float, factor: float, one: float) -> float:
    scaled = (value - low) * factor
    return np.rint(0.0 if scaled < 0 else one if scaled > one else scaled)  # type: ignore[no-any-return]


@kernel("amount", "where", "sums")
def _add_sparse(
    kind: Ints,
    start: Ints,
    keys: Ints,
    place: Ints32,
    values: Floats,
    low: float,
    factor: float,
    one: float,
    held: Mask,
    amount: Ints,
    where: Ints32,
    sums: Ints2,
) -> None:
    """Rounds all opinions first, so that the loop which waits for memory does little else."""
    for row in range(len(keys)):
        amount[row] = np.int64(_rounded(values[row], low, factor, one)) * held[row]
        where[row] = keys[row] & LOW_HALF
    for row in range(len(keys) if len(place) else 0):
        where[row] = place[where[row]]
    into, is_large = sums.reshape(-1), sums.shape[1] > _IN_CACHE
    for observer in range(len(kind)):
        if kind[observer] != ABSENT:
            line = np.uint64(kind[observer] * sums.shape[1])
            for at in range(np.uint64(start[observer]), np.uint64(start[observer + 1])):
                if is_large:
                    prefetch(into, line + np.uint32(where[at + np.uint64(_AHEAD)]))
                into[line + np.uint32(where[at])] += amount[at]


@kernel("sums")
def _add_dense(
    kind: Ints,
    run: Ints,
    subjects: Ints2,
    place: Ints32,
    values: Floats,
    low: float,
    factor: float,
    one: float,
    held: Mask,
    sums: Ints2,
) -> None:
    """Sums in floats, which vectorise and are exact for up to `_EXACT_ROWS` rounded opinions."""
    width, first = subjects.shape[1], 0
    total = np.empty(width)
    while first < len(kind):
        end = first + 1
        while end < min(first + _EXACT_ROWS, len(run)) and run[end] == run[first]:
            end += 1
        for wanted in range(len(sums)):
            total[:] = 0.0
            for observer in range(first, end):
                line = np.uint64(observer * width)
                for column in range(np.uint64(width if kind[observer] == wanted else 0)):
                    value = _rounded(values[line + column], low, factor, one)
                    total[column] += value if held[line + column] else 0.0
            for at in range(width):
                subject = subjects[run[first], at]
                sums[wanted, place[subject] if len(place) else subject] += np.int64(total[at])
        first = end


@kernel("sums")
def _add_one(
    kind: Ints,
    run: Ints,
    agents: Ints,
    start: Ints,
    keys: Ints,
    subjects: Ints,
    values: Floats,
    low: float,
    factor: float,
    one: float,
    held: Mask,
    sums: Ints2,
) -> None:
    """`sums` has a line for the opinions and one for their number, and a column for each run."""
    for observer in range(len(agents)):
        row, left = start[observer], start[observer + 1] - start[observer]
        if kind[observer] == HONEST and left:
            key = agents[observer] << 32 | subjects[run[observer]]
            while left > 1:  # A binary search with no branch to guess.
                half = left >> 1
                row += half * (keys[np.uint64(row + half)] <= key)
                left -= half
            if keys[row] == key and held[row]:
                sums[0, run[observer]] += np.int64(_rounded(values[row], low, factor, one))
                sums[1, run[observer]] += 1


@kernel("means")
def _divide(sums: Ints2, holders: Ints2, one: float, means: Floats2) -> None:
    for agent in range(means.shape[1]):
        total = count = 0
        for kind in range(2):
            if kind < len(sums):
                total += sums[kind, agent]
                count += holders[kind, agent]
            means[kind, agent] = total / count / one if count else np.nan
