"""The constant range that does the same damage as a spectrum (Okura eqs. 6, 20 and 21)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class EquivalentRange:
    range_mpa: float
    """Δσe."""
    max_range_mpa: float
    """Δσmax."""
    cycles: float
    """N, the cycles above the cut-off."""

    @property
    def z(self) -> float:
        """z = Δσe/Δσmax: 1 for a constant amplitude, and less for any other spectrum."""
        return self.range_mpa / self.max_range_mpa

    @property
    def q(self) -> float:
        """q = N·Δσe³ (Okura eq. 26)."""
        return self.cycles * self.range_mpa**3


def equivalent_range(
    ranges_mpa: ArrayLike, counts: ArrayLike, cutoff_mpa: float = 0.0
) -> EquivalentRange:
    """Theory eq. 13, over the ranges strictly above the cut-off."""
    ranges, cycles = np.asarray(ranges_mpa, dtype=float), np.asarray(counts, dtype=float)
    if ranges.shape != cycles.shape:
        raise ValueError(f"There are {ranges.size} stress ranges but {cycles.size} counts.")
    numbers = np.append([ranges, cycles], cutoff_mpa)
    if not np.all(np.isfinite(numbers) & (numbers >= 0)):
        raise ValueError("Stress ranges, counts and the cut-off must be finite and not negative.")
    above = (ranges > cutoff_mpa) & (cycles > 0)
    if not above.any():
        raise ValueError(f"No cycle is above {cutoff_mpa:g} MPa, so there is no equivalent range.")
    mean_cube = np.average(ranges[above] ** 3, weights=cycles[above])
    return EquivalentRange(
        float(np.cbrt(mean_cube)), float(ranges[above].max()), float(cycles[above].sum())
    )
