"""A long list, read a part at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sqlalchemy import Connection, Select, func, select

Item = TypeVar("Item")


@dataclass(frozen=True)
class Listing(Generic[Item]):
    items: Sequence[Item]
    total: int
    """The length of the whole list."""
    part: "Part"

    @property
    def next_offset(self) -> int | None:
        stop = self.part.offset + len(self.items)
        return stop if stop < self.total else None


@dataclass(frozen=True)
class Part:
    """Which items of a list to read. By default, all of them."""

    offset: int = 0
    limit: int | None = None

    def of(self, items: Sequence[Item]) -> Listing[Item]:
        stop = None if self.limit is None else self.offset + self.limit
        return Listing(items[self.offset : stop], len(items), self)

    def read(
        self, connection: Connection, query: Select[*tuple[Any, ...]], make: Callable[[Any], Item]
    ) -> Listing[Item]:
        total = connection.scalar(select(func.count()).select_from(query.order_by(None).subquery()))
        rows = connection.execute(query.offset(self.offset).limit(self.limit))
        return Listing([make(row) for row in rows], total or 0, self)
