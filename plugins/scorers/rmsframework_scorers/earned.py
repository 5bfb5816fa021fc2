"""A scorer that is dear to buy. It needs only numpy, so you can copy this file."""

from typing import Any

import numpy as np


def earned(
    ratings: Any,
    scale: tuple[float, float],
    columns: tuple[str, str, str] = ("rater", "subject", "rating"),
    prior: float = 5.0,
    band: float = 0.1,
    full_say: float | None = None,
    bad_share: float = 0.15,
) -> tuple[Any, Any]:
    """Returns the subjects of a table of `ratings`, and a score from 0 to 1 for each.

    `scale` has the worst and the best rating. `columns` names the rater, subject and rating.
    """

    def numbered(column: str) -> Any:
        if hasattr(ratings[column], "factorize"):  # pandas numbers text far faster than numpy.
            return tuple(map(np.asarray, ratings[column].factorize()))[::-1]
        ids = np.asarray(ratings[column])
        if ids.dtype.kind == "i" and ids.min() >= 0 and ids.max() < 10 * len(ids):
            return np.arange(ids.max() + 1), ids.astype(np.int64)  # This saves a sort.
        return np.unique(ids, return_inverse=True)

    (_, rater), (subjects, subject) = numbered(columns[0]), numbered(columns[1])
    rating, (worst, best) = np.asarray(ratings[columns[2]], float), scale

    # A rating is a vote, good or bad. One within `band` of the middle is partly each.
    good = np.clip(0.5 + ((rating - worst) / (best - worst) - 0.5) / (2 * band), 0, 1)

    # An account has one vote on a subject, however often it rates it.
    share, pairs = np.ones(len(good)), rater * len(subjects) + subject
    if (np.diff(np.sort(pairs)) == 0).any():
        _, pair, repeats = np.unique(pairs, return_inverse=True, return_counts=True)
        share = 1 / repeats[pair]

    # Its say is earned by rating many subjects, and its bad votes share a part of that say.
    rated, bad = np.bincount(rater, share), np.bincount(rater, share * (1 - good))
    if full_say is None:  # At most 30, and few enough for two ratings in five to have it.
        full_say = min(np.quantile(rated, 0.6, weights=rated, method="inverted_cdf"), 30)
    say = np.minimum(rated / full_say, 1) ** 2
    bad_say = say * np.minimum(bad_share * rated / np.maximum(bad, 1e-9), 1)
    ups = np.bincount(subject, share * good * say[rater])
    downs = np.bincount(subject, share * (1 - good) * bad_say[rater])

    # Every subject begins with `prior` votes like the table's average one.
    usual, is_rated = (share * good).sum() / share.sum(), np.bincount(subject) > 0
    return subjects[is_rated], ((ups + prior * usual) / (ups + downs + prior))[is_rated]
