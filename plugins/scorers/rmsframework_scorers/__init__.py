"""The scorers that rating sites deploy, and `earned`. Each scores a whole history at once."""

import attrs
import numpy as np

from rmsframework import Floats, History, Ints, hookimpl, parameter
from rmsframework_scorers.earned import earned

_DAY = 86400


def _sum(history: History, values: Floats | None = None) -> Floats:
    """Returns each agent's sum of a value for each rating that it got, or NaN if it got none."""
    is_rated = np.bincount(history.subject, minlength=history.agents) > 0
    return np.where(is_rated, np.bincount(history.subject, values, history.agents), np.nan)


def _rating(history: History, grade: Floats) -> Floats:
    """Returns grades as ratings, whose sign is turned if the scale's best is its least."""
    worst, best = history.scale
    return (worst + grade * (best - worst)) * (1 if best > worst else -1)


@attrs.frozen(eq=False)
class Bayesian:
    """The mean rating, after adding some made-up ones."""

    prior: float = parameter(10.0, low=0.1, high=200, doc="how many ratings are added, m")
    level: float = parameter(0.5, low=0, high=1, doc="where on the scale they lie, C")
    half_life: float | None = parameter(
        None, low=1, high=10_000, doc="the days after which a rating counts half; by default never"
    )

    tunable = "prior", "level"

    @hookimpl
    def historyReputation(self, history: History) -> Floats:
        weight = np.ones(len(history.grade))
        if self.half_life is not None:
            weight = 0.5 ** ((history.time.max() - history.time) / _DAY / self.half_life)
        total = _sum(history, weight * history.grade) + self.prior * self.level
        return _rating(history, total / (_sum(history, weight) + self.prior))


@attrs.frozen(eq=False)
class Wilson:
    """The lower end of Wilson's interval for the share of ratings above the middle."""

    z: float = parameter(1.96, low=0, high=10, doc="the interval's width in standard deviations")

    @hookimpl
    def historyReputation(self, history: History) -> Floats:
        n, z = _sum(history), self.z
        p = _sum(history, (history.grade > 0.5).astype(float)) / n
        bound: Floats = p + z**2 / (2 * n) - z * np.sqrt(p * (1 - p) / n + z**2 / (4 * n**2))
        return bound / (1 + z**2 / n)


@attrs.frozen(eq=False)
class QrMedian:
    """Tournesol's quadratically regularised median, which one voter moves by at most L."""

    lipschitz: float = parameter(0.1, low=0.001, high=10, doc="L, in the unit of the ratings")
    uncertainty: float = parameter(1.0, low=1e-6, high=10, doc="that of each rating, d")
    level: float = parameter(0.5, low=0, high=1, doc="where on the scale the default lies")

    @hookimpl
    def historyReputation(self, history: History) -> Floats:
        """A rater's ratings of a subject share one voting right. Equal ones are taken together."""
        span, agents = abs(history.scale[1] - history.scale[0]), history.agents
        _, pair, repeats = np.unique(
            history.rater * agents + history.subject, return_inverse=True, return_counts=True
        )
        values, value = np.unique(history.grade * span, return_inverse=True)
        kinds, kind = np.unique(history.subject * len(values) + value, return_inverse=True)
        (subject, value), right = (
            np.divmod(kinds, len(values)),
            np.bincount(kind, 1 / repeats[pair]),
        )
        median, step = np.full(agents, span / 2), span / 4
        while step > 1e-10 * span:  # The left side of the equation rises with the median.
            off = median[subject] - values[value]
            pull = np.bincount(subject, right * off / np.sqrt(self.uncertainty**2 + off**2), agents)
            median -= step * np.sign((median - self.level * span) / self.lipschitz + pull)
            step /= 2
        return _rating(history, median / span + 0 * _sum(history))


