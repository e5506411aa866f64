"""What can go wrong with a ledger."""

from ingest.errors import GirderwatchError


class LedgerError(GirderwatchError):
    """The ledger cannot be read or written. What was committed before is intact."""


class CorruptRecordError(LedgerError):
    """One row cannot be read, while the rest of the ledger may be whole."""
