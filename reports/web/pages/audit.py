"""The audit: from a β back to its days, settings and software, and the runs and the journal."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from monitor.ledger.assessments import list_results
from monitor.ledger.findings import list_findings
from monitor.ledger.journal import list_journal
from monitor.ledger.listing import Part
from monitor.ledger.runs import list_runs
from monitor.ledger.settings import read_settings
from monitor.ledger.surveys import read_surveys
from monitor.site.hashes import short_hash
from reports.json_output import to_json
from reports.web.render import page
from reports.web.requests import LARGEST_ID, NamedDetail, Offset, Present, Text
from reports.web.snapshot import existing

RESULTS_PER_PAGE = 10
RUNS_PER_PAGE = 25
DAYS_PER_PAGE = 31
FINDINGS_PER_PAGE = 100

router = APIRouter()


@router.get("/trail")
def audit_page(
    request: Request,
    snapshot: Present,
    key: NamedDetail,
    result: Annotated[int | None, Query(ge=0, le=LARGEST_ID)] = None,
    offset: Offset = 0,
    results_offset: Offset = 0,
) -> Response:
    connection, account_id, plan = snapshot.connection, snapshot.account_id(key), snapshot.plan(key)
    chosen = snapshot.stored_result(key, result)
    settings = read_settings(connection, chosen.settings) if chosen else plan.settings
    return page(
        request,
        snapshot,
        "audit.html",
        key=key,
        bridge_name=plan.bridge.title,
        detail=snapshot.evidence(key).result,
        chosen=chosen,
        results=list_results(connection, account_id, Part(results_offset, RESULTS_PER_PAGE)),
        revisions=snapshot.revisions(key, chosen, Part(offset, DAYS_PER_PAGE)),
        surveys=read_surveys(connection, account_id),
        present_hash=short_hash(plan.settings),
        settings=to_json(settings),
    )


@router.get("/settings")
def settings_page(request: Request, snapshot: Present, hash: Text) -> Response:
    body = existing(read_settings(snapshot.connection, hash))
    return page(request, snapshot, "settings.html", name=hash, settings=to_json(body))


@router.get("/findings")
def findings_page(
    request: Request, snapshot: Present, key: NamedDetail, offset: Offset = 0
) -> Response:
    part, bridge = Part(offset, FINDINGS_PER_PAGE), snapshot.plan(key).bridge
    findings = list_findings(snapshot.connection, snapshot.account_id(key), part)
    return page(request, snapshot, "findings.html", key=key, bridge=bridge, findings=findings)


@router.get("/runs")
def runs_page(
    request: Request, snapshot: Present, offset: Offset = 0, journal_offset: Offset = 0
) -> Response:
    return page(
        request,
        snapshot,
        "runs.html",
        runs=list_runs(snapshot.connection, Part(offset, RUNS_PER_PAGE)),
        journal=list_journal(snapshot.connection, Part(journal_offset, RUNS_PER_PAGE)),
    )
