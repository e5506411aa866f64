"""Fatigue under simulated traffic, by rainflow and Miner's rule (Matsuho et al., section 4)."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.fatigue.rainflow import count_cycles
from monitor.reliability.resistance import failure_probability
from monitor.traffic.bridge import GRAVITY_M_S2, Point
from monitor.traffic.modes import Mode, Traffic
from monitor.traffic.records import Readings, records

_HOUR_S = 3600.0


@dataclass(frozen=True)
class MinerRule:
    """N·Δσ³ = capacity, and failure at a critical sum (T13). The defaults are the paper's."""

    capacity: float = 5.20e10 * GRAVITY_M_S2**3
    """In MPa³; the paper gives it in (kgf/mm²)³."""
    cutoff_mpa: float = 0.0
    critical_sum: float = 0.2
    critical_sum_cov: float = 0.0
    """Of a lognormal critical sum whose median is `critical_sum`."""

    def __post_init__(self) -> None:
        if not (0 < self.capacity < math.inf and 0 < self.critical_sum < math.inf):
            raise ValueError("the S-N constant and the critical Miner sum must be above 0")
        if not (0 <= self.cutoff_mpa < math.inf and 0 <= self.critical_sum_cov < math.inf):
            raise ValueError("the cut-off and the critical sum's scatter cannot be negative")


@dataclass(frozen=True)
class Damage:
    """Miner's sum at one point."""

    point: str
    rule: MinerRule
    per_year_by_mode: dict[Mode, float]
    variance_per_year: float
    """Of one year's sum, from the randomness of traffic."""
    standard_error: float
    """Of `per_year`, from the simulation's limited length."""

    @property
    def per_year(self) -> float:
        return sum(self.per_year_by_mode.values())

    @property
    def years_to_critical(self) -> float:
        return self.rule.critical_sum / self.per_year if self.per_year else math.inf

    def log_scatter(self, years: float) -> float:
        """The standard deviation of ln(critical sum / D), the denominator of (T14)."""
        cov_squared = (self.variance_per_year / years + self.standard_error**2) / self.per_year**2
        return math.sqrt(math.log1p(cov_squared) + math.log1p(self.rule.critical_sum_cov**2))

    def beta(self, years: float) -> float:
        """(T14); infinite where no simulated range was above the cut-off."""
        if not self.per_year:
            return math.inf
        margin, scatter = math.log(self.years_to_critical / years), self.log_scatter(years)
        return margin / scatter if scatter else math.copysign(math.inf, margin)

    def failure_probability(self, years: float) -> float:
        return failure_probability(self.beta(years))


def miner_damage(
    point: Point,
    traffic: Traffic,
    rule: MinerRule,
    *,
    hours: int = 24,
    seed: int = 0,
    step_s: float | None = None,
) -> Damage:
    """From `hours` independent hours of each mode, weighted by the modes' time in a year (T13)."""
    if hours < 2:
        raise ValueError("simulate at least two hours, so that their scatter can be measured")
    per_year, variance_per_year, error_variance = {}, 0.0, 0.0
    for index, mode in enumerate(Mode):
        rng = np.random.default_rng([seed, index])
        q = np.empty(hours)
        for hour in range(hours):
            (response,) = records([point], traffic, mode, _HOUR_S, rng)
            stress_mpa = Readings.of(response, _HOUR_S, step_s).stress_mpa
            # A jam that builds and clears is a large cycle too, so each hour starts and ends at 0.
            q[hour] = count_cycles(np.pad(stress_mpa, 1)).q(rule.cutoff_mpa)
        hourly, hours_per_year = q / rule.capacity, traffic.hours_per_year(mode)
        per_year[mode] = hours_per_year * float(hourly.mean())
        variance_per_year += hours_per_year * float(hourly.var(ddof=1))
        error_variance += hours_per_year**2 * float(hourly.var(ddof=1)) / hours
    return Damage(point.name, rule, per_year, variance_per_year, math.sqrt(error_variance))
