"""Made-up ratings as rows of a log, with a believable cell in each of its columns.

Nearly every cell is copied from a real row, so it has the log's own type and spelling.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from rmsframework.errors import InputError, suggestion
from rmsframework.numerics.arrays import Floats, Ints
from rmsframework.readers.formats import arrow
from rmsframework.readers.logs.dates import speller
from rmsframework.readers.logs.layout import CLOCK
from rmsframework.readers.logs.ledger import NAMES, Ledger, nearest

_LOG = Path("the log")
_FEW, _PEERS = 4, 500
_ID = re.compile(r"(?i)(id|key|hash|number|no|nr|index)$|^unnamed")
WAYS = {
    "subject": "as in the subject's other rows",
    "rating": "as in a real row with the same rating",
    "serial": "with new values",
    "time": "as in a real row of the same time",
    "choice": "with its most common value, unless the attack names another",
    "opening": "with the time at which the account is opened",
    "rater": "as for real raters who joined at about the same time",
}


@attrs.frozen(eq=False)
class MadeUp:
    """Ratings that a log does not have. Agents that it does not have come after its own."""

    rater: Ints
    subject: Ints
    grade: Floats
    row: Ints
    """The real row whose time each has."""
    fill: Mapping[str, Any] = attrs.Factory(dict)
    """A value for some of the log's other columns."""
    model: Ints | None = None
    """The real rows that these imitate, if any. They give what a rater chooses."""
    opened: int | None = None
    """The real row at whose time the new raters opened their accounts, if before they rated."""

    def __len__(self) -> int:
        return len(self.rater)

    @classmethod
    def none(cls) -> MadeUp:
        nothing = np.zeros(0, np.int64)
        return cls(nothing, nothing, np.zeros(0), nothing)


