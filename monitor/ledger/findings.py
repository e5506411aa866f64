"""The findings and the largest events of each day record."""

from collections.abc import Iterable
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, Select, Table, insert, select

from monitor.counting.results import Event, Finding
from monitor.ledger.codec import STORED, pack, unpack
from monitor.ledger.listing import Listing, Part
from monitor.ledger.schema import days, events, findings


def add_findings(
    connection: Connection,
    account_id: int,
    day: date,
    record_id: int | None,
    new: Iterable[Finding],
) -> None:
    place = {"detail_id": account_id, "day": day, "record_id": record_id}
    if rows := [{**STORED.write(finding), **place} for finding in new]:
        connection.execute(insert(findings), rows)


def add_events(
    connection: Connection, account_id: int, day: date, record_id: int, new: Iterable[Event]
) -> None:
    place = {"detail_id": account_id, "day": day, "record_id": record_id}
    rows = [
        {
            "time_ns": event.time_ns,
            "range_mpa": event.range_mpa,
            "waveform": pack([event.offsets_s, event.stress_mpa]),
            **place,
        }
        for event in new
    ]
    if rows:
        connection.execute(insert(events), rows)


def read_findings(
    connection: Connection, account_id: int, first: date, stop: date, limit: int | None = None
) -> list[Finding]:
    """Those of the current revisions, newest first."""
    query = _findings(account_id, first, stop).limit(limit)
    return [_finding(row) for row in connection.execute(query)]


def list_findings(connection: Connection, account_id: int, part: Part) -> Listing[Finding]:
    """As `read_findings`, over the whole history."""
    return part.read(connection, _findings(account_id, date.min, date.max), _finding)


def _findings(account_id: int, first: date, stop: date) -> Select[*tuple[Any, ...]]:
    return (
        select(findings)
        .where(*_of_days(findings, account_id, first, stop))
        .where(findings.c.record_id.is_(None) | _is_current(findings))
        .order_by(findings.c.day.desc(), findings.c.start_ns.desc(), findings.c.id)
    )


def _finding(row: Any) -> Finding:
    return STORED.read(Finding, row._asdict())


def largest_events(
    connection: Connection, account_id: int, first: date, stop: date, limit: int
) -> list[Event]:
    """Those of the current revisions, largest first, as they were counted."""
    query = (
        select(events.c.time_ns, events.c.range_mpa, events.c.waveform)
        .where(*_of_days(events, account_id, first, stop), _is_current(events))
        .order_by(events.c.range_mpa.desc(), events.c.time_ns.desc())
        .limit(limit)
    )
    return [
        Event(time_ns, range_mpa, *np.array(unpack(waveform), np.float64))
        for time_ns, range_mpa, waveform in connection.execute(query)
    ]


def _of_days(table: Table, account_id: int, first: date, stop: date) -> list[ColumnElement[bool]]:
    return [table.c.detail_id == account_id, table.c.day >= first, table.c.day < stop]


def _is_current(table: Table) -> ColumnElement[bool]:
    same_day = (days.c.detail_id == table.c.detail_id, days.c.day == table.c.day)
    return table.c.record_id == select(days.c.record_id).where(*same_day).scalar_subquery()
