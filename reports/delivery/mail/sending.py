"""Sends an outbox row as mail, to those of its recipients who do not have it yet."""

from collections import defaultdict
from dataclasses import dataclass
from email.message import EmailMessage

from monitor.alerts.bulletin import Bulletin
from monitor.clock import to_local
from monitor.ledger.database import Ledger
from monitor.ledger.outbox import Pending
from monitor.site.hashes import short_hash
from monitor.site.site import Site
from reports.delivery.mail import compose
from reports.delivery.mail.doubts import waveform_reader
from reports.delivery.mail.html_part import add_html
from reports.delivery.mail.text_part import plain_text
from reports.delivery.mail.transport import MailError, UnreachableError, open_transport
from reports.delivery.outbox import Attempt, Channel, or_bare_notice
from reports.language import language
from reports.wording import one_line


@dataclass(frozen=True)
class _Copy:
    """One mail of a row. A digest has one for each set of bridges that somebody hears of."""

    message_id: str
    recipients: list[str]
    bulletins: list[Bulletin]
    """None of them where the row is damaged."""


def _send(ledger: Ledger, site: Site, row: Pending, bulletins: list[Bulletin]) -> Attempt:
    attempt, transport = Attempt(), open_transport(site.alerts)
    for copy in _copies(site, row, bulletins):
        lacking = [address for address in copy.recipients if address not in row.accepted]
        if row.accepted and not lacking:
            continue
        mail = _mail(ledger, site, row, copy, transport.sender)
        try:
            refused = transport.send(mail, lacking)
        except UnreachableError as error:
            return Attempt(attempt.sent, [str(error)], attempt.accepted, unreachable=True)
        except MailError as error:
            attempt.errors.append(str(error))
            continue
        taken = [address for address in lacking if address not in refused]
        attempt.accepted += taken
        if taken or not refused:
            attempt.sent.append((mail, transport.place(mail)))
        attempt.errors += [f"{to} was refused: {why}." for to, why in refused.items()]
    return attempt


MAIL = Channel("Sending mail", "mail", ("mail", "digest"), _send)


def _copies(site: Site, row: Pending, bulletins: list[Bulletin]) -> list[_Copy]:
    """Recipients are looked up now, not when queued, so that mending an address mends the row."""
    if row.channel != "digest" or not bulletins:
        return [_Copy(row.message_id, _recipients(site, row.bridge), bulletins)]
    heard: dict[str, list[int]] = defaultdict(list)
    for place, bulletin in enumerate(bulletins):
        for address in _recipients(site, bulletin.assessment.bridge):
            heard[address].append(place)
    readers: dict[tuple[int, ...], list[str]] = defaultdict(list)
    for address, known in heard.items():
        readers[tuple(known)].append(address)
    copies = []
    for places, to in readers.items():
        # Each needs its own id: mail programs hide a second mail under an id that they have seen.
        message_id = f"{short_hash([row.message_id, places])}.{row.message_id}"
        copies.append(_Copy(message_id, to, [bulletins[at] for at in places]))
    return copies or [_Copy(row.message_id, [], bulletins)]


def _mail(ledger: Ledger, site: Site, row: Pending, copy: _Copy, sender: str) -> EmailMessage:
    _, letter = language(site.language), None
    subject = text = one_line(compose.bare_notice(row.bridge, _))
    if copy.bulletins:
        with or_bare_notice(row):
            if row.channel == "digest":
                subject = compose.digest_subject(copy.bulletins, _)
                draft = compose.digest_letter(copy.bulletins, site, _)
            else:
                subject = compose.subject(copy.bulletins[0], _)
                read = waveform_reader(ledger, site, row.bridge)
                draft = compose.alert_letter(copy.bulletins[0], site, _, read)
            text, letter = plain_text(draft, _), draft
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
