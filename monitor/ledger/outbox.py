"""Bulletins waiting to go out. A row is marked sent only after a server has accepted it."""

import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import Connection, insert, select, update

from monitor.alerts.bulletin import Bulletin, Change
from monitor.ledger.schema import notifications, outbox


@dataclass(frozen=True)
class Pending:
    """The body is decoded on demand, so that a damaged row fails alone."""

    id: int
    channel: str
    bridge: str
    message_id: str
    """The same on every attempt, so that a copy sent twice can be recognised."""
    queued_ns: int
    body: Any
    accepted: tuple[str, ...]

    @cached_property
    def bulletin(self) -> Bulletin:
        return _adapter().validate_python(self.body)

    @cached_property
    def digest(self) -> list[Bulletin]:
        """Of a row in the `digest` channel: each bridge, with its open alerts."""
        return [_adapter().validate_python(each) for each in self.body["bridges"]]


@cache
def _adapter() -> TypeAdapter[Bulletin]:
    return TypeAdapter(Bulletin)


def queue(
    connection: Connection,
    channel: str,
    bulletin: Bulletin,
    changes: Mapping[int, Change],
    now_ns: int,
) -> None:
    """`changes` says, by alert id, what the bulletin tells of it."""
    body = _adapter().dump_python(bulletin, mode="json")
    outbox_id = _add(connection, channel, bulletin.assessment.bridge, body, now_ns)
    for alert_id, change in changes.items():
        row = {"alert_id": alert_id, "outbox_id": outbox_id, "change": change}
        connection.execute(insert(notifications), row)


def queue_digest(connection: Connection, on: date, bridges: list[Bulletin], now_ns: int) -> None:
    body = {"on": str(on), "bridges": [_adapter().dump_python(b, mode="json") for b in bridges]}
    _add(connection, "digest", "", body, now_ns)


def last_digest(connection: Connection) -> date | None:
    """The day that the newest digest speaks of, whether or not it has been sent."""
    query = select(outbox.c.bulletin["on"].as_string()).where(outbox.c.channel == "digest")
    day = connection.scalar(query.order_by(outbox.c.id.desc()).limit(1))
    return date.fromisoformat(day) if day else None


def _add(connection: Connection, channel: str, bridge: str, body: Any, now_ns: int) -> int:
    query = insert(outbox).values(
        channel=channel,
        bridge=bridge,
        message_id=uuid.uuid4().hex,
        queued_ns=now_ns,
        bulletin=body,
        accepted=[],
        attempts=0,
    )
    outbox_id: int = connection.execute(query.returning(outbox.c.id)).scalar_one()
    return outbox_id


def pending(connection: Connection, channel: str) -> list[Pending]:
    """Oldest first."""
    query = select(outbox).filter_by(channel=channel, sent_ns=None).order_by(outbox.c.id)
    return [
        Pending(
            row.id,
            row.channel,
            row.bridge,
            row.message_id,
            row.queued_ns,
            row.bulletin,
            tuple(row.accepted),
        )
        for row in connection.execute(query)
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
