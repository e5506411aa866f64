"""Runs the checks over a record's windows."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from monitor.message import Message
from monitor.screening.faults import Fault, GaugeProfile
from monitor.windows import Window

MARKERS = (-9999.0, -99999.0, -999999.0, -1e6)


def screen(
    windows: Iterable[Window], gauges: Mapping[str, GaugeProfile]
) -> Iterator[tuple[Window, list[Fault]]]:
    """Each raw window, unchanged and in order, with the faults inside it."""
    for window in windows:
        faults = []
        for key, series in window.series.items():
            profile = gauges[key]
            if profile.checks is not None and "dropout" not in profile.checks:
                continue
            marked = np.isin(series.values, MARKERS + profile.no_data)
            edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
            times_ns = np.append(series.times_ns, window.end_ns)
            for first, stop in edges.reshape(-1, 2):
                reason = Message(
                    "The logger wrote {value:g} in place of a reading.",
                    {"value": float(series.values[first])},
                )
                span = int(times_ns[first]), int(times_ns[stop])
                faults.append(Fault(key, "dropout", "exclude", *span, reason))
        yield window, faults
