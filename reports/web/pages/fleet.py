"""Every bridge, worst first."""

from functools import partial
from typing import Literal

from fastapi import APIRouter, Request, Response

from monitor.assessment import State
from monitor.ledger.listing import Part
from reports.web.attention import Order, read_fleet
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
        in_front=fleet.pressing[:GIRDERS_IN_FRONT],
        found=found,
        rows=[snapshot.memo((row, _.code), partial(row_of, row=row)) for row in found.items],
        words=q,
        state=state,
        sort=sort,
    )
