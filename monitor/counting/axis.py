"""The neutral axis, as two gauges on one section show it under traffic."""

import numpy as np

from ingest.source import Values
from monitor.counting.plan import CountPlan
from monitor.counting.stress import level
from monitor.fatigue.section import measured_neutral_axis_mm

_LEAST_LOAD_MPA = 2.0


class AxisFit:
    """Fits a line through the origin to the two gauges' stresses near each window's peak.

    Each gauge's own level is taken off first, so that temperature and drift play no part.
    """

    def __init__(self, plan: CountPlan) -> None:
        self._plan = plan
        self._products = np.zeros((2, 2))

    def add(self, readings: list[Values]) -> None:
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

    def neutral_axis_mm(self) -> float | None:
        # The gauge with the larger signal is the reference, since its noise matters least.
        first = int(self._products.diagonal().argmax())
        if self._products[first, first] == self._products[0, 1]:
            return None
        heights_mm = self._plan.heights_mm
        ratio = float(self._products[0, 1] / self._products[first, first])
        return measured_neutral_axis_mm(heights_mm[first], heights_mm[1 - first], ratio)
