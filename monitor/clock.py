"""Local days as spans of nanoseconds since 1970 UTC."""

from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo

DAY_S = 86_400
ONE_DAY = timedelta(days=1)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

Clock = Callable[[], datetime]


def to_ns(moment: date | datetime, zone: tzinfo) -> int:
    """A date means its first instant, and a time without an offset is local."""
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone)
    return (moment - _EPOCH) // timedelta(microseconds=1) * 1000


def to_local(time_ns: int, zone: tzinfo) -> datetime:
    return (_EPOCH + timedelta(microseconds=time_ns // 1000)).astimezone(zone)


def day_span_ns(day: date, zone: tzinfo) -> tuple[int, int]:
    """Midnight to midnight: 23 or 25 hours when the clocks change."""
    return to_ns(day, zone), to_ns(day + ONE_DAY, zone)


def days_between(first: date, stop: date) -> Iterator[date]:
    """From `first` up to, not including, `stop`."""
    return (first + offset * ONE_DAY for offset in range((stop - first).days))


def consecutive(days: Iterable[date]) -> list[tuple[date, date]]:
    """The unbroken stretches among `days`, each as its first day and the day after its last."""
    stretches: list[tuple[date, date]] = []
    for day in sorted(set(days)):
        first = stretches.pop()[0] if stretches and stretches[-1][1] == day else day
        stretches.append((first, day + ONE_DAY))
    return stretches
