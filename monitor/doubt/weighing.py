"""Sorts a detail's time into its four kinds, and adds it up for each of the three readings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, tzinfo
from functools import cached_property
from typing import Any

import numpy as np

from monitor.clock import DAY_S
from monitor.counting.doubts import TIMED_KINDS
from monitor.counting.totals import Total
from monitor.doubt.cases import Case
from monitor.doubt.days import HOUR_S, Days, Mask, share_of
from monitor.doubt.doubts import FALLS, Doubt, Ruling
from monitor.doubt.filling import filling_rates, has_working_hours
from monitor.doubt.inquiry import Inquiry, covered, is_too_low
from monitor.doubt.readings import LEAST_SOUND_S, Sums
from monitor.doubt.standing import MOST_DOUBTS, RECENT_DAYS, Standing
from monitor.reliability.load_record import Array

LONG_SILENCE_S = 2 * HOUR_S
WHOLE_DAYS = 3
"""What a long silence leaves of a day may be its light traffic. So where the record has this many
days without one, such a day is too low as a whole."""
_TRIFLE_S = 1.0
"""An hour that lacks less is whole: stamps jitter, and a spike takes a sample."""


@dataclass(frozen=True)
class Timeline:
    """Seconds of each kind of time, for each counted day."""

    days: list[date]
    sound_s: Array
    lost_s: Array
    low_s: Array
    disputed_s: Array


class Weighing:
    """A pure function of the days and the rulings, whatever order they came in."""

    def __init__(
        self,
        totals: Sequence[Total],
        bridge: str,
        gauges: Sequence[str],
        zone: tzinfo,
        rulings: Sequence[Ruling] = (),
    ) -> None:
        self.days = days = Days(totals, gauges, zone)
        inquiry = Inquiry(days, bridge, rulings)
        self._cases, self.comparisons = inquiry.cases, inquiry.comparisons
        self._open = [case for case in self._cases if case.doubt.is_open]
        self._added_q = self._by_day((case, _ruled_q(case.doubt)) for case in self._cases)
        day_q = days.q.sum(axis=1)
        self._added_q = np.maximum(self._added_q, -day_q)
        spread = np.where(day_q[:, None] > 0, days.q, days.seconds)
        self._q: Array = days.q + spread * share_of(self._added_q, spread.sum(axis=1))[:, None]
        self._all = Sums(max(0.0, totals[-1].q + self._added_q.sum()), totals[-1].valid_s)
        self._low_s = self._too_low(filter(is_too_low, self._cases))

    def _by_day(self, amounts: Iterable[tuple[Case, float]]) -> Array:
        by_day = np.zeros(len(self.days))
        for case, q in amounts:
            if q:
                own = self.days.q[case.rows].sum(axis=1) if case.day_q is None else case.day_q
                by_day[case.rows] += q * own / own.sum()
        return by_day

    def _too_low(self, cases: Iterable[Case]) -> Array:
        days, cases = self.days, list(cases)
        low_s = covered(days, cases)
        if low_s.any():
            silent = covered(days, (c for c in cases if c.doubt.kind in TIMED_KINDS)).sum(axis=1)
            whole = (days.seconds - low_s).sum(axis=1) > DAY_S - LONG_SILENCE_S
            if whole.sum() >= WHOLE_DAYS:
                low_s = np.where(silent[:, None] >= LONG_SILENCE_S, days.seconds, low_s)
        return low_s

    def _low_q(self, low_s: Array, rows: slice = slice(None)) -> Array:
        """An hour that is partly sound gives all its q to the sound part: the safe side."""
        whole = (low_s > 0) & (low_s > self.days.seconds[rows] - _TRIFLE_S)
        return np.where(whole, self._q[rows], 0.0)

    def _sums(self, low_s: Array, rows: slice = slice(None)) -> Sums:
        low_q, seconds = float(self._low_q(low_s, rows).sum()), float(low_s.sum())
        sound_q, sound_s = self._all.q - low_q, self._all.sound_s - seconds
        # The hourly figures are single precision, so their sum may miss the total by a hair.
        if sound_s < 1e-6 * seconds:
            return Sums(0.0, 0.0, self._all.q, self._all.sound_s)
        return Sums(sound_q if sound_q > 1e-9 * low_q else 0.0, sound_s, low_q, seconds)

    @cached_property
    def covered_s(self) -> Array:
        """Each day's valid time in which the gauges showed something."""
        silent = (case for case in self._cases if case.doubt.kind == "dead" and is_too_low(case))
        silent_s = covered(self.days, silent).sum(axis=1)
        covered_s = np.array([total.day_valid_s for total in self.days.totals]) - silent_s
        return np.where((covered_s < _TRIFLE_S) & (silent_s > 0), 0.0, covered_s)

    @cached_property
    def standing(self) -> Standing:
        days = self.days
        covered_s = self.covered_s
        age = days.ordinals[-1] - days.ordinals
        recent_s = np.bincount(age[age < RECENT_DAYS], covered_s[age < RECENT_DAYS])
        accepted = [c for c in self._cases if c.doubt.kind in FALLS and c.doubt.verdict == "load"]
        unsound_s = self._too_low(
            c for c in self._cases if is_too_low(c) and c.doubt.verdict != "load"
        )
        sound_s = (days.seconds - unsound_s).sum(axis=1)
        sound = (sound_s >= LEAST_SOUND_S) | ((sound_s > 0) & ~unsound_s.any(axis=1))
        worst, filling_q = self._worst(unsound_s)
        shown = [d for d in self.doubts if d.is_open or (d.ongoing and d.verdict == "fault")]
        return Standing(
            day=days.totals[-1].day,
            headline=self._sums(self._low_s),
            best=self._best(),
            worst=worst,
            filling_q=filling_q,
            covered_s=float(covered_s.sum()),
            recent_covered_s=tuple(recent_s.tolist()),
            last_covered_day=self._last(covered_s > 0),
            last_sound_day=self._last(sound),
            new_rate=self._new_rate(accepted, unsound_s),
            doubts=tuple(shown[:MOST_DOUBTS]),
        )

    def _last(self, chosen: Mask) -> date | None:
        return self.days.totals[np.flatnonzero(chosen)[-1]].day if chosen.any() else None

    def _new_rate(self, accepted: list[Case], unsound_s: Array) -> float | None:
        lasting = [case.rows for case in accepted if case.doubt.ongoing]
        if not lasting:
            return None
        rows = max(lasting, key=lambda each: each.start)
        q = (self._q - self._low_q(unsound_s))[rows].sum()
        seconds = (self.days.seconds - unsound_s)[rows].sum()
        return float(q / seconds * DAY_S) if seconds else None

    def _best(self) -> Sums:
        """As if every open doubt had been ruled in the bridge's favour."""
        low = (
            c for c in self._cases if is_too_low(c) and (c.doubt.ruling or c.doubt.kind in FALLS)
        )
        long_disputes = (case for case in self._open if case.doubt.q and case.doubt.counted)
        low_s = self._too_low([*low, *long_disputes])
        sums = self._sums(low_s)
        false_q = self._by_day((case, case.doubt.q * case.doubt.counted) for case in self._open)
        false_low_q = float(np.minimum(false_q, self._low_q(low_s).sum(axis=1)).sum())
        return replace(
            sums,
            sound_q=max(0.0, sums.sound_q - float(false_q.sum()) + false_low_q),
            low_q=max(0.0, sums.low_q - false_low_q),
        )

    def _worst(self, unsound_s: Array) -> tuple[Sums | None, tuple[float, ...]]:
        """As if every open doubt had been ruled against the bridge, with missing time filled."""
        days = self.days
        broken = any(c.doubt.way == "lost" and c.doubt.verdict == "load" for c in self._cases)
        silences = (case for case in self._open if case.doubt.kind == "dead")
        unseen_s = np.maximum(unsound_s, covered(days, silences))
        seen_s = days.seconds - unseen_s
        blind = has_working_hours(days, unseen_s) and not has_working_hours(days, seen_s)
        if broken or blind or (unsound_s.any() and not self._sums(unsound_s).has_sound_time):
            return None, (0.0, 0.0)
        doubted_s = np.maximum(unsound_s, covered(days, self._open))
        pattern_s = doubted_s if self._sums(doubted_s).has_sound_time else unsound_s
        rates = filling_rates(days, self._q - self._low_q(pattern_s), days.seconds - pattern_s)
        filling = rates[(~days.workdays).astype(int)]

        gains = np.ones(len(days))
        for case in self._cases:
            if case.doubt.verdict != "load":
                touched = case.seconds.any(axis=1)
                gains[case.rows] = np.maximum(gains[case.rows], np.where(touched, case.gain, 1))
            if case.doubt.kind == "stronger" and case.doubt.is_open:
                # At either end of the record it may have been right, and weak at other times.
                gains[: case.rows.start] *= case.gain if case.doubt.ongoing else 1
                gains[case.rows.stop :] *= case.gain if case.rows.start == 0 else 1
        day_q, counted_q = self._q.sum(axis=1), self._low_q(doubted_s).sum(axis=1)
        hidden_q = np.maximum((filling * doubted_s).sum(axis=1) - counted_q, day_q * (gains - 1))
        left_out_q = sum(case.doubt.q for case in self._open if not case.doubt.counted)

        missing_s = days.due_s - days.seconds
        missing_s[missing_s < _TRIFLE_S] = 0
        filling_q = rates.sum(axis=1) * HOUR_S
        weekdays = (
            np.setdiff1d(np.arange(days.ordinals[0], days.ordinals[-1]), days.ordinals) - 1
        ) % 7
        missing_q = (filling * missing_s).sum() + filling_q[(weekdays >= 5).astype(int)].sum()
        worst = self._all.with_sound(
            float(hidden_q.sum() + left_out_q + missing_q),
            float(missing_s.sum()) + len(weekdays) * DAY_S,
        )
        return worst, tuple(filling_q.tolist())

    @cached_property
    def doubts(self) -> list[Doubt]:
        """Open ones first. Among them, those that must be told lead, and then the weightiest."""
        weighed = [replace(case.doubt, effect=self._effect(case)) for case in self._cases]
        return sorted(
            weighed,
            key=lambda d: (not d.is_open, not d.is_always_told, -d.effect, -d.start_ns),
        )

    def _effect(self, case: Case) -> float:
        """Were it the only doubt. Capped, as JSON has no infinity."""
        doubt, q = case.doubt, self._all.q
        if doubt.q:
            is_in = doubt.verdict == "load" or (doubt.is_open and doubt.counted)
            return min(doubt.q / max(q - doubt.q * is_in, 1e-9), 1e6)
        low_s = np.minimum(case.seconds, self.days.seconds[case.rows])
        valid_s = self._sums(low_s, case.rows).valid_s
        return min(self._all.sound_s / valid_s - 1, 1e6) if valid_s else 0.0

    @cached_property
    def totals(self) -> list[Total]:
        """The days as the headline takes them: too-low time lasts as long as its q would."""
        days, sums = self.days, self._sums(self._low_s)
        if not (sums.low_s or self._added_q.any()):
            return list(days.totals)
        low_s, kept = self._low_s.sum(axis=1), np.full(len(days), float(sums.valid_s > 0))
        if sums.valid_s < sums.sound_s + sums.low_s:
            kept = share_of(self._low_q(self._low_s).sum(axis=1), low_s * (sums.q_ave or 0) / DAY_S)
        seconds = days.seconds - self._low_s * (1 - kept[:, None])
        shares = share_of(self._q, self._q.sum(axis=1, keepdims=True))
        weighed, q, valid_s = [], 0.0, 0.0
        for row, total in enumerate(days.totals):
            if low_s[row] or self._added_q[row]:
                total = total._replace(
                    day_q=total.day_q + float(self._added_q[row]),
                    day_valid_s=float(seconds[row].sum()),
                    day_in_doubt=total.day_in_doubt or bool(low_s[row]),
                    day_hours=np.array([shares[row], seconds[row]], "<f4").tobytes(),
                )
            q, valid_s = q + total.day_q, valid_s + total.day_valid_s
            weighed.append(total._replace(q=q, valid_s=valid_s))
        for case in self._cases:
            _rule_extremes(weighed, case)
        return weighed

    @cached_property
    def timeline(self) -> Timeline:
        """A disputed event is given the hour in which it lies, so that it can be seen."""
        days = self.days
        disputed_s = covered(days, self._open)
        for case in self._open:
            if case.doubt.is_event:
                hour = min(
                    (case.doubt.start_ns - days.span_ns(case.rows.start, 0)[0]) // (HOUR_S * 10**9),
                    23,
                )
                disputed_s[case.rows, hour] = days.seconds[case.rows, hour]
            elif case.doubt.q:
                disputed_s[case.rows] = days.seconds[case.rows]
        low_s, valid_s = self._low_s.sum(axis=1), days.seconds.sum(axis=1)
        open_s = (disputed_s - self._low_s).clip(0).sum(axis=1)
        lost_s = (days.due_s.sum(axis=1) - valid_s).clip(0)
        dates = [total.day for total in days.totals]
        return Timeline(dates, valid_s - low_s - open_s, lost_s, low_s, open_s)


def _rule_extremes(totals: list[Total], case: Case) -> None:
    """A pulse that is ruled in or out may have been its day's largest."""
    doubt, names = case.doubt, ("day_rise_mpa", "day_fall_mpa", "day_event_mpa")
    if doubt.verdict == "fault":
        for row, otherwise_mpa in case.otherwise_mpa.items():
            pairs = zip(names, otherwise_mpa, strict=True)
            lesser: dict[str, Any] = {n: min(getattr(totals[row], n), mpa) for n, mpa in pairs}
            totals[row] = totals[row]._replace(**lesser)
    elif doubt.verdict == "load" and doubt.is_event and not doubt.counted:
        # Its direction is not kept, so it counts both ways.
        row, size_mpa = case.rows.start, doubt.q ** (1 / 3)
        greater: dict[str, Any] = {n: max(getattr(totals[row], n), size_mpa) for n in names}
        totals[row] = totals[row]._replace(**greater)


def _ruled_q(doubt: Doubt) -> float:
    """What a ruling adds to the q that was counted."""
    return doubt.q * ((doubt.verdict == "load") - doubt.counted) if doubt.ruling else 0.0
