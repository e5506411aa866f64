"""Each day's result points, kept until InfluxDB has taken them."""

from datetime import date

from sqlalchemy import Connection, delete, func, insert, select, update

from ingest.influx.point import Point
from monitor.ledger.codec import STORED
from monitor.ledger.schema import write_backs


def keep_points(connection: Connection, on: date, points: list[Point]) -> None:
    """In place of any that an earlier run made for that day."""
    connection.execute(delete(write_backs).filter_by(assessed_on=on))
    body = STORED.write(points)
    connection.execute(insert(write_backs).values(assessed_on=on, points=body, written=False))


def latest_points(connection: Connection, up_to: date) -> list[Point]:
    """Those of the newest day kept that is not after `up_to`."""
    query = select(write_backs.c.points).where(write_backs.c.assessed_on <= up_to)
    body = connection.scalar(query.order_by(write_backs.c.assessed_on.desc()).limit(1))
    return [STORED.read(Point, point) for point in body or ()]


def unwritten_days(connection: Connection) -> list[date]:
    """Newest first."""
    query = select(write_backs.c.assessed_on).filter_by(written=False)
    return list(connection.scalars(query.order_by(write_backs.c.assessed_on.desc())))


def mark_written(connection: Connection, on: date) -> None:
    connection.execute(update(write_backs).filter_by(assessed_on=on).values(written=True))
    newest = connection.scalar(select(func.max(write_backs.c.assessed_on)))
    done = (write_backs.c.written, write_backs.c.assessed_on < newest)
    connection.execute(delete(write_backs).where(*done))
