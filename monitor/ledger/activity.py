"""What the runs and people have done: runs, alerts with their deliveries, and the journal."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, get_args

from sqlalchemy import Connection, case, func, select

from monitor.alerts.bulletin import Change, Kind
from monitor.ledger import schema
from monitor.ledger.alerts import Alert
from monitor.ledger.audit import Failure
from monitor.ledger.listing import Listing, Part
from monitor.ledger.schema import alerts, journal, notifications, outbox, runs
from monitor.message import Message

Outcome = Literal["running", "done", "failed", "interrupted"]
AlertStatus = Literal["open", "closed"]

_GROWING = (runs, schema.day_records, schema.findings, schema.surveys, alerts, journal)
_STAMP = select(
    *(select(func.max(table.c.id)).scalar_subquery() for table in _GROWING),
    # A restored backup gives out the same ids again, but not at the same times.
    *(
        select(moment).order_by(moment.table.c.id.desc()).limit(1).scalar_subquery()
        for moment in (runs.c.started_ns, runs.c.finished_ns, journal.c.time_ns)
    ),
)
_UNDELIVERED = select(func.count()).where(outbox.c.sent_ns.is_(None), outbox.c.attempts > 0)


def read_stamp(connection: Connection) -> tuple[int | None, ...]:
    """Changes with every write that can change a result. Its cost does not grow with the ledger."""
    return tuple(connection.execute(_STAMP).one())


@dataclass(frozen=True)
class Run:
    id: int
    started_ns: int
    finished_ns: int | None
    assessed_on: date
    version: str
    outcome: Outcome
    days_counted: int
    failures: list[Failure]


def _run(row: Any) -> Run:
    fields: dict[str, Any] = {name: getattr(row, name) for name in Run.__dataclass_fields__}
    fields["failures"] = [Failure(**failure) for failure in row.failures]
    return Run(**fields)


def list_runs(connection: Connection, part: Part) -> Listing[Run]:
    """Newest first."""
    return part.read(connection, select(runs).order_by(runs.c.id.desc()), _run)


def last_run(connection: Connection, *, finished: bool = False) -> Run | None:
    query = select(runs).where(runs.c.finished_ns.is_not(None)) if finished else select(runs)
    row = connection.execute(query.order_by(runs.c.id.desc()).limit(1)).first()
    return _run(row) if row else None


@dataclass(frozen=True)
class Entry:
    time_ns: int
    actor: str
    message: Message


def list_journal(connection: Connection, part: Part) -> Listing[Entry]:
    """Newest first."""
    query = select(journal).order_by(journal.c.id.desc())
    return part.read(connection, query, lambda r: Entry(r.time_ns, r.actor, Message(**r.message)))


def list_alerts(
    connection: Connection,
    part: Part,
    status: AlertStatus | None = None,
    bridge: str | None = None,
) -> Listing[Alert]:
    """Newest first. A list of open alerts begins with the most urgent that nobody has seen to."""
    query = select(alerts) if bridge is None else select(alerts).filter_by(bridge=bridge)
    if status == "open":
        ranks = {kind: rank for rank, kind in enumerate(get_args(Kind))}
        urgency = case(ranks, value=alerts.c.kind)
        query = query.filter_by(closed_on=None)
        query = query.order_by(alerts.c.acknowledged_ns.is_not(None), urgency)
    elif status == "closed":
        query = query.where(alerts.c.closed_on.is_not(None))
    return part.read(connection, query.order_by(alerts.c.id.desc()), Alert.of)


def count_open_alerts(connection: Connection) -> Counter[bool]:
    """By whether they are acknowledged."""
    marks = connection.scalars(select(alerts.c.acknowledged_ns).filter_by(closed_on=None))
    return Counter(mark is not None for mark in marks)


@dataclass(frozen=True)
class Notification:
    """One message that tells, or is still to tell, of an alert."""

    change: Change
    channel: str
    queued_ns: int
    sent_ns: int | None
    attempts: int
    error: str | None


def read_notifications(connection: Connection, alert_id: int) -> list[Notification]:
    """Newest first."""
    names = list(Notification.__dataclass_fields__)[1:]
    query = (
        select(notifications.c.change, *(outbox.c[name] for name in names))
        .join_from(notifications, outbox)
        .where(notifications.c.alert_id == alert_id)
        .order_by(outbox.c.id.desc())
    )
    return [Notification(*row) for row in connection.execute(query)]


def count_undelivered(connection: Connection) -> int:
    """Messages that have been tried, and have not got through."""
    return connection.scalar(_UNDELIVERED) or 0
