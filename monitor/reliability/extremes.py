"""Overload and yield, from each day's largest stress (theory eqs. 36 and 37)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from monitor.message import Message
from monitor.reliability.bounds import require_above, require_finite
from monitor.reliability.distributions import Distribution, Gumbel, Normal
from monitor.reliability.form import FormResult, solve_form
from monitor.reliability.life import DAYS_PER_YEAR
from monitor.reliability.load_record import MINIMUM_DAYS, Array, LoadRecord, NotEnoughData
from monitor.reliability.yielding import ALLOWABLE_STRESS_FACTOR, Statistics

WHOLE_DAY = 0.9
"""A day with less valid time may have missed its heaviest vehicle."""

Side = Literal["tension", "compression"]


@dataclass(frozen=True)
class Peak:
    """The largest value in a period."""

    distribution: Gumbel
    fit_error: float
    """The standard error of its mode, from the length of the record."""
    measured: float
    """The largest value in the record."""
    days: int


@dataclass(frozen=True)
class Member:
    """The steel at the detail."""

    dead_mpa: float
    """The nominal dead-load stress, positive in tension. Gauges cannot see it."""
    yield_mpa: float
    """Nominal."""
    allowable_mpa: float | None = None
    """The level that counts as overload; the yield strength over 1.7 if None."""
    statistics: Statistics = field(default_factory=Statistics)
    """Of the strength and the dead load. The live load is the measured one."""

    def __post_init__(self) -> None:
        require_finite("The dead-load stress", self.dead_mpa)
        require_above("The yield strength", self.yield_mpa)
        if self.allowable_mpa is not None:
            require_above("The allowable stress", self.allowable_mpa)


@dataclass(frozen=True)
class Exceedance:
    """On the worse of the two sides. Compression is checked for yield, not for buckling."""

    side: Side
    live_mpa: Peak
    form: FormResult

    @property
    def beta(self) -> float:
        return self.form.beta


@dataclass(frozen=True)
class ExtremeSafety:
    years: float
    """The period within which the largest stress is taken."""
    overload: Exceedance
    yielding: Exceedance


def fit_peak(daily_maxima: Array, day_shares: Array, years: float) -> Peak | NotEnoughData:
    """A Gumbel distribution by moments, carried from one day to `years`.

    A day with gaps takes part only if its maximum is high in spite of them.
    """
    require_above("The period in years", years)
    known = np.isfinite(daily_maxima)
    whole = known & (day_shares >= WHOLE_DAY)
    if whole.sum() < MINIMUM_DAYS:
        return NotEnoughData(
            Message(
                "needs {needed} nearly whole days, and has {days}",
                {"needed": MINIMUM_DAYS, "days": int(whole.sum())},
            )
        )
    high = daily_maxima[whole].mean() + daily_maxima[whole].std(ddof=1)
    sample = daily_maxima[whole | (known & (daily_maxima > high))]
    mean, std, largest = float(sample.mean()), float(sample.std(ddof=1)), float(sample.max())
    if std <= 1e-9 * abs(mean):
        return NotEnoughData(Message("the daily extremes do not vary, so no tail can be fitted"))
    period_days = max(years * DAYS_PER_YEAR, 1)
    fitted = Gumbel.from_moments(mean, std).largest_of(period_days)
    k = (fitted.mode - mean) / std
    fit_error = std * math.sqrt((1 + 1.1396 * k + 1.1 * k**2) / len(sample))
    # One exceptional vehicle hardly moves a long record's moments, yet it may come again.
    as_measured = largest + fitted.scale * math.log(min(period_days / len(sample), 1))
    mode = max(fitted.mode, as_measured)
    return Peak(Gumbel(mode, fitted.scale), fit_error, largest, len(sample))


def extreme_safety(
    record: LoadRecord, member: Member, years: float = 50
) -> ExtremeSafety | NotEnoughData:
    """β that the stress stays within the allowable stress, and below yield, for `years`."""
    rise = fit_peak(record.rise_mpa, record.day_shares, years)
    fall = fit_peak(record.fall_mpa, record.day_shares, years)
    # The side that the dead load acts on must be known. The other may well carry no live load.
    loaded = rise if member.dead_mpa >= 0 else fall
    if isinstance(loaded, NotEnoughData):
        return loaded
    sides: dict[Side, Peak | NotEnoughData] = {"tension": rise, "compression": fall}
    peaks = {side: peak for side, peak in sides.items() if isinstance(peak, Peak)}

    def worst(strength: Distribution, nominal_mpa: float) -> Exceedance:
        both = (_exceedance(member, *side, strength, nominal_mpa) for side in peaks.items())
        return min(both, key=lambda one: one.beta)

    allowable_mpa = member.allowable_mpa or member.yield_mpa / ALLOWABLE_STRESS_FACTOR
    return ExtremeSafety(
        years,
        overload=worst(Normal(1, 0), allowable_mpa),
        yielding=worst(member.statistics.variables["strength"], member.yield_mpa),
    )


def _exceedance(
    member: Member, side: Side, live: Peak, strength: Distribution, nominal_mpa: float
) -> Exceedance:
    dead_mpa = member.dead_mpa if side == "tension" else -member.dead_mpa
    variables = {
        "strength": strength,
        "dead": member.statistics.variables["dead"],
        "live": live.distribution,
        "fit": Normal(0, live.fit_error),
    }

    def margin_mpa(x: Mapping[str, float]) -> float:
        return x["strength"] * nominal_mpa - (x["dead"] * dead_mpa + x["live"] + x["fit"])

    form = solve_form(variables, margin_mpa)
    if form.beta < 0:  # doubt draws β towards zero, so a short record would look safer
        form = solve_form({**variables, "fit": Normal(0, 0)}, margin_mpa)
    return Exceedance(side, live, form)
