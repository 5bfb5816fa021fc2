"""Reads a rating log and cuts it into steps, and reads a table of known frauds."""

import re
from pathlib import Path

import attrs
import numpy as np

from rmsframework.contract.scale import parameter
from rmsframework.errors import InputError
from rmsframework.network.labels import Labels
from rmsframework.numerics.arrays import Floats, Ints, Mask
from rmsframework.readers.cells import NUMBER, as_labels
from rmsframework.readers.networks.found import Found, Network
from rmsframework.readers.rows import Rows, no_collection, split_rows
from rmsframework.readers.table import (
    LONGEST_TITLE,
    TextTable,
    check_width,
    simplified,
    take_header,
)
from rmsframework.readers.text import MOST_STEPS, read_bytes

_COLUMNS = {
    "rater": ("source", "from", "reviewer", "buyer", "consumer", "observer", "user", "src"),
    "subject": ("target", "to", "ratee", "seller", "provider", "rated", "item", "dst"),
    "rating": ("score", "stars", "feedback", "value", "weight"),
    "time": ("timestamp", "datetime", "date", "created_at", "created", "when"),
}
_NAMES = {name: [*more, *(f"{n} id" for n in (name, *more))] for name, more in _COLUMNS.items()}
_SECONDS = {
    "ns": 1e-9,
    "us": 1e-6,
    "ms": 1e-3,
    "s": 1,
    "min": 60,
    "h": 3600,
    "d": 86400,
    "w": 604800,
}
_FRAUD = {"-1", "fraud", "fraudulent", "fraudster", "bad", "malicious", "scam", "dishonest"}
_BENIGN = {"+1", "benign", "good", "honest", "trusted", "trustworthy", "legit", "legitimate"}
_YES, _NO = {"1", "true", "yes"}, {"0", "false", "no"}
_WORDS = _FRAUD | _BENIGN | _YES | _NO


@attrs.frozen(eq=False)
class RatingLog:
    """The base class of a world that replays a rating log. It has the keys of the world `replay`.

    The log gives such a world its agents and its length, and it has `Run.ratings` and `Run.engine`.
    Its result scores how well the RMS predicted each rating, as `rms replay` does.
    """

    log: str = parameter(doc="a table of rater, subject, rating and time")
    period: float | str = parameter(
        "7d", doc="length of a step, in s, min, h, d or w; a bare number is in the log's own unit"
    )
    graded: bool = parameter(False, doc="keep how good or bad a rating is, not only which")
    scale: tuple[float, ...] | None = parameter(
        None, doc="worst and best rating; by default the log's"
    )
    labels: str | None = parameter(None, doc="a table of known frauds, to score reputations by")
    columns: tuple[str, ...] | None = parameter(
        None, doc="the header's names for rater, subject, rating and time"
    )
    time_unit: str | None = parameter(
        None,
        choices=tuple(_SECONDS),
        doc="the unit of times that are numbers; by default s, or finer if they are very large",
    )
    date_order: str | None = parameter(
        None, choices=("day-first", "month-first"), doc="how to read a date such as 01/02/2024"
    )
    decimal: str | None = parameter(
        None, choices=(".", ","), doc="the decimal mark, for numbers such as 1,234"
    )
    encoding: str | None = parameter(None, doc="the code page of a file that is not UTF-8")
    sheet: str | None = parameter(None, doc="the sheet to read, if a workbook has several")

    def __attrs_post_init__(self) -> None:
        self._period_in(1)
        if self.scale is not None and not (len(self.scale) == 2 and self.scale[0] != self.scale[1]):
            raise ValueError(f"scale = {list(self.scale)}: give the worst and the best rating")
        if self.columns is not None and len(self.columns) != 4:
            raise ValueError(f"columns = {list(self.columns)}: name {', '.join(_COLUMNS)}")

    def _period_in(self, unit: float) -> float:
        """Returns the length of a step in the log's unit of time, which is `unit` seconds."""
        given = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?([a-z]*)", str(self.period).strip().lower())
        if given is None or not float(given[1]) or given[2] not in ("", *_SECONDS):
            raise ValueError(f"period = {self.period!r}: give a length such as 7d, 12h or 30min")
        return float(given[1]) * _SECONDS[given[2]] / unit if given[2] else float(given[1])


