"""Opens the ledger, on SQLite or PostgreSQL, and guards it against two runs at once."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, Self

from sqlalchemy import URL, Connection, create_engine, event, func, inspect, make_url, select, text
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.pool import StaticPool

from ingest.errors import GirderwatchError, InputError
from monitor.ledger.schema import FORMAT, metadata

LOCK_WAIT_S = 6 * 3600
_RUN_LOCK, _UPGRADE_LOCK = 0x67770001, 0x67770002


class LedgerError(GirderwatchError):
    """The ledger cannot be read or written. What was committed before is intact."""


class Ledger:
    def __init__(self, location: str, *, create: bool = True) -> None:
        """`location` is a file or a postgresql:// URL.

        Without `create`, a file that does not exist reads as an empty ledger and is not made.
        """
        self.path = None if "://" in location else Path(location)
        if self.path is None:
            self._open_postgresql(location)
        elif create or self.path.exists():
            self._open_sqlite(self.path)
        else:
            self.name = str(self.path)
            self.engine = create_engine("sqlite://", poolclass=StaticPool)
            metadata.create_all(self.engine)
            return
        self._bring_up_to_date()

    def _open_sqlite(self, path: Path) -> None:
        self.name = str(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        self.engine = create_engine(
            URL.create("sqlite", database=str(path)),
            # Left to itself, Python's driver starts no transaction for a read or a migration.
            connect_args={"isolation_level": None, "timeout": 60},
        )
        event.listen(self.engine, "connect", _set_up_sqlite)
        event.listen(self.engine, "begin", _begin_sqlite)

    def _open_postgresql(self, location: str) -> None:
        try:
            url = make_url(location).set(drivername="postgresql+psycopg")
        except (ArgumentError, ValueError):
            raise InputError("'ledger' should be like postgresql://user@host/database.") from None
        self.name = f"'{url.database}' on PostgreSQL"
        try:
            self.engine = create_engine(
                url, pool_pre_ping=True, connect_args={"connect_timeout": 20}
            )
        except ImportError:
            raise InputError("A PostgreSQL ledger needs Girderwatch's 'postgres' extra.") from None

    def _bring_up_to_date(self) -> None:
        with self.reading() as connection:
            found = self._format(connection)
        if found == FORMAT:
            return
        from monitor.ledger.migrate import upgrade

        with self.writing() as connection:
            if self.path is None:
                connection.execute(select(func.pg_advisory_xact_lock(_UPGRADE_LOCK)))
            upgrade(connection)

    def _format(self, connection: Connection) -> str | None:
        if not inspect(connection).has_table("alembic_version"):
            if self.path is not None and inspect(connection).get_table_names():
                raise InputError(f"{self.name} is another program's database, not a ledger.")
            return None
        found: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
        if found is not None and found > FORMAT:
            raise InputError(
                f"The ledger {self.name} has format {found}, from a newer Girderwatch; this one "
                f"reads up to {FORMAT}. Nothing was changed. Upgrade Girderwatch to open it."
            )
        return found

    def reading(self) -> AbstractContextManager[Connection]:
        """One consistent view, however a run writes meanwhile."""
        return self._transaction({} if self.path else {"isolation_level": "REPEATABLE READ"})

    def writing(self) -> AbstractContextManager[Connection]:
        """One transaction, committed unless the block raises."""
        return self._transaction({"writes": True})

    @contextmanager
    def _transaction(self, options: dict[str, Any]) -> Iterator[Connection]:
        try:
            with self.engine.connect().execution_options(**options) as connection:  # noqa: SIM117
                with connection.begin():
                    yield connection
        except DBAPIError as error:
            cause = str(error.orig).strip().splitlines()[0]
            raise LedgerError(f"Cannot use the ledger {self.name}: {cause}.") from None

    @contextmanager
    def exclusive(self, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Held for a whole run. The lock ends with its process, so a killed run leaves none."""
        if self.path is None:
            with self._transaction({"isolation_level": "AUTOCOMMIT"}) as connection:
                if not connection.scalar(select(func.pg_try_advisory_lock(_RUN_LOCK))):
                    on_wait()
                    connection.execute(text(f"SET lock_timeout = '{LOCK_WAIT_S}s'"))
                    connection.execute(select(func.pg_advisory_lock(_RUN_LOCK)))
                try:
                    yield
                finally:
                    connection.invalidate()
            return
        from filelock import FileLock, Timeout

        lock = FileLock(f"{self.path.resolve()}.lock")
        try:
            lock.acquire(blocking=False)
        except Timeout:
            on_wait()
            try:
                lock.acquire(timeout=LOCK_WAIT_S)
            except Timeout:
                raise LedgerError(f"Another run has held {self.name} for six hours.") from None
        try:
            yield
        finally:
            lock.release()

    def close(self) -> None:
        self.engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _set_up_sqlite(connection: Any, _: object) -> None:
    for setting in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {setting}")


def _begin_sqlite(connection: Connection) -> None:
    # A reader that turns writer cannot wait its turn, so writers take theirs at the start.
    writes = connection.get_execution_options().get("writes")
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
