"""Whether the gauges of one detail are in step. Where they are not, their sum loses the peaks."""

from collections import defaultdict

import numpy as np

from ingest.source import SECOND_NS, Times, Values
from monitor.counting.exclusions import Mark
from monitor.counting.plan import CountPlan
from monitor.counting.results import Finding
from monitor.counting.stress import level
from monitor.screening import reasons

CLEAR_LOAD_MPA = 2.0
"""A dummy gauge or a thermometer does not move this far within a window."""
CLEAR_OF_NOISE = 8.0
REACH_S = 10
"""Passages are compared this far to each side of a window's largest."""
IN_STEP, RELATED, UNRELATED = 0.99, 0.9, 0.5
"""Correlations: as they are, and at the best shift."""
LEAST_CHANGE = 0.015
"""A shift that changes the detail's range by less changes q by under 5 %."""
RUN_WINDOWS = 8
MOST_REVERSED = 0.2
"""Gauges along a span lead and lag with the traffic's direction. A wrong clock does only one."""


class InStep:
    def __init__(self, plan: CountPlan, period_ns: int) -> None:
        self._plan, self._period_ns = plan, period_ns
        self._seen: dict[tuple[int, int], list[tuple[int, float]]] = defaultdict(list)
        """For each pair, the time and `_lag` of each window in which both were loaded."""

    def add(self, times_ns: Times, readings: list[Values]) -> None:
        if len(readings) < 2:
            return
        loaded = {}
        for position, (each, values) in enumerate(zip(self._plan.weights, readings, strict=True)):
            stress = (values - level(values)) * each.mpa_per_unit
            noise_mpa = level(np.abs(np.diff(stress[:500]))) if len(stress) > 2 else np.inf
            peak_mpa = float(np.abs(stress).max())
            if peak_mpa >= max(CLEAR_LOAD_MPA, CLEAR_OF_NOISE * noise_mpa) and each.weight:
                loaded[position] = stress * each.weight, peak_mpa * abs(each.weight)
        if len(loaded) < 2:
            return
        lead = max(loaded, key=lambda position: loaded[position][1])
        at = int(np.abs(loaded[lead][0]).argmax())
        reach = max(8, REACH_S * SECOND_NS // self._period_ns)
        near = slice(max(0, at - reach), at + reach)
        for other in loaded.keys() - {lead}:
            first, second = sorted((lead, other))
            lag = _lag(loaded[first][0][near], loaded[second][0][near])
            self._seen[first, second].append((int(times_ns[at]), lag))

    def marks(self) -> list[Mark]:
        """Too low: in window after window, one gauge is late by the same sign, or elsewhere."""
        marks = []
        for (first, second), seen in self._seen.items():
            times_ns, lags = np.array([at for at, _ in seen]), np.array([lag for _, lag in seen])
            late, early = np.count_nonzero(lags > 0), np.count_nonzero(lags < 0)
            wrong = np.isnan(lags) | (
                (lags != 0) & (min(late, early) <= MOST_REVERSED * max(late, early))
            )
            run = min(RUN_WINDOWS, len(seen))
            if run > 1 and np.convolve(wrong, np.ones(run), "valid").max() >= max(2, run - 1):
                one, other = self._plan.gauges[first], self._plan.gauges[second]
                span_ns = int(times_ns[wrong][0]), int(times_ns[wrong][-1])
                finding = Finding(other, "out-of-step", False, *span_ns, reasons.out_of_step(one))
                marks.append(Mark(finding, way="too-low"))
        return marks


def _lag(first: Values, second: Values) -> float:
    """In samples. Zero if it is harmless, and NaN if the two show different passages."""
    one, other = first - first.mean(), second - second.mean()
    norm = np.linalg.norm(one) * np.linalg.norm(other)
    if abs(one @ other) >= IN_STEP * norm:
        return 0
    size = 1 << (2 * len(one)).bit_length()
    products = np.fft.irfft(np.fft.rfft(one, size).conj() * np.fft.rfft(other, size), size)
    best = int(np.abs(products).argmax())
    if abs(products[best]) < UNRELATED * norm:
        return np.nan
    lag = best if best < size // 2 else best - size
    aligned, as_logged = np.ptp(first + np.roll(second, -lag)), np.ptp(first + second)
    clear = abs(products[best]) >= RELATED * norm or abs(products[0]) < UNRELATED * norm
    return lag if clear and abs(as_logged - aligned) >= LEAST_CHANGE * aligned else 0
