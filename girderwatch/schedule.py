"""Runs the daily job on a schedule, inside `serve`."""

import logging
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.cron import CronTrigger

from girderwatch.job import JobResult, daily_job
from ingest.errors import GirderwatchError
from monitor.site.site import Site

RETRY_AFTER = timedelta(hours=1)

log = logging.getLogger(__name__)


def daily_trigger(site: Site) -> CronTrigger:
    # A trigger object keeps the machine's zone unless it is given its own.
    at = site.schedule.at
    return CronTrigger(hour=at.hour, minute=at.minute, second=at.second, timezone=site.zone)


class DailySchedule:
    """Runs at once, to catch up, then every day; and hourly while anything is left undone."""

    def __init__(
        self,
        site: Site,
        job: Callable[[Site], JobResult] = daily_job,
        retry_after: timedelta = RETRY_AFTER,
    ) -> None:
        self._site = site
        self._job = job
        self._retry_after = retry_after
        # By default a job that is a second late is dropped. Only `job_defaults` can change that.
        defaults = {"misfire_grace_time": None, "coalesce": True}
        self._scheduler = BackgroundScheduler(timezone=site.zone, job_defaults=defaults)

    def start(self) -> None:
        self._scheduler.add_job(self._run, daily_trigger(self._site), id="daily")
        self._scheduler.add_job(self._run, id="catch-up")
        self._scheduler.start()

    def stop(self) -> None:
        self._scheduler.shutdown()

    def _run(self) -> None:
        try:
            result = self._job(self._site)
        except GirderwatchError as error:
            log.error("The run failed: %s", error)
        else:
            _log_result(result)
            if not result.errors:
                return
        again = datetime.now(UTC) + self._retry_after
        self._scheduler.add_job(
            self._run, "date", run_date=again, id="retry", replace_existing=True
        )


def _log_result(result: JobResult) -> None:
    for warning in result.run.warnings:
        log.warning("%s", warning)
    for error in result.errors:
        log.error("%s", error)
    log.info(
        "Assessed on %s. Bridge-days counted: %d. Mails sent: %d.",
        result.run.assessment.on,
        len(result.run.revised),
        len(result.mail.sent),
    )
