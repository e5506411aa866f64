"""The formats of logger files. A file's format is told from its content, never from its name."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pkgutil import resolve_name

from ingest.errors import GirderwatchError
from ingest.files.detect.decoding import NotTextError
from ingest.files.options import ReadOptions, setting
from ingest.files.packing import Member
from ingest.files.table import EmptyError, SampleTable, UnreadableError

_HEAD_BYTES = 4096


@dataclass(frozen=True)
class Format:
    name: str
    start: bytes
    """A regular expression that matches the start of a file, within its first 4 KiB."""
    opener: str
    """A function from a `Member` and `ReadOptions` to a list of `SampleTable`.

    Its module, and so any library that it needs, is imported only when such a file is met.
    """


TEXT = Format("text", rb"", "ingest.files.formats.text:open_text")
WORKBOOK = Format("xlsx", rb"PK\x03\x04", "ingest.files.formats.workbook:open_workbook")
FORMATS = [
    Format("Parquet", rb"PAR1", "ingest.files.formats.parquet:open_parquet"),
    WORKBOOK,
    Format("TDMS", rb"TDSm", "ingest.files.formats.tdms:open_tdms"),
    # A catman file starts with its version, 5010 to 5020, low byte first.
    Format("catman", rb"[\x92-\x9c]\x13", "ingest.files.formats.catman:open_catman"),
]
"""The first that matches is used. A file that matches none is taken as delimited text."""
REFUSED = {
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as .xlsx or CSV",
    rb'"TOB': "one of Campbell's binary tables. Convert it to TOA5 with CardConvert",
    rb"TDSh": "the index of a TDMS file. Name the .tdms file itself",
    rb"7z\xbc\xaf": "a 7z archive. Unpack it first",
    rb"\xfd7zXZ": "an xz archive. Unpack it first",
    rb"BZh9": "a bzip2 archive. Unpack it first",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive. Unpack it first",
    rb"%PDF": "a PDF. Ask for the logger's own files",
}
"""Formats that are recognised by their start only to tell the user what to do."""


def find_format(member: Member) -> Format:
    head = member.head(_HEAD_BYTES)
    for start, advice in REFUSED.items():
        if re.match(start, head):
            raise UnreadableError(f"it is {advice}.")
    return next((each for each in FORMATS if re.match(each.start, head, re.DOTALL)), TEXT)


def open_member(member: Member, options: ReadOptions) -> list[SampleTable]:
    if not member.head(1):
        raise EmptyError("it is empty.")
    try:
        tables: list[SampleTable] = resolve_name(find_format(member).opener)(member, options)
    except NotTextError:
        *names, last = (each.name for each in FORMATS)
        raise UnreadableError(
            f"it is neither text nor {', '.join(names)} or {last}. Export it as CSV, "
            f"or give {setting('encoding')}."
        ) from None
    return tables


@contextmanager
def plain_causes() -> Iterator[None]:
    """Turns whatever a damaged file makes a library raise into an UnreadableError."""
    try:
        yield
    except (UnreadableError, GirderwatchError):
        raise
    except (EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise UnreadableError(
            f"the archive is cut short, damaged or still being written ({error})."
        ) from error
    except OSError as error:
        cause = error.strerror or f"it is damaged ({str(error).strip()})"
        raise UnreadableError(f"{cause}.") from error
    except Exception as error:
        # The parsers of binary formats raise anything from KeyError to struct.error.
        raise UnreadableError(f"it is damaged ({type(error).__name__}: {error}).") from error
