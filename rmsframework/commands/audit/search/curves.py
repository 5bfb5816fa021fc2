"""What is known of how far each of many subjects moves for so many fake ratings."""

import numpy as np

from rmsframework.numerics.arrays import Floats, Floats2, Ints

_GROWTH = 8
"""A guess goes at most so many times beyond the most ratings that were tried."""


class Curves:
    """For each subject, points of (ratings, progress). Progress never falls with more ratings."""

    def __init__(self, progress: Floats, slack: float) -> None:
        """`progress` is that with no ratings. A change of at most `slack` is only rounding."""
        self._slack = slack
        self._counts, self._progress = np.zeros((1, len(progress))), progress[None].copy()

    def observe(self, counts: Ints, progress: Floats) -> None:
        """Adds a point for each subject. It replaces those that it contradicts."""
        old, gained = self._counts, self._progress
        for known in gained:
            progress = np.where(abs(known - progress) <= self._slack, known, progress)
        is_stale = ((old >= counts) & (gained < progress)) | ((old <= counts) & (gained > progress))
        is_stale = (is_stale & (old > 0)) | (old == counts)
        gained = np.where(old < counts, np.minimum(gained, progress), gained)
        old = np.vstack([np.where(is_stale, np.inf, old), counts])
        gained = np.vstack([np.where(is_stale, np.inf, gained), progress])
        order = old.argsort(axis=0, kind="stable")[: np.isfinite(old).sum(axis=0).max()]
        self._counts, self._progress = (np.take_along_axis(x, order, 0) for x in (old, gained))

    def known(self, subject: int) -> tuple[Floats, Floats]:
        is_known = np.isfinite(self._counts[:, subject])
        return self._counts[is_known, subject], self._progress[is_known, subject]

    def bracket(self, levels: Floats2) -> tuple[Floats2, Floats2]:
        """Returns the most ratings known to fall short of each level, and the fewest that pass it.

        `levels` has a row for each subject, or one for all. Unknown ends are -1 and infinity.
        """
        counts = np.pad(self._counts, ((1, 1), (0, 0)), constant_values=((-1, np.inf), (0, 0))).T
        short = self._short(levels)
        return np.take_along_axis(counts, short, 1), np.take_along_axis(counts, short + 1, 1)

    def needed(self, levels: Floats2) -> Floats2:
        """Returns a guess at the fewest ratings that pass each level.

        It fits a ratio of two lines to the three nearest points, which is exact for a mean with
        any prior. Where that fails it takes a line, and where the curve is flat it gropes.
        """
        low, high = self.bracket(levels)
        points = np.isfinite(self._counts).sum(axis=0)[:, None]
        last = np.clip(self._short(levels), 2, np.maximum(points - 1, 0))
        (k1, k2, k3), (y1, y2, y3) = (
            [np.take_along_axis(x.T, np.maximum(last - back, 0), 1) for back in (2, 1, 0)]
            for x in (self._counts, self._progress)
        )
        most = np.where(np.isfinite(high), high, np.maximum(_GROWTH * low, 1))
        with np.errstate(all="ignore"):
            ratio = (levels - y1) * (y2 - y3) * (k2 - k1) / ((levels - y3) * (y2 - y1) * (k2 - k3))
            curved = (k1 - ratio * k3) / (1 - ratio)
            straight = k2 + (levels - y2) * (k3 - k2) / (y3 - y2)
        guess = np.where(np.isfinite(high), (low + high) / 2, 3 * low)
        guess = np.where((straight >= low) & (straight <= high) & (y3 > y2), straight, guess)
        is_bent = (y1 < y2) & (y2 < y3)
        guess = np.where(is_bent & np.isinf(high), most, guess)
        guess = np.where(is_bent & (curved >= low) & (curved <= high), curved, guess)
        return np.asarray(np.clip(np.floor(guess + 1e-6) + 1, low + 1, most))

    def _short(self, levels: Floats2) -> Ints:
        """Returns how many of each subject's points fall short of each level."""
        short: Ints = sum(row[:, None] <= levels for row in self._progress)  # type: ignore[assignment]
        return short
