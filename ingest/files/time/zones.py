"""Time zones, and the hours that they skip or repeat."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache

from ingest.files.options import find_zone
from ingest.source import DAY_NS, SECOND_NS

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_WEEK_NS = 7 * DAY_NS


@dataclass(frozen=True)
class Change:
    """The clocks change at `at_ns`, from one offset from UTC to another."""

    at_ns: int
    before_ns: int
    after_ns: int

    @property
    def window(self) -> tuple[int, int]:
        """The local times that are skipped or repeated."""
        low, high = sorted((self.before_ns, self.after_ns))
        return self.at_ns + low, self.at_ns + high


def to_ns(moment: datetime, zone_name: str | None) -> int:
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=find_zone(zone_name))
    return (moment - _EPOCH) // timedelta(microseconds=1) * 1000


def local_to_utc(local_ns: int, zone_name: str | None) -> int:
    whole = _EPOCH + timedelta(seconds=local_ns // SECOND_NS)
    return to_ns(whole.replace(tzinfo=None), zone_name) + local_ns % SECOND_NS


def spell(time_ns: int) -> str:
    return f"{_EPOCH + timedelta(seconds=int(time_ns) // SECOND_NS):%Y-%m-%d %H:%M:%S}"


def offset_ns(zone: tzinfo, time_ns: int) -> int:
    offset = (_EPOCH + timedelta(seconds=time_ns // SECOND_NS)).astimezone(zone).utcoffset()
    return round(offset.total_seconds()) * SECOND_NS if offset else 0


def changes(zone: tzinfo, start_ns: int, end_ns: int) -> list[Change]:
    if isinstance(zone, timezone):
        return []
    first, last = (time_ns // (52 * _WEEK_NS) for time_ns in (start_ns, end_ns))
    found = (change for year in range(first, last + 1) for change in _changes_in(zone, year))
    return [change for change in found if start_ns <= change.at_ns <= end_ns]


@cache
def _changes_in(zone: tzinfo, year: int) -> list[Change]:
    """zoneinfo does not list its transitions, so they are found by bisection, week by week."""
    found = []
    for week in range(52 * year, 52 * (year + 1)):
        week_ns = range(week * _WEEK_NS, (week + 1) * _WEEK_NS, SECOND_NS)
        before, after = offset_ns(zone, week_ns.start), offset_ns(zone, week_ns.stop)
        if before != after:
            seconds = bisect_left(week_ns, True, key=lambda at_ns: offset_ns(zone, at_ns) != before)
            found.append(Change(week_ns.start + seconds * SECOND_NS, before, after))
    return found
