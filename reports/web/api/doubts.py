"""The doubts and the rulings on them, and each gauge's timeline and response."""

from datetime import tzinfo
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Path, Query, Request, Response

from monitor.assessment.gauge_history import DetailHistory, SharedDoubt, details_served
from monitor.clock import to_local
from reports.json_output import doubt_document
from reports.web import doubts
from reports.web.api import shapes
from reports.web.render import json_response, list_response
from reports.web.requests import AskedPart, Present, only_json, snapshots_of

router = APIRouter(prefix="/api/v1", tags=["Doubts"])

DoubtId = Annotated[str, Path(description="The doubt's `id`.")]


def _document(zone: tzinfo, shared: SharedDoubt) -> dict[str, Any]:
    doubt = shared.doubt
    return {
        "bridge": shared.bridge,
        **doubt_document(doubt),
        "start": to_local(doubt.start_ns, zone),
        "end": to_local(doubt.end_ns, zone),
        "ruling": doubt.ruling and shapes.write(shapes.Ruling, zone, doubt.ruling),
        "details": [
            {"girder": s.plan.key.girder, "detail": s.plan.key.detail, "effect": s.doubt.effect}
            for s in shared.sightings
        ],
    }


@router.get("/doubts", summary="Doubts", responses=shapes.listed("doubts", shapes.BridgeDoubt))
def list_doubts(
    request: Request,
    snapshot: Present,
    part: AskedPart,
    status: Annotated[
        Literal["open", "ruled", "all"], Query(description="Without it, the open ones.")
    ] = "open",
    bridge: Annotated[str | None, Query(description="Only this bridge's.")] = None,
) -> Response:
    """Each doubt once. By bridge, and within one the open and weightiest first."""
    found = [
        shared
        for whole in (snapshot.assessment.bridges if bridge is None else [snapshot.bridge(bridge)])
        # The headline tells which bridges have an open doubt, so no other's history is read.
        if status != "open" or any(detail.doubts for _, detail in whole.details())
        for shared in doubts.bridge_doubts(snapshot, whole.bridge)
        if status in ("all", "open" if shared.doubt.is_open else "ruled")
    ]
    return list_response(request, "doubts", part.of(found), partial(_document, snapshot.site.zone))


@router.get("/doubts/{doubt_id}", responses=shapes.answers(shapes.DoubtWithWaveforms))
def doubt(snapshot: Present, doubt_id: DoubtId) -> Response:
    """One doubt, open or ruled, with its waveforms."""
    shared, zone = doubts.find_doubt(snapshot, doubt_id), snapshot.site.zone
    waveforms = [shapes.write(shapes.Waveform, zone, w) for w in doubts.waveforms(snapshot, shared)]
    return json_response({**_document(zone, shared), "waveforms": waveforms})


@router.post(
    "/doubts/{doubt_id}/rule",
    summary="Rule on a doubt",
    dependencies=[Depends(only_json)],
    responses=shapes.answers(shapes.BridgeDoubt),
)
def rule(request: Request, doubt_id: DoubtId, body: shapes.NewRuling) -> Response:
    """It holds on every detail that shares the gauge. For operators only. 409 if it has one."""
    ruled = doubts.rule(request, doubt_id, body.verdict, body.note)
    return json_response(_document(snapshots_of(request).site_file.site.zone, ruled))


@router.post(
    "/doubts/{doubt_id}/withdraw",
    summary="Withdraw a ruling",
    dependencies=[Depends(only_json)],
    responses=shapes.answers(shapes.BridgeDoubt),
)
def withdraw(request: Request, doubt_id: DoubtId, body: shapes.Withdrawal) -> Response:
    """Opens the doubt again. For operators only. 409 if it has no ruling."""
    reopened = doubts.withdraw(request, doubt_id, body.note)
    return json_response(_document(snapshots_of(request).site_file.site.zone, reopened))


@router.get("/gauge", responses=shapes.answers(shapes.Gauge))
def gauge(
    snapshot: Present,
    bridge: Annotated[str, Query(description="The bridge's id in the site file.")],
    gauge: Annotated[str, Query(description="The gauge's id.")],
) -> Response:
    """The four kinds of time and the response of each day, for each detail that it serves."""
    snapshot.gauge(bridge, gauge)
    details = [
        {
            "girder": plan.key.girder,
            "detail": plan.key.detail,
            "gauges": [each.id for each in plan.gauges],
            "days": _days(snapshot.history(plan.key), gauge),
        }
        for plan in details_served(snapshot.index.by_bridge[bridge], gauge)
    ]
    return json_response({"bridge": bridge, "gauge": gauge, "details": details})


def _days(history: DetailHistory, gauge: str) -> list[dict[str, Any]]:
    timeline, shares = history.timeline, history.responses[gauge]
    return [
        {
            "day": day,
            "sound_s": timeline.sound_s[row],
            "lost_s": timeline.lost_s[row],
            "too_low_s": timeline.low_s[row],
            "disputed_s": timeline.disputed_s[row],
            "response": None if shares.own is None else shares.own[row],
            "response_by_neighbour": {name: by[row] for name, by in shares.by_neighbour.items()},
        }
        for row, day in enumerate(timeline.days)
    ]
