"""How large a gauge's heavy passages looked in a day, by itself and beside its neighbours."""

import numpy as np

from monitor.screening.activity import LEAST_PASSAGES, Activity

HEAVY = 0.7
"""Passages from this share of a gauge's size up are mostly on its own lane."""
CLEAR_OF_NOISE = 3.0
"""A neighbour must swing this many times its noise, or the ratio would measure the noise."""
LEAST_SHARED = 5


def size(own: Activity) -> tuple[float, float, float]:
    """In MPa; the standard error of its logarithm; and how many such passages make the damage."""
    swings, size_mpa = own.heavy_mpa, own.size_mpa
    if len(swings) < 2 * LEAST_PASSAGES or not size_mpa:
        return 0.0, 0.0, 0.0
    cubes = swings**3
    # Trimming the largest hides scatter that a few passages really have.
    scatter = np.linalg.norm(
        cubes * (own.swing_mpa[own.peaks].clip(max=1.3 * swings) / size_mpa - 1)
    )
    days = max(1, int(own.measured.sum())) / 144
    return size_mpa, float(scatter / cubes.sum()), float(cubes.sum() / size_mpa**3 / days)


def ratio(own: Activity, other: Activity) -> tuple[float, float] | None:
    """The mean logarithm of own ÷ other on own's heavy passages, and its standard error."""
    heavy = own.peaks[(own.heavy_mpa >= HEAVY * own.size_mpa) & other.present[own.peaks]]
    shared = heavy[other.swing_mpa[heavy] > CLEAR_OF_NOISE * other.noise_mpa]
    if len(shared) < max(LEAST_SHARED, 0.9 * len(heavy)):
        return None
    logs = np.log(own.swing_mpa[shared] / other.swing_mpa[shared], dtype=float)
    # A vehicle on the other lane at the same moment makes an outlier.
    lower, upper = np.quantile(logs, [0.25, 0.75])
    inner = logs.clip(lower, upper)
    return float(inner.mean()), float(2 * inner.std() / np.sqrt(len(inner)))
