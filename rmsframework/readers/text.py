"""Turns a file's bytes into text, and sets the size limits of all readers."""

import codecs
import gzip
import io
import re
import warnings
import zlib
from pathlib import Path

from rmsframework.errors import InputError, RmsWarning

LARGEST_FILE = 2**30
"""The most bytes that a file may hold, after unpacking."""
LARGEST_EXPANSION = 500
"""How many times its size a file may unpack to, once that is over `ALWAYS_UNPACKED` bytes."""
ALWAYS_UNPACKED = 2**26
DEEPEST_NESTING = 100
MOST_AGENTS = 2**25
MOST_CELLS = 10**8
"""The most cells in a spreadsheet, counting the empty ones inside its used area."""
MOST_STEPS = 10**6
"""The most steps that a rating log may be cut into."""
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"BZh9": "bzip2 data. Unpack it first",
    b"\xfd7zXZ": "xz data. Unpack it first",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as xlsx or CSV",
    b"PK\x03\x04": "a zip archive or a workbook, not text",
    b"%PDF-": "a PDF, not text",
}
_CHUNK = 2**22
_FIX = "Save it as UTF-8, or name its code page with the setting `encoding`"


class InputWarning(RmsWarning):
    """The warning that a file was read under an assumption that the user should check."""


def read_text(path: str | Path, encoding: str | None = None) -> str:
    """Returns a file's text, with "\\n" line ends. It may be gzipped, UTF-16 or Windows-1252.

    `encoding` is used if the file does not show its own, as by a byte order mark.
    """
    return decode(read_bytes(Path(path)), Path(path), encoding)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = _up_to(file, LARGEST_FILE, path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as packed:
            return _up_to(packed, most_unpacked(len(content)), path)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged: {error}") from error


def most_unpacked(packed: int) -> int:
    return min(max(ALWAYS_UNPACKED, packed * LARGEST_EXPANSION), LARGEST_FILE)


def too_large(path: Path, limit: int) -> InputError:
    return InputError(
        f"{path}: it holds more than {limit >> 20:,} MiB. The limit is "
        f"{LARGEST_FILE >> 20:,} MiB, and {LARGEST_EXPANSION} times its packed size."
    )


def decode(content: bytes, path: Path, encoding: str | None = None) -> str:
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"{path}: this is {kind}.")
    known = _marked_encoding(content) or encoding or _declared_encoding(content)
    try:
        text = content.decode(known or "utf-8")
    except LookupError as error:
        raise InputError(f"{path}: there is no encoding named {known!r}") from error
    except UnicodeError as error:
        where = f"{path}, line {content.count(10, 0, getattr(error, 'start', 0)) + 1}"
        if known:
            raise InputError(f"{where}: this is not {known} text. {_FIX}.") from error
        text = _western(content, where)
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path}: this is not text. {_FIX}.")
    # Files that were joined end to end have byte order marks in the middle too.
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def _up_to(file: io.BufferedIOBase, limit: int, path: Path) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(_CHUNK):
        chunks.append(chunk)
        if (size := size + len(chunk)) > limit:
            raise too_large(path, limit)
    return b"".join(chunks)


def _marked_encoding(content: bytes) -> str | None:
    """Returns the encoding shown by a byte order mark, or by the zero bytes of UTF-16."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared_encoding(content: bytes) -> str | None:
    """Returns the encoding in an XML declaration, unless the content is valid UTF-8.

    Editors keep the old declaration when they save a file as UTF-8.
    """
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", content[:200])
    if declared is None or declared[1].lower().startswith(b"utf"):
        return None
    try:
        content.decode()
    except UnicodeDecodeError:
        return declared[1].decode()
    return None


def _western(content: bytes, where: str) -> str:
    """Decodes Windows-1252 with a warning, and refuses text that looks like something else.

    Western words have an accent here and there. Other scripts have whole runs of high bytes,
    and a file that mixes in UTF-8 has lead bytes before continuation bytes.
    """
    foreign = re.search(rb"[\x80-\xff]{4}|[\xc2\xc3][\xa0-\xbf]|[\x81\x8d\x8f\x90\x9d]", content)
    if foreign:
        raise InputError(f"{where}: this is neither UTF-8 nor Windows-1252 text. {_FIX}.")
    warnings.warn(
        f"{where}: this is not UTF-8, so it was read as Windows-1252. Are names wrong? {_FIX}.",
        InputWarning,
        stacklevel=1,
    )
    return content.decode("cp1252")
