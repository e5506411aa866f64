"""Each gauge's response to a day's traffic, from what screening saw of it and its neighbours."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from monitor.counting.doubts import UNMEASURED, Ratio, Response
from monitor.counting.plan import GaugePlan
from monitor.counting.waveforms import waveforms
from monitor.screening.activity import Activity
from monitor.screening.comparison import ratio, size
from monitor.screening.screen import Screening

PASSAGE_SLICES = 25
"""Every day keeps one passage, so it must be small."""
HEAVY_SHARE = 0.5
"""A passage of this share of the day's size is a heavy one."""


def response(
    screening: Screening, gauge: str, windows: int, gauges: Mapping[str, GaugePlan]
) -> Response | None:
    """None for a gauge that is not expected to feel the traffic."""
    if not screening.screens[gauge].plan.looks_for("dead") or not screening.activities:
        return None
    own = screening.activities[gauge]
    others = {key: screening.activities[key] for key in screening.neighbours(gauge)}
    passages, beside = _passages(own), np.full(len(own.measured), UNMEASURED)
    for counts in map(_passages, others.values()):
        # A neighbour that shows nothing all day cannot vouch for a gauge that does.
        if counts.max() > 0 or passages.max() <= 0:
            beside = np.maximum(beside, counts)
    heavy = np.where(passages == UNMEASURED, UNMEASURED, own.passages(HEAVY_SHARE * own.size_mpa))
    ratios = []
    for key, other in others.items():
        if found := ratio(own, other, ~(own.weak | other.weak)):
            ratios.append(Ratio(key, round(found[0], 4), round(found[1], 4)))
    size_mpa, error, count, light_mpa = map(_rounded, size(own, ~own.weak))
    # Alone, its largest passage is among the day's events already.
    shown = (
        waveforms(gauge, own.largest[0][1], gauges, PASSAGE_SLICES)
        if own.largest and others
        else ()
    )
    rows = passages[:windows], beside[:windows], heavy[:windows]
    return Response(gauge, *rows, size_mpa, error, count, light_mpa, tuple(ratios), shown)


def _passages(activity: Activity) -> NDArray[np.int64]:
    counts = activity.passages()
    has_samples = activity.present.reshape(len(counts), -1).any(axis=1)
    # A record of a few minutes has no whole window, and must show its passages all the same.
    known = activity.measured if activity.measured.any() else has_samples
    return np.where(known | (has_samples & (counts > 0)), counts, UNMEASURED)


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
