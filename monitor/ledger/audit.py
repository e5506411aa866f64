"""The trail behind each β: runs, settings, assessments, and what people did."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

from sqlalchemy import Connection, func, insert, select, update

from monitor.ledger.schema import assessments, day_records, journal, runs, settings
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
