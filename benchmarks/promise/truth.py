"""The true q of a simulated recording: the `rainflow` package's count of its clean signal."""

from collections.abc import Iterable, Iterator

import numpy as np
import rainflow  # type: ignore[import-untyped]

from benchmarks.promise.bridge import Detail
from benchmarks.promise.recording import Recording
from ingest.source import Values
from monitor.compiled import compiled

CUTOFF_MPA = 15.0
"""That of grade G, which every simulated detail has."""
_THINNED_MPA = 14.9
"""Wiggles up to this range are left out for speed. Being under the cut-off, they add nothing."""


def true_q(recording: Recording) -> list[list[float]]:
    """For each morning and each detail, q of all the days before that morning."""
    draw = recording.draw
    counts = [_Count() for _ in draw.bridge.details]
    found = []
    for day in range(draw.days):
        for detail, count in zip(draw.bridge.details, counts, strict=True):
            count.add(_stress(recording, detail, day))
        if day + 1 in draw.mornings:
            found.append([count.q for count in counts])
    return found


def _stress(recording: Recording, detail: Detail, day: int) -> Iterator[Values]:
    for hour in range(24 * day, 24 * day + 24):
        first, *others = (w * recording.clean(gauge, hour) for gauge, w in detail.weights.items())
        yield sum(others, first)


class _Count:
    """One count that runs on: the points of the half cycles are counted again with what follows."""

    def __init__(self) -> None:
        self.q = 0.0
        self._closed_q = 0.0
        self._residue: list[float] = []

    def add(self, pieces: Iterable[Values]) -> None:
        points = self._residue + np.concatenate([_thin(each) for each in pieces]).tolist()
        open_q, residue = 0.0, set()
        for size, _, count, start, end in rainflow.extract_cycles(points):
            q = count * size**3 if size > CUTOFF_MPA else 0.0
            if count == 1:
                self._closed_q += q
            else:
                open_q += q
                residue |= {start, end}
        self._residue = [points[index] for index in sorted(residue)]
        self.q = self._closed_q + open_q


@compiled
def _thin(stress: Values) -> Values:
    """The peaks and valleys from which the stress turns back by more than `_THINNED_MPA`."""
    low = high = 0
    for index in range(stress.size):
        if stress[index] < stress[low]:
            low = index
        elif stress[index] > stress[high]:
            high = index
        if stress[high] - stress[low] > _THINNED_MPA:
            break
    points = np.empty(stress.size + 1)
    points[0], extreme = stress[min(low, high)], stress[max(low, high)]
    count, direction = 1, 1.0 if high > low else -1.0
    for value in stress[max(low, high) :]:
        onward = direction * (value - extreme)
        if onward > 0:
            extreme = value
        elif onward < -_THINNED_MPA:
            points[count], extreme = extreme, value
            count, direction = count + 1, -direction
    points[count] = extreme
    return points[: count + 1].copy()
