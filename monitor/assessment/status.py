"""A site as it stands, read from one view of its ledger. The ledger is not created for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from monitor.assessment.headline import assess_site
from monitor.assessment.results import SiteAssessment
from monitor.ledger.alerts import Alert, list_alerts
from monitor.ledger.database import Ledger
from monitor.ledger.listing import Part
from monitor.ledger.outbox import count_undelivered
from monitor.site.site import Site


@dataclass(frozen=True)
class Status:
    assessment: SiteAssessment
    alerts: Sequence[Alert]
    """The open ones. None are given for a date that was asked for, since they are today's."""
    undelivered: int


def read_status(site: Site, on: date | None) -> Status:
    """All of `girderwatch status`, for the command and for Python."""
    with Ledger(site.ledger, create=False) as ledger, ledger.reading() as connection:
        return Status(
            assess_site(connection, site, on or datetime.now(site.zone).date(), analyse=True),
            [] if on else list_alerts(connection, Part(), "open").items,
            count_undelivered(connection),
        )
