"""Finds a gauge that goes missing just when it is loaded, as an over-ranged logger does.

Such gaps take little time and nearly all of the damage, so coverage alone would never show them.
"""

import numpy as np

from ingest.source import SECOND_NS, Series
from monitor.counting.plan import LONGEST_STEP, GaugePlan
from monitor.counting.results import Finding
from monitor.counting.stress import level
from monitor.message import Message

_LONGEST_PASSAGE_NS = 60 * SECOND_NS
_LEAST_PEAK_MPA = 5.0
_NEAR_PEAK = 0.6
_LEAST_GAPS = 10
_MOST_BY_CHANCE = 0.7


class MissingPeaks:
    def __init__(self, gauge: GaugePlan) -> None:
        self._gauge = gauge
        self._gaps = 0
        self._at_peaks_ns: dict[int, list[int]] = {1: [], -1: []}

    def add(self, series: Series) -> None:
        """One window's valid samples."""
        steps_ns = np.diff(series.times_ns)
        short = (steps_ns > LONGEST_STEP * self._gauge.period_ns) & (steps_ns < _LONGEST_PASSAGE_NS)
        if not (gaps := np.flatnonzero(short)).size:
            return
        self._gaps += gaps.size
        load_mpa = (series.values - level(series.values)) * self._gauge.screening.mpa_per_unit
        for sign, found_ns in self._at_peaks_ns.items():
            if (peak_mpa := (sign * load_mpa).max()) >= _LEAST_PEAK_MPA:
                edges_mpa = sign * (load_mpa[gaps] + load_mpa[gaps + 1]) / 2
                found_ns += series.times_ns[gaps[edges_mpa >= _NEAR_PEAK * peak_mpa]].tolist()

    def findings(self) -> list[Finding]:
        found_ns = max(self._at_peaks_ns.values(), key=len)
        if len(found_ns) < max(_LEAST_GAPS, _MOST_BY_CHANCE * self._gaps):
            return []
        reason = Message(
            "Readings are missing at {count} peaks, so the true stress ranges were larger.",
            {"count": len(found_ns)},
        )
        span_ns = (found_ns[0], found_ns[-1] + self._gauge.period_ns)
        return [Finding(self._gauge.channel.key, "saturated", False, *span_ns, reason)]
