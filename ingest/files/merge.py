"""Merges segments of files into blocks in time order, with each sample once.

Where segments overlap, the one that began first is used, and the others only fill its gaps.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ingest.files.table import NO_TIME, Mask, Piece
from ingest.source import Block, Notice, Series, Times, Values


@dataclass(frozen=True)
class Feed:
    """A segment that is opened only when the merge reaches it."""

    label: str
    first_ns: int
    step_ns: float
    keys: Sequence[str]
    """The channel that each of the pieces' arrays belongs to."""
    open: Callable[[], Iterator[Piece]]


class _Cursor:
    def __init__(self, feed: Feed, notices: list[Notice]) -> None:
        self.feed, self._notices = feed, notices
        self._pieces = feed.open()
        self.columns = {key: column for column, key in enumerate(feed.keys)}
        self.rest = self.taken = Piece(np.empty(0, np.int64), [])
        self._previous_ns = self._last_ns = int(NO_TIME)

    def fill(self) -> bool:
        while not len(self.rest):
            if (piece := next(self._pieces, None)) is None:
                return False
            self.rest = piece
            self._notices += [
                replace(n, text=f"{self.feed.label}: {n.text}", keys=tuple(self.feed.keys))
                for n in piece.notices
            ]
        return True

    def take(self, end_ns: int) -> None:
        cut = int(np.searchsorted(self.rest.times_ns, end_ns))
        self.taken, self.rest = self.rest.take(slice(cut)), self.rest.take(slice(cut, None))
        self._previous_ns = self._last_ns
        if cut:
            self._last_ns = int(self.taken.times_ns[-1])

    def covers(self, times_ns: Times) -> Mask:
        """Which of the times lie among this segment's samples, rather than in a gap or outside."""
        own = np.concatenate(([self._previous_ns], self.taken.times_ns, self.rest.times_ns[:1]))
        own = own[own != NO_TIME]
        after = np.searchsorted(own, times_ns)
        earlier, later = own[np.maximum(after - 1, 0)], own[np.minimum(after, len(own) - 1)]
        step_ns = self.feed.step_ns
        near = np.minimum(np.abs(times_ns - earlier), np.abs(later - times_ns)) <= step_ns / 2
        covered: Mask = near | ((earlier < later) & (later - earlier < 1.75 * step_ns))
        return covered


def merge(feeds: Sequence[Feed], start_ns: int, end_ns: int) -> Iterator[Block]:
    waiting = deque(sorted(feeds, key=lambda feed: feed.first_ns))
    active: list[_Cursor] = []
    notices: list[Notice] = []
    reached_ns = int(NO_TIME)
    while reached_ns < end_ns:
        active = [cursor for cursor in active if cursor.fill()]
        reached_ns = min([end_ns, *(int(cursor.rest.times_ns[-1]) + 1 for cursor in active)])
        while waiting and waiting[0].first_ns < reached_ns:
            if (cursor := _Cursor(waiting.popleft(), notices)).fill():
                active.append(cursor)
                reached_ns = min(reached_ns, int(cursor.rest.times_ns[-1]) + 1)
        for cursor in active:
            cursor.take(reached_ns)
        series = _series(active, start_ns, notices) if reached_ns > start_ns else {}
        if reached_ns == end_ns:
            for cursor in active:
                cursor.fill()  # Notices may follow a segment's last rows.
        due = [notice for notice in notices if notice.start_ns < reached_ns]
        notices[:] = [notice for notice in notices if notice.start_ns >= reached_ns]
        due = [notice for notice in due if notice.end_ns > start_ns]
        if series or due:
            yield Block(max(reached_ns, start_ns), series, tuple(due))


def _series(active: list[_Cursor], start_ns: int, notices: list[Notice]) -> dict[str, Series]:
    holders: dict[str, list[_Cursor]] = defaultdict(list)
    for cursor in active:
        for key in cursor.columns:
            holders[key].append(cursor)
    groups: dict[tuple[_Cursor, ...], list[str]] = defaultdict(list)
    for key, cursors in holders.items():
        groups[tuple(cursors)].append(key)
    series: dict[str, Series] = {}
    for group, keys in groups.items():
        times_ns, values = _combine(group, keys, notices)
        first = int(np.searchsorted(times_ns, start_ns))
        if len(shared := times_ns[first:]):
            series |= {key: Series(shared, values[key][first:]) for key in keys}
    return series


def _combine(
    group: Sequence[_Cursor], keys: list[str], notices: list[Notice]
) -> tuple[Times, dict[str, Values]]:
    def values_of(cursor: _Cursor) -> dict[str, Values]:
        return {key: cursor.taken.values[cursor.columns[key]] for key in keys}

    times_ns, values = group[0].taken.times_ns, values_of(group[0])
    for rank, cursor in enumerate(group[1:], 1):
        other_ns, other = cursor.taken.times_ns, values_of(cursor)
        if not len(other_ns):
            continue
        covered = np.logical_or.reduce([earlier.covers(other_ns) for earlier in group[:rank]])
        _, ours, theirs = np.intersect1d(times_ns, other_ns, True, return_indices=True)
        unmatched = covered.copy()
        unmatched[theirs] = False
        differing, concerned = unmatched.copy(), []
        for key in keys:
            kept, offered = values[key][ours], other[key][theirs]
            differs = ~np.isclose(kept, offered, rtol=1e-6, atol=0) & ~np.isnan(kept + offered)
            differing[theirs[differs]] = True
            if differs.any() or unmatched.any():
                concerned.append(key)
            # Filling single cells from a file that disagrees would interleave two signals.
            if not differs.any() and np.isnan(kept).any():
                values[key] = values[key].copy()
                values[key][ours] = np.where(np.isnan(kept), offered, kept)
        if concerned:
            at_ns = other_ns[differing]
            text = (
                f"{cursor.feed.label} overlaps {group[0].feed.label} and disagrees with it in "
                f"{len(at_ns):,} rows; the rows that began first are used"
            )
            notices.append(
                Notice("overlap", text, int(at_ns[0]), int(at_ns[-1]) + 1, tuple(concerned))
            )
        if not covered.all():
            times_ns = np.concatenate((times_ns, other_ns[~covered]))
            order = np.argsort(times_ns, kind="stable")
            times_ns = times_ns[order]
            values = {k: np.concatenate((values[k], other[k][~covered]))[order] for k in keys}
    return times_ns, values
