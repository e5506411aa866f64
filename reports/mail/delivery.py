"""Sends what the outbox holds. What does not go out stays there for the next run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from email.message import EmailMessage

from monitor.clock import to_local, to_ns
from monitor.ledger import outbox
from monitor.ledger.database import Ledger
from monitor.site.site import Site
from reports.language import language
from reports.mail import compose
from reports.mail.transport import MailError, Transport, UnreachableError


@dataclass
class Delivery:
    sent: list[tuple[EmailMessage, str]] = field(default_factory=list)
    """Each mail, and where it went."""
    errors: list[str] = field(default_factory=list)


def deliver_mail(
    ledger: Ledger, site: Site, transport: Transport, now: Callable[[], datetime]
) -> Delivery:
    """The caller holds the run lock, so that no row is sent by two processes."""
    delivery = Delivery()
    with ledger.reading() as connection:
        rows = outbox.pending(connection, "mail")
    unreachable = None
    for row in rows:
        # Looked up now and not when queued, so that mending a mistyped address mends the row.
        recipients = _recipients(site, row.bulletin.assessment.bridge)
        lacking = [address for address in recipients if address not in row.accepted]
        accepted, error = [], unreachable
        if not error and (lacking or not row.accepted):
            mail = alert_mail(row, site, transport.sender, recipients)
            try:
                refused = transport.send(mail, lacking)
            except MailError as failure:
                error = str(failure)
                unreachable = error if isinstance(failure, UnreachableError) else None
            else:
                accepted = [address for address in lacking if address not in refused]
                error = " ".join(f"{to} was refused: {why}." for to, why in refused.items()) or None
                if accepted or not refused:
                    delivery.sent.append((mail, transport.place(mail)))
        with ledger.writing() as connection:
            outbox.note_attempt(connection, row, accepted, error, to_ns(now(), site.zone))
        if error and error not in delivery.errors:
            delivery.errors.append(error)
    return delivery


def alert_mail(row: outbox.Pending, site: Site, sender: str, recipients: list[str]) -> EmailMessage:
    _ = language(site.language)
    written = to_local(row.queued_ns, site.zone)
    subject = compose.subject(row.bulletin, _)
    mail = compose.envelope(subject, sender, recipients, row.message_id, written)
    mail.set_content(compose.body(row.bulletin, _))
    return mail


def _recipients(site: Site, bridge_id: str) -> list[str]:
    for bridge in site.bridges:
        if bridge_id in (bridge.id, *bridge.formerly):
            return list(dict.fromkeys(site.recipients(bridge)))
    return site.everyone()
