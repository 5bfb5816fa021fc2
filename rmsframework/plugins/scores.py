"""The CSV that a user's program reads, and the many forms in which scores come back."""

import csv
import io
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from rmsframework.contract.arguments import History
from rmsframework.errors import RmsWarning
from rmsframework.numerics.arrays import Floats

_NO_SCORE = {"", "NA", "NULL", "null", "None", "NaN", "nan"}
_EXPECTED = "Return a Series by subject, a dict, or two columns: the subject and its score."


class BadScores(Exception):
    """The reason why a scorer gave no scores."""


def as_csv(table: Any) -> bytes:
    """Returns a table as CSV. Arrow's own writer would quote all text, which trips awk and cut."""
    import pyarrow as pa
    from pyarrow import compute

    def joined(*parts: Any, by: str = "") -> Any:
        texts = (pa.scalar(one, "large_string") if isinstance(one, str) else one for one in parts)
        return compute.binary_join_element_wise(*texts, pa.scalar(by, "large_string"))

    columns = []
    for name, column in zip(table.column_names, table.columns, strict=True):
        cells = column.cast("large_string").fill_null("")
        cells = pa.concat_arrays([pa.array([name], "large_string"), *cells.chunks])
        if any(
            mark in (cells.buffers()[2] or pa.py_buffer(b"")).to_pybytes() for mark in b'",\r\n'
        ):
            quoted = joined('"', compute.replace_substring(cells, '"', '""'), '"')
            cells = compute.if_else(compute.match_substring_regex(cells, '[",\r\n]'), quoted, cells)
        columns.append(cells)
    lines = joined(joined(*columns, by=","), "\n")
    return bytes(lines.buffers()[2][: compute.sum(compute.binary_length(lines)).as_py()])


def printed(text: str) -> tuple[Any, Any]:
    """Returns the two columns of a program's output, which may have a header."""
    labels, values, lines = [], [], csv.reader(io.StringIO(text, newline=""))
    try:
        for at, cells in enumerate(filter(None, lines)):
            try:
                label, value = cells
                values.append(None if value.strip() in _NO_SCORE else float(value))
                labels.append(label)
            except ValueError:
                if at or len(cells) != 2:
                    raise csv.Error(f"{','.join(cells)[:200]!r} is no subject and score") from None
    except csv.Error as error:
        raise BadScores(f"line {lines.line_num} of what it printed: {error}") from error
    if not text.strip():
        raise BadScores("it printed nothing. Print CSV with a subject and a score in each line.")
    return labels, values


def two_columns(returned: Any) -> tuple[Any, Any]:
    """Returns the labels and the scores in whatever a function or a query returned."""
    if isinstance(returned, Mapping):
        return list(returned), list(returned.values())
    returned = returned.collect() if hasattr(returned, "collect") else returned
    if hasattr(returned, "iloc"):
        if returned.ndim == 1:
            return returned.index, returned
        columns = [returned.iloc[:, at] for at in range(returned.shape[1])]
        columns = [returned.index, *columns] if len(columns) == 1 else columns
    elif hasattr(returned, "to_arrow") or hasattr(returned, "column_names"):
        table = returned.to_arrow() if hasattr(returned, "to_arrow") else returned
        columns = getattr(table, "columns", [table])
    elif isinstance(returned, tuple) and all(np.ndim(one) == 1 for one in returned):
        columns = list(returned)
    else:
        raise BadScores(f"it returned {returned!r:.60}. {_EXPECTED}")
    if len(columns) != 2 or len(columns[0]) != len(columns[1]):
        raise BadScores(f"it returned {len(columns)} columns, not two of one length. {_EXPECTED}")
    return columns[0], columns[1]


def by_agent(labels: Any, values: Any, history: History, rms: str) -> Floats:
    """Returns a score for each agent, and NaN for those that have none."""
    import pyarrow as pa

    def column(given: Any, what: str) -> Any:
        try:
            is_arrow = isinstance(given, pa.Array | pa.ChunkedArray)
            if isinstance(getattr(given, "dtype", None), np.dtype):
                given = np.asarray(given)  # Arrow takes far longer over pandas' own classes.
            return given if is_arrow else pa.array(given, from_pandas=True)
        except (pa.ArrowException, TypeError, OverflowError) as error:
            raise BadScores(f"its {what} cannot be read: {error}. {_EXPECTED}") from error

    labels, values = column(labels, "subjects"), column(values, "scores")
    kinds = pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_boolean
    if not any(kind(values.type) for kind in (*kinds, pa.types.is_null)):
        raise BadScores(
            f"its scores are no numbers, but {values[:3].to_pylist()!r:.80}. {_EXPECTED}"
        )
    agents, result = history.agents_of(labels), np.full(history.agents, np.nan)
    numbers = values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    if len(unknown := np.flatnonzero(agents < 0)):
        if len(unknown) == len(agents):
            first = labels[int(unknown[0])].as_py()
            raise BadScores(f"it scores {first!r:.60} and others that are no subjects. {_EXPECTED}")
        problem = "also scores ids that are no subjects of the log. They are left out of the ranks."
        warnings.warn(f"RMS {rms!r} {problem}", RmsWarning, stacklevel=1)
    if (times := np.bincount(agents + 1)[1:]).max(initial=0) > 1:
        twice = labels[int(np.argmax(agents == times.argmax()))].as_py()
        raise BadScores(f"it gives {twice!r:.60} more than one score. {_EXPECTED}")
    result[agents[agents >= 0]] = numbers[agents >= 0]
    return result
