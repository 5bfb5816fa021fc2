"""The keys that say how a rating log is read."""

import math
import re
from collections.abc import Mapping
from numbers import Real

import attrs

from rmsframework.contract.scale import parameter
from rmsframework.readers.columns import listed

SECONDS = {
    "ns": 1e-9,
    "us": 1e-6,
    "ms": 1e-3,
    "s": 1,
    "min": 60,
    "h": 3600,
    "d": 86400,
    "w": 604800,
}
DROP = "drop"
_OTHER_COLUMN = re.compile(r"(rater|subject|time):(.*)", re.DOTALL)


def _length(text: object) -> tuple[float, str] | None:
    """Returns the number and the unit of a length of time. The unit may be ""."""
    given = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?([a-z]*)", str(text).strip().lower())
    if given is None or not 0 < float(given[1]) < math.inf or given[2] not in ("", *SECONDS):
        return None
    return float(given[1]), given[2]


def length_of(text: str) -> float | None:
    """Returns the seconds in a length such as 12h, or None. A bare number counts days."""
    if text.strip() == "0":
        return 0
    length = _length(text)
    return length and length[0] * SECONDS[length[1] or "d"]


def unit_seconds(time_unit: str) -> float:
    length = _length(f"1{time_unit}" if time_unit in SECONDS else time_unit)
    if length is None or not length[1]:
        raise ValueError(
            f"time_unit = {time_unit!r}: give one of {', '.join(SECONDS)}, or a length such as 12s"
        )
    return length[0] * SECONDS[length[1]]


def recodings(recode: object) -> dict[str, dict[str, float | None]]:
    """Returns the key `recode` by column: each value's rating, or None to leave its rows out."""
    if not isinstance(recode, Mapping | None):
        raise ValueError(f'recode = {recode!r}: give a table, as in {{ good = 1, 99 = "{DROP}" }}')
    columns: dict[str, dict[str, float | None]] = {}
    for key, new in (recode or {}).items():
        role, value = (
            found.groups() if (found := _OTHER_COLUMN.match(str(key))) else ("rating", str(key))
        )
        is_number = isinstance(new, Real) and abs(float(new)) < 1e300
        if new != DROP and not (is_number and role == "rating"):
            allowed = "a number, or " if role == "rating" else ""
            raise ValueError(f'recode: {key!r} must be {allowed}"{DROP}", and not {new!r}')
        columns.setdefault(role, {})[value] = None if new == DROP else float(new)
    return columns


def with_text_keys(recode: object) -> object:
    """Returns a `recode` from Python as a scenario file has it. None means empty, or to drop."""
    if not isinstance(recode, Mapping):
        return recode
    keys = ("" if key is None or key != key else str(key) for key in recode)
    news = (float(new) if isinstance(new, Real) else new for new in recode.values())
    return {key: DROP if new is None else new for key, new in zip(keys, news, strict=True)}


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
    recode: dict[str, float | str] | None = parameter(
        None,
        doc='what values in the log stand for: a rating, or "drop" to leave their rows out, as in '
        '`{ good = 1, bad = 0, 99 = "drop", "rater:NA" = "drop" }`',
    )
    labels: str | None = parameter(None, doc="a table of known frauds, to score reputations by")
    columns: tuple[str, ...] | None = parameter(
        None, doc="the rater, subject, rating and any time, by names or by numbers from 1"
    )
    two_sided: bool | None = parameter(
        None, doc="whether raters and subjects are two kinds of agent; by default as the file says"
    )
    time_unit: str | None = parameter(
        None,
        doc="the unit of times that are numbers, such as ms, d or 12s; by default s, or finer if "
        "they are very large",
    )
    date_order: str | None = parameter(
        None, choices=("day-first", "month-first"), doc="how to read a date such as 01/02/2024"
    )
    decimal: str | None = parameter(
        None, choices=(".", ","), doc="the decimal mark, for numbers such as 1,234"
    )
    encoding: str | None = parameter(None, doc="the code page of a file that is not UTF-8")
    sheet: str | None = parameter(None, doc="the sheet to read, if a workbook has several")
    member: str | None = parameter(None, doc="the file to read, if an archive has several")

    _predicts = True  # Whether each step is to be predicted, so that one step is too few.

    def __attrs_post_init__(self) -> None:
        self._period_in(1)
        unit_seconds("s" if self.time_unit is None else self.time_unit)
        object.__setattr__(self, "recode", with_text_keys(self.recode))
        recodings(self.recode)
        if self.scale is not None and not (len(self.scale) == 2 and self.scale[0] != self.scale[1]):
            raise ValueError(f"scale = {list(self.scale)}: give the worst and the best rating")
        if self.columns is not None and len(listed(self.columns)) not in (3, 4):
            needed = "the rater, subject and rating, and the time if there is one"
            raise ValueError(f"columns = {list(self.columns)}: name {needed}")

    def _period_in(self, unit: float) -> float:
        """Returns the length of a step in the log's unit of time, which is `unit` seconds."""
        if (length := _length(self.period)) is None:
            raise ValueError(f"period = {self.period!r}: give a length such as 7d, 12h or 30min")
        return length[0] * SECONDS[length[1]] / unit if length[1] else length[0]
