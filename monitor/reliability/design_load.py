"""The mean and scatter of q for a bridge that is not measured (Okura, sections 4.6 and 5).

q = a³·b·z³·Δσd³·V, where a = Δσmax/Δσd, b = N/V and z = Δσe/Δσmax are random.
"""

import math
from dataclasses import dataclass

from monitor.reliability.bounds import require_above, require_at_least, require_between

M = 3
"""The slope of the S-N curve."""


@dataclass(frozen=True)
class Factor:
    mean: float
    cov: float = 0.0
    """The coefficient of variation Ω."""

    def __post_init__(self) -> None:
        require_above("A factor's mean", self.mean)
        require_at_least("A factor's coefficient of variation", self.cov)


def product(*factors: Factor) -> Factor:
    """Of independent sub-factors (theory eq. 16; Okura eqs. 91, 92, 94, 95, 97 and 98)."""
    return Factor(
        math.prod(factor.mean for factor in factors),
        math.hypot(*(factor.cov for factor in factors)),
    )


def impact_factor(impact: Factor) -> Factor:
    """a₂ = 1 + i (Okura eq. 90).

    Eq. 92 takes the Ω of i itself. That is larger than the Ω of 1 + i, so it errs on the safe side.
    """
    return Factor(1 + impact.mean, impact.cov)


@dataclass(frozen=True)
class DesignLoad:
    range_mpa: float
    """Δσd, the calculated range under the design fatigue load."""
    vehicles: float
    """V, in the design life."""
    a: Factor
    b: Factor
    z: Factor
    rho_ab: float = 0.0
    rho_bz: float = 0.0
    rho_za: float = 0.0

    def __post_init__(self) -> None:
        require_above("The design stress range", self.range_mpa)
        require_above("The number of vehicles", self.vehicles)
        rhos = (self.rho_ab, self.rho_bz, self.rho_za)
        for rho in rhos:
            require_between("A correlation", rho, -1, 1)
        if 1 + 2 * math.prod(rhos) - sum(rho**2 for rho in rhos) < -1e-12:
            raise ValueError(
                "No three variables can have the correlations {:g}, {:g} and {:g}.".format(*rhos)
            )

    @property
    def max_range_mpa(self) -> float:
        """Δσdmax (Okura eq. 60)."""
        return self.a.mean * self.range_mpa

    @property
    def equivalent_range_mpa(self) -> float:
        """Δσde (Okura eq. 61)."""
        return self.z.mean * self.max_range_mpa

    @property
    def cycles(self) -> float:
        """N_d (Okura eq. 62)."""
        return self.b.mean * self.vehicles

    @property
    def q_mean(self) -> float:
        """μ_q (theory eq. 14; Okura eq. 57)."""
        return self.cycles * self.equivalent_range_mpa**M

    @property
    def variance_terms(self) -> dict[str, float]:
        """The six terms of Ω_q² (theory eq. 15; Okura eq. 58)."""
        a, b, z = M * self.a.cov, self.b.cov, M * self.z.cov
        return {
            "a": a**2,
            "b": b**2,
            "z": z**2,
            "ab": 2 * a * b * self.rho_ab,
            "bz": 2 * b * z * self.rho_bz,
            "za": 2 * z * a * self.rho_za,
        }

    @property
    def q_cov(self) -> float:
        """Ω_q."""
        return math.sqrt(max(sum(self.variance_terms.values()), 0))
