"""Runs the checks over a record's windows, looking one window back and one ahead."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from ingest.source import SECOND_NS
from monitor.screening.faults import MOST_FAULTS, Fault, ScreeningPlan
from monitor.screening.gauge import GaugeScreen, Reading
from monitor.screening.windows import Window

_Readings = dict[str, Reading]


def screen(
    windows: Iterable[Window], gauges: Mapping[str, ScreeningPlan]
) -> Iterator[tuple[Window, list[Fault]]]:
    """Each raw window, unchanged and in order, with the faults inside it, by gauge and time.

    `windows` is one record, such as a day. `gauges` are on one bridge, so each other's neighbours.
    """
    if all(plan.checks == frozenset() for plan in gauges.values()):
        yield from ((window, []) for window in windows)
        return
    screens = {key: GaugeScreen(key, plan) for key, plan in gauges.items()}
    before: _Readings = {}
    now: _Readings = {}
    window = None
    for following in chain(windows, [None]):
        after = _read(following, screens) if following else {}
        if window:
            faults = _check(window, screens, before, now, after)
            if following is None:
                for key, gauge in screens.items():
                    faults[key] += gauge.silence.finish(window) + gauge.plausibility.finish(window)
            yield window, [fault for found in faults.values() for fault in _bounded(found)]
        window, before, now = following, now, after


def _read(window: Window, screens: Mapping[str, GaugeScreen]) -> _Readings:
    return {key: reading for key, gauge in screens.items() if (reading := gauge.read(window))}


def _check(
    window: Window,
    screens: Mapping[str, GaugeScreen],
    before: _Readings,
    now: _Readings,
    after: _Readings,
) -> dict[str, list[Fault]]:
    faults: dict[str, list[Fault]] = defaultdict(list)
    scans, traffic = {}, 0
    for key, reading in now.items():
        witness = partial(_witnessed, key, screens, now)
        faults[key], scan = screens[key].check(before.get(key), reading, after.get(key), witness)
        if scan:
            scans[key] = scan
            if all(fault.kind != "unit" for fault in faults[key]):
                traffic |= scan.loaded
    for key, scan in scans.items():
        faults[key] += screens[key].silence.follow(window, scan, traffic)
    return faults


def _witnessed(
    suspect: str, screens: Mapping[str, GaugeScreen], now: _Readings, time_ns: int, size_mpa: float
) -> bool:
    for key, reading in now.items():
        mpa_per_unit = screens[key].mpa_per_unit
        if key != suspect and reading.scan.largest_step * mpa_per_unit >= size_mpa:
            reach_ns = round(max(0.1, 2 * reading.interval_s) * SECOND_NS)
            first, stop = reading.times_ns.searchsorted((time_ns - reach_ns, time_ns + reach_ns))
            if (np.abs(np.diff(reading.values[first:stop])) * mpa_per_unit >= size_mpa).any():
                return True
    return False


def _bounded(faults: list[Fault]) -> list[Fault]:
    """One gauge's faults in time order, with too many of one sort joined into a single span."""
    if len(faults) < 2:
        return faults
    sorts = defaultdict(list)
    for fault in sorted(faults, key=lambda fault: fault.start_ns):
        sorts[fault.kind, fault.action].append(fault)
    bounded = []
    for alike in sorts.values():
        if len(alike) > MOST_FAULTS:
            bounded.append(replace(alike[0], end_ns=max(fault.end_ns for fault in alike)))
        else:
            bounded += alike
    return sorted(bounded, key=lambda fault: fault.start_ns)
