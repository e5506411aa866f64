"""A stress-range spectrum that keeps q exact: per fine bin, the count and Σ n·Δσ³."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

BINS_PER_MPA = 5
TOP_BIN = 10_000 * BINS_PER_MPA
"""The last bin is open-ended; only a broken gauge reaches it."""


@dataclass(frozen=True)
class Spectrum:
    """The occupied bins in rising order. Bin k holds (k − 1)·0.2 MPa < Δσ ≤ k·0.2 MPa."""

    bins: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    counts: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    cubes: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    """Σ n·Δσ³ of each bin's exact ranges."""

    @staticmethod
    def of(ranges_mpa: NDArray[np.float64], counts: NDArray[np.float64]) -> "Spectrum":
        bins = np.ceil(np.minimum(ranges_mpa * BINS_PER_MPA, TOP_BIN)).astype(np.int64)
        # The product can round across an edge. Judge by the edge itself, as a cut-off would.
        bins -= ranges_mpa <= (bins - 1) / BINS_PER_MPA
        bins += (ranges_mpa > bins / BINS_PER_MPA) & (bins < TOP_BIN)
        return _gather(bins, counts, counts * ranges_mpa * ranges_mpa * ranges_mpa)

    def __add__(self, other: "Spectrum") -> "Spectrum":
        return _gather(
            np.concatenate([self.bins, other.bins]),
            np.concatenate([self.counts, other.counts]),
            np.concatenate([self.cubes, other.cubes]),
        )

    @property
    def upper_mpa(self) -> NDArray[np.float64]:
        return self.bins / BINS_PER_MPA

    @property
    def ranges_mpa(self) -> NDArray[np.float64]:
        """Each bin's equivalent range: the one that gives its Σ n·Δσ³."""
        return np.cbrt(self.cubes / self.counts)

    def q(self, cutoff_mpa: float, scale: float = 1.0) -> float:
        """q if every range were `scale` times as large.

        Exact where the cut-off falls on a bin edge. A bin that straddles it counts in full.
        """
        return scale**3 * float(self.cubes[self.upper_mpa * scale > cutoff_mpa].sum())

    def scaled(self, scale: float) -> "Spectrum":
        """The spectrum with every range `scale` times as large, to within one bin."""
        return self if scale == 1 else Spectrum.of(self.ranges_mpa * scale, self.counts)


def _gather(
    bins: NDArray[np.int64], counts: NDArray[np.float64], cubes: NDArray[np.float64]
) -> Spectrum:
    dense_counts = np.bincount(bins, counts).astype(np.float64)
    occupied = np.flatnonzero(dense_counts)
    dense_cubes = np.bincount(bins, cubes).astype(np.float64)
    return Spectrum(occupied, dense_counts[occupied], dense_cubes[occupied])
