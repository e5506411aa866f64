"""Day records in the ledger. A recount adds a revision and keeps the old one."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from sqlalchemy import ColumnElement, Connection, delete, func, insert, or_, select, update

from monitor.clock import ONE_DAY, consecutive, days_between
from monitor.counting.results import DayRecord
from monitor.ledger.audit import keep_settings
from monitor.ledger.codec import pack_record, unpack_record
from monitor.ledger.findings import add_events, add_findings
from monitor.ledger.schema import day_records, days, details
from monitor.plan import DetailPlan

_PAGE = 200


@dataclass(frozen=True)
class DayState:
    """What planning needs to know of a stored day."""

    day: date
    settings_hash: str
    complete: bool
    settled: bool
    shrunk: bool
    """The source has been seen to hold less than was counted."""
    stamp: str | None


def store_record(
    connection: Connection, run_id: int, account_id: int, plan: DetailPlan, record: DayRecord
) -> bool:
    """Make `record` the day's current revision. False if it repeats the current one."""
    body = pack_record(record)
    this_day = {"detail_id": account_id, "day": record.day}
    current = read_record(connection, account_id, record.day)
    if current is not None and pack_record(current) == body:
        return False
    last = connection.scalar(select(func.max(day_records.c.revision)).filter_by(**this_day))
    row = {"revision": (last or 0) + 1, "run_id": run_id, "body": body, **this_day}
    query = insert(day_records).values(**row, settings=keep_settings(connection, plan))
    record_id = connection.execute(query.returning(day_records.c.id)).scalar_one()
    add_findings(connection, account_id, record.day, record_id, record.count.findings)
    add_events(connection, account_id, record.day, record_id, record.count.events)

    state = {"settings_hash": record.settings_hash, "complete": record.complete}
    connection.execute(delete(days).filter_by(**this_day))
    connection.execute(
        insert(days).values(**this_day, **state, record_id=record_id, settled=False, shrunk=False)
    )
    changed_from = details.c.changed_from
    earlier = or_(changed_from.is_(None), changed_from > record.day)
    connection.execute(
        update(details).filter_by(id=account_id).where(earlier).values(changed_from=record.day)
    )
    return True


def mark_day(connection: Connection, account_id: int, day: date, **state: object) -> None:
    """Note the result of comparing the day with the source: `settled`, `shrunk` or `stamp`."""
    connection.execute(update(days).filter_by(detail_id=account_id, day=day).values(state))


def is_marked_shrunk(connection: Connection, account_id: int, day: date) -> bool:
    return bool(connection.scalar(select(days.c.shrunk).filter_by(detail_id=account_id, day=day)))


def read_record(connection: Connection, account_id: int, day: date) -> DayRecord | None:
    return next(read_records(connection, account_id, day, day + ONE_DAY), None)


def read_records(
    connection: Connection, account_id: int, first: date = date.min, stop: date = date.max
) -> Iterator[DayRecord]:
    """The current revisions from `first` up to `stop`, in order, fetched a page at a time."""
    query = (
        select(days.c.day, day_records.c.body)
        .join_from(days, day_records, days.c.record_id == day_records.c.id)
        .where(days.c.detail_id == account_id, days.c.day < stop)
        .order_by(days.c.day)
        .limit(_PAGE)
    )
    while True:
        rows = connection.execute(query.where(days.c.day >= first)).all()
        yield from (unpack_record(row.body) for row in rows)
        if len(rows) < _PAGE:
            return
        first = rows[-1].day + ONE_DAY


def day_states(
    connection: Connection, account_id: int, stop: date, all_from: date
) -> list[DayState]:
    """Before `stop`: the days that are incomplete or not settled, and every one from `all_from`."""
    columns = [days.c[name] for name in DayState.__dataclass_fields__]
    open_or_wanted = or_(~days.c.complete, ~days.c.settled, days.c.day >= all_from)
    query = select(*columns).where(*_between(account_id, date.min, stop), open_or_wanted)
    return [DayState(*row) for row in connection.execute(query.order_by(days.c.day))]


def missing_days(
    connection: Connection, account_id: int, first: date, stop: date
) -> list[tuple[date, date]]:
    """The stretches from `first` up to `stop` that have no record."""
    within = _between(account_id, first, stop)
    summary = select(func.count(), func.min(days.c.day), func.max(days.c.day)).where(*within)
    number, earliest, latest = connection.execute(summary).one()
    if number and number == (latest - earliest).days + 1:
        stretches = [(first, earliest), (latest + ONE_DAY, stop)]
        return [(start, end) for start, end in stretches if start < end]
    stored = set(connection.scalars(select(days.c.day).where(*within)))
    return consecutive(day for day in days_between(first, stop) if day not in stored)


def _between(account_id: int, first: date, stop: date) -> list[ColumnElement[bool]]:
    return [days.c.detail_id == account_id, days.c.day >= first, days.c.day < stop]
