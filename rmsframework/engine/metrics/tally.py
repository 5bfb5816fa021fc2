"""Each agent's mean reputation, added up in integers so that no order of ranks can change it."""

from __future__ import annotations

import numpy as np

from rmsframework.engine.state.contacts import Contacts
from rmsframework.engine.state.opinions import Block
from rmsframework.numerics.arrays import LOW_HALF, Floats, Floats2, Ints, Ints2, Mask, one_number
from rmsframework.numerics.compiled import inlined, kernel, prefetch
from rmsframework.plugins.traits import Traits

HONEST, LIAR, ABSENT = range(3)
_EXACT_ROWS = 2**12
_AHEAD = 32


class Tally:
    """The calculator of each agent's mean reputation over the opinions of all ranks.

    Opinions on [0, 1] are rounded to 2⁻⁴⁰, or a little coarser past four million agents.
    """

    def __init__(self, contacts: Contacts, traits: Traits, liars: Mask, subjects: Ints | None):
        population = contacts.population
        self._contacts, self._traits, self._subjects = contacts, traits, subjects
        self._kind = np.where(population.present, np.where(liars, LIAR, HONEST), ABSENT)
        self._kinds = 2 if liars.any() else 1
        self._one = 2.0 ** min(40, 62 - len(population).bit_length())

    def means(self, blocks: list[Block]) -> Floats2:
        """Returns two rows: the mean over honest holders, and over all holders (TOCS eq. 10)."""
        agents = len(self._kind)
        sums = np.zeros((self._kinds, 2 * agents), np.int64)
        for block in blocks:
            values, low, factor = self._scaled(block.opinions)
            kind = self._kind[block.agents]
            if self._subjects is None:
                _add_sparse(
                    kind,
                    block.start,
                    block.store.keys,
                    values,
                    block.held,
                    low,
                    factor,
                    self._one,
                    sums,
                )
            else:
                _add_dense(kind, self._subjects, values, block.held, low, factor, self._one, sums)
        means = np.empty((2, agents))
        _divide(self._contacts.ranks.add_up(sums), self._one, means)
        return means

    def means_of(self, blocks: list[Block], subject: int) -> float:
        """Returns one subject's mean over honest holders, without a pass over all opinions."""
        sums = np.zeros(2, np.int64)
        for block in blocks:
            values, low, factor = self._scaled(block.opinions)
            _add_one(
                self._kind,
                block.agents,
                block.start,
                block.store.keys,
                values,
                block.held,
                subject,
                low,
                factor,
                self._one,
                sums,
            )
        total, holders = self._contacts.ranks.add_up(sums).tolist()
        return float(total) / holders / self._one if holders else np.nan

    def _scaled(self, opinions: Floats) -> tuple[Floats, float, float]:
        """Returns a number per opinion, and the shift and factor that map it to [0, `_one`]."""
        scale = self._traits.scale
        if scale.to_unit is None and opinions.size == len(opinions):
            return one_number(opinions), scale.low, self._one / (scale.high - scale.low)
        return self._traits.on_unit(opinions, self._contacts.population.head_count), 0, self._one


@inlined
def _rounded(value: float, low: float, factor: float, one: float) -> float:
    return np.rint(min(max((value - low) * factor, 0.0), one))  # type: ignore[no-any-return]


@kernel("sums")
def _add_sparse(
    kind: Ints,
    start: Ints,
    keys: Ints,
    values: Floats,
    held: Mask,
    low: float,
    factor: float,
    one: float,
    sums: Ints2,
) -> None:
    """A subject's sum and count lie side by side, so that one trip to memory gets both."""
    last = np.uint64(len(keys) - 1)
    for observer in range(len(kind)):
        if kind[observer] != ABSENT:
            into = sums[kind[observer]]
            for row in range(np.uint64(start[observer]), np.uint64(start[observer + 1])):
                prefetch(into, 2 * (keys[min(row + np.uint64(_AHEAD), last)] & LOW_HALF))
                if held[row]:
                    at = np.uint64(2 * (keys[row] & LOW_HALF))
                    into[at] += np.int64(_rounded(values[row], low, factor, one))
                    into[at + np.uint64(1)] += 1


@kernel("sums")
def _add_dense(
    kind: Ints,
    subjects: Ints,
    values: Floats,
    held: Mask,
    low: float,
    factor: float,
    one: float,
    sums: Ints2,
) -> None:
    """Sums in floats, which vectorise and are exact for up to `_EXACT_ROWS` rounded opinions."""
    width = len(subjects)
    for wanted in range(len(sums)):
        for first in range(0, len(kind), _EXACT_ROWS):
            total, count = np.zeros(width), np.zeros(width)
            for observer in range(first, min(first + _EXACT_ROWS, len(kind))):
                if kind[observer] == wanted:
                    row = values[observer * width : (observer + 1) * width]
                    holds = held[observer * width : (observer + 1) * width]
                    for column in range(width):
                        value = _rounded(row[column], low, factor, one)
                        total[column] += value if holds[column] else 0.0
                        count[column] += 1.0 if holds[column] else 0.0
            for column in range(width):
                sums[wanted, 2 * subjects[column]] += np.int64(total[column])
                sums[wanted, 2 * subjects[column] + 1] += np.int64(count[column])


@kernel("sums")
def _add_one(
    kind: Ints,
    agents: Ints,
    start: Ints,
    keys: Ints,
    values: Floats,
    held: Mask,
    subject: int,
    low: float,
    factor: float,
    one: float,
    sums: Ints,
) -> None:
    for observer in range(len(agents)):
        if kind[agents[observer]] == HONEST:
            key, row, end = agents[observer] << 32 | subject, start[observer], start[observer + 1]
            row += np.searchsorted(keys[row:end], key)
            if row < end and keys[row] == key and held[row]:
                sums[0] += np.int64(_rounded(values[row], low, factor, one))
                sums[1] += 1


@kernel("means")
def _divide(sums: Ints2, one: float, means: Floats2) -> None:
    for agent in range(means.shape[1]):
        total = count = 0
        for kind in range(2):
            if kind < len(sums):
                total += sums[kind, 2 * agent]
                count += sums[kind, 2 * agent + 1]
            means[kind, agent] = total / count / one if count else np.nan
