"""The daily job, as `run`, `serve` and `demo` all do it."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime

import girderwatch
from girderwatch.stopping import Stopped, stop_on_sigterm
from ingest.errors import GirderwatchError, InputError
from monitor.alerts.clock_lag import check_clock
from monitor.alerts.site_changes import follow_renames
from monitor.clock import ONE_DAY, Clock
from monitor.daily.execute import Progress, Runner
from monitor.daily.plan import Horizon
from monitor.daily.run import RunResult, Surroundings, run_site
from monitor.daily.sources import Sources
from monitor.daily.task import DayOutcome, DayTask, explain
from monitor.daily.workers.dispatch import open_runner
from monitor.ledger.database import Ledger
from monitor.site.plan import plan_details
from monitor.site.site import Site
from reports.delivery.heartbeat import beat
from reports.delivery.notices import Emergencies, report_departures, report_exchanges
from reports.delivery.outbox import Delivery
from reports.delivery.publish import publish
from reports.language import language


def system_clock() -> datetime:
    return datetime.now(UTC)


@dataclass(frozen=True)
class JobResult:
    run: RunResult
    mail: Delivery

    @property
    def errors(self) -> list[str]:
        return [*map(str, self.run.failures), *self.mail.errors]


def daily_job(
    site: Site,
    until: date | None = None,
    recheck: date | None = None,
    *,
    now: Clock = system_clock,
    sources: Sources | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    on_wait: Callable[[], None] = lambda: None,
    stop: threading.Event | None = None,
    emergencies: Emergencies | None = None,
) -> JobResult:
    """Raises `Stopped` between two days once `stop` is set, or without one, after SIGTERM."""
    today = now().astimezone(site.zone).date()
    if until is not None and until > today + ONE_DAY:
        raise InputError(f"--until {until} lies in the future. In {site.timezone} it is {today}.")
    emergencies = emergencies or Emergencies()
    with nullcontext(stop) if stop else stop_on_sigterm() as stopping:
        try:
            with (
                closing(sources or Sources()) as opened,
                Ledger(site.ledger) as ledger,
                ledger.exclusive(on_wait),
                open_runner(site, opened, workers) as runner,
            ):
                stoppable = _stoppable(runner, stopping)
                world = Surroundings(now, girderwatch.__version__, opened, stoppable, progress)
                result = _run_and_publish(site, ledger, until, recheck, world)
        except Exception as error:
            if stopping.is_set():
                # A machine that shuts down takes its database along, which is no failure.
                raise Stopped from None
            emergencies.report(site, explain(error), now())
            if isinstance(error, GirderwatchError):
                raise
            raise GirderwatchError(explain(error)) from error
        emergencies.end(site, now())
        is_good = not result.errors and result.run.assessment.on >= today
        if is_good and (problem := beat(site.schedule)):
            result.run.warnings.append(problem)
        return result


def _run_and_publish(
    site: Site, ledger: Ledger, until: date | None, recheck: date | None, world: Surroundings
) -> JobResult:
    now = world.now
    with ledger.writing() as connection:
        follow_renames(connection, plan_details(site))
        lag = check_clock(connection, site, now())
    if lag is not None:
        # By the clock alone, the run would close alerts on the strength of older data.
        world = replace(world, now=lambda: lag.earliest)
    horizon = Horizon(until or world.now().astimezone(site.zone).date(), recheck)
    deliveries = [report_exchanges(ledger, site, now)]
    run = run_site(site, ledger, horizon, world)
    deliveries += [publish(ledger, site, run, now), report_departures(ledger, site, now)]
    if lag is not None and until is None:
        raise GirderwatchError(language(site.language).tell(lag.message))
    sent = [mail for each in deliveries for mail in each.sent]
    return JobResult(run, Delivery(sent, [error for each in deliveries for error in each.errors]))


def _stoppable(runner: Runner, stop: threading.Event) -> Runner:
    """The next outcome is asked for once a day is committed, which is the best time to stop."""

    def run(tasks: Iterable[DayTask]) -> Iterator[DayOutcome]:
        if stop.is_set():
            raise Stopped
        for outcome in runner(tasks):
            yield outcome
            if stop.is_set():
                raise Stopped

    return run
