"""Acknowledging an alert, by the same rules on the page and in the API."""

from fastapi import HTTPException, Request

from monitor.clock import to_ns
from monitor.ledger import alerts
from reports.web.requests import snapshots_of, visitor_of
from reports.web.snapshot import UnknownNameError
from reports.wording import one_line

LONGEST_NOTE = 1000


def acknowledge(request: Request, alert_id: int, note: str) -> None:
    identity, snapshots = visitor_of(request).identity, snapshots_of(request)
    if identity is None or identity.role != "operator":
        raise HTTPException(403, "Only an operator may acknowledge an alert.")
    note = one_line(note)
    if not 0 < len(note) <= LONGEST_NOTE:
        raise HTTPException(422, f"The note needs 1 to {LONGEST_NOTE} characters.")
    now_ns = to_ns(snapshots.clock(), snapshots.site_file.site.zone)
    with snapshots.ledger.writing() as connection:
        if (alert := alerts.read_alert(connection, alert_id)) is None:
            raise UnknownNameError
        if not alerts.acknowledge(connection, alert, identity.name, note, now_ns):
            raise HTTPException(409, "The alert is closed, or has been acknowledged before.")
