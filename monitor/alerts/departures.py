"""Notices when a change in the site file parts a detail from its history."""

from sqlalchemy import Connection

from monitor.ledger.accounts import find_accounts
from monitor.ledger.assessments import newest_assessment
from monitor.ledger.journal import SITE_FILE, is_in_journal
from monitor.message import Message
from monitor.site.plan import DetailPlan
from monitor.vocabulary import State


def untold_departures(
    connection: Connection, plans: list[DetailPlan]
) -> list[tuple[Message, State]]:
    """Each history that a removal or an unclear rename has let go, and its last state.

    Its alerts close, and a renamed detail starts from zero: either makes a bridge look safer.
    One that is in the journal has been told of already.
    """
    departures = []
    for account in find_accounts(connection, plans).unclaimed:
        if (last := newest_assessment(connection, account.id)) is None:
            continue
        day, state = last
        values = {"name": str(account.key), "day": str(day)}
        entry = Message("{name} has left the site file. It was last assessed on {day}.", values)
        if not is_in_journal(connection, SITE_FILE, entry):
            departures.append((entry, state))
    return departures


def exchanges(connection: Connection, plans: list[DetailPlan]) -> list[Message]:
    """Before a run: each id that has passed to the gauges of another history.

    That is a renumbering or a rewiring, and only the owner knows which.
    """
    accounts = find_accounts(connection, plans)
    claims = accounts.claims(plans)
    changed = [(plan, account) for plan, account in claims if account.likeness != plan.likeness]
    vacated = {each.likeness: each.key for each in (*accounts.unclaimed, *dict(changed).values())}
    return [
        Message(
            "{name} now reads the gauges from which the history of {other} was counted.",
            {"name": str(plan.key), "other": str(vacated[plan.likeness])},
        )
        for plan, _ in changed
        if plan.likeness in vacated
    ]
