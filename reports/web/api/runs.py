"""The runs and the journal."""

from functools import partial

from fastapi import APIRouter, Request, Response

from monitor.ledger.journal import list_journal
from monitor.ledger.runs import list_runs
from reports.web.api import shapes
from reports.web.api.paging import AskedPart, list_response
from reports.web.requests import Present

router = APIRouter(prefix="/api/v1", tags=["Alerts and runs"])


@router.get("/runs", responses=shapes.listed("runs", shapes.Run))
def runs(request: Request, snapshot: Present, part: AskedPart) -> Response:
    """What ran and what failed, newest first."""
    write = partial(shapes.write, shapes.Run, snapshot.site.zone)
    return list_response(request, "runs", list_runs(snapshot.connection, part), write)


@router.get("/journal", responses=shapes.listed("entries", shapes.JournalEntry))
def journal(request: Request, snapshot: Present, part: AskedPart) -> Response:
    """Who acknowledged, imported or renamed what, newest first."""
    write = partial(shapes.write, shapes.JournalEntry, snapshot.site.zone)
    return list_response(request, "entries", list_journal(snapshot.connection, part), write)
