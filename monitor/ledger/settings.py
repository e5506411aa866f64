"""The settings behind each day record and each β, in the site file's words."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from sqlalchemy import Connection, func, insert, select

from monitor.ledger.schema import settings
from monitor.site.hashes import short_hash
from monitor.site.plan import DetailPlan


def keep_settings(connection: Connection, plan: DetailPlan) -> str:
    """Store the detail's settings once, and return their hash."""
    name = short_hash(plan.settings)
    if connection.scalar(select(settings.c.hash).filter_by(hash=name)) is None:
        connection.execute(insert(settings).values(hash=name, body=plan.settings))
    return name


def read_settings(connection: Connection, name: str) -> dict[str, Any] | None:
    """By their hash, or by as much of its beginning as the pages show."""
    begins = func.substr(settings.c.hash, 1, max(8, len(name))) == name
    bodies = connection.scalars(select(settings.c.body).where(begins).limit(2)).all()
    return bodies[0] if len(bodies) == 1 else None


def counted_span(stated: dict[str, Any], on: date) -> tuple[date, date]:
    """The days behind a result of `on` under the `stated` settings: a repair starts them anew."""
    repaired = stated["detail"].get("repaired")
    return date.fromisoformat(repaired) if repaired and repaired < str(on) else date.min, on


def flatten(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Settings as pairs such as ("gauges.1.unit", "MPa")."""
    if isinstance(value, list) and any(isinstance(each, dict) for each in value):
        value = dict(enumerate(value, 1))
    if not isinstance(value, dict):
        yield key, value
        return
    for name, each in value.items():
        yield from flatten(each, f"{key}.{name}" if key else name)
