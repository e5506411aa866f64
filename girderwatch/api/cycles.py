"""Rainflow counting of stresses as they are: no units, no clock and no screening."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from monitor.fatigue import cycles, rainflow, spectrum

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from reports.charts.series import RangeBins

SPECTRUM_COLUMNS = ["above_mpa", "up_to_mpa", "cycles", "damage_share"]


@dataclass(frozen=True)
class Spectrum:
    """Counted stress ranges, in at most 40 bins of a round width.

    >>> spectrum = gw.spectrum("truck.csv", factor=0.7)
    >>> spectrum.cutoff_mpa
    15.0
    """

    _counted: spectrum.Spectrum
    cutoff_mpa: float
    """Ranges up to this have no share of the damage."""
    channel: str = ""

    def to_frame(self) -> "pd.DataFrame":
        """A row for each bin: `above_mpa`, `up_to_mpa`, `cycles`, and `damage_share` of q, 0 to 1.

        >>> gw.spectrum("truck.csv", factor=0.7).to_frame().query("cycles > 0")
            above_mpa  up_to_mpa  cycles  damage_share
        27       27.0       28.0     1.0           1.0
        """
        import pandas as pd

        bins = self._bins()
        return pd.DataFrame(bins.rows() if bins else [], columns=SPECTRUM_COLUMNS, dtype=float)

    def plot(self) -> "Figure":
        """Each bin's share of the cycles and of the damage.

        >>> gw.spectrum("truck.csv", factor=0.7).plot().savefig("spectrum.png")
        """
        from girderwatch.api.charts import spectrum_figure

        return spectrum_figure(self._bins(), self.channel)

    def _bins(self) -> "RangeBins | None":
        from reports.charts.series import spectrum_bins

        return spectrum_bins(self._counted, self.cutoff_mpa)


@dataclass(frozen=True)
class Cycles(cycles.Cycles):
    """The arrays `ranges`, `means` and `counts`: 1 for a cycle, 0.5 for a half cycle.

    `q(cutoff_mpa=0)` is Σ n·Δσ³ over the ranges strictly above the cut-off.

    >>> cycles = gw.count_cycles([0, 30, 10, 20, 0])
    >>> cycles.ranges.tolist(), cycles.counts.tolist(), cycles.q(15)
    ([10.0, 30.0, 30.0], [1.0, 0.5, 0.5], 27000.0)
    """

    def to_frame(self) -> "pd.DataFrame":
        """A row for each cycle: `range` and `mean`, in the unit of the stress, and `count`.

        >>> gw.count_cycles([0, 30, 10, 20, 0]).to_frame()
           range  mean  count
        0   10.0  15.0    1.0
        1   30.0  15.0    0.5
        2   30.0  15.0    0.5
        """
        import pandas as pd

        return pd.DataFrame({"range": self.ranges, "mean": self.means, "count": self.counts})

    def plot(self, cutoff: float = 15) -> "Figure":
        """The spectrum, for stresses in MPa. Ranges up to `cutoff` have no share of the damage.

        >>> gw.count_cycles([0, 30, 10, 20, 0]).plot().savefig("spectrum.png")
        """
        from girderwatch.api.arguments import number
        from girderwatch.values import zero_or_more

        counted = spectrum.Spectrum.of(self.ranges, self.counts)
        return Spectrum(counted, number("cutoff", cutoff, zero_or_more)).plot()


def count_cycles(stress: ArrayLike, gate: float = 0.0) -> Cycles:
    """Rainflow-count one record by ASTM E1049, leaving out ranges no larger than `gate`.

    The results are in the unit of `stress`. NaN marks a missing sample, and the count continues
    across it. Nothing is screened: for measured data, use `count`. Wrong input raises ValueError.

    >>> gw.count_cycles([-2, 1, -3, 5, -1, 3, -4, 4, -2]).q()
    1094.0
    """
    counted = rainflow.count_cycles(stress, gate)
    return Cycles(counted.ranges, counted.means, counted.counts)
