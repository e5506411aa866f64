"""Sends a run's results out, by every channel that the site file names."""

from collections.abc import Callable
from datetime import datetime

from monitor.daily.run import RunResult
from monitor.ledger.database import Ledger
from monitor.site.site import Site
from reports.mail.delivery import Delivery, deliver_mail
from reports.mail.transport import open_transport


def publish(ledger: Ledger, site: Site, run: RunResult, now: Callable[[], datetime]) -> Delivery:
    """The caller holds the run lock."""
    delivery = deliver_mail(ledger, site, open_transport(site.alerts), now)
    unsent = [f"{error} The mail is kept for the next run." for error in delivery.errors]
    return Delivery(delivery.sent, unsent)
