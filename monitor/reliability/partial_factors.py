"""Partial safety factors for fatigue, and the design checks that use them (Okura, section 4)."""

import math
from dataclasses import dataclass

from monitor.reliability.bounds import require_above, require_at_least, require_between
from monitor.reliability.design_load import M
from monitor.reliability.distributions import (
    Distribution,
    Family,
    Normal,
    equivalent_normal,
    from_moments,
)
from monitor.reliability.form import FormResult, solve_for_beta, solve_form


@dataclass(frozen=True)
class CentralFactors:
    """The factors on the means that give a chosen β: r_c·μ_c ≥ r_q·μ_q (theory eq. 17)."""

    beta: float
    r_c: float
    r_q: float
    c_star: float
    """The design point, where c* = q*."""
    q_mean: float
    """The largest μ_q that still has this β."""
    c_normal: Normal
    """The equivalent normal variable of c at the design point."""

    @property
    def omega_c_normal(self) -> float:
        """Ω_c^N (Okura eq. 71)."""
        return self.c_normal.std / self.c_normal.mean

    @property
    def r_c_normal(self) -> float:
        """r_c^N (Okura eq. 38)."""
        return self.c_star / self.c_normal.mean


@dataclass(frozen=True)
class Check:
    """r_R × what the code allows ≥ r_Q × what acts (theory eqs. 19 and 20)."""

    allowable_mpa: float
    acting_mpa: float
    resistance_mpa: float
    demand_mpa: float

    @property
    def utilisation(self) -> float:
        return self.demand_mpa / self.resistance_mpa

    @property
    def passed(self) -> bool:
        return self.resistance_mpa >= self.demand_mpa


@dataclass(frozen=True)
class PartialFactors:
    """The factors on stress ranges (theory eq. 18)."""

    central: CentralFactors
    r_ca: float
    """The code's value over the mean resistance."""
    r_resistance: float
    """r_R."""
    r_load: float
    """r_Q."""

    def check(self, allowable_mpa: float, acting_mpa: float) -> Check:
        """Okura eq. 70 with Δσa and Δσde, or eq. 88 with the allowable limit and Δσdmax."""
        require_above("The allowable stress range", allowable_mpa)
        require_above("The acting stress range", acting_mpa)
        return Check(
            allowable_mpa, acting_mpa, self.r_resistance * allowable_mpa, self.r_load * acting_mpa
        )


def resistance_against_load(c: Distribution, q: Distribution) -> FormResult:
    """FORM on g = c − q (Okura eqs. 25 and 28 to 41)."""
    return solve_form({"c": c, "q": q}, lambda x: x["c"] - x["q"])


def central_factors(
    c: Distribution, q_cov: float, beta: float, q_family: Family = "normal"
) -> CentralFactors:
    """Scales q until FORM gives β, and reads the factors off the design point."""
    require_between("The target β", beta, 0, 20)
    require_at_least("The load's coefficient of variation", q_cov)
    if c.at(-beta) <= 0:
        raise ValueError(
            f"A resistance with this scatter is negative more often than β = {beta:g} allows, "
            "whatever the load. Choose a lognormal or Weibull resistance, or a lower β."
        )
    load_factor = from_moments(q_family, 1, q_cov)

    def analyse(log_mean: float) -> FormResult:
        mean = math.exp(log_mean)
        return solve_form({"c": c, "r_q": load_factor}, lambda x: x["c"] - x["r_q"] * mean)

    # The mean load lies between those with both variables at β, and with c alone there.
    low, high = (math.log(c.at(-beta) / load_factor.at(u)) for u in (beta, 0))
    log_mean, form = solve_for_beta(analyse, beta, low - 0.01, high + 0.01)
    c_star = form.design_point["c"]
    return CentralFactors(
        beta=beta,
        r_c=c_star / c.mean,  # Okura eqs. 49 and 52
        r_q=form.design_point["r_q"],  # eqs. 39 and 53
        c_star=c_star,
        q_mean=math.exp(log_mean),
        c_normal=equivalent_normal(c, -form.alphas["c"] * beta),
    )


def fatigue_factors(
    c: Distribution, capacity: float, q_cov: float, beta: float, q_family: Family = "normal"
) -> PartialFactors:
    """For the check of the equivalent range. `capacity` is the design curve's c_a, in MPa³."""
    require_above("The design curve's c_a", capacity)
    central = central_factors(c, q_cov, beta, q_family)
    r_ca = capacity / c.mean  # Okura eq. 65
    r_resistance = (central.r_c / r_ca) ** (1 / M)  # eq. 68
    return PartialFactors(central, r_ca, r_resistance, central.r_q ** (1 / M))  # eq. 69


def limit_factors(
    limit_mpa: Distribution,
    allowable_mpa: float,
    range_cov: float,
    beta: float,
    range_family: Family = "normal",
) -> PartialFactors:
    """For the check of the largest range against the constant-amplitude limit (section 4.8)."""
    require_above("The allowable fatigue limit", allowable_mpa)
    central = central_factors(limit_mpa, range_cov, beta, range_family)
    r_ca = allowable_mpa / limit_mpa.mean  # Okura eq. 84
    return PartialFactors(central, r_ca, central.r_c / r_ca, central.r_q)  # eqs. 86 and 87


def allowable_range_mpa(capacity: float, cycles: float) -> float:
    """Δσa = (c_a/N_d)^(1/m) (Okura eq. 67)."""
    require_above("The number of cycles", cycles)
    return math.pow(capacity / cycles, 1 / M)
