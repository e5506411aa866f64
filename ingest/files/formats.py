"""Opens a file as tables. Its format is told from its content, never from its name."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa

from ingest.errors import GirderwatchError
from ingest.files.decoding import Text
from ingest.files.layout import find_layout, head_lines
from ingest.files.options import ReadOptions
from ingest.files.packing import Member
from ingest.files.parquet import ParquetTable
from ingest.files.table import EmptyError, Table, UnreadableError
from ingest.files.text import TextTable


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


def open_member(member: Member, options: ReadOptions, growing: bool) -> list[Table]:
    """`growing` says that the logger may still be writing."""
    magic = member.head(8)
    if not magic:
        raise EmptyError("it is empty.")
    if magic.startswith(b"PAR1"):
        source = member.path or pa.py_buffer(member.seekable().head(-1))
        return [ParquetTable(lambda: source, options)]
    text = Text(member.open, options.encoding, member.path.stat().st_size if member.path else None)
    return [TextTable(text, find_layout(head_lines(text), options), options, growing)]
