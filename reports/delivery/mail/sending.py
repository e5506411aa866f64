"""Sends what the outbox holds. What does not go out stays there for the next run."""

import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from email.message import EmailMessage

from monitor.alerts.bulletin import Bulletin
from monitor.alerts.codec import BULLETIN
from monitor.alerts.digest import read_digest
from monitor.clock import to_local, to_ns
from monitor.ledger import outbox
from monitor.ledger.database import Ledger
from monitor.site.hashes import short_hash
from monitor.site.site import Site
from reports.delivery.mail import compose
from reports.delivery.mail.digest import digest_letter, digest_subject
from reports.delivery.mail.html_part import add_html
from reports.delivery.mail.letter import plain_text
from reports.delivery.mail.transport import MailError, Transport, UnreachableError
from reports.language import language
from reports.wording import one_line

_log = logging.getLogger(__name__)


@dataclass
class Delivery:
    sent: list[tuple[EmailMessage, str]] = field(default_factory=list)
    """Each mail, and where it went."""
    errors: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Copy:
    """One mail of a row. A digest has one for each set of bridges that somebody hears of."""

    message_id: str
    recipients: list[str]
    bulletins: list[Bulletin]
    """None of them where the row is damaged."""


def deliver_mail(
    ledger: Ledger, site: Site, transport: Transport, now: Callable[[], datetime]
) -> Delivery:
    """The caller holds the run lock, so that no row is sent by two processes."""
    delivery = Delivery()
    with ledger.reading() as connection:
        rows = [*outbox.pending(connection, "mail"), *outbox.pending(connection, "digest")]
    unreachable = None
    for row in rows:
        accepted: list[str] = []
        errors: list[str] = []
        for copy in [] if unreachable else _copies(row, site):
            try:
                errors += _send(row, copy, site, transport, delivery, accepted)
            except UnreachableError as failure:
                unreachable = str(failure)
                break
            except MailError as failure:
                errors.append(str(failure))
        error = unreachable or " ".join(dict.fromkeys(errors)) or None
        with ledger.writing() as connection:
            outbox.note_attempt(connection, row, accepted, error, to_ns(now(), site.zone))
        if error and error not in delivery.errors:
            delivery.errors.append(error)
    return delivery


def _send(
    row: outbox.Pending,
    copy: _Copy,
    site: Site,
    transport: Transport,
    delivery: Delivery,
    accepted: list[str],
) -> list[str]:
    """Adds to `delivery` and `accepted`, and returns the refusals."""
    lacking = [address for address in copy.recipients if address not in row.accepted]
    if row.accepted and not lacking:
        return []
    mail = _mail(row, copy, site, transport.sender)
    refused = transport.send(mail, lacking)
    taken = [address for address in lacking if address not in refused]
    accepted += taken
    if taken or not refused:
        delivery.sent.append((mail, transport.place(mail)))
    return [f"{to} was refused: {why}." for to, why in refused.items()]


def _copies(row: outbox.Pending, site: Site) -> list[_Copy]:
    """Recipients are looked up now, not when queued, so that mending an address mends the row."""
    try:
        bulletins = read_digest(row.body) if row.channel == "digest" else [BULLETIN.read(row.body)]
    except (ValueError, LookupError, TypeError):
        _log.warning("Outbox row %d is damaged. A bare notice goes in its place.", row.id)
        bulletins = []
    if row.channel != "digest" or not bulletins:
        return [_Copy(row.message_id, _recipients(site, row.bridge), bulletins)]
    heard: dict[str, list[int]] = defaultdict(list)
    for place, bulletin in enumerate(bulletins):
        for address in _recipients(site, bulletin.assessment.bridge):
            heard[address].append(place)
    readers: dict[tuple[int, ...], list[str]] = defaultdict(list)
    for address, known in heard.items():
        readers[tuple(known)].append(address)
    return [
        # Mail programs hide a second mail under an id that they have seen.
        _Copy(
            f"{short_hash([row.message_id, places])}.{row.message_id}",
            to,
            [bulletins[at] for at in places],
        )
        for places, to in readers.items()
    ] or [_Copy(row.message_id, [], bulletins)]


def _mail(row: outbox.Pending, copy: _Copy, site: Site, sender: str) -> EmailMessage:
    _, letter = language(site.language), None
    subject = text = one_line(compose.bare_notice(row.bridge, _))
    try:
        if copy.bulletins and row.channel == "digest":
            subject = digest_subject(copy.bulletins, _)
            letter = digest_letter(copy.bulletins, site, _)
        elif copy.bulletins:
            subject = compose.subject(copy.bulletins[0], _)
            letter = compose.alert_letter(copy.bulletins[0], site, _)
        text = plain_text(letter, _) if letter else text
    except Exception as error:
        _log.warning("Outbox row %d cannot be worded (%r). A bare notice goes.", row.id, error)
        letter = None
    written = to_local(row.queued_ns, site.zone)
    mail = compose.envelope(subject, sender, copy.recipients, copy.message_id, written)
    mail.set_content(text)
    if letter:
        add_html(mail, letter, _)
    return mail


def _recipients(site: Site, bridge_id: str) -> list[str]:
    for bridge in site.bridges:
        if bridge_id in (bridge.id, *bridge.formerly):
            return list(dict.fromkeys(site.recipients(bridge)))
    return site.everyone()
