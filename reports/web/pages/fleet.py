"""Every bridge, worst first."""

from functools import partial
from typing import Literal

from fastapi import APIRouter, Request, Response
from markupsafe import Markup

from monitor.assessment import State
from monitor.ledger.listing import Part
from reports.language import Language
from reports.web.attention import Fleet, Order, read_fleet
from reports.web.charts import beta_chart
from reports.web.render import fragment, language_of, page
from reports.web.requests import Offset, Present

BRIDGES_PER_PAGE = 50
GIRDERS_IN_FRONT = 3

router = APIRouter()


@router.get("/")
def fleet_page(
    request: Request,
    snapshot: Present,
    q: str = "",
    state: State | Literal["any"] = "any",
    sort: Order = "state",
    offset: Offset = 0,
) -> Response:
    fleet, _ = read_fleet(snapshot), language_of(request)
    found = Part(offset, BRIDGES_PER_PAGE).of(
        fleet.find(q, None if state == "any" else state, sort)
    )
    row_of = partial(fragment, "fleet_row.html", _, on=snapshot.on)
    return page(
        request,
        snapshot,
        "fleet.html",
        fleet=fleet,
        in_front=snapshot.memo(("cards", _.code), lambda: _cards(fleet, _)),
        found=found,
        rows=[snapshot.memo((row, _.code), partial(row_of, row=row)) for row in found.items],
        words=q,
        state=state,
        sort=sort,
    )


def _cards(fleet: Fleet, _: Language) -> list[Markup]:
    """One or two girders leave room for their curves."""
    girders = fleet.pressing[:GIRDERS_IN_FRONT]
    roomy = len(girders) < GIRDERS_IN_FRONT
    return [
        fragment(
            "fleet_card.html",
            _,
            girder=girder,
            chart=beta_chart([("β", girder.detail)], _, small=True) if roomy else None,
        )
        for girder in girders
    ]
