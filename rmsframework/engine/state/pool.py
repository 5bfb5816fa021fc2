"""Pooled feedback by (rater, subject), as `globalReputation` may ask for it."""

from __future__ import annotations

from collections.abc import Iterable

from numpy.typing import ArrayLike

from rmsframework.contract.feedback import Feedback, mean_rows, sum_rows
from rmsframework.contract.memory import Memory
from rmsframework.engine.state.contacts import Contacts
from rmsframework.engine.state.pairs import Pairs
from rmsframework.numerics.arrays import (
    Floats,
    Ints,
    Mask,
    first_of,
    pair_keys,
    read_only,
    second_of,
)
from rmsframework.numerics.lazy import lazy


class Pool:
    """An item for each (rater, subject) that has ever had a rating, in order of subject."""

    def __init__(
        self,
        contacts: Contacts,
        subjects: Ints,
        keys: Ints,
        feedback: Feedback,
        memory: Memory,
        whole: bool,
    ) -> None:
        self._contacts, self._keys, self._whole = contacts, keys, whole
        self.subjects = read_only(subjects)
        """The agent in each row of the hook."""
        self.feedback = feedback
        """This step's ratings, with a row for each item."""
        self.memory = memory
        """With a row for each item."""

    def __len__(self) -> int:
        return len(self._keys)

    @lazy
    def pairs(self) -> Pairs:
        """The items as pairs, whose observer is the rater."""
        return Pairs(pair_keys(second_of(self._keys), first_of(self._keys)), self._contacts)

    @lazy
    def row(self) -> Ints:
        """The hook's row for each item's subject."""
        return read_only(self.subjects.searchsorted(first_of(self._keys)))

    @lazy
    def rater_row(self) -> Ints:
        """The hook's row for each item's rater. It needs `whole_pool = True`."""
        if not self._whole:
            raise ValueError("rater_row needs the whole pool: set whole_pool = True on the RMS")
        return read_only(self.subjects.searchsorted(second_of(self._keys)))

    @property
    def present(self) -> Mask:
        """For each row of the hook, whether the subject is in the network now."""
        return self._contacts.population.present[self.subjects]

    def named(self, names: Iterable[str]) -> Mask:
        """For each row of the hook, whether the subject has one of these labels or groups."""
        return self._contacts.population.named(names)[self.subjects]

    def sum(self, values: ArrayLike) -> Floats:
        """Add up one value for each item into the hook's rows."""
        return sum_rows(self.row, values, len(self.subjects))

    def sum_by_rater(self, values: ArrayLike) -> Floats:
        """The same, into the row of each item's rater. It needs `whole_pool = True`."""
        return sum_rows(self.rater_row, values, len(self.subjects))

    def mean(self, values: ArrayLike) -> Floats:
        """The same as a mean that leaves out NaN. NaN for a subject with no value."""
        return mean_rows(self.row, values, len(self.subjects))
