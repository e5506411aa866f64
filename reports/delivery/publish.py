"""Sends a run's results out, by every channel that the site file names."""

from collections.abc import Iterator
from contextlib import contextmanager

from monitor.alerts.digest import queue_digest
from monitor.clock import Clock
from monitor.daily.run import RunResult
from monitor.daily.task import explain
from monitor.ledger.database import Ledger
from monitor.site.site import Site
from reports.delivery.mail.sending import MAIL
from reports.delivery.outbox import Delivery, deliver
from reports.delivery.webhook import WEBHOOK

CHANNELS = (MAIL, WEBHOOK)


def publish(ledger: Ledger, site: Site, run: RunResult, now: Clock) -> Delivery:
    """The caller holds the run lock. Alerts go first, and no channel's failure stops another."""
    delivery = Delivery()
    errors = delivery.errors
    if site.alerts.digest is not None:
        with _alone("The weekly digest", errors):
            queue_digest(ledger, site, site.alerts.digest, run.assessment, now())
    for channel in CHANNELS:
        with _alone(channel.title, errors):
            deliver(ledger, site, channel, now, delivery)
    if site.results is not None:
        with _alone("Writing the results", errors):
            # Imported here because it loads the InfluxDB client.
            from reports.delivery.write_back import write_back

            errors += write_back(ledger, site, site.results, run.assessment)
    return delivery


@contextmanager
def _alone(work: str, errors: list[str]) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        errors.append(f"{work} failed. {explain(error)}")
