"""Tables in columns: Parquet and Arrow files, and tables of pandas, Polars and Arrow."""

from __future__ import annotations

import hashlib
import importlib
import io
import re
import sys
import uuid
from pathlib import Path
from typing import Any

from rmsframework.errors import InputError
from rmsframework.numerics.free_memory import free_memory
from rmsframework.readers.limits import LARGEST_FILE, check_room, too_large
from rmsframework.readers.rows import BYTES_A_CELL, Rows

ArrowTable = Any
TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
"""How many of each of Arrow's units of time make a second."""
_TO_LOAD = 4 * 10**8
"""The bytes that loading pyarrow may take. With less, it can end the process."""


def pyarrow(part: str, path: Path) -> Any:
    """Returns pyarrow, or a part such as ".csv". It is loaded only for the files that need it."""
    if "pyarrow" not in sys.modules and free_memory() < _TO_LOAD:
        raise InputError(
            f"{path}: reading this needs pyarrow, and there is not the {_TO_LOAD // 10**6} MB of "
            "free memory that loading it takes. Raise the limit."
        )
    try:
        return importlib.import_module(f"pyarrow{part}")
    except ImportError as error:
        raise InputError(f"{path}: reading this needs pyarrow: pip install pyarrow") from error


def is_columnar(content: bytes) -> bool:
    return content.startswith((b"PAR1\x15", b"ARROW1\0"))


def is_table(given: object) -> bool:
    return hasattr(given, "__arrow_c_stream__") or hasattr(given, "itertuples")


def read_columnar(content: bytes, path: Path) -> ArrowTable:
    arrow = pyarrow("", path)
    try:
        if content.startswith(b"ARROW1"):
            return _without_index(arrow.ipc.open_file(arrow.BufferReader(content)).read_all())
        file = pyarrow(".parquet", path).ParquetFile(arrow.BufferReader(content))
        about = file.metadata
        size = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        if size > LARGEST_FILE:
            raise too_large(path, LARGEST_FILE)
        check_room(max(2 * size, 8 * about.num_rows * about.num_columns), path)
        return _without_index(file.read(use_threads=False))
    except (arrow.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{path}: this Parquet or Arrow data is damaged: {error}") from error


def adopt(given: Any, path: Path) -> tuple[ArrowTable, str]:
    """Returns a user's table as Arrow's, and a hash of its content."""
    arrow = pyarrow("", path)
    given = given.to_frame() if hasattr(given, "to_frame") else given
    try:
        table = _without_index(_converted(given, arrow)).replace_schema_metadata().combine_chunks()
    except (arrow.ArrowException, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the table cannot be read: {error}") from error
    with arrow.ipc.new_stream(sink := io.BytesIO(), table.schema) as writer:
        writer.write_table(table)
    return table, hashlib.sha256(sink.getbuffer()).hexdigest()


def _converted(given: Any, arrow: Any) -> ArrowTable:
    """Where pandas has objects that Arrow has no one type for, they are read as their text."""
    try:
        return arrow.table(given)
    except (arrow.ArrowException, OverflowError):
        if not hasattr(given, "itertuples"):
            raise
    mixed = [name for name, kind in given.dtypes.items() if kind == "object"]
    return arrow.table(given.astype(dict.fromkeys(mixed, "string")))


def plain(column: Any, path: Path) -> Any:
    """Returns durations as seconds, and categories as their values, as some may have no row."""
    arrow = pyarrow("", path)
    if isinstance(kind := column.type, arrow.BaseExtensionType):
        stored = column.cast(kind.storage_type)
        if kind.extension_name != "arrow.uuid":
            return stored
        ids = [one and str(uuid.UUID(bytes=one)) for one in stored.to_pylist()]
        return arrow.chunked_array([ids], arrow.string())
    if arrow.types.is_duration(kind):
        ticks = column.cast(arrow.int64()).cast(arrow.float64(), safe=False)
        return pyarrow(".compute", path).divide(ticks, float(TICKS[kind.unit]))
    if not arrow.types.is_dictionary(kind):
        return column
    if kind.value_type == arrow.string_view():
        column = column.cast(arrow.dictionary(kind.index_type, arrow.large_string()))
    decoded = [chunk.dictionary_decode() for chunk in getattr(column, "chunks", [column])]
    return plain(arrow.chunked_array(decoded, column.type.value_type), path)


def as_text(column: Any, path: Path) -> Any:
    """Returns a column as text. NaN is missing, and so is a value that is a list or a record."""
    arrow, compute = pyarrow("", path), pyarrow(".compute", path)
    column = plain(column, path)
    if arrow.types.is_floating(column.type):
        column = column.cast(arrow.float64()) if column.type == arrow.float16() else column
        column = compute.if_else(compute.is_nan(column), None, column)
        # Arrow gives a large float an exponent, so an id would differ from the same integer.
        is_exact = compute.less(compute.abs(column), 2.0**53)
        is_whole = compute.and_(is_exact, compute.equal(compute.floor(column), column))
        whole = compute.if_else(is_whole, column, None).cast(arrow.int64())
        column = compute.coalesce(whole.cast(arrow.string()), column.cast(arrow.string()))
    try:
        return column.cast(arrow.large_string()).fill_null("")
    except (arrow.ArrowInvalid, arrow.ArrowNotImplementedError):
        if not re.match(r"\w*binary", str(column.type)):
            return arrow.chunked_array([arrow.repeat("", len(column))])
    # Bytes that are no text, such as hashes.
    return arrow.chunked_array([[(one or b"").hex() for one in column.to_pylist()]])


def all_as_text(table: ArrowTable, path: Path) -> ArrowTable:
    return pyarrow("", path).table(
        [as_text(one, path) for one in table.columns], table.column_names
    )


def arrow_rows(table: ArrowTable, path: Path) -> Rows:
    """Columns that are only numbered from 0, as pandas numbers them, have no header."""
    check_room(BYTES_A_CELL * table.num_rows * table.num_columns, path)
    columns = (as_text(column, path).to_pylist() for column in table.columns)
    cells, names = map(list, zip(*columns, strict=True)), table.column_names
    is_numbered = names == [str(at) for at in range(len(names))]
    rows = Rows.of(path, range(1, len(table) + 1), cells, "row", None if is_numbered else names)
    rows.rounded = rounded_columns(table, path)
    return rows


def rounded_columns(table: ArrowTable, path: Path) -> list[str]:
    """Returns the names of the columns of 32-bit floats that go beyond exact whole numbers."""
    largest = pyarrow(".compute", path).max
    return [
        name
        for name, column in zip(table.column_names, table.columns, strict=True)
        if column.type == "float32" and (largest(column).as_py() or 0) >= 2**24
    ]


def _without_index(table: ArrowTable) -> ArrowTable:
    """Drops what pandas stores of an index that has no name and only numbers the rows."""
    nameless = [field for field in table.schema if field.name.startswith("__index_level_")]
    return table.drop_columns([field.name for field in nameless if "int" in str(field.type)])
