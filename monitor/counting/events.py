"""The largest passages, kept with their waveforms."""

import numpy as np

from ingest.source import SECOND_NS, Times, Values
from monitor.counting.results import Event

EVENTS_KEPT = 3
_REACH_NS = 15 * SECOND_NS
SLICES = 150


class LargestEvents:
    def __init__(self) -> None:
        self._kept: list[tuple[float, Times, Values, int]] = []

    def offer(self, range_mpa: float, level_mpa: float, times_ns: Times, stress: Values) -> None:
        """Consider the largest excursion among these samples, which span `range_mpa`."""
        if len(self._kept) == EVENTS_KEPT and range_mpa <= self._kept[-1][0]:
            return
        peak = max(stress.argmax(), stress.argmin(), key=lambda at: abs(stress[at] - level_mpa))
        peak_ns = int(times_ns[peak])
        near = slice(*times_ns.searchsorted([peak_ns - _REACH_NS, peak_ns + _REACH_NS]))
        self._kept.append((range_mpa, times_ns[near] - peak_ns, stress[near] - level_mpa, peak_ns))
        self._kept.sort(key=lambda kept: -kept[0])
        del self._kept[EVENTS_KEPT:]

    def events(self) -> tuple[Event, ...]:
        events = []
        for range_mpa, offsets_ns, stress, peak_ns in self._kept:
            shown = outline(stress)
            offsets_s = (offsets_ns[shown] / SECOND_NS).round(3)
            events.append(Event(peak_ns, range_mpa, offsets_s, stress[shown].round(2)))
        return tuple(events)


def outline(stress: Values, most: int = SLICES) -> np.ndarray:
    """Where each short slice is lowest and highest: few points, and no peak lost."""
    width = -(-stress.size // most)
    slices = np.pad(stress, (0, -stress.size % width), mode="edge").reshape(-1, width)
    starts = np.arange(len(slices)) * width
    return np.union1d(starts + slices.argmin(axis=1), starts + slices.argmax(axis=1))
