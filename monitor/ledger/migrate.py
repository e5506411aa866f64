"""Brings a ledger to a newer format, within the caller's transaction."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection

from monitor.ledger.errors import LedgerError


def upgrade(connection: Connection, versions: Path, target: str) -> None:
    config = Config(attributes={"connection": connection})
    folders = {
        "script_location": Path(__file__).with_name("migrations"),
        "version_locations": versions,
    }
    for option, folder in folders.items():
        config.set_main_option(option, str(folder).replace("%", "%%"))
    # By default a space in the install path would split it in two.
    config.set_main_option("path_separator", "newline")
    try:
        command.upgrade(config, target)
    except CommandError as error:
        raise LedgerError(f"Cannot upgrade the ledger, so it is unchanged: {error}.") from None
    is_sqlite = connection.dialect.name == "sqlite"
    if is_sqlite and (row := connection.exec_driver_sql("PRAGMA foreign_key_check").first()):
        raise LedgerError(
            f"Cannot upgrade the ledger, so it is unchanged: rows of '{row[0]}' would refer to "
            f"missing rows of '{row[2]}'."
        )
