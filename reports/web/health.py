"""Whether the monitor itself is doing its work."""

from datetime import date, datetime, timedelta
from typing import Literal

from monitor.clock import ONE_DAY
from monitor.ledger.alerts import count_open_alerts
from monitor.ledger.outbox import count_undelivered
from monitor.ledger.runs import last_assessed, last_run
from monitor.site.site import Site
from reports.web.snapshot import Snapshot


class Health:
    def __init__(self, snapshot: Snapshot, site_problem: str | None) -> None:
        connection, memo, tomorrow = snapshot.connection, snapshot.memo, snapshot.on + ONE_DAY
        self.assessed_on = memo("assessed on", lambda: last_assessed(connection, tomorrow))
        due = due_day(snapshot.site, snapshot.now)
        self.overdue = self.assessed_on is None or self.assessed_on < due
        newest = memo("newest run", lambda: last_run(connection))
        self.running = newest is not None and newest.outcome == "running"
        self.last_run = memo("finished run", lambda: last_run(connection, finished=True))
        """The newest that finished."""
        self.run_failed = self.last_run is not None and self.last_run.outcome == "failed"
        alerts = memo("open alerts", lambda: count_open_alerts(connection))
        self.waiting_alerts = alerts[False]
        """Open, and not acknowledged."""
        self.acknowledged_alerts = alerts[True]
        self.undelivered = count_undelivered(connection)
        self.site_problem = site_problem

    @property
    def status(self) -> Literal["ok", "degraded", "overdue"]:
        if self.overdue:
            return "overdue"
        return "degraded" if self.run_failed or self.undelivered or self.site_problem else "ok"


def due_day(site: Site, now: datetime) -> date:
    """The newest day whose run should have finished by `now`."""
    moment = (now - timedelta(hours=site.web.overdue_hours)).astimezone(site.zone)
    return moment.date() if moment.time() >= site.schedule.at else moment.date() - ONE_DAY
