"""Reads the audit: what produced each β, who was told, and who answered."""

from datetime import date, tzinfo
from typing import Any

from sqlalchemy import ColumnElement, Connection, select

from ingest.errors import InputError
from monitor.clock import to_ns
from monitor.ledger.alerts import Alert, list_alerts
from monitor.ledger.assessments import Revision, list_revisions, read_result
from monitor.ledger.journal import list_journal
from monitor.ledger.listing import Part
from monitor.ledger.outbox import read_notifications
from monitor.ledger.runs import list_runs
from monitor.ledger.schema import assessments, details, runs, surveys
from monitor.ledger.settings import counted_span, flatten, read_settings

Entry = dict[str, Any]


def read_audit(connection: Connection, since: date, bridge: str | None, zone: tzinfo) -> Entry:
    """From `since` on, oldest first. Alerts that are still open are always included."""
    wanted = assessments.c.assessed_on >= since
    if bridge is not None:
        wanted &= details.c.bridge == bridge
    return {
        "runs": list_runs(connection, Part(), since).items[::-1],
        "assessments": [
            entry | {"changed": _changed_settings(connection, entry)}
            for entry in _assessments(connection, wanted)
        ],
        "alerts": [
            _alert(connection, alert)
            for alert in reversed(list_alerts(connection, Part(), bridge=bridge, since=since).items)
        ],
        "journal": list_journal(connection, Part(), to_ns(since, zone)).items[::-1],
    }


def read_origin(connection: Connection, assessment_id: int) -> Entry:
    """One β with its settings in full, and each day record and survey that the ledger then held."""
    found = _assessments(connection, assessments.c.id == assessment_id)
    if not found:
        raise InputError(f"There is no assessment {assessment_id}. `girderwatch audit` lists them.")
    entry = found[0]
    started_ns = connection.scalar(select(runs.c.started_ns).filter_by(id=entry["run_id"]))
    imported = select(surveys.c.origin, surveys.c.start_ns, surveys.c.seconds).where(
        surveys.c.detail_id == entry["detail_id"], surveys.c.imported_ns <= started_ns
    )
    stated = read_settings(connection, entry["settings"]) or {}
    return entry | {
        "stated": stated,
        "days": _days_behind(connection, entry, stated),
        "surveys": [row._asdict() for row in connection.execute(imported.order_by(surveys.c.id))],
    }


def _assessments(connection: Connection, wanted: ColumnElement[bool]) -> list[Entry]:
    query = (
        select(assessments, details.c.bridge, details.c.girder, details.c.detail, runs.c.version)
        .join(details, details.c.id == assessments.c.detail_id)
        .join(runs, runs.c.id == assessments.c.run_id)
        .where(wanted)
    )
    return [row._asdict() for row in connection.execute(query.order_by(assessments.c.id))]


def _alert(connection: Connection, alert: Alert) -> Entry:
    entry = {"id": alert.id, "bridge": alert.bridge, **alert.topic._asdict(), **vars(alert)}
    del entry["topic"]
    sent = reversed(read_notifications(connection, alert.id))
    told = [{key: value for key, value in vars(each).items() if key != "attempts"} for each in sent]
    return entry | {"told": told}


def _days_behind(connection: Connection, entry: Entry, stated: dict[str, Any]) -> list[Revision]:
    result = read_result(connection, entry["detail_id"], entry["id"])
    span = counted_span(stated, entry["assessed_on"])
    revisions = list_revisions(connection, entry["detail_id"], Part(), span, result).items
    return [revision for revision in reversed(revisions) if revision.in_force]


def _changed_settings(connection: Connection, entry: Entry) -> list[str]:
    """The keys that differ from those of the detail's previous assessment."""
    earlier = select(assessments.c.settings).filter_by(detail_id=entry["detail_id"])
    earlier = earlier.where(assessments.c.id < entry["id"]).order_by(assessments.c.id.desc())
    before = connection.scalar(earlier.limit(1))
    if before in (None, entry["settings"]):
        return []
    old, new = (
        dict(flatten(read_settings(connection, name))) for name in (before, entry["settings"])
    )
    return [key for key in old | new if old.get(key) != new.get(key)]
