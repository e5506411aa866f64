"""The daily job, as `run`, `serve` and `demo` all do it."""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime

import girderwatch
from ingest.errors import GirderwatchError, InputError
from monitor.clock import ONE_DAY
from monitor.daily.counting import Progress
from monitor.daily.planning import Horizon
from monitor.daily.run import RunResult, Surroundings, run_site
from monitor.daily.runners import open_runner
from monitor.daily.sources import Sources
from monitor.daily.task import explain
from monitor.ledger.database import Ledger
from monitor.site.site import Site
from reports.mail.delivery import Delivery
from reports.mail.emergency import send_emergency_mail
from reports.mail.transport import MailError, open_transport
from reports.publishing import publish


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
    now: Callable[[], datetime] = system_clock,
    sources: Sources | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    on_wait: Callable[[], None] = lambda: None,
) -> JobResult:
    today = now().astimezone(site.zone).date()
    if until is not None and until > today + ONE_DAY:
        raise InputError(f"--until {until} lies in the future. In {site.timezone} it is {today}.")
    try:
        with (
            closing(sources or Sources()) as opened,
            Ledger(site.ledger) as ledger,
            ledger.exclusive(on_wait),
            open_runner(site, opened, workers) as runner,
        ):
            world = Surroundings(now, girderwatch.__version__, opened, runner, progress)
            result = run_site(site, ledger, Horizon(until or today, recheck), world)
            return JobResult(result, publish(ledger, site, result, now))
    except Exception as error:
        with suppress(MailError):
            send_emergency_mail(site, open_transport(site.alerts), explain(error), now())
        if isinstance(error, GirderwatchError):
            raise
        raise GirderwatchError(explain(error)) from error
