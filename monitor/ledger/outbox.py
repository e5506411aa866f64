"""Bulletins waiting to go out. A row is marked sent only after a server has accepted it."""

import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import Connection, func, insert, select, update

from monitor.ledger.schema import notifications, outbox
from monitor.vocabulary import Change


@dataclass(frozen=True)
class Pending:
    """The body is left as it is stored, so that a damaged row fails alone when it is read."""

    id: int
    channel: str
    bridge: str
    message_id: str
    """The same on every attempt, so that a copy sent twice can be recognised."""
    queued_ns: int
    body: Any
    accepted: tuple[str, ...]


def queue(
    connection: Connection,
    channel: str,
    bridge: str,
    body: Any,
    changes: Mapping[int, Change],
    now_ns: int,
) -> None:
    """`changes` says, by alert id, what the row tells of that alert."""
    query = insert(outbox).values(
        channel=channel,
        bridge=bridge,
        message_id=uuid.uuid4().hex,
        queued_ns=now_ns,
        bulletin=body,
        accepted=[],
        attempts=0,
    )
    outbox_id = connection.execute(query.returning(outbox.c.id)).scalar_one()
    for alert_id, change in changes.items():
        row = {"alert_id": alert_id, "outbox_id": outbox_id, "change": change}
        connection.execute(insert(notifications), row)


def last_digest(connection: Connection) -> date | None:
    """The day that the newest digest speaks of, whether or not it has been sent."""
    query = select(outbox.c.bulletin["on"].as_string()).where(outbox.c.channel == "digest")
    day = connection.scalar(query.order_by(outbox.c.id.desc()).limit(1))
    return date.fromisoformat(day) if day else None


def pending(connection: Connection, channel: str) -> list[Pending]:
    """Oldest first."""
    query = select(outbox).filter_by(channel=channel, sent_ns=None).order_by(outbox.c.id)
    return [
        Pending(r.id, r.channel, r.bridge, r.message_id, r.queued_ns, r.bulletin, tuple(r.accepted))
        for r in connection.execute(query)
    ]


def shelve(connection: Connection, channel: str) -> None:
    """The channel has left the site file: its unsent rows wait, and no longer count as failing."""
    unsent = update(outbox).filter_by(channel=channel, sent_ns=None)
    connection.execute(unsent.where(outbox.c.attempts > 0).values(attempts=0))


def note_attempt(
    connection: Connection, row: Pending, accepted: Iterable[str], error: str | None, now_ns: int
) -> None:
    """Without an error the row is sent. With one it is tried again, for those who lack it."""
    connection.execute(
        update(outbox)
        .filter_by(id=row.id)
        .values(
            accepted=[*row.accepted, *accepted],
            attempts=outbox.c.attempts + 1,
            error=error,
            sent_ns=None if error else now_ns,
        )
    )


@dataclass(frozen=True)
class Notification:
    """One message that tells, or is still to tell, of an alert."""

    change: Change
    channel: str
    queued_ns: int
    sent_ns: int | None
    accepted: list[str]
    """The recipients whose copy a server has taken."""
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
    query = select(func.count()).where(outbox.c.sent_ns.is_(None), outbox.c.attempts > 0)
    return connection.scalar(query) or 0
