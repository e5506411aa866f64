"""A doubt together with the hours that it covers, and the doubts that single days bring."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ingest.source import HOUR_NS
from monitor.clock import to_local
from monitor.counting.doubts import TIMED_KINDS, DayDoubt, Way
from monitor.doubt.days import Days
from monitor.doubt.doubts import LASTING_DISPUTES, Doubt, Ruling
from monitor.message import Message
from monitor.reliability.load_record import Array, by_clock_hour

EPISODE_GAP_DAYS = 7
"""Days with the same fault that lie no further apart are one doubt."""
CUT_PEAKS_GAIN = 1.5
"""The worst reading takes q to have been this much larger where peaks were cut off or missed."""
_Part = tuple[int, DayDoubt]
"""A row, and one of its doubts."""


@dataclass(frozen=True)
class Case:
    doubt: Doubt
    rows: slice
    seconds: Array = field(default_factory=lambda: np.zeros((1, 24)))
    """For each of those days and each clock hour, the time in which q may be too low."""
    gain: float = 1.0
    """How many times the q counted in that time it may really have been."""
    day_q: Array | None = None
    """How the doubt's q falls on those days, where that is not as their own q does."""
    otherwise_mpa: dict[int, tuple[float, ...]] = field(default_factory=dict)
    """By row, the day's largest rise, fall and range without it."""


def new_case(
    days: Days, gauge: str, kind: str, way: Way, reason: Message, rows: slice, seconds: Array
) -> Case:
    first, last = rows.start, rows.stop - 1
    dates = days.totals[first].day, days.totals[last].day
    span_ns = days.span_ns(first, last)
    doubt = Doubt("", gauge, kind, way, *dates, *span_ns, reason, ongoing=rows.stop == len(days))
    return Case(doubt, rows, seconds)


def episodes(days: Days, rows: Sequence[int], rulings: Sequence[Ruling]) -> Iterator[slice]:
    """The given rows, in order, joined wherever they lie close together.

    `rulings` are on the same gauge and kind. What comes after one is a new doubt, unless it goes
    on day after day. A quiet spell that was real says nothing even of the next day.
    """
    found = np.asarray(rows, np.int64)
    ordinals = days.ordinals[found]
    gaps = np.diff(ordinals)
    splits = gaps > EPISODE_GAP_DAYS
    for ruling in rulings:
        last = to_local(ruling.end_ns - 1, days.zone).toordinal()
        goes_on = ruling.verdict == "fault" or ruling.kind not in TIMED_KINDS
        later = np.flatnonzero((ordinals[1:] > last) & (gaps > goes_on))
        splits[later[:1]] = True
    parts = np.split(found, np.flatnonzero(splits) + 1)
    return (slice(int(part[0]), int(part[-1]) + 1) for part in parts if len(part))


def rulings_on(rulings: Sequence[Ruling], gauge: str, kind: str) -> list[Ruling]:
    return [each for each in rulings if (each.gauge, each.kind) == (gauge, kind)]


def screened_cases(days: Days, rulings: Sequence[Ruling]) -> Iterator[Case]:
    """Each event by itself, and the other doubts joined over the days that they last."""
    lasting: dict[tuple[str, str, Way], list[_Part]] = defaultdict(list)
    for row, found in days.doubts():
        if found.way == "disputed" and found.kind not in LASTING_DISPUTES:
            yield _joined(days, [(row, found)])
        else:
            lasting[found.gauge, found.kind, found.way].append((row, found))
    for (gauge, kind, way), alike in lasting.items():
        if way == "lost":
            yield from (_joined(days, parts) for parts in _unbroken(alike))
            continue
        for rows in episodes(days, [row for row, _ in alike], rulings_on(rulings, gauge, kind)):
            yield _joined(days, [each for each in alike if rows.start <= each[0] < rows.stop])


def _unbroken(parts: list[_Part]) -> list[list[_Part]]:
    """Impossible readings are told anew each day, unless they run on through midnight."""
    joined = [parts[:1]]
    for before, part in pairwise(parts):
        if part[1].start_ns - before[1].end_ns > HOUR_NS:
            joined.append([])
        joined[-1].append(part)
    return joined


def _joined(days: Days, parts: list[_Part]) -> Case:
    rows = slice(parts[0][0], parts[-1][0] + 1)
    seconds = np.zeros((rows.stop - rows.start, 24))
    day_q = np.zeros(len(seconds))
    for row, part in parts:
        day_q[row - rows.start] += part.q
        if len(part.hourly_s):
            hourly_s = by_clock_hour(days.totals[row].day, part.hourly_s, days.zone)
            seconds[row - rows.start] += hourly_s
    first, last = parts[0][1], parts[-1][1]
    case = new_case(days, last.gauge, last.kind, last.way, last.reason, rows, seconds)
    doubt = replace(
        case.doubt,
        start_ns=first.start_ns,
        end_ns=max(last.end_ns, first.start_ns + 1),
        q=sum(part.q for _, part in parts),
        counted=last.counted,
    )
    cut = last.way == "too-low" and last.kind != "dead"
    otherwise = {row: part.otherwise_mpa for row, part in parts if part.otherwise_mpa}
    return Case(doubt, rows, seconds, CUT_PEAKS_GAIN if cut else 1.0, day_q, otherwise)


def named(case: Case, bridge: str, mark: int, rulings: Sequence[Ruling]) -> Case:
    """With its id and its newest ruling. `mark` tells it from the gauge's others of its kind."""
    doubt = case.doubt
    name = repr((bridge, doubt.gauge, doubt.kind, mark)).encode(errors="replace")
    ruling = next((each for each in reversed(rulings) if doubt.is_ruled_by(each)), None)
    return replace(
        case, doubt=replace(doubt, id=hashlib.sha256(name).hexdigest()[:8], ruling=ruling)
    )
