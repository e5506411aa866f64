"""One gauge: its doubts and the rulings on them, its four kinds of time, and its response."""

from typing import Annotated, Literal, cast, get_args

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse
from markupsafe import Markup

from monitor.assessment.gauge_history import DetailHistory, SharedDoubt, details_served
from monitor.assessment.review import LONGEST_NOTE
from monitor.doubt.doubts import Verdict
from monitor.ledger.listing import Part
from monitor.message import Message
from monitor.site.plan import DetailKey
from reports.language import Language
from reports.web import doubts, gauge_charts
from reports.web.links import doubt_link
from reports.web.render import fragment, language_of, page
from reports.web.requests import LARGEST_ID, Form, Present, RefusalError

DOUBTS_PER_PAGE = 5

router = APIRouter()


@router.get("/gauge")
def gauge_page(
    request: Request,
    snapshot: Present,
    bridge: str,
    gauge: str,
    girder: str | None = None,
    detail: str | None = None,
    doubt: str | None = None,
    done: Literal["ruled", "withdrawn"] | None = None,
    offset: Annotated[int | None, Query(ge=0, le=LARGEST_ID)] = None,
) -> Response:
    """Without `offset`, the list of doubts opens on the page that has `doubt`."""
    settings, whole, _ = (
        snapshot.gauge(bridge, gauge),
        snapshot.bridge(bridge),
        language_of(request),
    )
    served = [plan.key for plan in details_served(snapshot.index.by_bridge[bridge], gauge)]
    asked = (key for key in served if (key.girder, key.detail) == (girder, detail))
    chosen = next(asked, served[0] if served else None)

    found = doubts.gauge_doubts(snapshot, bridge, gauge)
    place = next((at for at, each in enumerate(found) if each.doubt.id == doubt), None)
    if offset is None:
        offset = (place or 0) // DOUBTS_PER_PAGE * DOUBTS_PER_PAGE
    listed = Part(offset, DOUBTS_PER_PAGE).of(found)
    history = chosen and snapshot.bulky_memo(
        ("gauge", chosen, gauge, _.code), lambda: _history(snapshot.history(chosen), gauge, _)
    )
    return page(
        request,
        snapshot,
        "gauge.html",
        bridge=whole,
        gauge=settings,
        gauges=snapshot.index.by_bridge[bridge][0].bridge.gauges,
        served=served,
        results={DetailKey(bridge, g.girder, d.detail): d for g, d in whole.details()},
        chosen=chosen,
        history=history,
        listed=listed,
        open_count=sum(each.doubt.is_open for each in found),
        waveforms={
            each.doubt.id: gauge_charts.waveform_charts(doubts.waveforms(snapshot, each), _)
            for each in listed.items
        },
        asked=doubt,
        is_gone=doubt is not None and place is None,
        done=done,
        longest_note=LONGEST_NOTE,
    )


def _history(history: DetailHistory, gauge: str, _: Language) -> Markup:
    days, shares = history.timeline.days, history.responses[gauge]
    kinds = gauge_charts.kinds_of_time(history.timeline, _)
    own = {} if shares.own is None else {gauge: shares.own}
    return fragment(
        "gauge_history.html",
        _,
        days=days,
        others=[each.id for each in history.plan.gauges if each.id != gauge],
        kinds=kinds,
        timeline_chart=days and gauge_charts.timeline_chart(days, kinds, _),
        beside=gauge_charts.response_chart(days, shares.by_neighbour, _),
        own=gauge_charts.response_chart(days, own, _),
    )


@router.get("/doubts/{doubt_id}")
def doubt_page(snapshot: Present, doubt_id: str) -> Response:
    """The address that mails give."""
    return _to_doubt(doubts.find_doubt(snapshot, doubt_id))


@router.post("/doubts/{doubt_id}/rule")
def rule_from_page(request: Request, doubt_id: str, form: Form) -> Response:
    if form.get("verdict") not in get_args(Verdict):
        raise RefusalError(422, Message("Choose one of the two rulings: load or fault."))
    verdict, note = cast(Verdict, form["verdict"]), form.get("note", "")
    return _to_doubt(doubts.rule(request, doubt_id, verdict, note, form.get("bridge")), "ruled")


@router.post("/doubts/{doubt_id}/withdraw")
def withdraw_from_page(request: Request, doubt_id: str, form: Form) -> Response:
    reopened = doubts.withdraw(request, doubt_id, form.get("note", ""), form.get("bridge"))
    return _to_doubt(reopened, "withdrawn")


def _to_doubt(shared: SharedDoubt, done: str | None = None) -> Response:
    doubt = shared.doubt
    return RedirectResponse(doubt_link(shared.bridge, doubt.gauge, doubt.id, done), 303)
