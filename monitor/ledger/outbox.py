"""Bulletins waiting to go out. A row is marked sent only after a server has accepted it."""

import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache

from pydantic import TypeAdapter
from sqlalchemy import Connection, insert, select, update

from monitor.alerts.bulletin import Bulletin, Change
from monitor.ledger.schema import notifications, outbox


@dataclass(frozen=True)
class Pending:
    id: int
    channel: str
    message_id: str
    """The same on every attempt, so that a copy sent twice can be recognised."""
    queued_ns: int
    bulletin: Bulletin
    accepted: tuple[str, ...]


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
    query = insert(outbox).values(
        channel=channel,
        bridge=bulletin.assessment.bridge,
        message_id=uuid.uuid4().hex,
        queued_ns=now_ns,
        bulletin=_adapter().dump_python(bulletin, mode="json"),
        accepted=[],
        attempts=0,
    )
    outbox_id = connection.execute(query.returning(outbox.c.id)).scalar_one()
    for alert_id, change in changes.items():
        row = {"alert_id": alert_id, "outbox_id": outbox_id, "change": change}
        connection.execute(insert(notifications), row)


def pending(connection: Connection, channel: str) -> list[Pending]:
    """Oldest first."""
    query = select(outbox).filter_by(channel=channel, sent_ns=None).order_by(outbox.c.id)
    return [
        Pending(
            row.id,
            row.channel,
            row.message_id,
            row.queued_ns,
            _adapter().validate_python(row.bulletin),
            tuple(row.accepted),
        )
        for row in connection.execute(query)
    ]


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
