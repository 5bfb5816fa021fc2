"""The reader of traces, which turns a table of energy or power into kWh a day. It fills no gaps."""

from __future__ import annotations

import re
from datetime import UTC, date, datetime
from pathlib import Path

import attrs
import numpy as np

from rmsframework import Floats, InputError, TextTable, parameter, read_table

_DAY, _HOUR = 86_400, 3_600
_UNITS = {"kWh": 1, "Wh": 1e-3, "kW": 1, "W": 1e-3}
_UNIT_IN_NAME = re.compile(r"(?:[\s_(\[]|^)(k?wh?)[)\]]?$", re.IGNORECASE)
_OFFSET = re.compile(r"\d:\d\d(?::[\d.]+)? ?(?:UTC|GMT)?([-+])(\d\d?):?(\d\d)?$")
_OUTPUT = "AC System Output (W)"
_PVWATTS: dict[str, tuple[str, ...]] = {"month": (), "day": (), "hour": (), _OUTPUT: ()}
_LAYOUTS = [
    _PVWATTS,
    {"date": ("day",), "time": ()},
    {"date": ("datetime", "timestamp", "time", "local_15min", "localminute", "day")},
    {"date": ("Unnamed: 0", "")},  # A pandas index.
]
_TYPICAL_YEAR = 2001


@attrs.frozen
class FileSettings:
    """The keys that name a file of traces and say how to read it."""

    file: str | None = parameter(None, doc="a table of traces; without one, they are synthetic")
    unit: str | None = parameter(None, choices=tuple(_UNITS), doc="the unit, if no header gives it")
    columns: tuple[str, ...] | None = parameter(None, doc="the columns to read; by default all")
    time: str | None = parameter(None, doc="the column of dates, if it has an unusual name")
    stamps: str = parameter(
        "start", choices=("start", "end"), doc="which end of a row's span its time marks"
    )
    date_order: str | None = parameter(None, choices=("day-first", "month-first"))
    decimal: str | None = parameter(None, choices=(".", ","))
    encoding: str | None = parameter(None)
    sheet: str | None = parameter(None)


@attrs.frozen(eq=False)
class Trace:
    """The daily energy in one file, with a column for each home or plant, from the day `first`."""

    names: list[str]
    first: date
    energy: Floats
    """kWh for each (day, column)."""
    typical: bool = False
    """Whether it is a model's typical year, whose days fit any year."""


def read_trace(path: Path, how: FileSettings) -> Trace:
    layouts = _LAYOUTS if how.time is None else [{"date": (how.time,)}]
    table = read_table(path, *layouts, encoding=how.encoding, sheet=how.sheet)
    if not len(table):
        raise InputError(f"{path}: there is no row under the header")
    if _PVWATTS.keys() <= set(table.columns):
        return _pvwatts(table, path, how)
    homes = _homes(table, [n for n in table.columns if n not in ("date", "time")], path, how)
    utc, local = _times(table, how)
    span, day = _days(table, utc, local, how.stamps, path)
    factors = [_kwh(name, how.unit, span, path) for name in homes]
    return _summed(table, homes, factors, day, how)


def _pvwatts(table: TextTable, path: Path, how: FileSettings) -> Trace:
    if how.unit not in (None, "W") or how.columns:
        raise InputError(
            f"{path}: a PVWatts export has one plant, in W. Leave out unit and columns."
        )
    table = table.without("month", "Totals")
    seconds = []
    for row, parts in enumerate(
        zip(*(table.numbers(name) for name in ("month", "day", "hour")), strict=True)
    ):
        try:
            month, day, hour = map(int, parts)
            seconds.append(datetime(_TYPICAL_YEAR, month, day, hour, tzinfo=UTC).timestamp())
        except ValueError as error:
            raise InputError(f"{table.where(row)}: {error}") from error
    if not seconds:
        raise InputError(f"{path}: there is no row under the header")
    span, days = _days(table, np.array(seconds), np.array(seconds), "start", path)
    return attrs.evolve(_summed(table, [_OUTPUT], [span / _HOUR / 1000], days, how), typical=True)


def _homes(table: TextTable, found: list[str], path: Path, how: FileSettings) -> list[str]:
    for name in how.columns or ():
        if name not in found:
            raise InputError(f"{path}: there is no column {name!r}, only {', '.join(found)}")
    if not (homes := list(how.columns or found)):
        raise InputError(f"{path}: there is no column beside the dates")
    for name in () if how.columns else homes:
        if (
            not name
            or re.search(r" \(column \d+\)$", name)
            or re.fullmatch(r"(?i)(total|sum)s?\W*", name)
        ):
            raise InputError(
                f"{path}: the column {name!r} is unnamed, a repeat or a total. List the homes with "
                "the setting `columns`."
            )
    return homes


