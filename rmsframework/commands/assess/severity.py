"""The severity ratings of CVSS, from "none" to "critical", which TOCS 4.2 gives to scores."""

import math

LEAST_SCORES = {"none": 0.0, "low": 0.1, "medium": 4.0, "high": 7.0, "critical": 9.0}
RATINGS = tuple(LEAST_SCORES)
UNSCORED = "unscored"


def rating_of(score: float, k: float = 10) -> str:
    """Returns the rating of a score that runs from 0 to `k`. CVSS's own scores run to 10."""
    if math.isnan(score):
        return UNSCORED
    on_ten = round(score * (10 / k), 9)
    return next(name for name in reversed(RATINGS) if on_ten >= LEAST_SCORES[name])
