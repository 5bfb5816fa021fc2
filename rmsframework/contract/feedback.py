"""The ratings of one step."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import ArrayLike

from rmsframework.numerics.arrays import Floats, Ints, read_only
from rmsframework.numerics.kernels import count_into_rows, has_nan, sum_rows
from rmsframework.numerics.lazy import lazy


@attrs.define(eq=False)
class Ratings:
    """One step's ratings as the engine holds them: the row, service and value of each, by row."""

    row: Ints
    service: Ints
    value: Floats
    services: int

    def within(self, rows: slice) -> slice:
        if not rows.start and (not len(self.row) or self.row[-1] < rows.stop):
            return slice(None)
        first, last = self.row.searchsorted((rows.start, rows.stop)).tolist()
        return slice(first, last)

    def feedback(self, rows: slice, position: Ints | None = None, size: int = 0) -> Feedback:
        """Returns the feedback on `rows`. With `position`, row i is `position[i]` of `size`."""
        part = self.within(rows)
        row = self.row[part] - rows.start if rows.start else self.row[part]
        if position is None:
            return Feedback(self, part, row, rows.stop - rows.start)
        return Feedback(self, part, position[row], size)


class Feedback:
    """The ratings of the current step. A row of the hook may have none, one or several.

    `rating`, `service` and `row` have an item for each rating. `count`, `total` and the result of
    `sum` have one for each row.
    """

    def __init__(self, ratings: Ratings, part: slice, row: Ints, rows: int) -> None:
        self._ratings, self._part, self._row, self._rows = ratings, part, row, rows

    def __len__(self) -> int:
        return self._rows

    @lazy
    def rating(self) -> Floats:
        """The ratings themselves: shape `(ratings,)`, or `(ratings, fields)`."""
        return read_only(self._ratings.value[self._part])

    @lazy
    def service(self) -> Ints:
        """Each rating's service, as a position in `exchange.services`."""
        return read_only(self._ratings.service[self._part])

    @lazy
    def row(self) -> Ints:
        """The row that each rating belongs to."""
        return read_only(self._row)

    @property
    def count(self) -> Floats:
        """How many ratings each row got."""
        counts = np.zeros(self._rows)
        count_into_rows(self._row, counts)
        return counts

    @property
    def total(self) -> Floats:
        """The sum of each row's ratings."""
        return sum_rows(self._row, self._ratings.value[self._part], self._rows)

    def rounds(self) -> Iterator[tuple[Ints, Floats]]:
        """Yields `(rows, ratings)` for each row's first rating, then for its second, and so on.

        Use it in an RMS that must take a row's ratings one by one.
        """
        left = np.arange(len(self._row))
        while len(left):
            first = np.append(True, np.diff(self._row[left]) > 0)
            yield self._row[left[first]], self.rating[left[first]]
            left = left[~first]

    def sum(self, values: ArrayLike, *, by_service: bool = False) -> Floats:
        """Adds up one value for each rating into its row, or into `(rows, services)`."""
        values = np.asarray(values)
        if not by_service:
            return sum_rows(self._row, values, self._rows)
        services = self._ratings.services
        row = self._row * services + self.service if services > 1 else self._row
        sums = sum_rows(row, values, self._rows * services)
        return sums.reshape(self._rows, services, *sums.shape[1:])


def rated(row: Ints, service: Ints, value: Floats, services: int) -> Ratings:
    """Returns these ratings as `Ratings`, leaving out any that has a NaN."""
    if not has_nan(value.ravel()):
        return Ratings(row, service, value, services)
    missing = np.isnan(value) if value.ndim == 1 else np.isnan(value).any(axis=1)
    given = np.flatnonzero(~missing)
    return Ratings(row[given], service[given], value[given], services)
