"""Carries stress from where it is measured to the welded detail.

Plane sections stay plane, so bending stress is linear in height and zero at the neutral axis.
Heights are in mm, upwards from any one datum.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Rectangle:
    """A plate or a slab, seen in the cross-section."""

    width_mm: float
    height_mm: float


def height_factor(gauge_mm: float, detail_mm: float, neutral_axis_mm: float) -> float:
    """Stress at the detail over stress at the gauge."""
    return (neutral_axis_mm - detail_mm) / (neutral_axis_mm - gauge_mm)


def composite_neutral_axis_mm(
    plates: Sequence[Rectangle],
    slab: Rectangle | None = None,
    modular_ratio: float = 1.0,
    haunch_mm: float = 0.0,
) -> float:
    """The centroid of the transformed section, above the underside of the lowest plate.

    Plates are stacked from the bottom up. The slab's area counts 1/n, and the haunch only lifts it.
    """
    area = moment = top_mm = 0.0
    for plate in plates:
        plate_area = plate.width_mm * plate.height_mm
        area += plate_area
        moment += plate_area * (top_mm + plate.height_mm / 2)
        top_mm += plate.height_mm
    if slab is not None:
        slab_area = slab.width_mm * slab.height_mm / modular_ratio
        area += slab_area
        moment += slab_area * (top_mm + haunch_mm + slab.height_mm / 2)
    return moment / area


def lagrange_weights(gauges_mm: Sequence[float], detail_mm: float) -> list[float]:
    """Weights that carry readings at `gauges_mm` to `detail_mm` along the polynomial through them.

    Two gauges on one section give the straight line; gauges before a weld toe, its hot-spot stress.
    """
    return [
        math.prod((detail_mm - other) / (here - other) for other in gauges_mm if other != here)
        for here in gauges_mm
    ]


def measured_neutral_axis_mm(first_mm: float, second_mm: float, stress_ratio: float) -> float:
    """The height of zero stress, where the second gauge reads `stress_ratio` times the first."""
    return first_mm + (second_mm - first_mm) / (1 - stress_ratio)
