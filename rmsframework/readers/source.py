"""Where a table comes from, and the one place that turns any kind of it into rows."""

from pathlib import Path

import attrs

from rmsframework.errors import InputError
from rmsframework.readers.formats import arrow, records
from rmsframework.readers.formats.archives import ZIP, read_bytes
from rmsframework.readers.formats.folder import read_folder
from rmsframework.readers.formats.foreign import check_text
from rmsframework.readers.rows import Rows, text_rows
from rmsframework.readers.text import decode


@attrs.frozen(eq=False)
class Source:
    """A file with the settings that open it, or a `table` from Python that goes by this `path`."""

    path: Path
    encoding: str | None = None
    sheet: str | None = None
    member: str | None = None
    table: arrow.ArrowTable = None

    def content(self) -> bytes | arrow.ArrowTable:
        """Returns the unpacked bytes, or a table if the source is in columns."""
        if self.table is not None:
            return self.table
        if self.path.is_dir() and self.member is None:
            return read_folder(self.path)
        content = read_bytes(self.path, self.member)
        return arrow.read_columnar(content, self.path) if arrow.is_columnar(content) else content

    def opened(self, content: bytes | arrow.ArrowTable) -> Rows | str:
        """Returns the rows of a workbook, of JSON or of columns. Other content is plain text."""
        if not isinstance(content, bytes):
            return arrow.arrow_rows(content, self.path)
        if content.startswith(ZIP) and content[30:38] != b"mimetype":
            from rmsframework.readers.formats.workbook import sheet_rows

            numbered = sheet_rows(content, self.path, self.sheet)
            return Rows.trimmed(self.path, numbered, "", "row")
        text = decode(content, self.path, self.encoding)
        if not records.is_json(text):
            return text
        rows = records.json_rows(text, self.path)
        if not rows.cells:
            raise InputError(f"{self.path}: this is JSON with no record in it")
        return rows

    def rows(self, content: bytes | arrow.ArrowTable = None) -> Rows:
        opened = self.opened(self.content() if content is None else content)
        if isinstance(opened, Rows):
            return opened
        check_text(opened, self.path)
        return text_rows(opened, self.path)
