"""The alerts, and acknowledging one."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response

from monitor.ledger.alerts import Alert, AlertStatus, list_alerts, read_alert
from monitor.ledger.outbox import read_notifications
from reports.json_output import with_local_times
from reports.web.acknowledgement import acknowledge
from reports.web.api import shapes
from reports.web.api.paging import AskedPart, list_response
from reports.web.api.shapes import listed
from reports.web.requests import LARGEST_ID, Present, Text, snapshots_of
from reports.web.responses import json_response
from reports.web.snapshot import Snapshot, UnknownNameError

router = APIRouter(prefix="/api/v1", tags=["Alerts and runs"])


def _alert_document(snapshot: Snapshot, alert: Alert) -> dict[str, Any]:
    zone = snapshot.site.zone
    document = with_local_times(alert, zone)
    topic = document.pop("topic")._asdict()
    notifications = read_notifications(snapshot.connection, alert.id)
    told = [shapes.write(shapes.Notification, zone, each) for each in notifications]
    return {**document, **topic, "notifications": told}


@router.get("/alerts", responses=listed("alerts", shapes.Alert))
def alerts(
    request: Request,
    snapshot: Present,
    part: AskedPart,
    status: Annotated[AlertStatus | None, Query(description="Without it, all.")] = None,
    bridge: Text = "",
) -> Response:
    """Newest first. A list of open alerts begins with the most urgent that nobody has seen to."""
    found = list_alerts(snapshot.connection, part, status, bridge or None)
    # A misspelt bridge must not read as one without alerts.
    if bridge and not found.total and bridge not in snapshot.index.by_bridge:
        raise UnknownNameError
    return list_response(request, "alerts", found, partial(_alert_document, snapshot))


async def _only_json(request: Request) -> None:
    """Stops forged requests: another site cannot make a browser send JSON without our consent."""
    if request.headers.get("content-type", "").partition(";")[0].strip() != "application/json":
        raise HTTPException(415, "Send the body as application/json.")


@router.post(
    "/alerts/{alert_id}/acknowledge",
    summary="Acknowledge an alert",
    dependencies=[Depends(_only_json)],
    responses=shapes.answers(shapes.Alert),
)
def acknowledge_alert(
    request: Request,
    alert_id: Annotated[int, Path(ge=0, le=LARGEST_ID)],
    body: shapes.Acknowledgement,
) -> Response:
    """Stops its reminders. For operators only. 409 if it is closed or acknowledged already."""
    acknowledge(request, alert_id, body.note)
    with snapshots_of(request).reading() as snapshot:
        if (alert := read_alert(snapshot.connection, alert_id)) is None:
            raise UnknownNameError
        return json_response(_alert_document(snapshot, alert))
