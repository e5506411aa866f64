"""Operators' rulings on doubts."""

from dataclasses import asdict

from sqlalchemy import Connection, bindparam, insert, select, update

from monitor.doubt.doubts import Ruling
from monitor.ledger.schema import rulings

_STANDING = (
    select(*(rulings.c[name] for name in Ruling.__dataclass_fields__))
    .where(rulings.c.detail_id == bindparam("account"), rulings.c.withdrawn_ns.is_(None))
    .order_by(rulings.c.id)
)


def read_rulings(connection: Connection, account_id: int) -> list[Ruling]:
    """Those that have not been withdrawn, oldest first."""
    return [Ruling(*row) for row in connection.execute(_STANDING, {"account": account_id})]


def add_ruling(connection: Connection, account_id: int, ruling: Ruling) -> None:
    connection.execute(insert(rulings), {"detail_id": account_id, **asdict(ruling)})


def withdraw_ruling(connection: Connection, account_id: int, ruling: Ruling, now_ns: int) -> None:
    which = {name: getattr(ruling, name) for name in ("kind", "start_ns", "end_ns", "time_ns")}
    standing = update(rulings).filter_by(detail_id=account_id, withdrawn_ns=None, **which)
    connection.execute(standing.values(withdrawn_ns=now_ns))
