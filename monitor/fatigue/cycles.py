"""Counted cycles, and the damage q that they make."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Cycles:
    """One entry per counted cycle (count 1) or half cycle (count 0.5). Stresses are in MPa."""

    ranges: NDArray[np.float64]
    means: NDArray[np.float64]
    counts: NDArray[np.float64]

    def q(self, cutoff_mpa: float = 0.0) -> float:
        """q = Σ n·Δσ³ over the ranges strictly above the cut-off."""
        above = self.ranges > cutoff_mpa
        return float(np.sum(self.counts[above] * self.ranges[above] ** 3))

    @staticmethod
    def concatenate(parts: Sequence["Cycles"]) -> "Cycles":
        empty = np.empty(0)
        return Cycles(
            np.concatenate([empty, *(part.ranges for part in parts)]),
            np.concatenate([empty, *(part.means for part in parts)]),
            np.concatenate([empty, *(part.counts for part in parts)]),
        )


def half_cycles(residue: NDArray[np.float64], gate_mpa: float = 0.0) -> Cycles:
    """What is still open at the end of a record counts as half cycles (ASTM E1049, 5.4.4)."""
    ranges = np.abs(residue[1:] - residue[:-1])
    means = (residue[1:] + residue[:-1]) / 2
    above = ranges > gate_mpa
    return Cycles(ranges[above], means[above], np.full(np.count_nonzero(above), 0.5))
