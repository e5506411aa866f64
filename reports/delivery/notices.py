"""Mail about the monitor and its site file, which does not wait in the ledger's outbox."""

import hashlib
import logging
import uuid
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from email.message import EmailMessage
from pathlib import Path

from monitor.alerts.site_changes import exchanges, untold_departures
from monitor.clock import Clock, to_ns
from monitor.ledger.database import Ledger
from monitor.ledger.journal import SITE_FILE, note_in_journal
from monitor.site.plan import plan_details
from monitor.site.site import Site
from reports.delivery.mail.compose import envelope
from reports.delivery.mail.transport import MailError, open_transport
from reports.delivery.outbox import Delivery
from reports.language import language
from reports.wording import state_name

log = logging.getLogger(__name__)


class Emergencies:
    """Sends the mail for a failed run once a day, however often the run is tried again.

    It remembers in memory, for a disk that is full, and by the name of an empty file in the cache
    folder, for runs that are each a process of their own.
    """

    def __init__(self) -> None:
        self._told: Path | None = None

    def report(self, site: Site, cause: str, now: datetime) -> None:
        mark = site.cache / f"{_mark_prefix(site)}{now.astimezone(site.zone):%Y-%m-%d}"
        with suppress(OSError):
            if mark == self._told or mark.exists():
                return
        _ = language(site.language)
        risk = _("Until a run succeeds, the bridges are not assessed and no other alert is sent.")
        try:
            send_notice(site, _("The daily run failed"), [cause, risk], now)
        except MailError as error:
            log.error("Nobody was told that the run failed. %s", error)
            return
        self._told = mark
        with suppress(OSError):
            site.cache.mkdir(parents=True, exist_ok=True)
            mark.touch()

    def end(self, site: Site, now: datetime) -> None:
        """After a run that could use its ledger: take the last mail back, if there was one."""
        _ = language(site.language)
        with suppress(OSError, MailError):
            marks = list(site.cache.glob(f"{_mark_prefix(site)}*"))
            told, self._told = self._told, None
            for mark in marks:
                mark.unlink()
            if marks or told:
                text = _("The bridges are assessed again, and alerts are sent as before.")
                send_notice(site, _("Resolved: the daily run works again"), [text], now)


def _mark_prefix(site: Site) -> str:
    """Several site files in one folder share a cache. A password in a URL is left out."""
    place = site.ledger.rpartition("@")[2]
    return f"run-failed-{hashlib.sha256(place.encode()).hexdigest()[:8]}-"


def notice_mail(
    subject: str, paragraphs: Sequence[str], sender: str, recipients: Sequence[str], now: datetime
) -> EmailMessage:
    mail = envelope(subject, sender, recipients, uuid.uuid4().hex, now)
    mail.set_content("\n\n".join([subject, *paragraphs]) + "\n")
    return mail


def send_notice(
    site: Site, subject: str, paragraphs: Sequence[str], now: datetime
) -> tuple[EmailMessage, str]:
    """Returns the mail and where it went. Raises MailError if nobody got it."""
    transport = open_transport(site.alerts)
    recipients = site.everyone()
    mail = notice_mail(subject, paragraphs, transport.sender, recipients, now.astimezone(site.zone))
    refused = transport.send(mail, recipients)
    if refused and len(refused) == len(recipients):
        raise MailError(f"The mail server refused every recipient: {refused[recipients[0]]}.")
    return mail, transport.place(mail)


def report_refused_site_file(site: Site, problem: str, now: datetime) -> None:
    _ = language(site.language)
    consequence = _(
        "The service goes on with the last good version, but cannot start again until the file "
        "is mended. `girderwatch check` tries it."
    )
    send_notice(site, _("The changed site file was refused"), [problem, consequence], now)


def report_departures(ledger: Ledger, site: Site, now: Clock) -> Delivery:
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


def report_exchanges(ledger: Ledger, site: Site, now: Clock) -> Delivery:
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