def _times(table: TextTable, how: FileSettings) -> tuple[Floats, Floats]:
    """Returns each row's time in seconds, in UTC and on its local clock, which decides its day."""
    if not table.holds_dates("date"):
        raise InputError(
            f"{table.where(0)}: {table.text('date')[0]!r} is no date. Write it like 2024-01-31."
        )
    utc, stamps = table.dates("date", order=how.date_order), table.text("date")
    if "time" in table.columns:
        for row, text in enumerate(table.text("time")):
            if not (clock := re.fullmatch(r"(?:1899-12-3\d[T ])?(\d\d?):(\d\d)(?::00)?", text)):
                raise InputError(f"{table.where(row)}: {text!r} is no time. Write it like 14:30.")
            utc[row] += int(clock[1]) * _HOUR + int(clock[2]) * 60
    offsets = [
        int(f"{found[1]}1") * (int(found[2]) * _HOUR + int(found[3] or 0) * 60) if found else 0
        for found in map(_OFFSET.search, stamps)
    ]
    return utc, utc + offsets


def _days(
    table: TextTable, utc: Floats, local: Floats, stamps: str, path: Path
) -> tuple[float, Floats]:
    """Returns the seconds that one row covers, and each row's day, counted from 1970."""
    order = np.argsort(utc, kind="stable")
    daily = len(np.unique(local // _DAY)) == len(np.unique(utc))
    gaps = np.diff((local // _DAY * _DAY if daily else utc)[order])
    spans, counts = np.unique(gaps[gaps > 0], return_counts=True)
    span = _DAY if daily else float(spans[counts.argmax()])
    for at in np.flatnonzero(gaps != span)[:1]:
        before, after = (_shown(local[row], daily) for row in order[at : at + 2])
        problem = (
            "is there twice"
            if not gaps[at]
            else f"follows {before}, which leaves a gap or an uneven interval"
        )
        advice = "" if daily else " Where clocks change, give UTC offsets or standard time."
        raise InputError(f"{table.where(order[at + 1])}: {after} {problem}.{advice}")
    start = local // _DAY * _DAY if daily else local
    start = start - span * (stamps == "end")
    for edge, row in ((start[order[0]], order[0]), (start[order[-1]] + span, order[-1])):
        if edge % _DAY or _DAY % span:
            raise InputError(
                f"{table.where(row)}: the day of {_shown(local[row], daily)} is not whole. "
                'Remove it, or set stamps = "end" if each time is the end of its span.'
            )
    return span, start // _DAY


def _kwh(name: str, unit: str | None, span: float, path: Path) -> float:
    """Returns the factor that turns a value of this column into kWh."""
    found = _UNIT_IN_NAME.search(name)
    stated = next((known for known in _UNITS if found and known.lower() == found[1].lower()), None)
    if unit and stated and unit != stated:
        raise InputError(f"{path}: the column {name!r} is in {stated}, but unit = {unit!r}")
    if not (unit := unit or stated or ("kWh" if span in (_DAY, _HOUR) else None)):
        raise InputError(
            f"{path}: its rows are {span / 60:g} minutes apart. "
            'Say whether they are in unit = "kW" or "kWh".'
        )
    return _UNITS[unit] * (1 if unit.endswith("h") else span / _HOUR)


def _summed(
    table: TextTable, homes: list[str], factors: list[float], day: Floats, how: FileSettings
) -> Trace:
    columns, row_day = [], (day - day.min()).astype(np.int64)
    for name, factor in zip(homes, factors, strict=True):
        try:
            values = table.numbers(name, decimal=how.decimal)
        except InputError as error:
            hint = (
                ""
                if how.columns or len(homes) == 1
                else ", which the setting `columns` can leave out"
            )
            raise InputError(f"{error} (in the column {name!r}{hint})") from error
        for row in np.flatnonzero(values < 0)[:1]:
            raise InputError(f"{table.where(row)}: {name} is negative, at {values[row]:g}")
        order = np.lexsort((values, row_day))  # So that the order of the rows changes no sum.
        columns.append(np.bincount(row_day[order], values[order]) * factor)
    first = datetime.fromtimestamp(day.min() * _DAY, UTC).date()
    return Trace(homes, first, np.column_stack(columns))


def _shown(seconds: float, daily: bool) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%d" if daily else "%Y-%m-%d %H:%M")
