"""A reading that holds one value, where this gauge is known not to."""

import numpy as np

from monitor.screening import reasons
from monitor.screening.faults import LOST
from monitor.screening.scan import block_samples
from monitor.screening.trace import Trace, plateaus, runs

_RAIL_S = 30.0
"""A vehicle may hold a gauge at the logger's limit for this long. That is clipping."""
_OFF_REST_MPA = 3.0


def find_stuck(trace: Trace, rails: tuple[float, ...]) -> None:
    """For a gauge whose noise spans several counts, two seconds without change are proof."""
    for first, stop in plateaus(trace.values, 2 * block_samples(trace.interval_s)).tolist():
        value = trace.values[first]
        if value == 0 and trace.plan.looks_for("dropout"):
            trace.report("dropout", LOST, first, stop, reasons.no_data(value))
        elif value not in rails or (stop - first) * trace.interval_s > _RAIL_S:
            trace.report("stuck", LOST, first, stop, reasons.stuck(value))
    trace.drop_excluded()


def find_frozen(trace: Trace) -> None:
    """For any gauge: the closing plateau, if it froze in mid-swing. It lasts the next window."""
    spans = plateaus(trace.values, 2)
    if not len(spans) or spans[-1, 1] < len(trace.values) or spans[-1, 0] < 100:
        return
    first, stop = spans[-1].tolist()
    value, earlier = trace.values[first], trace.values[:first]
    ordinary = np.array([0, earlier.min(), earlier.max(), earlier.mean(), np.median(earlier)])
    off_rest = np.abs(ordinary - value).min() * trace.mpa_per_unit >= _OFF_REST_MPA
    if off_rest and earlier.min() < value < earlier.max() and np.mean(earlier == value) < 0.02:
        trace.report("stuck", LOST, first, stop, reasons.stuck(value))
        trace.drop_excluded()


def find_stopped(trace: Trace, value: float, time_ns: int) -> None:
    """For a gauge that has flickered without pause: the long plateau that holds `time_ns`."""
    at = trace.times_ns.searchsorted(time_ns)
    for first, stop in runs(trace.values == value).tolist():
        if first <= at < stop:
            trace.report("stuck", LOST, first, stop, reasons.stuck(value))
            trace.drop_excluded()
