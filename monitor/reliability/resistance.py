"""Fatigue resistance c = N·Δσ³ as a random variable, and the safety index against a known q.

Failure is c < q, so p_f = F_c(q) and β = −Φ⁻¹(p_f). Both c and q are in MPa³.
"""

import math
from dataclasses import dataclass


def failure_probability(beta: float) -> float:
    """p_f = Φ(−β)."""
    return 0.5 * math.erfc(beta / math.sqrt(2))


@dataclass(frozen=True)
class LognormalResistance:
    lambda_c: float
    """The mean of ln c."""
    xi_c: float
    """The standard deviation of ln c."""

    def beta(self, q: float) -> float:
        """β = (λc − ln q)/ξc; infinite where q is zero."""
        return (self.lambda_c - math.log(q)) / self.xi_c if q > 0 else math.inf

    def q_at(self, beta: float) -> float:
        """The q at which the safety index has fallen to `beta`."""
        return math.exp(self.lambda_c - beta * self.xi_c)


@dataclass(frozen=True)
class WeibullResistance:
    """F_c(c) = 1 − exp(−(c/w)^u)."""

    u: float
    w: float

    def beta(self, q: float) -> float:
        """β = −Φ⁻¹(F_c(q)), through logarithms so that it stays finite far into both tails."""
        from scipy.special import ndtri_exp

        if q <= 0:
            return math.inf
        log_hazard = self.u * (math.log(q) - math.log(self.w))
        if log_hazard < -36:  # here F_c equals the hazard to the last bit
            return -float(ndtri_exp(log_hazard))
        return float(ndtri_exp(-math.exp(min(log_hazard, 700))))

    def q_at(self, beta: float) -> float:
        """The q at which the safety index has fallen to `beta`."""
        from scipy.special import log_ndtr

        return self.w * float((-log_ndtr(beta)) ** (1 / self.u))


Resistance = LognormalResistance | WeibullResistance
