"""Tells the owner when a change in the site file parts a detail from its history."""

from collections.abc import Callable
from datetime import datetime

from monitor.alerts.departures import exchanges, untold_departures
from monitor.clock import to_ns
from monitor.ledger.database import Ledger
from monitor.ledger.journal import SITE_FILE, note_in_journal
from monitor.site.plan import plan_details
from monitor.site.site import Site
from reports.delivery.mail.transport import MailError
from reports.delivery.notices import send_notice
from reports.delivery.outbox import Delivery
from reports.language import language
from reports.wording import state_name


def report_departures(ledger: Ledger, site: Site, now: Callable[[], datetime]) -> Delivery:
    """Each is told once: it goes into the journal when the mail has gone."""
    with ledger.reading() as connection:
        departures = untold_departures(connection, plan_details(site))
    if not departures:
        return Delivery()
    _ = language(site.language)
    lines = [
        f"* {_.tell(entry)} " + _("Its state then: {state}.", state=state_name(state, _))
        for entry, state in departures
    ]
    advice = _(
        "The history stays in the ledger, but no more alerts are sent. After a rename, list the "
        "old id under 'formerly', or the detail starts from zero."
    )
    try:
        sent = send_notice(site, _("Details are no longer monitored"), [*lines, advice], now())
    except MailError as error:
        return Delivery(errors=[f"{error} The notice of removed details is left for the next run."])
    with ledger.writing() as connection:
        for entry, _state in departures:
            note_in_journal(connection, to_ns(now(), site.zone), SITE_FILE, entry)
    return Delivery([sent])


def report_exchanges(ledger: Ledger, site: Site, now: Callable[[], datetime]) -> Delivery:
    _ = language(site.language)
    with ledger.writing() as connection:
        entries = exchanges(connection, plan_details(site))
        for entry in entries:
            note_in_journal(connection, to_ns(now(), site.zone), SITE_FILE, entry)
    if not entries:
        return Delivery()
    advice = _(
        "A history stays with its id. That is right if the gauges were rewired. If the ids were "
        "renumbered, put the old site file back, and rename in two steps through unused ids."
    )
    lines = [f"* {_.tell(entry)}" for entry in entries]
    try:
        return Delivery(
            [send_notice(site, _("Details have changed gauges"), [*lines, advice], now())]
        )
    except MailError as error:
        return Delivery(errors=[f"{error} This was not sent: {entry}" for entry in entries])
