"""What can go wrong with a ledger."""

from sqlalchemy.exc import DBAPIError

from ingest.errors import GirderwatchError


class LedgerError(GirderwatchError):
    """The ledger cannot be read or written. What was committed before is intact."""


class CorruptRecordError(LedgerError):
    """One row cannot be read, while the rest of the ledger may be whole."""


def cause_of(error: DBAPIError) -> str:
    """The driver's first line. The rest may quote the statement and its values."""
    return str(error.orig).strip().splitlines()[0]
