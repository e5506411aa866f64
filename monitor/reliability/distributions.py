"""Random variables for FORM.

Each has a `mean`, a `std`, and `at(u)`: its value at the probability Φ(u) (theory eq. 7).
No probability is formed on the way, so `at` keeps its precision far into both tails.
"""

import math
from dataclasses import dataclass
from typing import Literal, Self, get_args

from monitor.reliability.bounds import (
    require_above,
    require_at_least,
    require_between,
    require_finite,
)
from monitor.reliability.resistance import LognormalResistance, Resistance
from monitor.reliability.tails import log_cumulative_hazard

_EULER = 0.5772156649015329


def log_deviation(cov: float) -> float:
    """ξ = √ln(1 + Ω²), of a lognormal variable with the coefficient of variation Ω."""
    return math.sqrt(math.log1p(cov**2))


def lognormal_cov(xi: float) -> float:
    """Ω = √(exp(ξ²) − 1)."""
    return math.sqrt(math.expm1(xi**2))


@dataclass(frozen=True)
class Normal:
    mean: float
    std: float

    def __post_init__(self) -> None:
        require_finite("The mean", self.mean)
        require_at_least("The standard deviation", self.std)

    def at(self, u: float) -> float:
        return self.mean + self.std * u


@dataclass(frozen=True)
class Lognormal:
    """ln(x − shift) is normal, with the mean λ and the standard deviation ξ."""

    lambda_: float
    xi: float
    shift: float = 0.0

    def __post_init__(self) -> None:
        require_finite("λ", self.lambda_)
        require_at_least("ξ", self.xi)

    @classmethod
    def from_moments(cls, mean: float, std: float, shift: float = 0.0) -> Self:
        """Okura eqs. 13 and 14; with a shift, Komori et al. eq. 3."""
        require_finite("The lower bound", shift)
        require_above("The mean of a lognormal variable", mean, shift)
        require_at_least("The standard deviation", std)
        xi = log_deviation(std / (mean - shift))
        return cls(math.log(mean - shift) - xi**2 / 2, xi, shift)

    @property
    def mean(self) -> float:
        return self.shift + math.exp(self.lambda_ + self.xi**2 / 2)

    @property
    def std(self) -> float:
        return math.exp(self.lambda_ + self.xi**2 / 2) * lognormal_cov(self.xi)

    def at(self, u: float) -> float:
        return self.shift + math.exp(self.lambda_ + self.xi * u)


@dataclass(frozen=True)
class Weibull:
    """F(x) = 1 − exp(−(x/scale)^shape). Okura writes u for the shape and w for the scale."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        require_above("The Weibull shape u", self.shape)
        require_above("The Weibull scale w", self.scale)

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        from scipy.optimize import brentq

        require_above("The mean of a Weibull variable", mean)
        require_between("A Weibull variable's coefficient of variation", std / mean, 1e-3, 100)
        shape = brentq(lambda u: cls(u, 1).std / cls(u, 1).mean - std / mean, 0.1, 2000)
        return cls(shape, mean / math.gamma(1 + 1 / shape))

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)  # Okura eq. 17

    @property
    def std(self) -> float:
        first, second = math.gamma(1 + 1 / self.shape), math.gamma(1 + 2 / self.shape)
        return self.scale * math.sqrt(second - first**2)  # Okura eq. 18

    def at(self, u: float) -> float:
        return self.scale * math.exp(log_cumulative_hazard(u) / self.shape)


@dataclass(frozen=True)
class Gumbel:
    """The distribution of a largest value: F(x) = exp(−exp(−(x − mode)/scale))."""

    mode: float
    scale: float

    def __post_init__(self) -> None:
        require_finite("The mode", self.mode)
        require_at_least("The Gumbel scale", self.scale)

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        require_finite("The mean", mean)
        require_at_least("The standard deviation", std)
        scale = std * math.sqrt(6) / math.pi
        return cls(mean - _EULER * scale, scale)

    @property
    def mean(self) -> float:
        return self.mode + _EULER * self.scale

    @property
    def std(self) -> float:
        return self.scale * math.pi / math.sqrt(6)

    def at(self, u: float) -> float:
        return self.mode - self.scale * log_cumulative_hazard(-u)

    def largest_of(self, count: float) -> "Gumbel":
        """The largest of `count` independent values (theory eq. 36)."""
        return Gumbel(self.mode + self.scale * math.log(count), self.scale)


Distribution = Normal | Lognormal | Weibull | Gumbel
Family = Literal["normal", "lognormal", "weibull", "gumbel"]
FAMILIES: tuple[Family, ...] = get_args(Family)


def from_moments(family: Family, mean: float, std: float) -> Distribution:
    match family:
        case "normal":
            return Normal(mean, std)
        case "lognormal":
            return Lognormal.from_moments(mean, std)
        case "weibull":
            return Weibull.from_moments(mean, std)
        case "gumbel":
            return Gumbel.from_moments(mean, std)
    raise ValueError(f"'{family}' is not a distribution. Choose from: {', '.join(FAMILIES)}.")


def resistance_variable(resistance: Resistance) -> Lognormal | Weibull:
    if isinstance(resistance, LognormalResistance):
        return Lognormal(resistance.lambda_c, resistance.xi_c)
    return Weibull(resistance.u, resistance.w)


def equivalent_normal(variable: Distribution, u: float) -> Normal:
    """The normal variable with the same F and f at `variable.at(u)`.

    Its deviation φ(u)/f(x) is the slope of `at` (theory eq. 8; Okura eqs. 32 and 33).
    """
    step = 1e-5
    std = (variable.at(u + step) - variable.at(u - step)) / (2 * step)
    return Normal(variable.at(u) - std * u, std)
