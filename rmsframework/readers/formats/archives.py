"""Reads a file's bytes, and unpacks gzip, bzip2, xz, zip and tar."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import IO, Any

from rmsframework.errors import InputError, suggestion
from rmsframework.readers.limits import LARGEST_FILE, check_room, most_unpacked, too_large

ZIP = b"PK\x03\x04"
_STREAMS: dict[str, tuple[bytes, Callable[[bytes], Iterator[bytes]]]] = {
    "gzip": (rb"\x1f\x8b", lambda packed: _chunks(gzip.GzipFile(fileobj=io.BytesIO(packed)))),
    "bzip2": (
        rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
        lambda packed: _streams(packed, bz2.BZ2Decompressor),
    ),
    "xz": (
        rb"\xfd7zXZ\x00",
        lambda packed: _streams(packed, lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ)),
    ),
}
_FILLED = re.compile(rb"[^\0\s]")
NO_TABLE = re.compile(
    r"(.*/)?(__MACOSX/.*|\.[^/]+|(readme|licen[cs]e|copying|changelog|meta)(\.[^/]*)?)",
    re.IGNORECASE,
)
"""The members that are passed over when an archive's one table is looked for."""
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_DAMAGE_TO_NAMES = (ValueError, RuntimeError, OverflowError, IndexError)
_MOST_LAYERS = 4
_CHUNK = 2**22


def read_bytes(path: Path, member: str | None = None) -> bytes:
    """Returns a file's content, unpacked. `member` names a file in an archive that has several."""
    try:
        with path.open("rb") as file:
            if (size := path.stat().st_size) > LARGEST_FILE:
                raise too_large(path, LARGEST_FILE)
            check_room(size, path)
            content = _up_to(_chunks(file), LARGEST_FILE, path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    limit = most_unpacked(len(content))
    for _ in range(_MOST_LAYERS + 1):
        if (kind := _kind_of(content)) is None:
            if member is not None:
                raise InputError(f"{path}: this is no zip or tar archive, so it has no `member`")
            return content
        try:
            if kind in _STREAMS:
                content = _up_to(_STREAMS[kind][1](content), limit, path)
            else:
                content, member = _member_of(content, kind, member, limit, path), None
        except (*_DAMAGE, *_DAMAGE_TO_NAMES) as error:
            raise InputError(f"{path}: the {kind} data is damaged or locked: {error}") from error
    raise InputError(f"{path}: it is packed more than {_MOST_LAYERS} times over")


def _kind_of(content: bytes) -> str | None:
    """A workbook is a zip archive too, but is left whole, as is one that cannot be opened."""
    if content.startswith(ZIP):
        try:
            names = zipfile.ZipFile(io.BytesIO(content)).namelist()
        except (*_DAMAGE, *_DAMAGE_TO_NAMES):
            return None
        return None if "[Content_Types].xml" in names or "mimetype" in names else "zip"
    if content[257:263] in (b"ustar\0", b"ustar "):
        return "tar"
    return next((kind for kind, (sign, _) in _STREAMS.items() if re.match(sign, content)), None)


def _member_of(content: bytes, kind: str, wanted: str | None, limit: int, path: Path) -> bytes:
    if kind == "zip":
        with zipfile.ZipFile(io.BytesIO(content)) as zipped:
            files = {one.filename: one for one in zipped.infolist() if not one.is_dir()}
            return _up_to(_chunks(zipped.open(files[_chosen(files, wanted, path)])), limit, path)
    with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
        members = {one.name: one for one in archive if one.isfile()}
        file = archive.extractfile(members[_chosen(members, wanted, path)])
        assert file is not None
        return _up_to(_chunks(file), limit, path)


def _chosen(members: Mapping[str, object], wanted: str | None, path: Path) -> str:
    tables = [name for name in members if not NO_TABLE.fullmatch(name)]
    if wanted is None:
        fitting = tables
    else:
        by_end = [name for name in members if PurePosixPath(name).name == wanted]
        fitting = [wanted] if wanted in members else by_end
    if len(fitting) == 1:
        return fitting[0]
    if wanted is None and not tables:
        raise InputError(f"{path}: this archive holds no table")
    problem = "the archive has several files" if fitting else f"the archive has no {wanted!r}"
    raise InputError(
        f"{path}: {problem}. For a log or a network, name one with the setting `member`, and "
        f"otherwise unpack it. {suggestion(wanted or '', fitting or tables)}"
    )


def _chunks(file: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    return iter(lambda: file.read(_CHUNK), b"")


def _streams(packed: bytes, new_decompressor: Callable[[], Any]) -> Iterator[bytes]:
    """Unpacks streams that follow one another, with any padding between them.

    `bz2.open` and `lzma.open` take a later stream that they cannot read for the end of the file.
    """
    at = 0
    while start := _FILLED.search(packed, at):
        at, stream = start.start(), new_decompressor()
        while not stream.eof:
            given = packed[at : at + 2**16] if stream.needs_input else b""
            if stream.needs_input and not given:
                raise EOFError("it ends in the middle of a stream")
            at += len(given)
            yield stream.decompress(given, _CHUNK)
        at -= len(stream.unused_data)


def _up_to(chunks: Iterator[bytes], limit: int, path: Path) -> bytes:
    content = io.BytesIO()
    for chunk in chunks:
        if content.tell() + len(chunk) > limit:
            raise too_large(path, limit)
        content.write(chunk)
    return content.getvalue()
