"""Copies a SQLite ledger to PostgreSQL, and proves the copy before it is committed."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from sqlalchemy import URL, Connection, Row, Table, func, insert, inspect, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError

from ingest.errors import InputError
from monitor.ledger.database import Ledger, postgresql_engine
from monitor.ledger.errors import LedgerError, cause_of
from monitor.ledger.schema import metadata

_PAGE = 500


def move_ledger(
    origin: str,
    target: str,
    on_wait: Callable[[], None] = lambda: None,
    on_rows: Callable[[int, int], None] = lambda done, total: None,
) -> dict[str, int]:
    """The rows copied, by table. The target gains all of them or none; the original stays."""
    read_url(target)
    if "://" in origin:
        raise InputError("The ledger is on PostgreSQL already. Move it with pg_dump.")
    with Ledger(origin, create=False) as old:
        if old.path is None or not old.path.exists():
            raise InputError(f"There is no ledger at {origin}. Just set 'ledger' to the URL.")
        _refuse_other_tables(target)
        with (
            old.exclusive(on_wait),
            Ledger(target) as new,
            new.exclusive(on_wait),
            new.writing() as writing,
        ):
            if any(_count(writing, table) for table in metadata.sorted_tables):
                raise InputError(f"{new.name} holds a ledger already. Name an empty database.")
            return _copy(old, writing, on_rows)


def read_url(text: str) -> URL:
    """No error quotes the text, which may hold a password."""
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.drivername not in ("postgresql", "postgres") or not url.database:
        raise InputError("The target should be like postgresql://user@host/database.")
    if text.count("@") > 1:
        # Part of the password would be taken for the host, and appear in the driver's error.
        raise InputError("The target has more than one '@'. Within a name or password, write %40.")
    return url


def without_password(url: URL) -> str:
    query = {key: value for key, value in url.query.items() if "password" not in key}
    bare = URL.create(url.drivername, url.username, None, url.host, url.port, url.database, query)
    return bare.render_as_string()


def _refuse_other_tables(target: str) -> None:
    """Looks before the ledger is opened, since opening it adds the ledger's tables."""
    engine = postgresql_engine(target)
    name = f"'{engine.url.database}' on PostgreSQL"
    try:
        found = set(inspect(engine).get_table_names())
    except DBAPIError as error:
        raise LedgerError(f"Cannot use {name}: {cause_of(error)}. Nothing was copied.") from None
    finally:
        engine.dispose()
    ours = {*metadata.tables, "alembic_version"} if "day_records" in found else set()
    if others := sorted(found - ours):
        raise InputError(f"{name} has other tables, such as '{others[0]}'. Name an empty database.")


def _copy(old: Ledger, writing: Connection, on_rows: Callable[[int, int], None]) -> dict[str, int]:
    counts, done = {}, 0
    with old.reading() as reading:
        total = sum(_count(reading, table) for table in metadata.sorted_tables)
        for table in metadata.sorted_tables:
            original = 0
            for page in _pages(reading, table):
                _insert(writing, table, page)
                original += _checksum(page)
                on_rows(done := done + len(page), total)
            if sum(map(_checksum, _pages(writing, table))) != original:
                raise LedgerError(f"The copy of the table '{table.name}' differs. It was undone.")
            _continue_numbering(writing, table)
            counts[table.name] = _count(writing, table)
    return counts


def _insert(writing: Connection, table: Table, page: Sequence[Row[*tuple[Any, ...]]]) -> None:
    try:
        writing.execute(insert(table), [row._asdict() for row in page])
    except DBAPIError as error:
        # Left to rise, it would pass through the original's transaction and be blamed on that.
        raise LedgerError(
            f"PostgreSQL refused a row of '{table.name}': {cause_of(error)}. The copy was undone."
        ) from None


def _count(connection: Connection, table: Table) -> int:
    return connection.execute(select(func.count()).select_from(table)).scalar_one()


def _pages(connection: Connection, table: Table) -> Iterator[Sequence[Row[*tuple[Any, ...]]]]:
    with connection.execute(select(table).execution_options(yield_per=_PAGE)) as rows:
        yield from rows.partitions()


def _checksum(rows: Sequence[Row[*tuple[Any, ...]]]) -> int:
    """Of every value, to the last bit. A sum, since the two databases order text differently."""
    return sum(int.from_bytes(hashlib.sha256(repr(tuple(row)).encode()).digest()) for row in rows)


def _continue_numbering(connection: Connection, table: Table) -> None:
    """Rows that come with their ids do not move the sequence that gives the next."""
    if (column := table.autoincrement_column) is not None:
        sequence = func.pg_get_serial_sequence(table.name, column.name)
        connection.execute(select(func.setval(sequence, func.max(column))))
