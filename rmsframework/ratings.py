"""The qualitative ratings of CVSS, which TOCS 4.2 gives to scores."""

LEAST_SCORES = {"none": 0.0, "low": 0.1, "medium": 4.0, "high": 7.0, "critical": 9.0}
RATINGS = tuple(LEAST_SCORES)


def rating_of(score: float) -> str:
    return next(name for name in reversed(RATINGS) if round(score, 9) >= LEAST_SCORES[name])
