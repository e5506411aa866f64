"""What a query language must offer for a source to be built on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from ingest.source import Channel

Tags = tuple[tuple[str, str], ...]
Statistic = Literal["count", "sum"]


@dataclass(frozen=True)
class Selection:
    """Fields that one query fetches together, as they have one measurement and tag filter."""

    measurement: str
    tags: Tags
    fields: tuple[str, ...]

    @classmethod
    def of(cls, channel: Channel) -> "Selection":
        return cls(channel.measurement, tuple(sorted(channel.tags)), (channel.field,))


@dataclass(frozen=True)
class Piece:
    """Some rows of one field of one series. NaN marks a row in which the field is absent."""

    field: str
    tags: Tags
    """All the series' tags, sorted."""
    times_ns: NDArray[np.int64]
    values: NDArray[np.float64]
    wrong_type: str | None = None
    """`string` or `boolean` where the field does not hold numbers; it then has no rows."""

    @classmethod
    def mistyped(cls, field: str, tags: Tags, type_name: str) -> "Piece":
        return cls(field, tags, np.empty(0, np.int64), np.empty(0), type_name)


class Dialect(Protocol):
    """Every query keeps series apart, so that a filter that matches several is noticed."""

    def samples_query(self, selection: Selection, start_ns: int, end_ns: int) -> str:
        """Every sample of the span."""

    def edge_query(self, selection: Selection, start_ns: int, end_ns: int, *, last: bool) -> str:
        """Each series' first sample, or its last."""

    def hourly_query(
        self, selection: Selection, start_ns: int, end_ns: int, statistic: Statistic
    ) -> str:
        """The statistic of each hour from `start_ns` that has samples, at the hour's start."""

    def answer(self, query: str, fields: Sequence[str]) -> Iterator[bytes]:
        """Send a query once, and give its answer unparsed."""

    def pieces(self, answer: Iterator[bytes], fields: Sequence[str]) -> Iterator[Piece]:
        """Parse an answer. Raises, at the latest at its end, unless it is whole."""

    def measurements(self) -> list[str]: ...

    def fields(self, measurement: str) -> list[str]: ...

    def tag_keys(self, measurement: str) -> list[str]: ...

    def tag_values(self, measurement: str, key: str) -> list[str]: ...

    def close(self) -> None: ...
