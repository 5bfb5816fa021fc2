"""A log's ratings and their scale, and the doubt about a value that may mean "not rated"."""

import math
import re

import numpy as np

from rmsframework.errors import InputError
from rmsframework.numerics.arrays import Floats, Ints
from rmsframework.readers.doubts import doubt
from rmsframework.readers.logs.cells import Cells
from rmsframework.readers.logs.settings import RatingLog
from rmsframework.readers.logs.values import (
    RECODE,
    Recoding,
    how_to_drop,
    known_words,
    without_unit,
)

_CODE = re.compile(r"-?(9+[6-9](\.9+)?|8{2,}|7{2,}|12[78]|255|3276[78]|65535|214748364[78])")
"""The numbers that surveys and databases use for no answer."""
_SMALL_CODES = (-9, -1, 9)
"""More of them, which are also ratings on common scales."""
_ENOUGH = 20
"""Among so many ratings, a wide gap in the scale is no longer chance."""


def read_ratings(
    cells: Cells, settings: RatingLog, recoding: Recoding, shown: int
) -> tuple[Floats, tuple[float, float], list[float]]:
    """Returns each rating mapped to [0, 1], the scale, and the first ratings, to be `shown`."""
    rating, named = _ratings(cells, settings.decimal, recoding)
    ends = [float(rating.min()), float(rating.max()), *named]
    worst, best = settings.scale or (min(ends), max(ends))
    if worst == best:
        raise InputError(
            f"{cells.rows.path}: every rating is {best:g}. Give the range with `scale`."
        )
    if not math.isfinite(best - worst):
        raise InputError(f"{cells.rows.path}: ratings from {worst:g} to {best:g} are too large")
    grade = (rating - worst) / (best - worst)
    grade[np.abs(grade - 0.5) < 1e-12] = 0.5
    for row in np.flatnonzero((grade < 0) | (grade > 1))[:1].tolist():
        raise InputError(
            f"{cells.where(row)}: {rating[row]:g} is off the scale {worst:g} to {best:g}. "
            f"Is `scale` right? {how_to_drop('rating', f'{rating[row]:.15g}')}"
        )
    if settings.scale is None:
        code = _unrated(*np.unique(rating, return_counts=True))
        if code is not None and code not in named:
            rows = np.flatnonzero(rating == code)
            doubt(
                cells.where(int(rows[0])),
                f'{code:.15g} may mean "not rated". It stands apart in {len(rows):,} of the '
                f"{len(rating):,} rows, and makes the scale {worst:g} to {best:g}. "
                f"{how_to_drop('rating', f'{code:.15g}')} If it is a rating, give `scale`.",
            )
    return grade, (worst, best), rating[:shown].tolist()


def _ratings(cells: Cells, decimal: str | None, recoding: Recoding) -> tuple[Floats, list[float]]:
    """Returns the ratings, and the numbers that words stand for, which the scale must hold."""
    if not recoding.numbers and (plain := cells.plain_numbers("rating", decimal)) is not None:
        return plain, []
    written, codes, where = cells.distinct("rating")
    if not recoding.numbers and (known := known_words(written)) is not None:
        return np.array(known, np.float64)[codes], [0.0, 1.0]
    values = np.array([recoding.rating(cell) for cell in written], np.float64)
    rest = np.flatnonzero(np.isnan(values)).tolist()
    bare = without_unit([written[at] for at in rest])
    try:
        values[rest] = cells.as_numbers(bare, lambda at: where(rest[at]), decimal)
    except InputError:
        if not (words := [at for at in rest if re.search(r"[^-+\d\s.,eE]", written[at])]):
            raise
        first, others = written[words[0]], [written[at][:40] for at in words[1:8]]
        nor = f", and nor are {', '.join(map(repr, others))}" if others else ""
        if any(written[at][0].isdigit() for at in words):
            nor += ". A form such as '4 stars' or '4/5' is read only if all ratings have it"
        raise InputError(
            f"{where(words[0])}: {first[:40]!r} is not a number{nor}. Give words their ratings "
            f"{RECODE}, or leave their rows out, as in --recode '{first[:40]}=drop'."
        ) from None
    return values[codes], recoding.numbers


def _unrated(values: Floats, counts: Ints) -> float | None:
    """Returns a value at one end of the log's different `values` that is unlike the others."""
    low, high = float(values[0]), float(values[-1])
    if len(values) < 3 or low == -high:
        return None
    cut = int(np.diff(values).argmax()) + 1
    gap = values[cut] - values[cut - 1]
    for few, rest in ((slice(cut, None), slice(cut)), (slice(cut), slice(cut, None))):
        apart, others = values[few], values[rest]
        if len(apart) > 3 or len(others) < 2 or gap < np.ptp(others):
            continue
        is_code = all(_CODE.fullmatch(f"{value:.15g}") for value in apart)
        is_many = counts[rest].sum() >= _ENOUGH or gap > 4 * np.ptp(others)
        is_lone = len(apart) == 1 and len(others) > 2 and (is_many or apart[0] in _SMALL_CODES)
        if (is_code and (gap > 2 * np.ptp(others) or abs(apart[0]) > 100)) or is_lone:
            return float(apart[0])
    if len(values) < 4:
        return None
    if _CODE.fullmatch(f"{low:.15g}") or low in _SMALL_CODES:  # Such as -1 beside 1 to 10.
        return low if low < 0 <= values[1] and high > 2 else None
    # Real ratings are mostly good, so a heap of zeros under them is no part of their scale.
    is_heap = low == 0 and counts[0] > max(0.4 * counts.sum(), 3 * counts[1])
    return low if is_heap and 2 * counts[values > high / 2].sum() > counts[1:].sum() else None
