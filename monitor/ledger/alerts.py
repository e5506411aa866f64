"""Alerts as rows: one for each time that a condition began to hold."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, get_args

from sqlalchemy import Connection, Row, case, insert, select, update

from monitor.ledger.codec import STORED
from monitor.ledger.journal import note_in_journal
from monitor.ledger.listing import Listing, Part
from monitor.ledger.schema import alerts
from monitor.message import Message
from monitor.vocabulary import GAUGE_KINDS, Kind, Topic

AlertStatus = Literal["open", "closed"]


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
        return Alert(**{**fields, "topic": topic, "message": STORED.read(Message, row.message)})


def open_alerts(connection: Connection, bridge: str) -> list[Alert]:
    query = select(alerts).filter_by(bridge=bridge, closed_on=None).order_by(alerts.c.id)
    return [Alert.of(row) for row in connection.execute(query)]


def last_alerted(connection: Connection, bridge: str) -> dict[str, date]:
    """By gauge, when its newest fault or changed response was closed. `date.max` if it is open."""
    query = select(alerts.c.subject, alerts.c.closed_on).filter_by(bridge=bridge)
    query = query.where(alerts.c.kind.in_(GAUGE_KINDS)).order_by(alerts.c.id)
    return {gauge: closed_on or date.max for gauge, closed_on in connection.execute(query)}


def was_raised(connection: Connection, bridge: str, topic: Topic) -> bool:
    query = select(alerts.c.id).filter_by(bridge=bridge, **topic._asdict())
    return connection.scalar(query.limit(1)) is not None


def raise_alert(
    connection: Connection, bridge: str, topic: Topic, message: Message, on: date
) -> int:
    row = {"bridge": bridge, "message": STORED.write(message), "raised_on": on, "notified_on": on}
    query = insert(alerts).values(**row, **topic._asdict()).returning(alerts.c.id)
    alert_id: int = connection.execute(query).scalar_one()
    return alert_id


def restate(connection: Connection, alert_id: int, message: Message) -> None:
    connection.execute(update(alerts).filter_by(id=alert_id).values(message=STORED.write(message)))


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


def list_alerts(
    connection: Connection,
    part: Part,
    status: AlertStatus | None = None,
    bridge: str | None = None,
    since: date | None = None,
) -> Listing[Alert]:
    """Newest first. A list of open alerts begins with the most urgent that nobody has seen to.

    `since` leaves out those that were closed before that day.
    """
    query = select(alerts) if bridge is None else select(alerts).filter_by(bridge=bridge)
    if since is not None:
        query = query.where(alerts.c.closed_on.is_(None) | (alerts.c.closed_on >= since))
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


def alerts_open_on(connection: Connection, bridge: str, day: date) -> list[Alert]:
    """Oldest first, whether or not they have been closed since that day."""
    still_open = alerts.c.closed_on.is_(None) | (alerts.c.closed_on > day)
    query = select(alerts).filter_by(bridge=bridge).where(alerts.c.raised_on <= day, still_open)
    return [Alert.of(row) for row in connection.execute(query.order_by(alerts.c.id))]
