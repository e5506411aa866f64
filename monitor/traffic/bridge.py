"""The points of a bridge at which traffic is judged, and their design level."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from monitor.traffic.influence import (
    InfluenceLine,
    cross_beam_load,
    lateral_shares,
    pier_reaction,
    span_moment,
)

GRAVITY_M_S2 = 9.80665
LANE_WIDTH_M = 3.5
SPAN_M = 65.0
DESIGN_STRESS_MPA = 60.0
"""Illustrative: what the design live load is taken to cause at each built-in point."""


@dataclass(frozen=True)
class Point:
    name: str
    lines: tuple[InfluenceLine, ...]
    """One per lane, in MPa per kN, all along the same axis."""
    oncoming: tuple[bool, ...]
    """For each lane, whether it runs against that axis."""
    span_m: float
    """Sets the design load's impact factor."""

    def __post_init__(self) -> None:
        if not any(line.ordinates.any() for line in self.lines):
            raise ValueError(f"every influence line of '{self.name}' is zero")

    @property
    def lines_as_driven(self) -> list[InfluenceLine]:
        """Each lane's line, along the direction of its traffic."""
        lanes = zip(self.lines, self.oncoming, strict=True)
        return [line.mirrored() if against else line for line, against in lanes]

    @property
    def design_mpa(self) -> float:
        """The size of the stress under L-20 with impact (T9), in tension or in compression."""
        return max(l20_response(self.scaled(sign).lines, self.span_m) for sign in (1, -1))

    def scaled(self, factor: float) -> "Point":
        return replace(self, lines=tuple(line.scaled(factor) for line in self.lines))

    def sized_for(self, design_mpa: float) -> "Point":
        """With the section at which the design load causes the given stress."""
        return self.scaled(design_mpa / self.design_mpa)


def l20_response(lines: Sequence[InfluenceLine], span_m: float) -> float:
    """The largest response to the L-20 lane load with impact (T9), given one line per lane."""
    line_kn_m = 5000 * GRAVITY_M_S2 / 1000
    area_kn_m2 = float(np.clip(430 - span_m, 300, 350)) * GRAVITY_M_S2 / 1000
    per_metre = sorted(
        (line_kn_m * line.ordinates.max() + area_kn_m2 * _positive_area(line) for line in lines),
        reverse=True,
    )
    # The worst 5.5 m of the road's width take the whole load, and the rest takes half.
    whole_m = np.clip(5.5 - LANE_WIDTH_M * np.arange(len(lines)), 0, LANE_WIDTH_M)
    impact = 20 / (50 + span_m)
    return float((whole_m + LANE_WIDTH_M) / 2 @ per_metre) * (1 + impact)


def _positive_area(line: InfluenceLine) -> float:
    left, right = line.ordinates[:-1], line.ordinates[1:]
    above = np.maximum(left, 0) + np.maximum(right, 0)
    whole = np.abs(left) + np.abs(right)
    # Where a stretch crosses zero, the fraction above/whole of its length is positive.
    fraction = np.divide(above, whole, out=np.zeros(above.size), where=whole > 0)
    return float(np.sum(above / 2 * fraction * np.diff(line.positions_m)))


def box_girder_points(span_m: float = SPAN_M, design_mpa: float = DESIGN_STRESS_MPA) -> list[Point]:
    """Simple spans of two box girders under four lanes, on single-column piers (T3 to T6).

    The span and the counts are those of Matsuho et al.; the other dimensions are illustrative.
    G1 lies under the lanes that jam. Every point is sized for the same design stress.
    """
    girders_m, lanes_m, torsion, column_kern_m = (4.5, -4.5), (6.0, 2.5, -2.5, -6.0), 5.0, 1.0
    g1, g2 = np.array([lateral_shares(girders_m, lane_m, torsion) for lane_m in lanes_m]).T
    eccentricities_m = np.array(lanes_m)
    shapes = {
        "midspan-G1": (span_moment(span_m), g1),
        "midspan-G2": (span_moment(span_m), g2),
        "cross-beam": (cross_beam_load(span_m), eccentricities_m),
        "pier-arm": (pier_reaction(span_m), g1),
        "pier-column": (pier_reaction(span_m), 1 + eccentricities_m / column_kern_m),
    }
    oncoming = tuple(lane_m < 0 for lane_m in lanes_m)
    return [
        Point(name, tuple(map(line.scaled, by_lane)), oncoming, span_m).sized_for(design_mpa)
        for name, (line, by_lane) in shapes.items()
    ]
