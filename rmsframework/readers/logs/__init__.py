"""Reads a rating log, and cuts it into steps."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from rmsframework.errors import InputError
from rmsframework.network.graph import Graph
from rmsframework.network.labels import Labels, in_order
from rmsframework.numerics.arrays import Floats, Ints
from rmsframework.numerics.progress import progress_bar
from rmsframework.readers import sides
from rmsframework.readers.columns import may_be_two_kinds
from rmsframework.readers.doubts import doubt_name
from rmsframework.readers.limits import reading
from rmsframework.readers.logs.cells import Cells, read_cells
from rmsframework.readers.logs.ledger import NAMES, Ledger, tables_of
from rmsframework.readers.logs.ratings import read_ratings
from rmsframework.readers.logs.settings import RatingLog
from rmsframework.readers.logs.times import YEARS, Times, read_times
from rmsframework.readers.logs.values import Recoding, how_to_drop
from rmsframework.readers.names import as_labels, no_name
from rmsframework.readers.networks.found import Network
from rmsframework.readers.source import Source

_SHOWN = 5
_SLOW = 2**22
"""The reading of a file of this many bytes shows its progress."""


@attrs.frozen(eq=False)
class Log:
    """A log's ratings, in order of step, rater, subject and time, whatever the file's order."""

    network: Network
    starts: Ints
    """Where each step's ratings begin, and where the last step's end."""
    rater: Ints
    subject: Ints
    grade: Floats
    """Each rating mapped to [0, 1], where 0.5 is neither good nor bad."""
    scale: tuple[float, float]
    facts: dict[str, Any]
    """What was understood of the file, as `rms inspect` shows it."""
    ledger: Ledger | None = None

    @property
    def steps(self) -> int:
        return len(self.starts) - 1

    @property
    def has_time(self) -> bool:
        return "time" in self.facts["columns"]

    def during(self, step: int) -> slice:
        return slice(*(int(self.starts[min(at, self.steps)]) for at in (step, step + 1)))

    def first_steps(self) -> Ints:
        """Returns, for each agent, the step in which it first rates or is rated."""
        first = np.full(self.network.graph.agents, self.steps - 1)
        for step in np.flatnonzero(np.diff(self.starts))[::-1].tolist():
            now = self.during(step)
            first[self.rater[now]] = first[self.subject[now]] = step
        return first


def read_log(source: Source, settings: RatingLog, whole: bool = False) -> Log:
    """With `whole`, the log has a ledger."""
    is_slow = source.path.is_file() and source.path.stat().st_size > _SLOW
    with reading(source.path), progress_bar("reading the log", shown=is_slow) as show:
        show(0, 0, 0)
        recoding = Recoding(settings.recode)
        cells = read_cells(
            source, settings.columns, recoding, lambda share: show(0, 0.4 * share, 0), whole
        )
        return _from_cells(
            cells, settings, recoding, lambda share: show(0, 0.4 + 0.6 * share, 0), whole
        )


def _from_cells(
    cells: Cells,
    settings: RatingLog,
    recoding: Recoding,
    tick: Callable[[float], None],
    whole: bool,
) -> Log:
    path, facts = cells.rows.path, dict[str, Any]()
    left_out = cells.leave_out(recoding) if len(cells) else 0
    if not len(cells):
        but = ", but for those that `recode` drops" if left_out else ""
        raise InputError(f"{path}: there is no rating in this file{but}")
    (raters, rater, is_odd), (subjects, subject, is_odd_too) = (
        _names(cells, role) for role in NAMES
    )
    is_one_sided = not (cells.rows.says_two_sided or cells.layout.says_two_sided)
    facts["two_sided"] = not is_one_sided if settings.two_sided is None else settings.two_sided
    is_shared = not set(raters).isdisjoint(subjects)
    if facts["two_sided"] and is_shared:
        raters = [sides.LEFT + label for label in raters]
        subjects = [sides.RIGHT + label for label in subjects]
    labels = Labels(named=in_order({*raters, *subjects}))
    rater = np.array(list(map(labels.number, raters)), np.int64)[rater]
    subject = np.array(list(map(labels.number, subjects)), np.int64)[subject]
    del raters, subjects
    grade, scale, first_ratings = read_ratings(cells, settings, recoding, _SHOWN)
    if has_time := "time" in cells.layout.positions:
        times = read_times(cells, settings)
    elif settings.columns is None and not cells.layout.header and min(scale) > YEARS[0]:
        raise InputError(f"{path}: the third of its three columns looks like times, not ratings")
    else:
        times = Times(np.zeros(len(grade)), np.zeros(len(grade), np.int64))
    time, step = times.time, times.step
    facts["time_span"] = [times.shown(end) for end in (time.min(), time.max())] * has_time
    facts["first_rows"] = [
        [labels[rater[row]], labels[subject[row]], value, *[times.shown(time[row])] * has_time]
        for row, value in enumerate(first_ratings)
    ]
    ledger = None
    if whole:
        table, text = tables_of(cells, two_sided := facts["two_sided"])
        rows = rater, subject, grade, (time - times.epoch) * times.unit, step
        ledger = Ledger(
            table,
            text,
            path,
            cells.rows.delimiter,
            settings.encoding,
            cells.layout.positions,
            len(labels),
            two_sided,
            scale,
            *rows,
        )
    tick(0.3)

    order = _in_order(step, rater, subject, time, grade, len(labels))
    if not len(order := order[(rater != subject)[order]]):
        raise InputError(f"{path}: every agent rates only itself")
    loops, starts = len(step) - len(order), np.append(0, np.bincount(step[order]).cumsum())
    del step, time, times
    rater, subject, grade = rater[order], subject[order], grade[order]
    del order
    tick(0.7)
    graph = Graph.from_links(len(labels), rater, subject)
    notes = [sides.NOTE] if facts["two_sided"] and labels[0].startswith(sides.LEFT) else []
    network = Network(labels, graph, "edge-list", loops, len(grade) - graph.links, notes)
    if not (is_odd or is_odd_too):
        network.warn_of_odd_labels(path)
    if is_shared and settings.two_sided is None and sides.are_numbers(labels.named):
        heads = cells.layout.name_of("rater"), cells.layout.name_of("subject")
        if loops or may_be_two_kinds(*heads):
            own = f"{loops:,} of the ratings are of oneself"
            sign = own if loops else f"they are headed {heads[0]!r} and {heads[1]!r}"
            sides.warn_of_two_sides(path, sign, "world.two_sided")
    recoded = {"rows_by_recode": left_out} if left_out else {}
    facts = {
        "format": "rating log" if has_time else "trust table",
        "columns": cells.rows.described(cells.layout.positions),
        "ratings": len(grade),
        "raters": int(np.count_nonzero(np.bincount(rater))),
        "subjects": int(np.count_nonzero(np.bincount(subject))),
        "agents": len(labels),
        "scale": list(scale),
        "steps": len(starts) - 1,
        **facts,
        "dropped": {"self_ratings": loops} | recoded | cells.rows.dropped,
        "notes": notes,
    }
    return Log(network, starts, rater, subject, grade, scale, facts, ledger)


def _names(cells: Cells, role: str) -> tuple[list[str], Ints, bool]:
    """Returns a column's labels, each row's position among them, and whether one was doubted."""
    written, codes, where = cells.distinct(role)
    cells.rows.check_ids(cells.layout.positions[role])
    if odd := no_name(labels := as_labels(written)):
        at = labels.index(odd[0])
        doubt_name(where(at), *odd, how_to_drop(role, written[at]))
    return labels, codes, odd is not None


def _in_order(
    step: Ints, rater: Ints, subject: Ints, time: Floats, grade: Floats, agents: int
) -> Ints:
    """Returns the rows in the order of a `Log`. One sort of a joint key settles nearly all."""
    if (int(step.max()) + 1) * agents**2 >= 2**63:
        return np.lexsort((grade, time, subject, rater, step))
    key = (step * agents + rater) * agents + subject
    order: Ints = key.argsort()
    key = key[order]
    is_repeat = np.append(False, key[1:] == key[:-1])
    tied = np.flatnonzero(is_repeat | np.append(is_repeat[1:], False))
    rows = order[tied]
    order[tied] = rows[np.lexsort((grade[rows], time[rows], key[tied]))]
    return order
