"""Every bridge, worst first."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

from fastapi import APIRouter, Request, Response
from markupsafe import Markup

from monitor.ledger.listing import Part
from reports.language import Language, language
from reports.web.attention import BridgeSummary, Filter, Order, Standing, read_fleet
from reports.web.charts import beta_chart
from reports.web.guard import LANGUAGES
from reports.web.render import fragment, language_of, page
from reports.web.requests import Offset, Present
from reports.web.snapshot import Snapshot

BRIDGES_PER_PAGE = 50
GIRDERS_IN_FRONT = 3

router = APIRouter()


@router.get("/")
def fleet_page(
    request: Request,
    snapshot: Present,
    q: str = "",
    state: Filter | Literal["any"] = "any",
    sort: Order = "state",
    offset: Offset = 0,
) -> Response:
    fleet, _ = read_fleet(snapshot), language_of(request)
    matching = fleet.find(q, None if state == "any" else state, sort)
    found = Part(offset, BRIDGES_PER_PAGE).of(matching)
    return page(
        request,
        snapshot,
        "fleet.html",
        fleet=fleet,
        in_front=_cards(snapshot, _),
        found=found,
        rows=_rows(snapshot, found.items, _),
        words=q,
        state=state,
        sort=sort,
    )


def prepare_first_page(snapshot: Snapshot) -> None:
    for _ in map(language, LANGUAGES):
        _cards(snapshot, _)
        _rows(snapshot, read_fleet(snapshot).bridges[:BRIDGES_PER_PAGE], _)


def _rows(snapshot: Snapshot, bridges: Sequence[BridgeSummary], _: Language) -> list[Markup]:
    render = partial(fragment, "fleet_row.html", _, on=snapshot.on)
    return [snapshot.memo((row, _.code), partial(render, row=row)) for row in bridges]


def _cards(snapshot: Snapshot, _: Language) -> list[Markup]:
    girders = read_fleet(snapshot).pressing[:GIRDERS_IN_FRONT]
    has_room = len(girders) < GIRDERS_IN_FRONT

    def card(girder: Standing) -> Markup:
        chart = beta_chart([("β", girder.detail)], _, small=True) if has_room else None
        return fragment("fleet_card.html", _, girder=girder, chart=chart)

    return snapshot.memo(("cards", _.code), lambda: [card(girder) for girder in girders])
