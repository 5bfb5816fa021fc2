"""A log's times and steps, and the doubts about numbers that may be no times."""

import re
from datetime import UTC, datetime

import attrs
import numpy as np

from rmsframework.errors import InputError
from rmsframework.numerics.arrays import Floats, Ints
from rmsframework.readers.cells import parse_dates
from rmsframework.readers.doubts import doubt
from rmsframework.readers.limits import MOST_STEPS
from rmsframework.readers.logs.cells import Cells
from rmsframework.readers.logs.layout import CLOCK
from rmsframework.readers.logs.settings import SECONDS, RatingLog, unit_seconds
from rmsframework.readers.logs.values import how_to_drop

YEARS = 1e8, 1e10
"""Seconds since 1970 between these are shown as dates."""
_DAY = SECONDS["d"]
_SERIALS = 25569, 73051
"""The numbers that spreadsheets give the first days of 1970 and 2100."""
_TIMED = re.compile(r"time|stamp|date|sec|unix|created|when|(\b|_)(ts?|s|at)(\b|_)", re.IGNORECASE)
_COUNTED = re.compile(r"block|height|slot|round|ledger|nonce|seq|version", re.IGNORECASE)
_YEAR = 365 * _DAY


@attrs.frozen(eq=False)
class Times:
    """Each rating's time and step. A time counts `unit` seconds, and 1970 begins at `epoch`."""

    time: Floats
    step: Ints
    unit: float = 1.0
    epoch: float = 0.0

    def shown(self, time: float) -> str:
        seconds = (time - self.epoch) * self.unit
        if not YEARS[0] < seconds < YEARS[1] or self.unit not in SECONDS.values():
            return f"{time:.15g}"
        date = datetime.fromtimestamp(round(seconds) if self.epoch else seconds, UTC)
        return f"{date:%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00")


def read_times(cells: Cells, settings: RatingLog) -> Times:
    epoch = 0
    if is_dated := settings.time_unit is None and cells.holds_dates():
        time, unit = cells.dates(settings.date_order), 1.0
    else:
        time = cells.numbers("time", settings.decimal)
        unit = _unit(time, cells, settings)
        epoch = _SERIALS[0] if unit == _DAY and _are_serials(time) else 0
    if CLOCK in cells.layout.positions and not ((time * unit) % _DAY).any():
        clocks, codes, where = cells.distinct(CLOCK)
        seconds = parse_dates([f"1970-01-01 {clock}" for clock in clocks], where, None)
        time = time + seconds[codes] / unit
    period = float(f"{settings._period_in(unit):.12g}")
    step = _steps(time, period, cells, settings)
    if not _doubt_gap(time, step, period * unit, cells) and not is_dated:
        _doubt_unit(time, unit, cells, settings)
    return Times(time, step, unit, epoch)


def _are_serials(time: Floats) -> bool:
    return bool(_SERIALS[0] <= time.min() and time.max() < _SERIALS[1])


def _unit(time: Floats, cells: Cells, settings: RatingLog) -> float:
    """Returns the seconds in the unit of times that are numbers."""
    if settings.time_unit is not None:
        return unit_seconds(settings.time_unit)
    if _are_serials(time) and re.search(r"(?i)(?<!up)date|^day$", cells.layout.name_of("time")):
        return _DAY
    middle = np.quantile(time, 0.5, method="lower")
    # Counted in seconds, 10¹¹ lies past the year 5000.
    return SECONDS[next((u for u in ("s", "ms", "us") if middle * SECONDS[u] < 1e11), "ns")]


def _steps(time: Floats, period: float, cells: Cells, settings: RatingLog) -> Ints:
    first, last = (cells.where(int(row)) for row in (time.argmin(), time.argmax()))
    ends = f"from {first} to {last.rpartition(', ')[2]}"
    periods = (float(time.max()) - float(time.min())) / period + 1e-11
    if periods >= MOST_STEPS:
        raise InputError(
            f"the times {ends} span more than {MOST_STEPS:,} periods of {settings.period}. "
            f"Choose a longer period, or check those two times. {how_to_drop('time')}"
        )
    if periods < 1 and settings._predicts:
        raise InputError(
            f"all times, {ends}, fall in one period of {settings.period}, so nothing can be "
            f"predicted. They are {time.min():.15g} to {time.max():.15g}, from "
            f"{cells.rows.described(cells.layout.positions)['time']}. If that is not the time, set "
            "`columns`. Otherwise choose a shorter period, or set `time_unit` if not in seconds: "
            "d for a spreadsheet's dates, or a length such as 12s for blocks."
        )
    step: Ints = ((time - time.min()) / period + 1e-11).astype(np.int64)
    return step


def _doubt_gap(time: Floats, step: Ints, seconds: float, cells: Cells) -> bool:
    """Warns of times far from all others, as a stand-in for "unknown" is. A step has `seconds`."""
    filled = np.flatnonzero(np.bincount(step))
    at = int(np.diff(filled).argmax())
    empty = int(filled[at + 1] - filled[at]) - 1
    is_early = step <= filled[at]
    apart = is_early if 2 * is_early.sum() <= len(step) else ~is_early
    years, is_most = empty * seconds / _YEAR, empty > max(0.9 * filled[-1], 20)
    is_zero = is_most and time[apart].max() <= 0 < 100 * np.ptp(time[~apart]) < time[~apart].min()
    if is_far := years > 20 or (is_most and years > 10) or is_zero:
        doubt(
            cells.where(int(apart.argmax())),
            f"the time here is far from the others, as in {apart.sum():,} of the {len(step):,} "
            f"rows, so {empty:,} of the {filled[-1] + 1:,} steps are empty. Is it in another unit, "
            f'or does it mean "unknown"? {how_to_drop("time", "VALUE")}',
        )
    return bool(is_far)


def _doubt_unit(time: Floats, unit: float, cells: Cells, settings: RatingLog) -> None:
    """Warns of numbers that were taken for seconds, against their name or their size."""
    if settings.time_unit or unit != 1 or settings._period_in(1) == settings._period_in(2):
        return
    name = cells.layout.name_of("time")
    if name.isdigit() or not name:  # Seconds count from 1970, or from about the log's start.
        is_odd = 2 * np.ptp(time) < time.min() < YEARS[0]
    else:
        is_odd = not _TIMED.search(name) and (time.max() < YEARS[0] or _COUNTED.search(name))
    if is_odd:
        doubt(
            cells.rows.path,
            f"the times in {cells.rows.described(cells.layout.positions)['time']} were read as "
            f"seconds, though {time.min():.15g} to {time.max():.15g} may count something else. Set "
            "`time_unit`, as in --time-unit 12s for blocks of 12 seconds, or s to confirm it.",
        )
