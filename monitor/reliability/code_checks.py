"""A measured spectrum against a design code: Miner's sum, life and the fatigue limit."""

from dataclasses import dataclass, replace

from monitor.fatigue.curves import DesignCurve
from monitor.fatigue.spectrum import Spectrum
from monitor.reliability.growth import LoadHistory
from monitor.reliability.load_record import NotEnoughData, too_short


@dataclass(frozen=True)
class MinerLife:
    miner_sum: float
    """From the start of service until today."""
    life_years: float
    """The age at which the sum reaches 1; infinite where no cycle does damage."""
    remaining_years: float
    """Negative where that age is past."""


@dataclass(frozen=True)
class LimitCheck:
    limit_mpa: float
    max_range_mpa: float
    """The largest one measured. A longer record may hold a larger one."""
    cycles_above: float

    @property
    def passed(self) -> bool:
        return self.max_range_mpa <= self.limit_mpa


def miner_life(
    curve: DesignCurve,
    spectrum: Spectrum,
    valid_days: float,
    history: LoadHistory,
    correction: float = 1.0,
) -> MinerLife | NotEnoughData:
    """Theory eq. 35, carried over the life by the history's growth and earlier damage.

    The daily damage comes from the spectrum, not from the history's q_ave, since each code has its
    own cut-off. `correction` is `LoadEstimate.correction`, for uneven coverage of the week.
    """
    if short := too_short(valid_days):
        return short
    daily_damage = correction * curve.miner_sum(spectrum) / valid_days
    on_curve = replace(history, q_ave=curve.capacity * daily_damage)
    life_years = on_curve.years_to(curve.capacity)
    return MinerLife(on_curve.q_today / curve.capacity, life_years, life_years - history.age_years)


def check_limit(
    curve: DesignCurve, spectrum: Spectrum, valid_days: float, max_range_mpa: float = 0.0
) -> LimitCheck | NotEnoughData:
    """Whether every range stayed within the constant-amplitude limit.

    One range above it fails the check at once; passing takes a record of some length.
    """
    ranges_mpa = spectrum.ranges_mpa
    # A range that spans several days is in the spectrum, but is no single day's largest.
    largest = max(max_range_mpa, round(float(ranges_mpa.max(initial=0)), 9))
    above = float(spectrum.counts[ranges_mpa.round(9) > curve.limit_mpa].sum())
    check = LimitCheck(curve.limit_mpa, largest, above)
    if check.passed:
        return too_short(valid_days) or check
    return replace(check, cycles_above=max(above, 0.5))
