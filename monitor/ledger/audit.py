"""The trail behind each β: runs, settings, assessments, and what people did."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

from sqlalchemy import Connection, func, insert, select, update

from monitor.assessment import State
from monitor.ledger.schema import assessments, day_records, journal, runs, settings, totals
from monitor.message import Message
from monitor.plan import DetailPlan, digest


@dataclass(frozen=True)
class Failure:
    """Work that a run could not do."""

    bridge: str
    cause: str
    gauge: str | None = None
    day: str | None = None

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.bridge, self.gauge, self.day, self.cause)))


def begin_run(connection: Connection, now_ns: int, on: date, version: str) -> int:
    """Only the holder of the run lock calls this, so a run still `running` has died."""
    connection.execute(update(runs).filter_by(outcome="running").values(outcome="interrupted"))
    row = {"started_ns": now_ns, "assessed_on": on, "version": version, "outcome": "running"}
    query = insert(runs).values(**row, days_counted=0, failures=[]).returning(runs.c.id)
    run_id: int = connection.execute(query).scalar_one()
    return run_id


def end_run(
    connection: Connection, run_id: int, now_ns: int, days_counted: int, failures: list[Failure]
) -> None:
    connection.execute(
        update(runs)
        .filter_by(id=run_id)
        .values(
            finished_ns=now_ns,
            outcome="failed" if failures else "done",
            days_counted=days_counted,
            failures=[asdict(failure) for failure in failures],
        )
    )


def last_assessed(connection: Connection, up_to: date) -> date | None:
    """The latest date, not after `up_to`, on which a run has assessed the bridges."""
    finished = (runs.c.finished_ns.is_not(None), runs.c.assessed_on <= up_to)
    latest: date | None = connection.scalar(select(func.max(runs.c.assessed_on)).where(*finished))
    return latest


def last_judging_run(connection: Connection, up_to: date) -> int | None:
    """The newest run that has reviewed the alerts. One that looked at a past date has not."""
    query = select(runs.c.id).where(runs.c.finished_ns.is_not(None), runs.c.assessed_on <= up_to)
    query = query.order_by(runs.c.assessed_on.desc(), runs.c.id.desc())
    run_id: int | None = connection.scalar(query.limit(1))
    return run_id


def first_day_counted_after(connection: Connection, account_id: int, run_id: int) -> date | None:
    """The oldest day that has gained a record since that run assessed the detail."""
    seen = select(assessments.c.record_id).filter_by(detail_id=account_id)
    seen = seen.where(assessments.c.run_id <= run_id).order_by(assessments.c.id.desc())
    newer = day_records.c.id > (connection.scalar(seen.limit(1)) or 0)
    query = select(func.min(day_records.c.day)).filter_by(detail_id=account_id).where(newer)
    first: date | None = connection.scalar(query)
    return first


def first_assessed(connection: Connection, account_id: int) -> date | None:
    query = select(assessments.c.assessed_on).filter_by(detail_id=account_id)
    first: date | None = connection.scalar(query.order_by(assessments.c.id).limit(1))
    return first


def newest_sample_ns(connection: Connection, account_ids: list[int]) -> int | None:
    """The time of the newest valid sample that these details have counted."""
    newest = select(totals.c.last_ns).order_by(totals.c.day.desc()).limit(1)
    times_ns = (connection.scalar(newest.filter_by(detail_id=each)) for each in account_ids)
    return max(filter(None, times_ns), default=None)


def keep_settings(connection: Connection, plan: DetailPlan) -> str:
    """Store the detail's settings once, and return their hash."""
    name = digest(plan.settings)
    if connection.scalar(select(settings.c.hash).filter_by(hash=name)) is None:
        connection.execute(insert(settings).values(hash=name, body=plan.settings))
    return name


def keep_assessment(
    connection: Connection, run_id: int, account_id: int, plan: DetailPlan, result: dict[str, Any]
) -> None:
    """Store `result`, unless it repeats the detail's last one."""
    newest_record = select(func.max(day_records.c.id)).filter_by(detail_id=account_id)
    row = {
        **result,
        "detail_id": account_id,
        "settings": keep_settings(connection, plan),
        "record_id": connection.scalar(newest_record),
    }
    query = select(assessments).filter_by(detail_id=account_id).order_by(assessments.c.id.desc())
    last = connection.execute(query.limit(1)).mappings().first()
    if last is None or any(last[name] != value for name, value in row.items()):
        connection.execute(insert(assessments).values(**row, run_id=run_id))


def note_in_journal(connection: Connection, now_ns: int, actor: str, message: Message) -> None:
    connection.execute(insert(journal).values(time_ns=now_ns, actor=actor, message=asdict(message)))


def is_in_journal(connection: Connection, actor: str, message: Message) -> bool:
    return (
        asdict(message)
        in connection.scalars(select(journal.c.message).filter_by(actor=actor)).all()
    )


def newest_assessment(connection: Connection, account_id: int) -> tuple[date, State] | None:
    """Its date and its state."""
    query = select(assessments.c.assessed_on, assessments.c.state).filter_by(detail_id=account_id)
    row = connection.execute(query.order_by(assessments.c.id.desc()).limit(1)).first()
    return None if row is None else (row.assessed_on, row.state)
