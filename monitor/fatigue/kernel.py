"""The compiled loops of rainflow counting."""

import numpy as np
from numpy.typing import NDArray

from monitor.compiled import compiled

Stresses = NDArray[np.float64]


@compiled
def find_reversals(residue: Stresses, stress: Stresses, gate: float) -> Stresses:
    """The peaks and valleys, more than the gate apart, of the residue followed by the stress."""
    points = np.empty(residue.size + stress.size + 2)
    found = 0
    low, high = np.inf, -np.inf
    direction = 0
    low_first = True
    for part in range(2):
        for i in range(stress.size if part else residue.size):
            sample = stress[i] if part else residue[i]
            if sample > high:
                high, low_first = sample, True
            if sample < low:
                low, low_first = sample, False
            if high - low > gate:
                if low_first and direction <= 0:
                    points[found] = low
                    found += 1
                elif not low_first and direction >= 0:
                    points[found] = high
                    found += 1
                direction = 1 if low_first else -1
                low = high = sample
    if direction != 0:
        points[found] = high if direction > 0 else low
        return points[: found + 1]
    points[0], points[1] = (low, high) if low_first else (high, low)
    return points[: int(low <= high) + int(low < high)]


@compiled
def close_cycles(points: Stresses) -> tuple[Stresses, Stresses, Stresses]:
    """Four-point counting: the ranges and means of the closed cycles, and the residue."""
    ranges, means = np.empty(points.size // 2), np.empty(points.size // 2)
    closed = depth = 0
    for d in points:
        while depth >= 3:
            a, b, c = points[depth - 3], points[depth - 2], points[depth - 1]
            if min(b, c) < min(a, d) or max(b, c) > max(a, d):
                break
            ranges[closed], means[closed] = abs(b - c), (b + c) / 2
            closed += 1
            depth -= 2
        points[depth] = d
        depth += 1
    return ranges[:closed].copy(), means[:closed].copy(), points[:depth].copy()
