"""Alerts as rows: one for each time that a condition began to hold."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

from sqlalchemy import Connection, Row, insert, select, update

from monitor.alerts.bulletin import Topic
from monitor.ledger.audit import note_in_journal
from monitor.ledger.schema import alerts
from monitor.message import Message


@dataclass(frozen=True)
class Alert:
    id: int
    bridge: str
    topic: Topic
    message: Message
    raised_on: date
    notified_on: date
    closed_on: date | None
    acknowledged_ns: int | None
    """An acknowledged alert gets no reminders. Its recovery is still told."""
    acknowledged_by: str | None
    note: str | None

    @staticmethod
    def of(row: Row[*tuple[Any, ...]]) -> "Alert":
        fields: dict[str, Any] = row._asdict()
        topic = Topic(*(fields.pop(name) for name in Topic._fields))
        return Alert(**{**fields, "topic": topic, "message": Message(**row.message)})


def open_alerts(connection: Connection, bridge: str) -> list[Alert]:
    query = select(alerts).filter_by(bridge=bridge, closed_on=None).order_by(alerts.c.id)
    return [Alert.of(row) for row in connection.execute(query)]


def was_raised(connection: Connection, bridge: str, topic: Topic) -> bool:
    query = select(alerts.c.id).filter_by(bridge=bridge, **topic._asdict())
    return connection.scalar(query.limit(1)) is not None


def raise_alert(
    connection: Connection, bridge: str, topic: Topic, message: Message, on: date
) -> int:
    row = {"bridge": bridge, "message": asdict(message), "raised_on": on, "notified_on": on}
    query = insert(alerts).values(**row, **topic._asdict()).returning(alerts.c.id)
    alert_id: int = connection.execute(query).scalar_one()
    return alert_id


def restate(connection: Connection, alert_id: int, message: Message) -> None:
    connection.execute(update(alerts).filter_by(id=alert_id).values(message=asdict(message)))


def close(connection: Connection, alert_id: int, on: date) -> None:
    connection.execute(update(alerts).filter_by(id=alert_id).values(closed_on=on))


def close_others(connection: Connection, bridges: set[str], on: date) -> None:
    """Close, without a word, the alerts of bridges that have left the site file."""
    still_open = select(alerts.c.id, alerts.c.bridge).filter_by(closed_on=None)
    for alert_id, bridge in connection.execute(still_open).all():
        if bridge not in bridges:
            close(connection, alert_id, on)


def mark_notified(connection: Connection, alert_ids: list[int], on: date) -> None:
    connection.execute(update(alerts).where(alerts.c.id.in_(alert_ids)).values(notified_on=on))


def read_alert(connection: Connection, alert_id: int) -> Alert | None:
    row = connection.execute(select(alerts).filter_by(id=alert_id)).first()
    return Alert.of(row) if row else None


def acknowledge(connection: Connection, alert: Alert, actor: str, note: str, now_ns: int) -> bool:
    """False, with nothing changed, if the alert is closed or someone has acknowledged it before."""
    waiting = update(alerts).filter_by(id=alert.id, closed_on=None, acknowledged_ns=None)
    marks = {"acknowledged_ns": now_ns, "acknowledged_by": actor, "note": note}
    if not connection.execute(waiting.values(marks)).rowcount:
        return False
    place = " / ".join(filter(None, (alert.bridge, *alert.topic[1:])))
    message = Message(
        "Acknowledged alert {number} on {place}: {note}",
        {"number": alert.id, "place": place, "note": note},
    )
    note_in_journal(connection, now_ns, actor, message)
    return True
