"""Lists in the API. Paging is the client's choice: one that ignores it gets the whole list."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Query, Request, Response

from monitor.ledger.listing import Listing, Part
from reports.web.guard import own_address
from reports.web.render import json_response
from reports.web.requests import LARGEST_ID, Offset

Item = TypeVar("Item")


async def _part(
    limit: Annotated[
        int | None,
        Query(ge=1, le=LARGEST_ID, description="The most items to return. Without it, all."),
    ] = None,
    offset: Offset = 0,
) -> Part:
    return Part(offset, limit)


AskedPart = Annotated[Part, Depends(_part)]


def list_response(
    request: Request, name: str, listing: Listing[Item], write: Callable[[Item], Any], **more: Any
) -> Response:
    document = {**more, name: [write(item) for item in listing.items]}
    following = listing.next_offset
    next_link = None if following is None else own_address(request, offset=following)
    if listing.part != Part():
        document["page"] = {"total": listing.total, **vars(listing.part), "next": next_link}
    response = json_response(document)
    response.headers["X-Total-Count"] = str(listing.total)
    if next_link:
        response.headers["Link"] = f'<{next_link}>; rel="next"'
    return response
