"""Influence lines, and the share of a load that each girder takes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

_STEP_WIDTH_M = 0.01


@dataclass(frozen=True, eq=False)
class InfluenceLine:
    """The response to 1 kN at each position: straight between them, zero at and beyond the ends."""

    positions_m: NDArray[np.float64]
    ordinates: NDArray[np.float64]

    @staticmethod
    def through(positions_m: ArrayLike, ordinates: ArrayLike) -> "InfluenceLine":
        """The line through the points. A step (a position given twice, or an end that is not
        zero) becomes a ramp 1 cm wide."""
        x, y = np.array(positions_m, dtype=np.float64), np.array(ordinates, dtype=np.float64)
        if x.ndim != 1 or x.shape != y.shape or x.size < 2:
            raise ValueError("an influence line needs two or more positions, each with a value")
        if not (np.isfinite(x).all() and np.isfinite(y).all()):
            raise ValueError("an influence line's positions and values must be finite")
        x[1:][np.diff(x) == 0] += _STEP_WIDTH_M
        if (falls := np.flatnonzero(np.diff(x) <= 0)).size:
            raise ValueError(f"positions must rise, and do not after {x[falls[0]]:g} m")
        if y[0]:
            x, y = np.append(x[0] - _STEP_WIDTH_M, x), np.append(0.0, y)
        if y[-1]:
            x, y = np.append(x, x[-1] + _STEP_WIDTH_M), np.append(y, 0.0)
        return InfluenceLine(x, y)

    def at(self, positions_m: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(np.interp(np.asarray(positions_m), self.positions_m, self.ordinates))

    def highest(self, from_m: NDArray[np.float64], width_m: float) -> NDArray[np.float64]:
        """The largest ordinate on each of some stretches."""
        past_m = self.positions_m - from_m[..., None]
        corners = np.where((past_m > 0) & (past_m < width_m), self.ordinates, -np.inf)
        ends = np.maximum(self.at(from_m), self.at(from_m + width_m))
        return np.asarray(np.maximum(corners.max(axis=-1), ends))

    def scaled(self, factor: float) -> "InfluenceLine":
        return InfluenceLine(self.positions_m, factor * self.ordinates)

    def mirrored(self) -> "InfluenceLine":
        """The line as a vehicle meets it that runs against the axis."""
        return InfluenceLine(-self.positions_m[::-1], self.ordinates[::-1])

    def simplified(self, tolerance: float) -> "InfluenceLine":
        """The line on fewer corners, nowhere off by more than `tolerance` times its peak."""
        x, y = self.positions_m, self.ordinates
        kept = np.zeros(x.size, dtype=bool)
        kept[[0, -1]] = True
        while True:
            error = np.abs(y - np.interp(x, x[kept], y[kept]))
            if error.max() <= tolerance * np.abs(y).max():
                return InfluenceLine(x[kept], y[kept])
            kept[error.argmax()] = True


def span_moment(span_m: float, at_m: float | None = None) -> InfluenceLine:
    """Bending moment of a simple span in kN·m per kN (T3), at midspan unless `at_m` is given."""
    at_m = span_m / 2 if at_m is None else at_m
    return InfluenceLine.through((0, at_m, span_m), (0, at_m * (span_m - at_m) / span_m, 0))


def pier_reaction(span_m: float) -> InfluenceLine:
    """Reaction of the pier between two simple spans (T4); the pier stands at `span_m`."""
    return InfluenceLine.through((0, span_m, 2 * span_m), (0, 1, 0))


def cross_beam_load(span_m: float) -> InfluenceLine:
    """Force that a load puts on a rigid support at midspan (T6): the central cross-beam."""
    x = np.linspace(0, 1, 17)
    nearer = np.minimum(x, 1 - x)
    return InfluenceLine.through(x * span_m, 3 * nearer - 4 * nearer**3)


def lateral_shares(
    girders_m: Sequence[float], load_m: float, torsion: float = 0.0
) -> NDArray[np.float64]:
    """Each girder's share of a load, under a rigid cross-beam (T5).

    Positions are measured across the deck. `torsion` is the girders' own resistance to the
    deck's twist over their resistance by bending: 0 for plate girders, 1 or more for boxes.
    """
    centre_m = float(np.mean(girders_m))
    arms_m = np.array(girders_m, dtype=np.float64) - centre_m
    if arms_m.size == 1:
        return np.ones(1)
    twist = (load_m - centre_m) / (float(arms_m @ arms_m) * (1 + torsion))
    return 1 / arms_m.size + twist * arms_m
