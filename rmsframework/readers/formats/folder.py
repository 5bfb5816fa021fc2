"""A folder of Parquet files, as Spark, Dask, DuckDB and pyarrow write one table."""

from pathlib import Path
from urllib.parse import unquote

from rmsframework.errors import InputError
from rmsframework.readers.formats import arrow
from rmsframework.readers.formats.archives import NO_TABLE, read_bytes
from rmsframework.readers.limits import LARGEST_FILE, too_large

_VERSIONED = ("_delta_log", ".hoodie", "metadata/*.metadata.json")
"""The signs of Delta Lake, Hudi and Iceberg, whose folders also keep rows that were deleted."""


def parts_of(folder: Path) -> list[Path]:
    """Returns the files in order. Writers start the names of their own records with _ or a dot."""
    return [
        file
        for file in sorted(folder.rglob("*"))
        if not any(name[0] in "._" and "=" not in name for name in file.relative_to(folder).parts)
        and not (file.is_dir() or NO_TABLE.fullmatch(file.name))
    ]


def read_folder(folder: Path) -> arrow.ArrowTable:
    """A subfolder such as `year=2024` gives its files that column."""
    if any(next(folder.glob(sign), None) for sign in _VERSIONED):
        raise InputError(
            f"{folder}: this is a table with versions, whose files may hold deleted rows. Export "
            "it as Parquet."
        )
    files, tables = parts_of(folder), list[arrow.ArrowTable]()
    if not files:
        raise InputError(f"{folder}: this is a folder with no Parquet file in it")
    size = 0
    for file in files:
        tables.append(table := _read_part(file, folder))
        if (size := size + table.nbytes) > LARGEST_FILE:
            raise too_large(folder, LARGEST_FILE)
        if set(table.column_names) != set(tables[0].column_names):
            raise InputError(
                f"{file}: it has other columns than {files[0].name}, so the folder is not one "
                "table. Name one file."
            )
    pyarrow = arrow.pyarrow("", folder)
    try:
        return pyarrow.concat_tables(tables, promote_options="permissive")
    except pyarrow.ArrowException as error:
        raise InputError(f"{folder}: its files do not make one table: {error}") from error


def _read_part(file: Path, folder: Path) -> arrow.ArrowTable:
    if not file.is_file() or not arrow.is_columnar(content := read_bytes(file)):
        raise InputError(
            f"{folder}: a folder is read only if it holds one table in Parquet files, and "
            f"{file.relative_to(folder)} is none. Name one file."
        )
    table, pyarrow = arrow.read_columnar(content, file), arrow.pyarrow("", file)
    for name in file.relative_to(folder).parts[:-1]:
        key, is_column, value = map(unquote, name.partition("="))
        if is_column and key not in table.column_names:
            value = value.replace("__HIVE_DEFAULT_PARTITION__", "")
            table = table.append_column(key, pyarrow.repeat(value, len(table)))
    return table
