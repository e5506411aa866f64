"""Consistent copies of a ledger of any format, taken while it is in use."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import Connection, inspect

from ingest.errors import GirderwatchError


class CopyError(GirderwatchError):
    """No copy was made, and no part of one is left."""


def connect(path: Path) -> closing[sqlite3.Connection]:
    """To a file that exists: a mistyped name must not become an empty database."""
    return closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=rw", uri=True, timeout=60))


def copy_to_file(source: Path, target: Path) -> None:
    """`target` appears whole and checked, as a single file, or not at all."""
    try:
        with (
            _appearing_at(target) as unfinished,
            connect(source) as old,
            connect(unfinished) as new,
        ):
            old.backup(new)
            new.execute("PRAGMA journal_mode = DELETE")
            (verdict,) = new.execute("PRAGMA integrity_check(1)").fetchone()
            if verdict != "ok":
                raise sqlite3.DatabaseError(f"it is damaged ({verdict.splitlines()[-1]})")
    except (sqlite3.Error, OSError) as error:
        cause = getattr(error, "strerror", None) or error
        raise CopyError(f"Cannot copy {source} to {target}: {cause}.") from None


@contextmanager
def _appearing_at(target: Path) -> Iterator[Path]:
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=target.parent) as folder:
        unfinished = Path(folder) / target.name
        unfinished.touch()
        yield unfinished
        unfinished.replace(target)
    if os.name == "posix":
        # SQLite has synced the contents. The new name is the folder's to keep through a power cut.
        descriptor = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def copy_to_schema(connection: Connection, schema: str) -> str:
    """PostgreSQL: copy every table's rows into `schema`, in place of an earlier such copy."""
    quote = connection.dialect.identifier_preparer.quote
    tables = inspect(connection).get_table_names()
    connection.exec_driver_sql(f"CREATE SCHEMA IF NOT EXISTS {quote(schema)}")
    for table in map(quote, tables):
        connection.exec_driver_sql(f"DROP TABLE IF EXISTS {quote(schema)}.{table}")
        connection.exec_driver_sql(f"CREATE TABLE {quote(schema)}.{table} AS TABLE {table}")
    return schema
