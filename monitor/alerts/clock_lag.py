"""Notices a clock that has been set back, which would otherwise hide the newest days."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from sqlalchemy import Connection

from monitor.clock import ONE_DAY, to_local
from monitor.ledger.accounts import find_accounts
from monitor.ledger.runs import last_assessed
from monitor.ledger.totals import newest_sample_ns
from monitor.message import Message
from monitor.site.plan import plan_details
from monitor.site.site import Site

_TOLERANCE = timedelta(hours=1)


@dataclass(frozen=True)
class ClockLag:
    earliest: datetime
    """The midnight after the newest sample. Days are counted only once they have ended."""
    message: Message


def check_clock(connection: Connection, site: Site, now: datetime) -> ClockLag | None:
    """Goes by the samples counted: an earlier run's date may be the one that was wrong."""
    local = now.astimezone(site.zone)
    if (last_assessed(connection, date.max) or local.date()) <= local.date():
        return None
    accounts = find_accounts(connection, plan_details(site)).by_key.values()
    newest_ns = newest_sample_ns(connection, [account.id for account in accounts])
    if newest_ns is None or (newest := to_local(newest_ns, site.zone)) <= now + _TOLERANCE:
        return None
    message = Message(
        "This machine's clock shows {now}, but the ledger holds samples up to {newest}. Until the "
        "clock is put right, no newer day is counted.",
        {"now": f"{local:%Y-%m-%d %H:%M}", "newest": f"{newest:%Y-%m-%d %H:%M}"},
    )
    return ClockLag(datetime.combine(newest.date() + ONE_DAY, time(), site.zone), message)
