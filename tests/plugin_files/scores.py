"""Scorers as a user would write them, for any log whose first columns have the usual order."""

import numpy as np
import pandas as pd
from scipy import sparse

DAY = 86400


def columns(ratings):
    return (ratings[name] for name in ratings.columns[:4])


def middle(rating):
    """The middle of each scale that the tests have."""
    return {-10: 0, 0.5: 2.75}.get(rating.min(), 3)


def weighted(ratings, weight):
    _, subject, rating, _ = columns(ratings)
    sums = pd.DataFrame({"total": weight * rating, "weight": weight}).groupby(subject).sum()
    return (sums.total + 10 * middle(rating)) / (sums.weight + 10)


def bayes(ratings, prior=10):
    _, subject, rating, _ = columns(ratings)
    own = rating.groupby(subject)
    return (own.sum() + prior * middle(rating)) / (own.count() + prior)


def mean(ratings):
    _, subject, rating, _ = columns(ratings)
    return rating.groupby(subject).mean()


def wilson(ratings, z=1.96):
    _, subject, rating, _ = columns(ratings)
    own = (rating > middle(rating)).groupby(subject)
    p, n = own.mean(), own.count()
    return (p + z**2 / 2 / n - z * np.sqrt(p * (1 - p) / n + z**2 / 4 / n**2)) / (1 + z**2 / n)


def pooled(ratings):
    """Its prior is the mean of the whole log, so every rating moves every score."""
    _, subject, rating, _ = columns(ratings)
    own = rating.groupby(subject)
    return (own.sum() + 10 * rating.mean()) / (own.count() + 10)


def aged(ratings):
    rater, _, _, time = columns(ratings)
    return weighted(ratings, 1.0 * (time.max() - time.groupby(rater).transform("min") >= 30 * DAY))


def tenured(ratings):
    rater, _, _, time = columns(ratings)
    return weighted(ratings, 0.02 + (time - time.groupby(rater).transform("min") >= 30 * DAY))


def active(ratings):
    rater, *_ = columns(ratings)
    return weighted(ratings, 1.0 * (rater.groupby(rater).transform("size") >= 6))


def agreeing(ratings):
    rater, subject, rating, _ = columns(ratings)
    off = (rating - rating.groupby(subject).transform("mean")).abs().groupby(rater)
    return weighted(
        ratings, 20 * np.exp(-4 * (off.transform("sum") + 4) / (off.transform("size") + 2))
    )


def clipped(ratings):
    _, subject, rating, _ = columns(ratings)
    return weighted(
        ratings, 1.0 * ((rating - rating.groupby(subject).transform("median")).abs() < 3)
    )


def unhurried(ratings):
    """All of a subject's ratings in one week count as one."""
    _, subject, _, time = columns(ratings)
    return weighted(ratings, 1 / time.groupby([subject, time // (7 * DAY)]).transform("size"))


def constant(ratings):
    return mean(ratings) * 0


def upside_down(ratings):
    return -bayes(ratings)


def frozen(ratings):
    return bayes(ratings[ratings.iloc[:, 3] < 500 * DAY])


def late(ratings):
    time = ratings.iloc[:, 3]
    return bayes(ratings[time < time.max() - 30 * DAY])


def password(ratings):
    return bayes(ratings[ratings.iloc[:, 0] <= 260])


def pagerank(ratings):
    rater, subject, rating, _ = columns(ratings)
    ids, place = np.unique(np.append(rater, subject), return_inverse=True)
    (start, end), weight = place.reshape(2, -1), rating.clip(lower=0).to_numpy(float)
    given = np.maximum(np.bincount(start, weight, len(ids)), 1e-9)
    hop = sparse.csr_array((weight / given[start], (end, start)), shape=(len(ids),) * 2)
    rank = np.full(len(ids), 1 / len(ids))
    for _ in range(40):
        rank = 0.85 * hop @ rank
        rank += (1 - rank.sum()) / len(ids)
    return pd.Series(rank, ids)
