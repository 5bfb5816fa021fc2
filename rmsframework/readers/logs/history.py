"""The `History` that an RMS is given: a log's rows with made-up ones, or a simulation's ratings."""

import functools
from pathlib import Path
from typing import Any

import numpy as np

from rmsframework.contract.arguments import History
from rmsframework.numerics.arrays import Floats, Ints, read_only
from rmsframework.readers.formats import arrow
from rmsframework.readers.logs.filling import Filler, MadeUp
from rmsframework.readers.names import as_labels

_PATH = Path("the history")


class PlainHistory(History):
    """Ratings that come from no log. An agent's label is its number."""

    scale, two_sided, is_logged = (0.0, 1.0), False, False

    def __init__(
        self, rater: Ints, subject: Ints, grade: Floats, time: Floats, agents: int
    ) -> None:
        self.rater, self.subject, self.grade, self.time = rater, subject, grade, time
        self.agents = agents

    @property
    def rating(self) -> Floats:
        worst, best = self.scale
        return np.round(worst + self.grade * (best - worst), 12)

    def table(self, *, as_text: bool = False) -> Any:
        columns = {"rater": self.rater, "subject": self.subject, "rating": self.rating}
        table = arrow.pyarrow("", _PATH).table(columns | {"time": self.time.astype(np.int64)})
        return arrow.all_as_text(table, _PATH) if as_text else table

    def agents_of(self, labels: Any) -> Ints:
        pa, compute = (arrow.pyarrow(part, _PATH) for part in ("", ".compute"))
        (agents, names), labels = self._subjects(), arrow.plain(labels, _PATH)
        is_text = ["string" in str(one.type) for one in (labels, names)]
        if labels.type != names.type and all(is_text):
            labels = labels.cast(names.type)
        elif labels.type != names.type:
            labels, names = (arrow.as_text(one, _PATH) for one in (labels, names))
            labels = pa.array(as_labels(labels.to_pylist()), names.type)
        place = compute.index_in(labels, names, skip_nulls=True).fill_null(-1).to_numpy()
        return np.where(place >= 0, agents[place], -1)

    def _subjects(self) -> tuple[Ints, Any]:
        """Returns the agents that can have a score, and their labels."""
        agents = np.arange(self.agents)
        return agents, arrow.pyarrow("", _PATH).array(agents)


def _column(name: str) -> Any:
    def joined(self: "LogHistory") -> Any:
        real, made = getattr(self._ledger, name), self._made
        own = real[made.row] if name == "time" else getattr(made, name)
        return read_only(np.append(real if self._rows is None else real[self._rows], own))

    return functools.cached_property(joined)


class LogHistory(PlainHistory):
    """A log's `rows`, or all of them, followed by the `made` ones."""

    is_logged = True
    rater, subject, grade, time = map(_column, ("rater", "subject", "grade", "time"))

    def __init__(self, filler: Filler, made: MadeUp, rows: Ints | None = None) -> None:
        self._filler, self._ledger, self._made, self._rows = filler, filler.ledger, made, rows
        self.scale, self.two_sided = self._ledger.scale, self._ledger.two_sided
        last = max(made.rater.max(initial=0), made.subject.max(initial=0))
        self.agents = max(self._ledger.agents, int(last) + 1)

    def table(self, *, as_text: bool = False) -> Any:
        ledger = self._ledger
        real = ledger.text if as_text and ledger.text is not None else ledger.table
        real = real if self._rows is None else real.take(self._rows)
        real = arrow.all_as_text(real, _PATH) if as_text else real
        if len(self._made):
            made = self._filler.rows(self._made, as_text=as_text)
            real = arrow.pyarrow("", _PATH).concat_tables([real, made.cast(real.schema)])
        for at, field in (
            enumerate(ledger.table.schema) if as_text and ledger.delimiter != "," else ()
        ):
            if field.type == "float64":  # It may have decimal commas.
                points = arrow.pyarrow(".compute", _PATH).replace_substring(real[at], ",", ".")
                real = real.set_column(at, field.name, points)
        return real

    def _subjects(self) -> tuple[Ints, Any]:
        known = np.full(self.agents, not self.two_sided)
        known[: self._ledger.agents] = self._ledger.is_subject
        known[self._made.subject] = True
        agents = np.flatnonzero(known)
        return agents, self._filler.names("subject", agents)
