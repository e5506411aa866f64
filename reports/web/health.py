"""Whether the monitor itself is doing its work."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

from monitor.clock import ONE_DAY
from monitor.ledger.alerts import count_open_alerts
from monitor.ledger.outbox import count_undelivered
from monitor.ledger.runs import Run, last_assessed, last_run
from monitor.site.site import Site
from reports.web.snapshot import Snapshot


@dataclass(frozen=True)
class Health:
    last_run: Run | None
    """The newest that finished."""
    assessed_on: date | None
    running: bool
    overdue: bool
    waiting_alerts: int
    """Open, and not acknowledged."""
    acknowledged_alerts: int
    undelivered: int
    site_problem: str | None

    @property
    def run_failed(self) -> bool:
        return self.last_run is not None and self.last_run.outcome == "failed"

    @property
    def status(self) -> Literal["ok", "degraded", "overdue"]:
        if self.overdue:
            return "overdue"
        return "degraded" if self.run_failed or self.undelivered or self.site_problem else "ok"


def due_day(site: Site, now: datetime) -> date:
    """The newest day whose run should have finished by `now`."""
    moment = (now - timedelta(hours=site.web.overdue_hours)).astimezone(site.zone)
    return moment.date() if moment.time() >= site.schedule.at else moment.date() - ONE_DAY


def read_health(snapshot: Snapshot, site_problem: str | None) -> Health:
    connection, memo = snapshot.connection, snapshot.memo
    assessed_on = memo("assessed on", lambda: last_assessed(connection, snapshot.on + ONE_DAY))
    newest = memo("newest run", lambda: last_run(connection))
    alerts = memo("open alerts", lambda: count_open_alerts(connection))
    return Health(
        last_run=memo("finished run", lambda: last_run(connection, finished=True)),
        assessed_on=assessed_on,
        running=newest is not None and newest.outcome == "running",
        overdue=assessed_on is None or assessed_on < due_day(snapshot.site, snapshot.now),
        waiting_alerts=alerts[False],
        acknowledged_alerts=alerts[True],
        undelivered=count_undelivered(connection),
        site_problem=site_problem,
    )