@attrs.frozen(eq=False)
class Log:
    """A log's ratings, in order of step, rater, subject and time, whatever the file's order."""

    network: Network
    step: Ints
    rater: Ints
    subject: Ints
    grade: Floats
    """Each rating mapped to [0, 1], where 0.5 is neither good nor bad."""
    scale: tuple[float, float]

    @property
    def steps(self) -> int:
        return int(self.step[-1]) + 1

    def during(self, step: int) -> slice:
        return slice(*self.step.searchsorted([step, step + 1]).tolist())

    def first_steps(self) -> Ints:
        """Returns, for each agent, the step in which it first rates or is rated."""
        first = np.full(self.network.graph.agents, self.steps - 1)
        np.minimum.at(first, self.rater, self.step)
        np.minimum.at(first, self.subject, self.step)
        return first


@no_collection()
def read_log(settings: RatingLog) -> Log:
    path = Path(settings.log)
    table = _table(split_rows(read_bytes(path), path, settings.encoding, settings.sheet), settings)
    if not len(table):
        raise InputError(f"{path}: there is no rating in this file")
    raters, subjects = (as_labels(table.text(column)) for column in ("rater", "subject"))
    rating = table.numbers("rating", decimal=settings.decimal)
    worst, best = settings.scale or (float(rating.min()), float(rating.max()))
    if worst == best:
        raise InputError(f"{path}: every rating is {best:g}. Give the range with `scale`.")
    grade = (rating - worst) / (best - worst)
    grade[np.abs(grade - 0.5) < 1e-12] = 0.5
    for row in np.flatnonzero((grade < 0) | (grade > 1))[:1].tolist():
        raise InputError(
            f"{table.where(row)}: {rating[row]:g} is off the scale {worst:g} to {best:g}"
        )
    time, step = _steps(table, settings)

    network = Network.of(Found("rating-log", raters, subjects))
    network.warn_of_odd_labels(path)
    number = {label: agent for agent, label in enumerate(network.labels.named)}
    rater, subject = (np.array([number[label] for label in ends]) for ends in (raters, subjects))
    order = np.lexsort((grade, time, subject, rater, step))
    order = order[rater[order] != subject[order]]
    if not len(order):
        raise InputError(f"{path}: every agent rates only itself")
    return Log(network, step[order], rater[order], subject[order], grade[order], (worst, best))


def _table(rows: Rows, settings: RatingLog) -> TextTable:
    """Finds the log's columns. With no header, they are rater, subject, rating and time."""
    positions = None
    if settings.columns is None:
        positions = take_header(rows, _NAMES)
    elif found := take_header(rows, dict.fromkeys(settings.columns, ())):
        positions = {
            name: found[given] for name, given in zip(_COLUMNS, settings.columns, strict=True)
        }
    if positions is not None:
        return TextTable(rows, positions)
    start = rows.cells[:LONGEST_TITLE]
    first = next(
        (row for row, c in enumerate(start) if len(c) > 3 and NUMBER.fullmatch(c[2])), None
    )
    has_header = bool(first) and len(start[(first or 1) - 1]) == len(start[first or 0])
    if rows.cells and (first is None or has_header or settings.columns):
        raise InputError(
            f"{rows.where(max((first or 0) - 1, 0))}: cannot tell which columns are "
            f"{', '.join(_COLUMNS)}. Name them in that order with the setting `columns`."
        )
    # A damaged rating must not pass for a title.
    rows.keep(next((row for row, c in enumerate(start) if any(map(NUMBER.fullmatch, c[2:]))), 0))
    if rows.delimiter == " " and rows.cells and ":" in "".join(rows.cells[0][4:5]):
        check_width(rows, 4, 3)
    return TextTable(rows, {name: at for at, name in enumerate(_COLUMNS)})


def _steps(table: TextTable, settings: RatingLog) -> tuple[Floats, Ints]:
    """Returns the time and the step of each rating."""
    if settings.time_unit is None and table.holds_dates("time"):
        time, unit = table.dates("time", order=settings.date_order), 1.0
    else:
        time = table.numbers("time", decimal=settings.decimal)
        # Counted in seconds, 10¹¹ lies past the year 5000.
        by_size = next(
            name
            for name in ("s", "ms", "us", "ns")
            if name == "ns" or np.median(time) * _SECONDS[name] < 1e11
        )
        unit = _SECONDS[settings.time_unit or by_size]
    period = float(f"{settings._period_in(unit):.12g}")
    step = np.floor((time - time.min()) / period + 1e-11)
    first, last = (table.where(int(row)) for row in (time.argmin(), time.argmax()))
    ends = f"from {first} to {last.rpartition(', ')[2]}"
    if step.max() >= MOST_STEPS:
        raise InputError(
            f"the times {ends} span more than {MOST_STEPS:,} periods of {settings.period}. "
            "Check those two times, or choose a longer period."
        )
    if not step.max():
        raise InputError(
            f"all times, {ends}, fall in one period of {settings.period}, so nothing can be "
            "predicted. Choose a shorter period, or set `time_unit` if they are not seconds."
        )
    return time, step.astype(np.int64)


