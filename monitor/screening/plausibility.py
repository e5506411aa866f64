"""Faults of the set-up rather than of a sample: the rate and the unit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ingest.source import HOUR_NS, SECOND_NS
from monitor.message import Message
from monitor.screening import reasons
from monitor.screening.faults import (
    LIKELY_LOAD,
    LOST,
    REMARK,
    YIELD_MPA,
    Fault,
    FaultKind,
    Outcome,
    ScreeningPlan,
)
from monitor.screening.scan import ENOUGH_HZ, LOAD_MPA, Scan
from monitor.screening.trace import runs
from monitor.screening.windows import Window

_FAINT_MPA = 0.1
_UNMEASURABLE_MPA = 0.001
"""Far below the noise of any strain logger."""
_SLOW, _SLOW_INTERVALS = 1.4, 20
"""So many intervals in a row, each this many times the declared one, are no jitter."""


def sample_interval_s(times_ns: NDArray[np.int64], rate_hz: float) -> float:
    """The real time between samples, which gaps do not lengthen."""
    if len(times_ns) < 3:
        return 1 / rate_hz
    mean_s = int(times_ns[-1] - times_ns[0]) / (len(times_ns) - 1) / SECOND_NS
    if abs(mean_s * rate_hz - 1) < 0.1:
        return 1 / rate_hz
    return float(np.median(np.diff(times_ns))) / SECOND_NS


@dataclass
class Plausibility:
    gauge: str
    plan: ScreeningPlan
    kept_its_rate: bool = False
    unmeasurable: bool = False
    largest_mpa: float = 0.0
    lowest: float = np.inf
    highest: float = -np.inf
    windows: int = 0
    loaded_windows: int = 0
    yielding_windows: int = 0

    def check_rate(self, window: Window, interval_s: float) -> list[Fault]:
        """Stretches in which the samples come well below the declared rate."""
        times_ns, declared_hz = window.series[self.gauge].times_ns, self.plan.rate_hz
        self.kept_its_rate |= interval_s * declared_hz < _SLOW
        expected = int(times_ns[-1] - times_ns[0]) / SECOND_NS * declared_hz
        if len(times_ns) >= 0.98 * expected:
            return []
        intervals_s = np.diff(times_ns) / SECOND_NS
        faults = []
        slow = runs(intervals_s * declared_hz >= _SLOW)
        for first, last in slow[slow[:, 1] - slow[:, 0] >= _SLOW_INTERVALS].tolist():
            found_hz = 1 / float(np.median(intervals_s[first:last]))
            # A logger that falls this far behind misses most peaks. One that never kept the
            # declared rate is more likely declared wrongly.
            fell = self.kept_its_rate and found_hz < min(ENOUGH_HZ, declared_hz / 3)
            end_ns = min(int(times_ns[last] + SECOND_NS / found_hz), window.end_ns)
            if last + 1 < len(times_ns):
                end_ns = min(end_ns, int(times_ns[last + 1]))
            reason = reasons.slow_logger(found_hz, declared_hz)
            span_ns = int(times_ns[first]), end_ns
            faults += self._fault("low-rate", LOST if fell else REMARK, span_ns, reason)
        return faults

    def check_unit(
        self, window: Window, scan: Scan, ahead: Scan, *, is_broken: bool
    ) -> list[Fault]:
        """Disputed where it often passes yield, and lost where it is too small to be strain.

        `scan` is of the samples that the other checks have left; `ahead`, of the next window.
        """
        span = scan.high - scan.low
        range_mpa = span * abs(self.plan.mpa_per_unit)
        self.largest_mpa = max(self.largest_mpa, range_mpa)
        self.lowest, self.highest = min(self.lowest, scan.low), max(self.highest, scan.high)
        self.windows += 1
        self.loaded_windows += range_mpa >= LOAD_MPA
        yields = range_mpa >= YIELD_MPA and not is_broken
        self.yielding_windows += yields
        whole_ns = window.start_ns, window.end_ns
        often = self.yielding_windows >= max(3, self.loaded_windows / 2)
        if yields and (often or range_mpa >= 2 * YIELD_MPA):
            return self._fault("unit", LIKELY_LOAD, whole_ns, reasons.wrong_unit(self.largest_mpa))
        # Rounding errors, a slow drift and the last of a ringing are not signals in a wrong unit.
        lively = scan.usual_step > max(span / 1000, 1e-12 * abs(scan.mean))
        self.unmeasurable |= lively and 1e-4 * span < ahead.high - ahead.low < 1e4 * span
        self.unmeasurable &= self.largest_mpa < _UNMEASURABLE_MPA
        if self.unmeasurable:
            return self._fault("unit", LOST, whole_ns, reasons.wrong_unit(range_mpa))
        return []

    def finish(self, window: Window) -> list[Fault]:
        """A long record that varies, but never by a measurable stress."""
        long = self.windows * (window.end_ns - window.start_ns) >= HOUR_NS
        range_mpa = (self.highest - self.lowest) * abs(self.plan.mpa_per_unit)
        if long and not self.unmeasurable and 0 < range_mpa < _FAINT_MPA:
            reason = reasons.wrong_unit(range_mpa)
            return self._fault("unit", REMARK, (window.start_ns, window.end_ns), reason)
        return []

    def _fault(
        self, kind: FaultKind, outcome: Outcome, span_ns: tuple[int, int], reason: Message
    ) -> list[Fault]:
        wanted = self.plan.looks_for(kind)
        return [Fault.of(self.gauge, kind, outcome, span_ns, reason)] if wanted else []
