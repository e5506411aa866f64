"""The neutral axis, as two gauges on one section show it under traffic."""

import numpy as np

from ingest.source import Times, Values
from monitor.counting.plan import CountPlan
from monitor.counting.results import Finding
from monitor.counting.stress import level
from monitor.fatigue.section import measured_neutral_axis_mm
from monitor.message import Message

_LEAST_LOAD_MPA = 2.0
_CLEAR_LOAD_MPA = 5.0


class AxisFit:
    """Fits a line through the origin to the two gauges' stresses near each window's peak.

    Each gauge's own level is taken off first, so that temperature and drift play no part.
    """

    def __init__(self, plan: CountPlan) -> None:
        self._plan = plan
        self._products = np.zeros((2, 2))
        self._both_loaded = 0
        self._out_of_step_ns: list[int] = []

    def add(self, times_ns: Times, readings: list[Values]) -> None:
        if not self._plan.heights_mm:
            return
        pair = np.array(
            [
                (values - level(values)) * each.mpa_per_unit
                for each, values in zip(self._plan.weights[:2], readings, strict=False)
            ]
        )
        load = np.abs(pair[0] - pair[1])
        loaded = pair[:, load > max(_LEAST_LOAD_MPA, load.max() / 2)]
        self._products += np.einsum("it,jt->ij", loaded, loaded)
        sizes = np.abs(pair)
        if (peaks := sizes.max(axis=1)).min() >= _CLEAR_LOAD_MPA:
            self._both_loaded += 1
            larger = int(peaks.argmax())
            at = sizes[larger].argmax()
            if sizes[1 - larger, at] < peaks[1 - larger] / 2:
                self._out_of_step_ns.append(int(times_ns[at]))

    def findings(self) -> list[Finding]:
        """Gauges on one section peak together. Where they do not, their sum loses the peaks."""
        if len(times_ns := self._out_of_step_ns) < max(6, self._both_loaded / 2):
            return []
        first, second = self._plan.gauges[:2]
        reason = Message(
            "Its peaks do not coincide with those of {other}. Check that their clocks agree.",
            {"other": first},
        )
        return [Finding(second, "out-of-step", False, times_ns[0], times_ns[-1], reason)]

    def neutral_axis_mm(self) -> float | None:
        # The gauge with the larger signal is the reference, since its noise matters least.
        first = int(self._products.diagonal().argmax())
        if self._products[first, first] == self._products[0, 1]:
            return None
        heights_mm = self._plan.heights_mm
        ratio = float(self._products[0, 1] / self._products[first, first])
        return measured_neutral_axis_mm(heights_mm[first], heights_mm[1 - first], ratio)
