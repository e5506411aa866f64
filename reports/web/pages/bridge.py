"""One bridge: its cross-section, and β(t) of its girders."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from monitor.ledger.alerts import list_alerts
from monitor.ledger.listing import Part
from reports.analysis import analysis_summary
from reports.web.attention import BridgeSummary
from reports.web.charts import beta_chart
from reports.web.render import language_of, page
from reports.web.requests import Present

ALERTS_SHOWN = 5

router = APIRouter()


@router.get("/bridge")
def bridge_page(
    request: Request, snapshot: Present, bridge_id: Annotated[str, Query(alias="id")]
) -> Response:
    bridge = snapshot.bridge(bridge_id, analyse=True)
    governing = [(girder.girder, girder.governing) for girder in bridge.girders]
    return page(
        request,
        snapshot,
        "bridge.html",
        bridge=bridge,
        summary=BridgeSummary(bridge),
        settings=snapshot.index.by_bridge[bridge_id][0].bridge,
        chart=beta_chart(governing, language_of(request)),
        beside=[(g, d, row) for g, d in bridge.details() if (row := analysis_summary(d))],
        alerts=list_alerts(snapshot.connection, Part(limit=ALERTS_SHOWN), "open", bridge_id),
    )
