"""Turns a file's bytes into text."""

import codecs
import re
from pathlib import Path

from rmsframework.errors import InputError
from rmsframework.readers.doubts import InputWarning as InputWarning
from rmsframework.readers.doubts import doubt
from rmsframework.readers.formats.archives import read_bytes
from rmsframework.readers.formats.foreign import check_binary
from rmsframework.readers.limits import check_room

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_FIX = "Save it as UTF-8, or name its code page with the setting `encoding`"


def read_text(path: str | Path, encoding: str | None = None) -> str:
    """Returns a file's text, with "\\n" line ends. It may be packed, UTF-16 or Windows-1252.

    `encoding` is used if the file does not show its own, as by a byte order mark.
    """
    return decode(read_bytes(Path(path)), Path(path), encoding)


def decode(content: bytes, path: Path, encoding: str | None = None) -> str:
    check_binary(content, path)
    check_room(4 * len(content), path)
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
    doubt(where, f"this is not UTF-8, so it was read as Windows-1252. Are names wrong? {_FIX}.")
    return content.decode("cp1252")
