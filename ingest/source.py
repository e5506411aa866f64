"""The one interface behind which every source of samples stands.

Times are nanoseconds since 1970 UTC. A span includes its start and excludes its end.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.int64]
Values = NDArray[np.float64]

SECOND_NS = 1_000_000_000
HOUR_NS = 3600 * SECOND_NS
DAY_NS = 24 * HOUR_NS


@dataclass(frozen=True)
class Channel:
    """Where one gauge's values are. InfluxDB uses measurement, field and tags; files, column."""

    key: str
    """The caller's name for the channel, under which results come back."""
    rate_hz: float
    measurement: str = ""
    field: str = ""
    tags: tuple[tuple[str, str], ...] = ()
    column: str | int = ""
    """A header without its unit, or a value column's number from 1."""
    unit: str = ""
    """The unit expected, as `ingest.units` names it. A source that states another refuses."""


@dataclass(frozen=True)
class Series:
    """One channel's samples in its own unit. Times rise strictly; NaN marks a missing value.

    Channels that share their timestamps share one `times_ns` array. Neither array is written to.
    """

    times_ns: Times
    values: Values


@dataclass(frozen=True)
class Notice:
    """Something that a source passed over or put right, which the owner should know of."""

    kind: str
    """`skipped-rows`, `skipped-file`, `duplicate-time`, `backward-time` or `overlap`."""
    text: str
    start_ns: int
    end_ns: int
    keys: tuple[str, ...] = ()
    """The channels concerned; none means all."""


@dataclass(frozen=True)
class Block:
    """The next samples. With it, all of every channel's samples before `end_ns` are delivered.

    No sample in it is at or after `end_ns`. A channel with nothing new may be left out.
    """

    end_ns: int
    series: Mapping[str, Series]
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class Tally:
    """How many finite values a channel has in each hour from a span's start, and their sum."""

    counts: NDArray[np.int64]
    sums: Values | None = None

    @classmethod
    def zeros(cls, start_ns: int, end_ns: int, sums: bool) -> "Tally":
        hours = len(range(start_ns, end_ns, HOUR_NS))
        return cls(np.zeros(hours, np.int64), np.zeros(hours) if sums else None)


@dataclass(frozen=True)
class Lookup:
    """What a source holds for one channel, for `check` and to explain missing data."""

    problem: str | None = None
    """Why the channel has no data, such as a misspelt field, with the nearest right spelling."""
    latest: Series | None = None
    """Up to a few thousand of the newest samples."""
    unit: str | None = None
    """The unit as the source spells it, where it states one."""


class Source(Protocol):
    """Raises `ChannelError` where only some channels are at fault, otherwise `SourceError`.

    A channel that the source does not hold is not an error: it has no samples, and `survey`
    says why. A source never returns part of an answer as if it were the whole.
    """

    def read(self, channels: Sequence[Channel], start_ns: int, end_ns: int) -> Iterator[Block]:
        """The span's samples in time order, in blocks of at most a few million values."""

    def first_time(self, channel: Channel, start_ns: int, end_ns: int) -> int | None:
        """A cheap bound: the span has no sample before this time. None if it has none at all."""

    def tally(
        self, channels: Sequence[Channel], start_ns: int, end_ns: int, *, sums: bool
    ) -> Mapping[str, Tally]:
        """What `read` would give, per hour from `start_ns`. The last hour may be short."""

    def stamp(self, start_ns: int, end_ns: int) -> str | None:
        """A cheap token that changes whenever the span's data may have; None if there is none."""

    def survey(self, channel: Channel) -> Lookup:
        """Look the channel up."""

    def close(self) -> None:
        """Release connections and files."""
