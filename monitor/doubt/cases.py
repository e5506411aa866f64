"""A doubt together with the hours that it covers, and the doubts that single days bring."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from monitor.counting.doubts import DayDoubt, Way
from monitor.doubt.days import Days
from monitor.doubt.doubts import LASTING_DISPUTES, Doubt, Ruling
from monitor.message import Message
from monitor.reliability.load_record import Array, by_clock_hour

EPISODE_GAP_DAYS = 7
"""Days with the same fault that lie no further apart are one doubt."""
CUT_PEAKS_GAIN = 1.5
"""The worst reading takes q to have been this much larger where peaks were cut off or missed."""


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


def episodes(days: Days, rows: Sequence[int]) -> Iterator[slice]:
    """The given rows, in order, joined wherever they lie close together."""
    found = np.asarray(rows, np.int64)
    cuts = np.flatnonzero(np.diff(days.ordinals[found]) > EPISODE_GAP_DAYS) + 1
    return (slice(int(part[0]), int(part[-1]) + 1) for part in np.split(found, cuts) if len(part))


def screened_cases(days: Days) -> Iterator[Case]:
    """Each disputed event by itself, and the other doubts joined over the days that they last."""
    lasting: dict[tuple[str, str, Way], list[tuple[int, DayDoubt]]] = defaultdict(list)
    for row, found in days.doubts():
        if found.way == "disputed" and found.kind not in LASTING_DISPUTES:
            yield _joined(days, slice(row, row + 1), [(row, found)])
        else:
            lasting[found.gauge, found.kind, found.way].append((row, found))
    for alike in lasting.values():
        for rows in episodes(days, [row for row, _ in alike]):
            yield _joined(days, rows, [each for each in alike if rows.start <= each[0] < rows.stop])


def _joined(days: Days, rows: slice, parts: list[tuple[int, DayDoubt]]) -> Case:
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
