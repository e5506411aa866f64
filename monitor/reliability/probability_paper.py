"""Fitting the resistance c = N·Δσ³ to fatigue tests on probability paper (Okura, section 3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from monitor.reliability.bounds import require_above
from monitor.reliability.distributions import Lognormal, Normal, Weibull
from monitor.reliability.resistance import LognormalResistance, Resistance, WeibullResistance

Paper = Literal["normal", "lognormal", "weibull"]
PAPERS: tuple[Paper, ...] = get_args(Paper)

LONGEST_LIFE = 2e6
"""A longer life may be ruled by the fatigue limit instead of the slope of −1/3."""


@dataclass(frozen=True)
class Specimen:
    range_mpa: float
    cycles: float
    failed: bool = True
    """False for a run-out, which was stopped unbroken."""
    series: str = ""

    def __post_init__(self) -> None:
        require_above("A specimen's stress range", self.range_mpa)
        require_above("A specimen's number of cycles", self.cycles)


@dataclass(frozen=True)
class PaperFit:
    paper: Paper
    distribution: Normal | Lognormal | Weibull
    r_squared: float
    """How straight the tests lie on this paper; 1 is a perfect line."""

    @property
    def resistance(self) -> Resistance | None:
        """None on normal paper, where c can be negative and so gives no usable tail."""
        match self.distribution:
            case Lognormal(lambda_c, xi_c):
                return LognormalResistance(lambda_c, xi_c)
            case Weibull(u, w):
                return WeibullResistance(u, w)
        return None


@dataclass(frozen=True)
class ResistanceFit:
    c: NDArray[np.float64]
    """Of the tests that were used, ascending, in MPa³."""
    probabilities: NDArray[np.float64]
    dropped: int
    papers: dict[Paper, PaperFit]

    @property
    def best(self) -> PaperFit:
        """The straighter of the lognormal and the Weibull fit."""
        return max(self.papers["lognormal"], self.papers["weibull"], key=lambda fit: fit.r_squared)


def fit_resistance(
    specimens: Sequence[Specimen], longest_life: float = LONGEST_LIFE
) -> ResistanceFit:
    """Least squares on each of the three papers, without run-outs and longer lives."""
    require_above("The longest life", longest_life)
    used = [one for one in specimens if one.failed and one.cycles <= longest_life]
    c = np.sort([float(one.cycles * one.range_mpa**3) for one in used])  # theory eq. 1
    if len(c) < 3:
        raise ValueError(
            f"A fit needs at least 3 specimens that failed within {longest_life:,.0f} cycles; "
            f"there are {len(c)} among {len(specimens)}."
        )
    if math.isclose(c[0], c[-1]):
        raise ValueError("Every specimen has the same N·Δσ³, so there is no scatter to fit.")
    probabilities = np.arange(1, len(c) + 1) / (len(c) + 1)  # theory eq. 11; Okura eq. 19
    papers = {paper: _fit_line(paper, c, probabilities) for paper in PAPERS}
    return ResistanceFit(c, probabilities, len(specimens) - len(c), papers)


def reduced_variate(paper: Paper, probabilities: Sequence[float]) -> NDArray[np.float64]:
    """The scale of probability on which the paper's distribution is a straight line."""
    if paper == "weibull":
        return np.array([math.log(-math.log1p(-p)) for p in probabilities])
    return np.array([NormalDist().inv_cdf(p) for p in probabilities])


def _fit_line(paper: Paper, c: NDArray[np.float64], probabilities: NDArray[np.float64]) -> PaperFit:
    """Theory eq. 12. The residuals are taken in c or ln c, where the scatter of a test lies."""
    variate = reduced_variate(paper, probabilities.tolist())
    values = c if paper == "normal" else np.log(c)
    slope, intercept = np.polyfit(variate, values, 1).tolist()
    r_squared = float(np.corrcoef(variate, values)[0, 1] ** 2)
    if paper == "normal":
        return PaperFit(paper, Normal(intercept, slope), r_squared)
    if paper == "lognormal":
        return PaperFit(paper, Lognormal(intercept, slope), r_squared)
    return PaperFit(paper, Weibull(1 / slope, math.exp(intercept)), r_squared)
