"""Takes one gauge through a record: a quick scan of each window, and a closer look at suspects."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ingest.source import SECOND_NS, Series
from monitor.screening import dropouts, jumps, reasons
from monitor.screening.activity import SLOT_NS, Activity, is_noise_free
from monitor.screening.faults import IMPOSSIBLE_MPA, IMPOSSIBLE_SHIFT, LOST, Fault, ScreeningPlan
from monitor.screening.impossible import find_impossible_leaps, find_impossible_swings
from monitor.screening.plausibility import Plausibility, sample_interval_s
from monitor.screening.saturation import Limit
from monitor.screening.scan import Scan, block_samples, scan
from monitor.screening.stuck import find_frozen, find_stopped, find_stuck
from monitor.screening.trace import Habits, Trace, runs, without
from monitor.screening.windows import Window

_FLICKERING_WINDOWS = 3
"""Drift too slow to end the flicker in these cannot end it altogether in the next."""
_FROZEN_S = 300
_DRAWN_MPA = 1.0
"""A noise-free signal must move this far within a window to be taken for a test pattern."""
_MARGIN_NS = 120 * SECOND_NS
"""How far a closer look reaches into the windows before and after."""


@dataclass(frozen=True)
class Reading:
    """A gauge's samples in one window, without the missing ones."""

    window: Window
    times_ns: NDArray[np.int64]
    values: NDArray[np.float64]
    interval_s: float
    scan: Scan