@attrs.frozen(eq=False)
class Frauds:
    """The agents of a log whose honesty is known, and whether each is a fraud."""

    agent: Ints
    is_fraud: Mask
    unknown: int
    """How many of the table's agents the log does not have."""


def read_frauds(path: Path, labels: Labels, encoding: str | None) -> Frauds:
    """Reads a table of known frauds.

    A single column lists the frauds, and all others are benign. A second gives each a verdict.
    """
    rows = split_rows(read_bytes(path), path, encoding, None)
    table, heading = _fraud_table(rows, labels)
    listed_only = "label" not in table.columns
    names = as_labels(table.text("agent"))
    verdicts = [True] * len(names) if listed_only else _verdicts(table, heading)
    known = dict.fromkeys(range(len(labels)), False) if listed_only else {}
    said: dict[str, bool] = {}
    for row, (name, verdict) in enumerate(zip(names, verdicts, strict=True)):
        if said.setdefault(name, verdict) != verdict:
            raise InputError(f"{table.where(row)}: {name!r} is both a fraud and not one")
        if (agent := labels.number(name)) is not None:
            known[agent] = verdict
    if set(known.values()) != {True, False}:
        raise InputError(
            f"{path}: at least one of the log's agents must be a fraud, and at least one benign"
        )
    unknown = sum(labels.number(name) is None for name in said)
    return Frauds(np.array(list(known)), np.array(list(known.values())), unknown)


def _fraud_table(rows: Rows, labels: Labels) -> tuple[TextTable, str]:
    """Returns the table without its title and header, and the heading of the verdicts' column."""
    if 2 * sum(len(cells) > 1 for cells in rows.cells) <= len(rows.cells):
        rows.keep(
            next((row for row, c in enumerate(rows.cells) if labels.number(c[0]) is not None), 0)
        )
        return TextTable(rows, {"agent": 0}), ""
    verdicts = [[_word("".join(c[at : at + 1])) in _WORDS for c in rows.cells] for at in (0, 1)]
    at = int(sum(verdicts[1]) >= sum(verdicts[0]))
    first = next((row for row, is_verdict in enumerate(verdicts[at]) if is_verdict), 0)
    cells = rows.cells[first]
    if (
        cells[at].isalpha()
        and labels.number(cells[1 - at]) is None
        and _word(rows.cells[-1][-at]) in _YES | _NO
    ):
        first += 1  # A header such as `fraud` is a verdict too.
    heading = simplified("".join(rows.cells[first - 1][at : at + 1])) if first else ""
    rows.keep(first)
    return TextTable(rows, {"agent": 1 - at, "label": at}), heading.removeprefix("is")


def _verdicts(table: TextTable, heading: str) -> list[bool]:
    """Returns whether each row is a fraud. -1 is one; for 1 and 0, only the heading can say."""
    words = [_word(cell) for cell in table.text("label")]
    meanings = dict.fromkeys(_FRAUD, True) | dict.fromkeys(_BENIGN, False)
    if "-1" in words:
        meanings["1"] = False
    elif heading in _FRAUD | _BENIGN:
        meanings |= dict.fromkeys(_YES, heading in _FRAUD) | dict.fromkeys(_NO, heading in _BENIGN)
    for row, word in enumerate(words):
        if word not in meanings:
            raise InputError(
                f"{table.where(row)}: cannot tell whether {word!r} marks a fraud. Write -1 and +1, "
                "or fraud and benign, or head a column of 1 and 0 with `fraud`."
            )
    return [meanings[word] for word in words]


def _word(cell: str) -> str:
    word = cell.lower().replace("\N{MINUS SIGN}", "-")
    return re.sub(r"(?<=\d)([.,]0+)?(e\+?0+)?$", "", word)
