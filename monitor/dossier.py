"""Everything behind one detail's β, for the pages and reports that show how it was made."""

from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection

from monitor.analysis.measured import Measured, read_measured
from monitor.analysis.methods import with_analysis
from monitor.assess import counted_surveys, headline_result
from monitor.assessment import DetailAssessment
from monitor.counting.results import Event, Finding
from monitor.ledger.details import Account
from monitor.ledger.findings import largest_events, read_findings
from monitor.ledger.history import History
from monitor.plan import DetailPlan

EVENTS_SHOWN = 6


@dataclass(frozen=True)
class Dossier:
    plan: DetailPlan
    result: DetailAssessment
    """With its analysis."""
    measured: Measured
    findings: list[Finding]
    """Newest first."""
    events: list[Event]
    """Largest first."""


def read_dossier(
    connection: Connection,
    plan: DetailPlan,
    account: Account | None,
    on: date,
    most_findings: int | None = 200,
) -> Dossier:
    history = History(connection, account, plan)
    surveys = counted_surveys(connection, plan, account, on)
    result = headline_result(history, plan, surveys, on)
    measured = read_measured(history, plan, result)
    span = (result.in_service_from, on)
    return Dossier(
        plan=plan,
        result=with_analysis(result, plan, measured),
        measured=measured,
        findings=read_findings(connection, account.id, *span, most_findings) if account else [],
        events=largest_events(connection, account.id, *span, EVENTS_SHOWN) if account else [],
    )
