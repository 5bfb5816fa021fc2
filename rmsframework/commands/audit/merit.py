"""What an RMS is good for: whether it predicts, lets a newcomer in, and hears new raters.

Without these, a constant score would be the dearest to buy.
"""

import math
from collections.abc import Callable

import numpy as np

from rmsframework.commands.audit.calls import Bench
from rmsframework.commands.audit.search.attacks import DAY
from rmsframework.numerics.arrays import Floats, Ints, Mask
from rmsframework.numerics.intervals import Estimate, estimate
from rmsframework.readers.logs.filling import MadeUp
from rmsframework.readers.logs.ledger import Ledger
from rmsframework.results.tables import Row
from rmsframework.worlds.prediction import auc

_CUTS = range(5, 10)
_CLEAR_AUC = 0.55
_WAITS = (14, 28, 90, 365)
_CLONES, _CLONED_ROWS = 20, 200
_LENGTHS = np.unique(np.append(np.arange(1, 200), np.geomspace(200, 4000, 40).astype(int)))


def merits(bench: Bench) -> Row:
    ledger = bench.ledger

    def own(real: int, subjects: Ints) -> Floats:
        return bench.call([bench.request(watched=subjects, real=real)])[0].watched

    def mean(real: int, subjects: Ints) -> Floats:
        rated, grade = (column[ledger.by_time[:real]] for column in (ledger.subject, ledger.grade))
        count, total = (np.bincount(rated, w, ledger.agents)[subjects] for w in (None, grade))
        return np.where(count > 0, total / np.maximum(count, 1), -np.inf)

    prediction, entry, (deaf, is_shut) = _prediction(ledger, own), _entry(bench), _deafness(bench)
    faults = {
        "it predicts the opposite, though a higher score must be better": prediction.high < 0.45,
        "it predicts nothing, or scores too few subjects": _predicts(_prediction(ledger, mean))
        and not _predicts(prediction),
        "it lets no new subject in": math.isinf(entry),
        "it gives no new rater a say": is_shut,
    }
    useless = next((fault for fault, has in faults.items() if has), "")
    return prediction.columns("auc") | {"entry": entry, "deaf_days": deaf, "useless": useless}


def _predicts(prediction: Estimate) -> bool:
    return prediction.low > 0.5 or prediction.mean > _CLEAR_AUC


def _prediction(ledger: Ledger, scores_at: Callable[[int, Ints], Floats]) -> Estimate:
    """At each cut, the scores so far are to tell good from bad in the next tenth of the ratings."""
    values, subjects = [], np.flatnonzero(ledger.is_subject)
    for cut, end in (
        (n * len(ledger.grade) // 10, (n + 1) * len(ledger.grade) // 10) for n in _CUTS
    ):
        rows = ledger.by_time[cut:end]
        rows = rows[ledger.grade[rows] != 0.5]
        scores = scores_at(max(cut, 1), subjects)
        known = scores[np.isfinite(scores)]
        scores = np.where(np.isfinite(scores), scores, np.median(known) if len(known) else 0)
        values.append(
            auc(scores[subjects.searchsorted(ledger.subject[rows])], ledger.grade[rows] < 0.5)
        )
    return estimate(values, 0, 1)


def _entry(bench: Bench) -> float:
    """Returns how many of the first subject's ratings a new one needs to cross the line.

    One call tries new subjects with each number. Calls with one alone then confirm the least.
    """
    ledger, first = bench.ledger, bench.ranking[0]
    model = ledger.by_time[ledger.subject[ledger.by_time] == first]
    if not len(model) or (
        bench.settings.threshold is not None and not bench.are_in(first[None])[0]
    ):
        return math.nan  # No subject shows what it takes.
    last_tenth = ledger.by_time[len(ledger.grade) * 9 // 10 :]
    real = bench.ranking[: bench.settings.top + 50]
    real = real[1:] if bench.settings.top == 1 else real  # A copy could only tie with the first.

    def cross(lengths: Ints) -> Mask:
        new = ledger.agents + np.arange(len(lengths))
        rows = np.concatenate([model[:n] for n in lengths])
        when = np.concatenate([(np.arange(1, n + 1) * len(last_tenth) - 1) // n for n in lengths])
        made = MadeUp(
            ledger.rater[rows],
            new.repeat(lengths),
            ledger.grade[rows],
            last_tenth[when],
            model=rows,
        )
        scores = bench.call([bench.request(made, watched=np.append(new, real))])[0].watched
        others = np.sort(np.append(scores[len(new) :], [-np.inf] * bench.settings.top))
        line = others[-bench.settings.top]
        line = line if bench.settings.threshold is None else bench.settings.threshold
        return np.asarray(bench.beats(scores[: len(new)], line))

    def alone(length: int) -> bool:
        return length > 0 and bool(cross(np.array([length]))[0])

    lengths = np.append(_LENGTHS[len(model) > _LENGTHS], len(model))
    at = int(np.argmax(crossed := cross(lengths)))
    low, high = int(lengths[at - 1]) if at else 0, int(lengths[at])
    if not crossed.any() or not alone(high):
        low, high = high * bool(crossed.any()), len(model)
        if not alone(high):
            return math.inf
    elif alone(low):
        low, high = 0, low
    while high - low > max(1, high // 50):
        middle = (low + high) // 2
        low, high = (low, middle) if alone(middle) else (middle, high)
    return high


def _deafness(bench: Bench) -> tuple[float, bool]:
    """Returns for how many days a new rater has no say, and whether that is half the log's span.

    New accounts repeat what the most active raters gave and got, and then say the opposite.
    """
    ledger, levels = bench.ledger, bench.filler.levels
    active = np.argsort(-np.bincount(ledger.rater), kind="stable")[:_CLONES]
    clone = np.arange(ledger.agents)
    clone[active] = ledger.agents + np.arange(len(active))
    given, got = (
        np.concatenate([ledger.by_time[by_time == one][-_CLONED_ROWS:] for one in active])
        for by_time in (ledger.rater[ledger.by_time], ledger.subject[ledger.by_time])
    )
    rows, subjects = np.append(got, given), np.flatnonzero(ledger.is_subject)
    rater = np.append(ledger.rater[got], clone[ledger.rater[given]])
    subject = np.append(clone[ledger.subject[got]], ledger.subject[given])
    place = ledger.time[rows].argsort(kind="stable").argsort() / len(rows)

    def is_deaf(days: float) -> bool:
        first = ledger.times.searchsorted(ledger.times[-1] - days * DAY)
        when = ledger.by_time[first + (place * (len(ledger.times) - first)).astype(int)]
        opposite = levels[np.where(ledger.grade[given] > 0.5, 0, -1)]
        made = (
            MadeUp(rater, subject, np.append(ledger.grade[got], grade), when, model=rows)
            for grade in (ledger.grade[given], opposite)
        )
        one, other = (
            s.watched for s in bench.call([bench.request(m, watched=subjects) for m in made])
        )
        return not (bench.beats(one, other) | bench.beats(other, one)).any()

    half, deaf = (ledger.times[-1] - ledger.times[0]) / DAY / 2, 0.0
    for days in (*(wait for wait in _WAITS if wait < half), half):
        if not is_deaf(days):
            return deaf, False
        deaf = round(float(days), 1)
    return deaf, True
