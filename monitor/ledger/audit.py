"""Reads the audit trail: what produced each β, who was told, and who answered."""

from datetime import date, tzinfo
from typing import Any

from sqlalchemy import Connection, Select, select

from ingest.errors import InputError
from monitor.clock import to_local, to_ns
from monitor.ledger import schema
from monitor.ledger.assessments import list_revisions, read_result
from monitor.ledger.listing import Part
from monitor.ledger.schema import alerts, assessments, details, runs, surveys
from monitor.ledger.settings import counted_span, flatten, read_settings
from monitor.stored import MESSAGE

Entry = dict[str, Any]


def read_audit(
    connection: Connection, since: date, bridge: str | None, zone: tzinfo
) -> dict[str, list[Entry]]:
    """From `since` on, oldest first. Alerts that are still open are always included."""
    found = _assessments().where(assessments.c.assessed_on >= since)
    raised = select(alerts).where(alerts.c.closed_on.is_(None) | (alerts.c.closed_on >= since))
    if bridge is not None:
        found, raised = found.where(details.c.bridge == bridge), raised.filter_by(bridge=bridge)
    journal = select(schema.journal).where(schema.journal.c.time_ns >= to_ns(since, zone))
    of_runs = select(runs).where(runs.c.assessed_on >= since)
    return {
        "runs": _entries(connection, of_runs.order_by(runs.c.id), zone),
        "assessments": [
            entry | {"changed": _changed_settings(connection, entry)}
            for entry in _entries(connection, found.order_by(assessments.c.id), zone)
        ],
        "alerts": [
            entry | {"told": _entries(connection, _notifications(entry["id"]), zone)}
            for entry in _entries(connection, raised.order_by(alerts.c.id), zone)
        ],
        "journal": _entries(connection, journal.order_by(schema.journal.c.id), zone),
    }


def read_origin(connection: Connection, assessment_id: int, zone: tzinfo) -> Entry:
    """One β with its settings in full, and each day record and survey that the ledger then held."""
    found = _entries(connection, _assessments().where(assessments.c.id == assessment_id), zone)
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
        "surveys": _entries(connection, imported.order_by(surveys.c.id), zone),
    }


def _assessments() -> Select[*tuple[Any, ...]]:
    names = (details.c.bridge, details.c.girder, details.c.detail)
    return (
        select(assessments, *names, runs.c.version)
        .join(details, details.c.id == assessments.c.detail_id)
        .join(runs, runs.c.id == assessments.c.run_id)
    )


def _notifications(alert_id: int) -> Select[*tuple[Any, ...]]:
    told, sent = schema.notifications, schema.outbox.c
    return (
        select(told.c.change, sent.channel, sent.queued_ns, sent.sent_ns, sent.accepted, sent.error)
        .join_from(told, schema.outbox)
        .where(told.c.alert_id == alert_id)
        .order_by(sent.id)
    )


def _days_behind(connection: Connection, entry: Entry, stated: dict[str, Any]) -> list[Entry]:
    result = read_result(connection, entry["detail_id"], entry["id"])
    span = counted_span(stated, entry["assessed_on"])
    revisions = list_revisions(connection, entry["detail_id"], Part(), span, result).items
    return [vars(revision) for revision in reversed(revisions) if revision.in_force]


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


def _entries(connection: Connection, query: Select[*tuple[Any, ...]], zone: tzinfo) -> list[Entry]:
    """Rows with their times as local times, and their messages in words."""

    def readable(name: str, value: Any) -> tuple[str, Any]:
        if name.endswith("_ns"):
            return name.removesuffix("_ns"), None if value is None else to_local(value, zone)
        return str(name), str(MESSAGE.read(value)) if name == "message" else value

    rows = connection.execute(query).mappings()
    return [dict(readable(*pair) for pair in row.items()) for row in rows]
