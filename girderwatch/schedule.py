"""Runs the daily job on a schedule, inside `serve`."""

import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.cron import CronTrigger

from girderwatch.job import JobResult, daily_job
from girderwatch.stopping import Stopped
from girderwatch.watch import SiteWatcher
from monitor.daily.counting import Progress
from monitor.daily.task import DayOutcome, explain
from monitor.site.site import Site

RETRY_AFTER = timedelta(hours=1)
LOOK_EVERY = timedelta(seconds=5)
STOP_WITHIN_S = 5.0

log = logging.getLogger(__name__)


def daily_trigger(site: Site) -> CronTrigger:
    # A trigger object keeps the machine's zone unless it is given its own.
    at = site.schedule.at
    return CronTrigger(hour=at.hour, minute=at.minute, second=at.second, timezone=site.zone)


class DailySchedule:
    """Runs at once, to catch up, then every day; and hourly while anything is left undone."""

    def __init__(
        self,
        watcher: SiteWatcher,
        job: Callable[[Site, Progress], JobResult] | None = None,
        retry_after: timedelta = RETRY_AFTER,
        look_every: timedelta = LOOK_EVERY,
    ) -> None:
        self._watcher = watcher
        self._job = job or (lambda site, progress: daily_job(site, progress=progress))
        self._retry_after_s = retry_after.total_seconds()
        self._look_every_s = look_every.total_seconds()
        self._due = threading.Event()
        self._stopping = threading.Event()
        self._worker = threading.Thread(target=self._work, name="daily run", daemon=True)
        # By default a job that is a second late is dropped. Only `job_defaults` can change that.
        defaults = {"misfire_grace_time": None, "coalesce": True}
        self._scheduler = BackgroundScheduler(timezone="UTC", job_defaults=defaults)

    def start(self) -> None:
        self._scheduler.add_job(self._due.set, daily_trigger(self._watcher.site), id="daily")
        self._scheduler.start()
        self._due.set()
        self._worker.start()

    def stop(self) -> None:
        self._stopping.set()
        self._due.set()
        self._worker.join(STOP_WITHIN_S)
        self._scheduler.shutdown()

    def _work(self) -> None:
        retry_at = math.inf
        with suppress(Stopped):
            while True:
                due = self._due.wait(self._look_every_s)
                if self._stopping.is_set():
                    return
                if due or time.monotonic() >= retry_at:
                    self._due.clear()
                    retry_at = math.inf if self._run() else time.monotonic() + self._retry_after_s

    def _run(self) -> bool:
        try:
            result = self._job(self._watcher.site, _UntilStopped(self._stopping))
        except Exception as error:
            log.error("The run failed: %s", explain(error))
            return False
        _log_result(result)
        return not result.errors


class _UntilStopped:
    def __init__(self, stopping: threading.Event) -> None:
        self._stopping = stopping

    def planned(self, tasks: int) -> None:
        pass

    def done(self, outcome: DayOutcome) -> None:
        if self._stopping.is_set():
            raise Stopped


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
