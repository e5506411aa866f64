"""The files within a zip or gzip file, streamed and never written to disk."""

import gzip
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, Any

from ingest.files import limits
from ingest.files.detect.decoding import Opener, Text
from ingest.files.table import UnreadableError

_NOT_DATA = (".md", ".pdf", ".png", ".jpg", ".jpeg", ".toml", ".json", ".xml", ".tdms_index")
_UNFINISHED = (".tmp", ".part", ".partial", ".lock", ".crdownload")


@dataclass(frozen=True)
class Member:
    """A file, on disk or in an archive."""

    open: Opener
    name: str = ""
    """Its name within a zip file."""
    path: Path | None = None
    """Where it lies on disk as it is."""
    growing: bool = False
    """The logger may still be writing it."""

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def size(self) -> int:
        with self.open() as stream:
            return stream.seek(0, io.SEEK_END)

    def text(self, encoding: str | None) -> Text:
        return Text(self.open, encoding, self.size() if self.path else None)

    def seekable(self) -> "Member":
        """The same file with random access."""
        if self.path:
            return self
        data = self.head(limits.IN_MEMORY_BYTES + 1)
        if len(data) > limits.IN_MEMORY_BYTES:
            raise UnreadableError(
                f"it unpacks to more than the {limits.IN_MEMORY_BYTES >> 20} MiB allowed for a "
                "packed binary file. Unpack it first."
            )
        return replace(self, open=partial(io.BytesIO, data))


def is_clutter(name: str) -> bool:
    """Whether a file is of a kind that lies beside logger files without being one."""
    folder, _, base = name.lower().rpartition("/")
    return (
        base.startswith((".", "~$", "readme", "license", "licence", "thumbs.db", "desktop.ini"))
        or base.endswith(_NOT_DATA + _UNFINISHED)
        or "__macosx" in folder
    )


def members(path: Path, growing: bool = False) -> list[Member]:
    found = _unpack(Member(lambda: path.open("rb"), path=path), path.stat().st_size, 0)
    return [replace(member, growing=growing) for member in found]


def _unpack(outer: Member, packed_bytes: int, depth: int) -> list[Member]:
    magic = outer.head(4)
    if not magic.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
        return [outer]
    if depth > 2:
        raise UnreadableError("it holds archives within archives. Unpack it first.")
    if magic.startswith(b"\x1f\x8b"):
        inner = [Member(partial(_gunzip, outer, packed_bytes), outer.name)]
    else:
        outer = outer.seekable()
        with outer.open() as stream, zipfile.ZipFile(stream) as archive:
            entries = archive.infolist()
        if len(entries) > limits.ARCHIVE_MEMBERS:
            raise UnreadableError(f"it holds over the limit of {limits.ARCHIVE_MEMBERS:,} files.")
        _check_size(sum(entry.file_size for entry in entries), packed_bytes)
        if any(entry.flag_bits & 1 for entry in entries):
            raise UnreadableError("it is locked with a password. Unpack it first.")
        if any(entry.filename == "xl/workbook.xml" for entry in entries):
            return [outer]
        inner = [
            Member(partial(_unzip, outer, entry), entry.filename)
            for entry in sorted(entries, key=lambda entry: entry.filename)
            if not entry.is_dir() and not is_clutter(entry.filename)
        ]
    return [member for each in inner for member in _unpack(each, packed_bytes, depth + 1)]


def _check_size(unpacked_bytes: int, packed_bytes: int) -> None:
    allowed = max(packed_bytes * limits.PACKING_RATIO, limits.FREELY_UNPACKED_BYTES)
    if unpacked_bytes > min(allowed, limits.UNPACKED_BYTES):
        raise UnreadableError(
            f"it unpacks to more than the limit of {limits.PACKING_RATIO} times its size, or "
            f"{limits.UNPACKED_BYTES >> 30} GiB. If it is a logger file, unpack it first."
        )


class _Gzip(gzip.GzipFile):
    """A gzip file states its size only at its end, so the limit is applied as it is read."""

    packed_bytes = 0

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(size)
        _check_size(self.tell(), self.packed_bytes)
        return data


@contextmanager
def _gunzip(outer: Member, packed_bytes: int) -> Iterator[Any]:
    with outer.open() as stream, _Gzip(fileobj=stream, mode="rb") as unpacked:
        unpacked.packed_bytes = packed_bytes
        yield unpacked


@contextmanager
def _unzip(outer: Member, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with outer.open() as stream, zipfile.ZipFile(stream) as archive, archive.open(entry) as inner:
        yield inner
