"""The daily job, as `run`, `serve` and `demo` all do it."""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime

import girderwatch
from ingest.errors import GirderwatchError, InputError
from monitor.clock import ONE_DAY
from monitor.daily.counting import Progress, Runner
from monitor.daily.planning import Horizon
from monitor.daily.run import RunResult, Surroundings, run_site
from monitor.daily.sources import Sources
from monitor.daily.task import explain
from monitor.ledger.database import Ledger
from monitor.site.site import Site
from reports.mail.delivery import Delivery, deliver_mail
from reports.mail.emergency import send_emergency_mail
from reports.mail.transport import MailError, open_transport


def system_clock() -> datetime:
    return datetime.now(UTC)


@dataclass(frozen=True)
class JobResult:
    run: RunResult
    mail: Delivery

    @property
    def errors(self) -> list[str]:
        unsent = [f"{error} The mail is kept for the next run." for error in self.mail.errors]
        return [*map(str, self.run.failures), *unsent]


def daily_job(
    site: Site,
    until: date | None = None,
    recheck: date | None = None,
    *,
    now: Callable[[], datetime] = system_clock,
    sources: Sources | None = None,
    runner: Runner | None = None,
    progress: Progress | None = None,
    on_wait: Callable[[], None] = lambda: None,
) -> JobResult:
    today = now().astimezone(site.zone).date()
    if until is not None and until > today + ONE_DAY:
        raise InputError(f"--until {until} lies in the future. In {site.timezone} it is {today}.")
    transport = open_transport(site.alerts)
    try:
        with (
            closing(sources or Sources()) as opened,
            Ledger(site.ledger) as ledger,
            ledger.exclusive(on_wait),
        ):
            world = Surroundings(now, girderwatch.__version__, opened, runner, progress)
            result = run_site(site, ledger, Horizon(until or today, recheck), world)
            return JobResult(result, deliver_mail(ledger, site, transport, now))
    except Exception as error:
        with suppress(MailError):
            send_emergency_mail(site, transport, explain(error), now())
        if isinstance(error, GirderwatchError):
            raise
        raise GirderwatchError(explain(error)) from error
