"""Calibrating a design S-N curve against fatigue tests (Nomura and Yamada).

Strength R and load Q are both lognormal stress ranges at the design number of cycles.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

from monitor.reliability.bounds import require_above, require_at_least, require_finite
from monitor.reliability.distributions import log_deviation, lognormal_cov
from monitor.reliability.probability_paper import Specimen

LINEARISING_ALPHA = 0.75


@dataclass(frozen=True)
class SnLine:
    """log₁₀ N = intercept − slope·log₁₀ Δσ."""

    intercept: float
    slope: float

    def __post_init__(self) -> None:
        require_above("The slope of an S-N curve", self.slope)
        require_finite("The intercept of an S-N curve", self.intercept)

    @staticmethod
    def through(range_mpa: float, cycles: float, slope: float) -> "SnLine":
        require_above("The stress range", range_mpa)
        require_above("The number of cycles", cycles)
        return SnLine(math.log10(cycles) + slope * math.log10(range_mpa), slope)

    def range_mpa(self, cycles: float) -> float:
        require_above("The number of cycles", cycles)
        return math.pow(10, (self.intercept - math.log10(cycles)) / self.slope)


@dataclass(frozen=True)
class Joint:
    """A joint type's mean curve, and what scatters its life."""

    mean_curve: SnLine
    s: float
    """The standard deviation of log₁₀ N about the mean curve."""
    v_c: float
    """Fabrication: the scatter of the intercept between test series."""
    v_f: float = 0.15
    """The fatigue model and Miner's rule."""
    v_s: float = 0.10
    """Stress analysis and impact."""
    tests: int | None = None

    def __post_init__(self) -> None:
        require_above("s", self.s)
        for name, cov in (("V_C", self.v_c), ("V_F", self.v_f), ("V_S", self.v_s)):
            require_at_least(name, cov)

    @property
    def v_n(self) -> float:
        return _cov_of_log10(self.s)

    @property
    def v_rn(self) -> float:
        """All the scatter, along the life axis (theory eq. 22; their eq. 2)."""
        return math.hypot(self.v_n, self.v_f, self.v_c, self.mean_curve.slope * self.v_s)

    @property
    def v_r(self) -> float:
        """The same along the stress axis (theory eq. 23)."""
        return lognormal_cov(log_deviation(self.v_rn) / self.mean_curve.slope)


JOINTS = {  # their Table 1, SM50 steel
    "base-metal": Joint(SnLine(13.32, 3), s=0.3734, v_c=0.29, tests=168),
    "cruciform-fillet": Joint(SnLine(11.88, 3), s=0.3263, v_c=0.14, tests=81),
    "gusset": Joint(SnLine(11.75, 3), s=0.2765, v_c=0.18, tests=18),
    "cover-plate": Joint(SnLine(11.65, 3), s=0.0983, v_c=0.16, tests=34),
}


@dataclass(frozen=True)
class Regression:
    mean_curve: SnLine
    s: float
    tests: int
    series: int
    v_c: float | None
    """None with fewer than two test series."""


def regress(specimens: Sequence[Specimen], slope: float = 3) -> Regression:
    """The mean curve at a fixed slope, from the specimens that failed (theory eq. 21)."""
    by_series: dict[str, list[float]] = {}
    for one in specimens:
        if one.failed:
            line = SnLine.through(one.range_mpa, one.cycles, slope)
            by_series.setdefault(one.series, []).append(line.intercept)
    intercepts = [intercept for series in by_series.values() for intercept in series]
    if len(intercepts) < 3:
        raise ValueError(
            f"A regression needs at least 3 specimens that failed; there are {len(intercepts)}."
        )
    series_means = [fmean(series) for series in by_series.values()]
    return Regression(
        mean_curve=SnLine(fmean(intercepts), slope),
        s=stdev(intercepts),
        tests=len(intercepts),
        series=len(series_means),
        v_c=_cov_of_log10(stdev(series_means)) if len(series_means) > 1 else None,
    )


def position_factor(
    frequencies: Sequence[float], ordinates: Sequence[float], slope: float = 3
) -> float:
    """ρ = (Σ p·φ^m)^(1/m) (theory eq. 24; their eq. 3). The frequencies may be counts."""
    pairs = list(zip(frequencies, ordinates, strict=True))
    for frequency, ordinate in pairs:
        require_at_least("A load position's frequency", frequency)
        require_at_least("A load position's influence ordinate", ordinate)
    require_above("The sum of the frequencies", sum(frequencies))
    return math.pow(sum(p * phi**slope for p, phi in pairs) / sum(frequencies), 1 / slope)


@dataclass(frozen=True)
class Calibration:
    """A joint that is designed exactly to a design curve."""

    joint: Joint
    design_curve: SnLine
    rho: float = 0.70
    load_ratio: float = 1.0
    """λ, the mean load over the design load."""
    v_q: float = 0.04

    def __post_init__(self) -> None:
        require_above("ρ", self.rho)
        require_above("λ", self.load_ratio)
        require_at_least("V_Q", self.v_q)

    def load_mpa(self, cycles: float) -> float:
        """The median load Q: the design curve, lowered by ρ·λ."""
        return self.rho * self.load_ratio * self.design_curve.range_mpa(cycles)

    def median_ratio(self, cycles: float) -> float:
        """R/Q (theory eq. 25; their eq. 4)."""
        return self.joint.mean_curve.range_mpa(cycles) / self.load_mpa(cycles)

    def beta(self, cycles: float, linearised: bool = False) -> float:
        """Theory eq. 26; their eq. 1."""
        return math.log(self.median_ratio(cycles)) / self._deviation(linearised)

    def design_range_mpa(self, cycles: float, beta: float, linearised: bool = False) -> float:
        """The range that a design curve may allow at `cycles`, to give this β."""
        require_finite("The target β", beta)
        ratio = math.exp(beta * self._deviation(linearised))
        return self.joint.mean_curve.range_mpa(cycles) / (ratio * self.rho * self.load_ratio)

    def _deviation(self, linearised: bool) -> float:
        if linearised:
            return LINEARISING_ALPHA * (self.joint.v_r + self.v_q)
        return math.hypot(log_deviation(self.joint.v_r), log_deviation(self.v_q))


def _cov_of_log10(deviation: float) -> float:
    return lognormal_cov(deviation * math.log(10))