class Filler:
    """What makes rows for one `ledger`. `fill` has the user's values for its other columns."""

    def __init__(self, ledger: Ledger, fill: Mapping[str, Any] | None = None) -> None:
        self.ledger, self.fill = ledger, dict(fill or {})
        self._columns = dict(zip(ledger.table.column_names, ledger.table.columns, strict=True))
        for name in self.fill.keys() & self._columns.keys():
            if _arrow().types.is_dictionary(self._columns[name].type):
                raise InputError(f"audit.fill: {name!r} is a category. Make it text to fill it.")
        self._openings: dict[str, Callable[[Floats], Any]] = {}
        names = ledger.table.column_names
        self._roles = {names[at]: role for role, at in ledger.positions.items()}
        for name, value in self.fill.items():
            if name in self._roles or name not in names:
                others = suggestion(name, [one for one in names if one not in self._roles])
                raise InputError(f"audit.fill: {name!r} is none of the other columns. {others}")
            self._constant(name, value, 1)

    @functools.cached_property
    def levels(self) -> Floats:
        """The grades that a rating can have: the log's own, and the ends of a scale of numbers."""
        return np.union1d(self.ledger.grade, [0, 1][: 2 * self._is_numeric])

    @functools.cached_property
    def ways(self) -> dict[str, str]:
        """How each of the other columns is filled, as a key of `WAYS`."""
        return {name: self._way(name) for name in self._columns if name not in self._roles}

    @functools.cached_property
    def chosen(self) -> list[str]:
        """The columns of few values that an attacker may choose, for an account or for a rating."""
        return [
            name
            for name, way in self.ways.items()
            if way in ("choice", "rater") and name not in self.fill and self._has_few(name)
        ]

    def _has_few(self, name: str) -> bool:
        pa, column = _arrow(), self._columns[name]
        kinds = pa.int64(), pa.float64(), pa.bool_(), pa.string(), pa.large_string()
        return column.type in kinds and len(column.unique()) <= _FEW

    def choices(self, name: str) -> list[Any]:
        """Returns the values of a column that a rater chooses, with the most common first."""
        counts = _compute().value_counts(self._columns[name].drop_null()).to_pylist()
        return [one["values"] for one in sorted(counts, key=lambda one: -one["counts"])]

    def names(self, role: str, agents: Ints) -> Any:
        """Returns what these agents are called in the column of that `role`."""
        real, is_new = self._real_names[role], agents >= self.ledger.agents
        if not is_new.any():
            return real.take(agents)
        new = self._new_names[role](agents[is_new] - self.ledger.agents)
        place = np.where(is_new, len(real) + np.cumsum(is_new) - 1, agents)
        return _arrow().concat_arrays([real, new]).take(place)

    def joined(self, made: MadeUp) -> Floats:
        """Returns for each row the time from which its rater's account is in use."""
        first = np.full(made.rater.max(initial=0) + 1, np.inf)
        if made.opened is not None:
            first[self.ledger.agents :] = self.ledger.time[made.opened]
        np.minimum.at(first, made.rater, self.ledger.time[made.row])
        return first[made.rater]

    def rows(self, made: MadeUp, *, as_text: bool = False) -> arrow.ArrowTable:
        ledger, fill = self.ledger, {**self.fill, **made.fill} if made.model is None else {}
        source = ledger.text if as_text and ledger.text is not None else ledger.table
        level, columns = nearest(self.levels, made.grade), []
        for name, real in zip(source.column_names, source.columns, strict=True):
            way = self._roles.get(name) or self.ways.get(name)
            if self._roles.get(name) in NAMES:
                cells = self.names(str(way), getattr(made, str(way)))
            elif self._roles.get(name) == "rating" and self._is_numeric:
                cells = self._numbers.take(level)
            elif way == "serial":
                cells = _successors([self._columns[name]])(np.arange(len(made)))
            else:
                cells = real.take(self._donors(name, str(way), made, level))
            if name in fill or way == "opening":
                own = (
                    self._constant(name, fill[name], len(made))
                    if name in fill
                    else self._openings[name](self.joined(made))
                )
                if name in fill and len(made):  # A value that the log has keeps its spelling.
                    row = _compute().index(self._columns[name], own[0]).as_py()
                    own = own if row < 0 else real.take(np.full(len(made), row))
                if as_text:
                    own, cells = (arrow.as_text(one, _LOG) for one in (own, cells))
                is_kept = (made.rater < ledger.agents) & (way in ("rater", "opening"))
                cells = _compute().if_else(is_kept, cells, own) if is_kept.any() else own
            columns.append(arrow.as_text(cells, _LOG) if as_text else cells)
        return _arrow().table(columns, source.column_names)

    def _donors(self, name: str, way: str, made: MadeUp, level: Ints) -> Ints:
        ledger = self.ledger
        if way in ("time", CLOCK):
            return made.row
        if way == "rating":
            return self._row_of_level[level]
        if way == "choice":
            usual = _compute().index(self._columns[name], self.choices(name)[0]).as_py()
            return np.full(len(made), usual) if made.model is None else made.model
        role = "subject" if way == "subject" else "rater"
        agents, first = getattr(made, role), ledger.first_row[role]
        newcomers = self._newcomers[role]
        own = np.where(agents < ledger.agents, first[np.minimum(agents, ledger.agents - 1)], -1)
        peer = np.full(len(made), len(newcomers))
        if role == "rater":  # Each copies another, so that they do not look like duplicates.
            peer = np.maximum(ledger.time[newcomers].searchsorted(self.joined(made), "right"), 1)
            peer -= agents % np.minimum(peer, _PEERS)
        return np.where(own >= 0, own, newcomers[peer - 1])

    @functools.cached_property
    def _newcomers(self) -> dict[str, Ints]:
        """The first rows of the less active raters and subjects, in order of time."""
        ledger, rows = self.ledger, {}
        for role in NAMES:
            count = np.bincount(getattr(ledger, role), minlength=ledger.agents)
            first = ledger.first_row[role][(count > 0) & (count <= np.median(count[count > 0]))]
            rows[role] = first[ledger.time[first].argsort(kind="stable")]
        return rows

    def _way(self, name: str) -> str:
        pa, ledger = _arrow(), self.ledger
        text = arrow.as_text(self._columns[name], _LOG)
        code = text.combine_chunks().dictionary_encode().indices.to_numpy()
        keys = {"subject": ledger.subject, "rating": nearest(self.levels, ledger.grade)}
        for way, key in (keys | {"rater": ledger.rater}).items():
            of_key = np.full(key.max() + 1, -1)
            of_key[key] = code
            if (of_key[key] == code).all() and np.count_nonzero(of_key >= 0) < 0.9 * len(key):
                if way == "rater" and (spell := speller(self._columns[name], ledger)):
                    self._openings[name] = spell
                    return "opening"
                return way
        kind = self._columns[name].type
        is_plain = kind in (pa.int64(), pa.string(), pa.large_string())
        if code.max() + 1 == len(code) and is_plain and _ID.search(name):
            return "serial"
        if self._has_few(name):
            return "choice"
        if pa.types.is_nested(kind) or pa.types.is_dictionary(kind) or not np.ptp(ledger.time):
            return "rater"
        rank = _compute().rank(self._columns[name]).to_numpy()[ledger.by_time]
        return "time" if np.corrcoef(rank, np.arange(len(rank)))[0, 1] > 0.95 else "rater"

    def _constant(self, name: str, value: Any, rows: int) -> Any:
        pa, kind = _arrow(), self._columns[name].type
        try:
            return pa.repeat(value, rows).cast(kind)
        except (pa.ArrowException, TypeError, OverflowError) as error:
            raise InputError(f"audit.fill: {value!r} does not fit {name!r}, of {kind}") from error

    @functools.cached_property
    def _is_numeric(self) -> bool:
        """Whether the ratings are numbers that stand for themselves."""
        pa, ledger = _arrow(), self.ledger
        column, (worst, best) = ledger.table[ledger.positions["rating"]], ledger.scale
        if not (pa.types.is_integer(column.type) or pa.types.is_floating(column.type)):
            return False
        fits = pa.types.is_floating(column.type) or worst % 1 == best % 1 == 0
        return fits and np.allclose(column.to_numpy(), worst + ledger.grade * (best - worst))

    @functools.cached_property
    def _numbers(self) -> Any:
        column = self.ledger.table[self.ledger.positions["rating"]]
        numbers = column.to_numpy()[self._row_of_level].astype(float)
        numbers[[0, -1]] = self.ledger.scale
        return _arrow().array(numbers).cast(column.type, safe=False)

    @functools.cached_property
    def _row_of_level(self) -> Ints:
        grades, rows = np.unique(self.ledger.grade, return_index=True)
        return rows[nearest(grades, self.levels)]

    @functools.cached_property
    def _real_names(self) -> dict[str, Any]:
        """In a one-sided log, an agent that has had only one role has its name in both."""
        ledger, names = self.ledger, {}
        for role, other in (NAMES, NAMES[::-1]):
            first = ledger.first_row[role]
            own = ledger.table[ledger.positions[role]].take(_arrow().array(first, mask=first < 0))
            if not ledger.two_sided:
                rows = np.maximum(ledger.first_row[other], 0)
                own = _compute().coalesce(own, ledger.table[ledger.positions[other]].take(rows))
            names[role] = own.combine_chunks()
        return names

    @functools.cached_property
    def _new_names(self) -> dict[str, Any]:
        columns = {role: self.ledger.table[self.ledger.positions[role]] for role in NAMES}
        return {
            role: _successors([own, *(one for one in columns.values() if one.type == own.type)])
            for role, own in columns.items()
        }


def _successors(columns: list[Any]) -> Any:
    """Returns a function from counts to ids like those in the `columns`, which none of them has."""
    pa, compute = _arrow(), _compute()
    taken = pa.chunked_array([chunk for one in columns for chunk in one.chunks]).unique()
    kind, prefix = taken.type, ""
    if (
        "string" in str(kind)
        and not compute.all(compute.match_substring_regex(taken, r"^\d{1,18}$")).as_py()
    ):
        prefix, start = "fake-", 1
        while compute.any(compute.starts_with(taken, prefix)).as_py():
            prefix += "x"
    else:
        numbers = np.sort(taken.cast(pa.float64(), safe=False).drop_null().to_numpy())
        numbers = np.append(0, numbers[(numbers > 0) & (numbers < 2**52)])  # Hashes lie far apart.
        start = int(numbers[-1]) + 1

    def named(counts: Ints) -> Any:
        new = pa.array(counts + start).cast(kind)
        return compute.utf8_replace_slice(new, 0, 0, prefix) if prefix else new

    return named


def _arrow() -> Any:
    return arrow.pyarrow("", _LOG)


def _compute() -> Any:
    return arrow.pyarrow(".compute", _LOG)
