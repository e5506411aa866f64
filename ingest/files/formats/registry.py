"""Opens a file as tables. Its format is told from its content, never from its name."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa

from ingest.errors import GirderwatchError
from ingest.files.detect.decoding import Text
from ingest.files.detect.layout import find_layout, head_lines
from ingest.files.formats.catman import is_catman, open_catman
from ingest.files.formats.influx_export import read_export
from ingest.files.formats.parquet import ParquetTable
from ingest.files.formats.text import TextTable
from ingest.files.longform import by_series
from ingest.files.options import ReadOptions
from ingest.files.packing import Member
from ingest.files.table import EmptyError, SampleTable, UnreadableError

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as .xlsx or CSV",
    b'"TOB': "one of Campbell's binary tables. Convert it to TOA5 with CardConvert",
    b"TDSh": "the index of a TDMS file. Name the .tdms file itself",
    b"7z\xbc\xaf": "a 7z archive. Unpack it first",
    b"\xfd7zXZ": "an xz archive. Unpack it first",
    b"BZh9": "a bzip2 archive. Unpack it first",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive. Unpack it first",
    b"%PDF": "a PDF. Ask for the logger's own files",
}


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


def open_member(member: Member, options: ReadOptions, growing: bool) -> list[SampleTable]:
    """`growing` says that the logger may still be writing."""
    magic = member.head(8)
    if magic.startswith(b"PAR1"):
        source = member.path or pa.py_buffer(member.seekable().head(-1))
        return by_series(ParquetTable(lambda: source, options))
    if magic.startswith(b"TDSm"):
        from ingest.files.formats.tdms import open_tdms

        return open_tdms(member.seekable(), options)
    if is_catman(magic):
        return open_catman(member.seekable(), options)
    text, options = open_text(member, options)
    head = head_lines(text)
    if tables := read_export(text, head, growing):
        return tables
    return by_series(TextTable(text, find_layout(head, options), options, growing))


def open_text(member: Member, options: ReadOptions) -> tuple[Text, ReadOptions]:
    """A text file or a worksheet, and the options with which to read it."""
    magic = member.head(8)
    if not magic:
        raise EmptyError("it is empty.")
    for mark, advice in _FOREIGN.items():
        if magic.startswith(mark):
            raise UnreadableError(f"it is {advice}.")
    if magic.startswith(b"PK\x03\x04"):
        from ingest.files.formats.workbook import sheet_text

        return sheet_text(member, options)
    return Text(member.open, options.encoding, member.size() if member.path else None), options
