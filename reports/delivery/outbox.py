"""Sends what the outbox holds, by any channel. What does not go out stays for the next run."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from email.message import EmailMessage

from monitor.alerts.bulletin import BULLETIN, Bulletin
from monitor.clock import Clock, to_ns
from monitor.ledger import outbox
from monitor.ledger.database import Ledger
from monitor.site.site import Site

_log = logging.getLogger(__name__)


@dataclass
class Delivery:
    sent: list[tuple[EmailMessage, str]] = field(default_factory=list)
    """Each mail, and where it went."""
    errors: list[str] = field(default_factory=list)


@dataclass
class Attempt(Delivery):
    """What became of one row. Without errors it counts as sent."""

    accepted: list[str] = field(default_factory=list)
    """The recipients who got it, and whom a later attempt leaves out."""
    unreachable: bool = False
    """The server takes nothing at present, so the channel's other rows are not tried."""


@dataclass(frozen=True)
class Channel:
    title: str
    """Begins the error if the channel fails as a whole."""
    item: str
    """What an error calls one row."""
    names: tuple[str, ...]
    """The values of the outbox's `channel` column that it sends, in this order."""
    send: Callable[[Ledger, Site, outbox.Pending, list[Bulletin]], Attempt]
    """A damaged row comes with no bulletins, and goes as a bare notice."""


def deliver(ledger: Ledger, site: Site, channel: Channel, now: Clock, delivery: Delivery) -> None:
    """Adds to `delivery`. The caller holds the run lock, so that no row is sent twice."""
    if (name := channel.names[0]) not in site.alerts.channels:
        with ledger.writing() as connection:
            outbox.shelve(connection, name)
        return
    with ledger.reading() as connection:
        rows = [row for name in channel.names for row in outbox.pending(connection, name)]
    attempt = Attempt()
    for row in rows:
        if attempt.unreachable:
            attempt = Attempt(errors=attempt.errors, unreachable=True)
        else:
            attempt = channel.send(ledger, site, row, _bulletins(row))
        error = " ".join(dict.fromkeys(attempt.errors)) or None
        with ledger.writing() as connection:
            outbox.note_attempt(connection, row, attempt.accepted, error, to_ns(now(), site.zone))
        delivery.sent += attempt.sent
        told = f"{error} The {channel.item} is kept for the next run."
        if error and told not in delivery.errors:
            delivery.errors.append(told)


def _bulletins(row: outbox.Pending) -> list[Bulletin]:
    try:
        bodies = row.body["bridges"] if row.channel == "digest" else [row.body]
        return [BULLETIN.read(Bulletin, body) for body in bodies]
    except Exception:
        _log.warning("Outbox row %d is damaged. A bare notice goes in its place.", row.id)
        return []


@contextmanager
def or_bare_notice(row: outbox.Pending) -> Iterator[None]:
    """Goes around the wording of a row, so that a fault in it holds back no alert."""
    try:
        yield
    except Exception as error:
        _log.warning("Outbox row %d cannot be worded (%r). A bare notice goes.", row.id, error)
