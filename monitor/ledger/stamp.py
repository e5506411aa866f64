"""Tells whether a ledger has changed, so that results can be kept until it does."""

from sqlalchemy import Connection, func, select

from monitor.ledger import schema
from monitor.ledger.schema import alerts, journal, runs

_GROWING = (runs, schema.day_records, schema.findings, schema.surveys, alerts, journal)
_STAMP = select(
    *(select(func.max(table.c.id)).scalar_subquery() for table in _GROWING),
    # A restored backup gives out the same ids again, but not at the same times.
    *(
        select(moment).order_by(moment.table.c.id.desc()).limit(1).scalar_subquery()
        for moment in (runs.c.started_ns, runs.c.finished_ns, journal.c.time_ns)
    ),
)


def read_stamp(connection: Connection) -> tuple[int | None, ...]:
    """Changes with every write that can change a result. Its cost does not grow with the ledger."""
    return tuple(connection.execute(_STAMP).one())
