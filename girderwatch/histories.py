"""Tells the owner when a change in the site file parts a detail from its history."""

from collections.abc import Callable
from datetime import datetime

from girderwatch.notices import send_notice
from monitor.clock import to_ns
from monitor.ledger import audit
from monitor.ledger.database import Ledger
from monitor.ledger.details import Account, find_accounts
from monitor.message import Message
from monitor.plan import DetailPlan, plan_details
from monitor.site.site import Site
from reports.language import language
from reports.mail.delivery import Delivery
from reports.mail.transport import MailError
from reports.wording import state_name

_SITE_FILE = "site file"


def report_departures(ledger: Ledger, site: Site, now: Callable[[], datetime]) -> Delivery:
    """Tell once of each history that the site file has let go, by a removal or an unclear rename.

    Its alerts close, and a renamed detail starts from zero: either makes a bridge look safer.
    """
    _, entries, lines = language(site.language), [], []
    with ledger.reading() as connection:
        for account in find_accounts(connection, plan_details(site)).unclaimed:
            if (last := audit.newest_assessment(connection, account.id)) is None:
                continue
            values = {"name": str(account.key), "day": str(last[0])}
            entry = Message("{name} has left the site file. It was last assessed on {day}.", values)
            if not audit.is_in_journal(connection, _SITE_FILE, entry):
                entries.append(entry)
                state = _("Its state then: {state}.", state=state_name(last[1], _))
                lines.append(f"* {_.tell(entry)} {state}")
    if not entries:
        return Delivery()
    advice = _(
        "The history stays in the ledger, but no more alerts are sent. After a rename, list the "
        "old id under 'formerly', or the detail starts from zero."
    )
    try:
        sent = send_notice(site, _("Details are no longer monitored"), [*lines, advice], now())
    except MailError as error:
        return Delivery(errors=[f"{error} The notice of removed details is left for the next run."])
    with ledger.writing() as connection:
        for entry in entries:
            audit.note_in_journal(connection, to_ns(now(), site.zone), _SITE_FILE, entry)
    return Delivery([sent])


def report_exchanges(ledger: Ledger, site: Site, now: Callable[[], datetime]) -> Delivery:
    """Before a run: tell of each id that has passed to the gauges of another history.

    That is a renumbering or a rewiring, and only the owner knows which.
    """
    _, plans = language(site.language), plan_details(site)
    with ledger.writing() as connection:
        accounts = find_accounts(connection, plans)
        claims = [
            (plan, accounts.by_key[plan.key]) for plan in plans if plan.key in accounts.by_key
        ]
        entries = _exchanges(claims, accounts.unclaimed)
        for entry in entries:
            audit.note_in_journal(connection, to_ns(now(), site.zone), _SITE_FILE, entry)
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


def _exchanges(claims: list[tuple[DetailPlan, Account]], unclaimed: list[Account]) -> list[Message]:
    changed = [(plan, account) for plan, account in claims if account.likeness != plan.likeness]
    vacated = {each.likeness: each.key for each in (*unclaimed, *(pair[1] for pair in changed))}
    return [
        Message(
            "{name} now reads the gauges from which the history of {other} was counted.",
            {"name": str(plan.key), "other": str(vacated[plan.likeness])},
        )
        for plan, _ in changed
        if plan.likeness in vacated
    ]
