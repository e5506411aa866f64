"""q over a detail's life, with traffic growth and known earlier damage (theory eq. 34)."""

import math
from dataclasses import dataclass

from monitor.reliability.bounds import require_at_least, require_between
from monitor.reliability.life import DAYS_PER_YEAR


@dataclass(frozen=True)
class LoadHistory:
    """Ages are in years since the detail came into service. With the defaults, q = q_ave·t."""

    q_ave: float
    """MPa³ per day, at the age `measured_years`."""
    age_years: float
    """Today."""
    measured_years: float | None = None
    """`LoadRecord.middle_years`; today if None."""
    past_growth: float = 0.0
    """Of the daily q, per year until today: 0.02 is 2 %."""
    future_growth: float = 0.0
    earlier_q: float = 0.0
    """Known damage, in MPa³. It stands for all traffic until the age `earlier_years`."""
    earlier_years: float = 0.0
    """At 0, `earlier_q` comes on top of the whole life's traffic."""

    def __post_init__(self) -> None:
        require_at_least("q_ave", self.q_ave)
        require_at_least("The age", self.age_years)
        require_between("The past growth per year", self.past_growth, -0.5, 0.5)
        require_between("The future growth per year", self.future_growth, -0.5, 0.5)
        require_at_least("The earlier damage", self.earlier_q)
        require_between("The age at the earlier damage", self.earlier_years, 0, self.age_years)

    @property
    def daily_q_today(self) -> float:
        return self._past_daily_q(self.age_years)

    @property
    def q_today(self) -> float:
        return self.q_at(self.age_years)

    def q_at(self, years: float) -> float:
        """Within the years that `earlier_q` stands for, it is taken to have come evenly."""
        if years < self.earlier_years:
            return self.earlier_q * years / self.earlier_years
        past_years = min(years, self.age_years) - self.earlier_years
        past = accumulate(self._past_daily_q(self.earlier_years), self.past_growth, past_years)
        future = accumulate(self.daily_q_today, self.future_growth, max(years - self.age_years, 0))
        return self.earlier_q + past + future

    def years_to(self, q: float) -> float:
        """The age at which `q` is reached: the inverse of `q_at`, and infinite if it never is."""
        if q <= self.earlier_q:
            return self.earlier_years * q / self.earlier_q if q > 0 else 0.0
        if q <= self.q_today:
            daily_q = self._past_daily_q(self.earlier_years)
            return self.earlier_years + years_until(q - self.earlier_q, daily_q, self.past_growth)
        remaining = years_until(q - self.q_today, self.daily_q_today, self.future_growth)
        return self.age_years + remaining

    def _past_daily_q(self, years: float) -> float:
        measured = self.age_years if self.measured_years is None else self.measured_years
        return self.q_ave * math.pow(1 + self.past_growth, years - measured)


def accumulate(daily_q: float, growth: float, years: float) -> float:
    """The q of `years` that start at `daily_q`: ∫ 365.25·daily_q·(1 + growth)^t dt."""
    rate = math.log1p(growth)
    steady_years = math.expm1(min(rate * years, 600)) / rate if abs(rate) > 1e-12 else years
    return DAYS_PER_YEAR * daily_q * steady_years


def years_until(q: float, daily_q: float, growth: float) -> float:
    """The inverse of `accumulate`. Shrinking traffic may never get there."""
    if daily_q == 0:
        return math.inf
    rate, steady_years = math.log1p(growth), q / (DAYS_PER_YEAR * daily_q)
    if abs(rate) <= 1e-12:
        return steady_years
    return math.log1p(rate * steady_years) / rate if rate * steady_years > -1 else math.inf
