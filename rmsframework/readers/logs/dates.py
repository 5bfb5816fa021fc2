"""Times, written as one of a log's other columns writes its dates."""

import functools
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from rmsframework.errors import InputError
from rmsframework.numerics.arrays import Floats
from rmsframework.readers.cells import are_dates, parse_dates
from rmsframework.readers.formats import arrow
from rmsframework.readers.logs.ledger import Ledger

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:([T ])\d\d:\d\d(?::\d\d)?)?")
_YEARS = 1e8, 1e10


def speller(column: Any, ledger: Ledger) -> Callable[[Floats], Any] | None:
    """Returns a map from seconds to cells like the `column`'s, or None if it has no dates."""
    pa, kind = arrow.pyarrow("", ledger.path), column.type
    if not len(known := column.drop_null()) or not np.ptp(ledger.time):
        return None
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        return functools.partial(_typed, kind)
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        middle, is_since_1970 = np.median(known.to_numpy()), _YEARS[0] < ledger.times[-1]
        for ticks in arrow.TICKS.values() if is_since_1970 else [1]:
            is_date = ledger.times[0] / 2 <= middle / ticks <= ledger.times[-1]
            # A count or a price would seldom lie just before each of the rater's ratings.
            is_earlier = column.to_numpy() / ticks <= ledger.time + 1
            if is_date and is_earlier.mean() > 0.95 and middle / ticks > ledger.times[-1] / 50:
                return functools.partial(_counted, kind, ticks)
        return None
    if "string" not in str(kind) or not are_dates(cells := known.unique().to_pylist()):
        return None
    if iso := _ISO.match(cells[0]):
        return functools.partial(_written, kind, iso[0], cells[0][iso.end() :])
    try:
        seconds = parse_dates(cells, str, None)
    except InputError:
        return None
    order = seconds.argsort()
    return functools.partial(_next_real, known.unique().take(order), seconds[order])


def _typed(kind: Any, seconds: Floats) -> Any:
    import pyarrow

    return pyarrow.array(seconds.astype("datetime64[s]")).cast(kind, safe=False)


def _counted(kind: Any, ticks: int, seconds: Floats) -> Any:
    import pyarrow

    return pyarrow.array(np.floor(seconds * ticks)).cast(kind, safe=False)


def _written(kind: Any, model: str, ending: str, seconds: Floats) -> Any:
    import pyarrow

    times, place = np.unique(seconds.astype("datetime64[s]"), return_inverse=True)
    cells = [str(time)[: len(model)].replace("T", model[10:11]) + ending for time in times]
    return pyarrow.array(cells, kind).take(place)


def _next_real(cells: Any, known: Floats, seconds: Floats) -> Any:
    """Where the spelling is not ISO's, the next real date stands in, or else the last."""
    return cells.take(np.minimum(known.searchsorted(seconds), len(known) - 1))