@attrs.frozen(eq=False)
class Bridging:
    """The core of Community Notes: what is left of a subject's ratings after the two camps."""

    intercept_penalty: float = parameter(0.15, low=0.001, high=10, doc="on the intercepts")
    factor_penalty: float = parameter(0.03, low=0.001, high=10, doc="on the factors")
    least_given: int = parameter(10, low=1, high=100, doc="the ratings that a rater needs")
    least_got: int = parameter(5, low=1, high=100, doc="the ratings that a subject needs")
    rounds: int = parameter(30, low=1, high=10_000, doc="of alternating least squares")

    tunable = "intercept_penalty", "factor_penalty", "least_given", "least_got"

    @hookimpl
    def historyReputation(self, history: History) -> Floats:
        kept = np.bincount(history.rater)[history.rater] >= self.least_given
        kept &= np.bincount(history.subject, kept)[history.subject] >= self.least_got
        (_, rater), (subjects, subject) = (
            np.unique(ends[kept], return_inverse=True) for ends in (history.rater, history.subject)
        )
        grade, scores, mu = history.grade[kept], np.full(history.agents, np.nan), 0.0
        intercept, factor = np.zeros(len(subjects)), 0.3 * np.cos(subjects)
        for _ in range(self.rounds * bool(len(grade))):
            bias, camp = self._fitted(rater, grade - mu - intercept[subject], factor[subject])
            intercept, factor = self._fitted(subject, grade - mu - bias[rater], camp[rater])
            left = grade - bias[rater] - intercept[subject] - camp[rater] * factor[subject]
            mu = left.mean() / (1 + self.intercept_penalty)
        scores[subjects] = intercept
        return scores

    def _fitted(self, row: Ints, y: Floats, x: Floats) -> tuple[Floats, Floats]:
        """Returns each row's intercept and slope of y on x. The penalties are on means."""
        n, sx, sxx, sy, sxy = (
            np.bincount(row, w).astype(float) for w in (None, x, x * x, y, x * y)
        )
        each = len(y) / len(n)
        n, sxx = n + self.intercept_penalty * each, sxx + self.factor_penalty * each
        return (sy * sxx - sx * sxy) / (n * sxx - sx**2), (n * sxy - sx * sy) / (n * sxx - sx**2)


@attrs.frozen(eq=False)
class Rev2:
    """REV2 (Kumar et al. 2018): a rating counts by its rater's and its own agreement."""

    @hookimpl
    def historyReputation(self, history: History) -> Floats:
        score, rater, got = 2 * history.grade - 1, history.rater, _sum(history)
        given, reliability = np.maximum(np.bincount(rater), 1), np.ones(len(score))
        for _ in range(100):
            goodness = np.bincount(history.subject, reliability * score, history.agents) / got
            fairness = np.bincount(rater, reliability) / given
            before = reliability
            reliability = (fairness[rater] + 1 - abs(score - goodness[history.subject]) / 2) / 2
            if abs(reliability - before).max() < 1e-6:
                break
        return np.asarray(goodness)


@attrs.frozen(eq=False)
class Earned:
    """The share of good votes, where a rater must earn its say, and has less for bad ones."""

    prior: float = parameter(5.0, low=0.1, high=200, doc="average votes that a subject begins with")
    band: float = parameter(
        0.1, low=0.01, high=0.5, doc="how far from the scale's middle a rating is a whole vote"
    )
    full_say: float | None = parameter(
        None, low=1, high=300, doc="subjects rated for a whole say; by default up to 30, by the log"
    )
    bad_share: float = parameter(
        0.15, low=0.01, high=1, doc="the share of a rater's votes that may be bad at full weight"
    )

    @hookimpl
    def historyReputation(self, history: History) -> Floats:
        table = {"rater": history.rater, "subject": history.subject, "rating": history.grade}
        subjects, values = earned(table, scale=(0, 1), **attrs.asdict(self))
        scores = np.full(history.agents, np.nan)
        scores[subjects] = values
        return scores
