"""Turns a file's bytes into text. Every reader starts here."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from rmsframework.errors import InputError

LARGEST_TEXT = 2**31
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """The text of a file, gzipped or not, in UTF-8 or marked UTF-16, with "\\n" line ends."""
    content = _read_bytes(path)
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: this is not {encoding.upper()} text. Save the file as UTF-8."
        ) from error
    if "\0" in text:
        raise InputError(f"{path}: this is not text, or is UTF-16 with no mark. Save it as UTF-8.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path) -> bytes:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if not content.startswith(b"\x1f\x8b"):
        return content
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(content)) as packed:
            while chunk := packed.read(2**24):
                unpacked.write(chunk)
                if unpacked.tell() > LARGEST_TEXT:
                    raise InputError(f"{path}: unpacks to more than {LARGEST_TEXT >> 30} GiB")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged: {error}") from error
    return unpacked.getvalue()