class GaugeScreen:
    def __init__(self, gauge: str, plan: ScreeningPlan) -> None:
        self.gauge, self.plan = gauge, plan
        self.mpa_per_unit = abs(float(plan.mpa_per_unit))
        self.plausibility = Plausibility(gauge, plan)
        self.habits = Habits()
        self._limits = Limit(1), Limit(-1)
        self._held: tuple[float, Fault] | None = None
        """The false value with which the last window ended."""
        self._constant: tuple[float, int] | None = None
        """The value that every sample so far has had, and the first one's time."""
        self._started = False
        self._valid_s = 0.0
        self._extremes: tuple[float, float] | None = None
        """Since the last break."""
        self._flickering = 0
        """For how many windows the reading has hardly ever held still for a second."""

    def read(self, window: Window) -> Reading | None:
        series = window.series.get(self.gauge)
        if series is None or not len(series.values):
            return None
        interval_s = sample_interval_s(series.times_ns, self.plan.rate_hz)
        reading = self._scanned(window, series.times_ns, series.values, interval_s)
        if reading and not math.isfinite(reading.scan.mean):
            present = ~np.isnan(series.values)
            # An infinite value is a marker like the other overflows, and must not spoil the sums.
            values = series.values[present].clip(-dropouts.OVERFLOW, dropouts.OVERFLOW)
            reading = self._scanned(window, series.times_ns[present], values, interval_s)
        if reading:
            self.habits.moving_blocks += reading.scan.moving_blocks
            self.habits.brief_blocks += reading.scan.brief_blocks
            self.habits.sharp_blocks += reading.scan.sharp_blocks
        return reading

    def check(
        self,
        before: Reading | None,
        now: Reading,
        after: Reading | None,
        witness: jumps.Witness,
        activity: Activity,
    ) -> tuple[list[Fault], Reading | None]:
        """The window's faults, and the samples that they leave, which go into `activity`."""
        window = now.window
        around = [reading for reading in (before, now, after) if reading]
        self._learn(around)
        faults = self.plausibility.check_rate(window, now.interval_s)
        for fault in self._reach_back(now, self._look_closer(around, now, faults, witness)):
            cramped = fault.kind == "saturated" and fault.action == "exclude"
            faults.append(_lengthened(fault, now, activity) if cramped else fault)
        left: Reading | None = now
        if any(fault.action != "flag" for fault in faults):
            left = self._scanned(window, *without(now.times_ns, now.values, faults), now.interval_s)
        is_broken = any(fault.action == "break" for fault in faults)
        self._extremes = None if is_broken else self._extremes
        if left is None:
            return faults, None
        if not faults:
            self._flickering = self._flickering + 1 if _flickers(now) else 0
            for limit in self._limits:
                limit.learn(left.scan)
        units = self.plausibility.check_unit(
            window, left.scan, around[-1].scan, is_broken=is_broken
        )
        if any(fault.action != "flag" for fault in units):
            return faults + units, None
        self._note_activity(left, activity, is_broken)
        return faults + units + ([] if is_broken else self._impossible_drift(left)), left

    def finish(self, window: Window) -> list[Fault]:
        """Lost: a record of some minutes or more that holds one value throughout."""
        faults = self.plausibility.finish(window)
        if self._constant and self._valid_s >= _FROZEN_S and self.plan.looks_for("stuck"):
            value, since_ns = self._constant
            span_ns = max(since_ns, window.start_ns), window.end_ns
            fault = Fault.of(self.gauge, "stuck", LOST, span_ns, reasons.stuck(value))
            faults.append(replace(fault, since_ns=since_ns if since_ns < span_ns[0] else None))
        return faults

    def _note_activity(self, left: Reading, activity: Activity, is_broken: bool) -> None:
        found, valid_s = left.scan, len(left.values) * left.interval_s
        self._valid_s += valid_s
        # A step would be taken for the day's largest passage.
        if is_broken:
            return
        activity.add(left.window.start_ns, found, valid_s)
        span = found.high - found.low
        span_mpa, counts = span * self.mpa_per_unit, span / (found.least_step or np.inf)
        moves = span_mpa >= (_DRAWN_MPA if counts >= 3 else 5 * _DRAWN_MPA) and len(left.values) > 4
        if moves and not found.moving_blocks and activity.is_drawn is not False:
            activity.is_drawn = is_noise_free(left.values, span)
        if found.moving_blocks and found.noise_blocks:
            activity.is_drawn = False

    def _impossible_drift(self, left: Reading) -> list[Fault]:
        """Ends the record before a slow drift can add up to an impossible range."""
        own = left.scan.low, left.scan.high
        low, high = self._extremes or own
        self._extremes = min(low, own[0]), max(high, own[1])
        range_mpa = (self._extremes[1] - self._extremes[0]) * self.mpa_per_unit
        if range_mpa < IMPOSSIBLE_MPA or (low, high) == own or not self.plan.looks_for("step"):
            return []
        self._extremes, at_ns = own, int(left.times_ns[0])
        reason = reasons.impossible(range_mpa)
        return [Fault.of(self.gauge, "step", IMPOSSIBLE_SHIFT, (at_ns, at_ns), reason)]

    def _scanned(
        self,
        window: Window,
        times_ns: NDArray[np.int64],
        values: NDArray[np.float64],
        step_s: float,
    ) -> Reading | None:
        if not len(values):
            return None
        believable_mpa = jumps.believable_mpa(self.plan, step_s)
        span_ns = window.start_ns, window.end_ns
        summary = scan(times_ns, values, span_ns, step_s, self.mpa_per_unit, believable_mpa)
        return Reading(window, times_ns, values, step_s, summary)

    def _learn(self, around: list[Reading]) -> None:
        habits, noise_blocks, sticky_blocks = self.habits, 0, 0
        for reading in around:
            found = reading.scan
            noise_blocks += found.noise_blocks
            sticky_blocks += found.sticky_blocks
            habits.swing_mpa = max(habits.swing_mpa, found.smooth_swing * self.mpa_per_unit)
            habits.usual_step_mpa = max(habits.usual_step_mpa, found.usual_step * self.mpa_per_unit)
        habits.sharp_nearby = sum(reading.scan.sharp_blocks for reading in around)
        habits.restless = noise_blocks >= 8 + 4 * sticky_blocks
        if habits.restless:
            floors = [reading.scan.noise_step for reading in around if reading.scan.noise_blocks]
            habits.noise_step_mpa = min(floors) * self.mpa_per_unit

    def _look_closer(
        self, around: list[Reading], now: Reading, known: list[Fault], witness: jumps.Witness
    ) -> list[Fault]:
        largest_step = now.scan.largest_step
        for earlier, later in pairwise(around):
            largest_step = max(largest_step, abs(later.values[0] - earlier.values[-1]))
        last = around[-1]
        drops = dropouts.suspect(now.scan, largest_step, self.plan)
        sticks = self.habits.restless and any(reading.scan.flat_blocks for reading in around)
        freezes = last is not now and now.scan.low < now.scan.high and _holds(last, now.values[-1])
        long_enough = len(now.values) * now.interval_s >= _FROZEN_S
        stops = self._flickering >= _FLICKERING_WINDOWS and (
            (freezes and len(last.values) * last.interval_s >= _FROZEN_S)
            or (long_enough and _holds(now, now.values[0]))
        )
        leaps = largest_step * self.mpa_per_unit >= jumps.least_jump_mpa(self.plan, now.interval_s)
        rails = self._suspected_rails(around)
        span = max(each.scan.high for each in around) - min(each.scan.low for each in around)
        soars = span * self.mpa_per_unit >= IMPOSSIBLE_MPA
        if not (drops or sticks or freezes or stops or leaps or rails or soars or self._held):
            return []

        trace = self._trace(around, now)
        self._go_on_holding(trace, now)
        trace.times_ns, trace.values = without(trace.times_ns, trace.values, known)
        steps: list[tuple[bool, Callable[[Trace], None]]] = [
            (drops or leaps, dropouts.find_dropouts),
            (soars, find_impossible_leaps),
            (True, partial(self._find_plateaus, now=now, rails=rails, sticks=sticks)),
            (stops, partial(find_stopped, value=now.values[-1], time_ns=now.times_ns[-1])),
            (freezes, find_frozen),
            (leaps, partial(jumps.find_jumps, habits=self.habits, witness=witness)),
            (soars, find_impossible_swings),
        ]
        for wanted, find in steps:
            if wanted and len(trace.values):
                find(trace)
        self._note_holding(trace, now)
        return _inside(now.window, trace.faults)

    def _suspected_rails(self, around: list[Reading]) -> list[tuple[Limit, float]]:
        rails = []
        for limit in self._limits:
            suspects = [limit.suspect(reading.scan, self.mpa_per_unit) for reading in around]
            distinct = dict.fromkeys([limit.rail, *suspects])
            rails += [(limit, rail) for rail in distinct if rail is not None]
        return rails

    def _find_plateaus(
        self, trace: Trace, now: Reading, rails: list[tuple[Limit, float]], sticks: bool
    ) -> None:
        clipped: dict[int, float] = {}
        resolution, end_ns = now.scan.least_step, now.window.end_ns
        for limit, rail in rails:
            if limit.sign not in clipped and limit.check(
                trace, rail, resolution, self.habits, end_ns
            ):
                clipped[limit.sign] = rail
        trace.drop_excluded()
        if sticks:
            find_stuck(trace, tuple(clipped.values()))

    def _trace(self, around: list[Reading], now: Reading) -> Trace:
        span_ns = now.window.start_ns - _MARGIN_NS, now.window.end_ns + _MARGIN_NS
        parts = []
        for reading in around:
            # Across a long gap, the nearest samples still show whether the zero level moved.
            first_ns = min(span_ns[0], int(reading.times_ns[-1]) - _MARGIN_NS // 4)
            stop_ns = max(span_ns[1], int(reading.times_ns[0]) + _MARGIN_NS // 4)
            part = slice(*reading.times_ns.searchsorted((first_ns, stop_ns)))
            parts.append(Series(reading.times_ns[part], reading.values[part]))
        times_ns = np.concatenate([part.times_ns for part in parts])
        values = np.concatenate([part.values for part in parts], dtype=np.float64)
        return Trace(self.gauge, self.plan, times_ns, values, now.interval_s)

    def _go_on_holding(self, trace: Trace, now: Reading) -> None:
        """A value that was false at the end of the last window is false until it changes."""
        if self._held and now.values[0] == self._held[0]:
            value, fault = self._held
            spans = runs(trace.values == value)
            start = trace.times_ns.searchsorted(now.times_ns[0])
            first, stop = spans[spans[:, 1] > start][0].tolist()
            trace.report(fault.kind, LOST, first, stop, fault.reason)
            trace.drop_excluded()

    def _note_holding(self, trace: Trace, now: Reading) -> None:
        value, time_ns = float(now.values[-1]), now.times_ns[-1]
        self._held = None
        for fault in trace.faults:
            held = fault.reason in (reasons.stuck(value), reasons.no_data(value))
            if held and fault.start_ns <= time_ns < fault.end_ns:
                self._held = value, fault

    def _reach_back(self, now: Reading, faults: list[Fault]) -> list[Fault]:
        """A value that proves false only when the gauge wakes was false from the record's start."""
        if not self._started:
            self._started, self._constant = True, (float(now.values[0]), int(now.times_ns[0]))
        if self._constant is None:
            return faults
        value, since_ns = self._constant
        if not _holds(now, value) or faults:
            self._constant = None
        if since_ns >= now.window.start_ns or now.values[0] != value:
            return faults
        opening = [
            fault.action == "exclude" and fault.start_ns <= now.times_ns[0] for fault in faults
        ]
        return [
            replace(fault, since_ns=since_ns) if opens else fault
            for fault, opens in zip(faults, opening, strict=True)
        ]


def _lengthened(fault: Fault, now: Reading, activity: Activity) -> Fault:
    """With half of the lull before it, since only a vehicle could bring the fault to light."""
    window = now.window
    earlier = np.flatnonzero(now.scan.slots[4, : (fault.start_ns - window.start_ns) // SLOT_NS] > 0)
    lull_ns = window.start_ns + int(earlier[-1] + 1) * SLOT_NS if len(earlier) else None
    lull_ns = lull_ns or activity.last_passage_ns()
    if lull_ns is None or fault.start_ns == window.start_ns:
        return fault
    start_ns = (lull_ns + fault.start_ns) // 2
    since_ns = start_ns if start_ns < window.start_ns else None
    return replace(fault, start_ns=max(start_ns, window.start_ns), since_ns=since_ns)


def _flickers(reading: Reading) -> bool:
    """Whether it shows a logger's noise, if only of one count, that hardly ever pauses."""
    blocks, found = len(reading.values) / block_samples(reading.interval_s), reading.scan
    noisy = found.sticky_blocks + found.noise_blocks >= blocks / 4
    return noisy and blocks >= 100 and found.flat_blocks < 0.05 * blocks


def _holds(reading: Reading, value: float) -> bool:
    return reading.scan.low == reading.scan.high == value


def _inside(window: Window, faults: list[Fault]) -> list[Fault]:
    """The faults' parts in the window. An empty break stays if it lies there."""
    parts = []
    for fault in faults:
        start_ns, end_ns = max(fault.start_ns, window.start_ns), min(fault.end_ns, window.end_ns)
        if start_ns < end_ns or window.start_ns <= fault.start_ns < window.end_ns:
            parts.append(replace(fault, start_ns=start_ns, end_ns=end_ns))
    return parts
