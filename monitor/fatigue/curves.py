"""Design S-N curves of JSSC, EN 1993-1-9 and AASHTO, and Miner's sum on them (theory eq. 35).

They are lower bounds, so they give a damage sum and a life, but no β.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from monitor.fatigue.grades import Grade
from monitor.fatigue.spectrum import Spectrum

MPA_PER_KSI = 6.894757293168361

EUROCODE_CATEGORIES = (160, 140, 125, 112, 100, 90, 80, 71, 63, 56, 50, 45, 40, 36)
EUROCODE_GAMMA_MF = {
    ("damage-tolerant", "low"): 1.00,
    ("damage-tolerant", "high"): 1.15,
    ("safe-life", "low"): 1.15,
    ("safe-life", "high"): 1.35,
}
"""By the assessment method and the consequence of failure."""

AASHTO_CATEGORIES = {
    "A": (250e8, 24),
    "B": (120e8, 16),
    "B'": (61e8, 12),
    "C": (44e8, 10),
    "C'": (44e8, 12),
    "D": (22e8, 7),
    "E": (11e8, 4.5),
    "E'": (3.9e8, 2.6),
}
"""The constant in ksi³, and the threshold in ksi."""


@dataclass(frozen=True)
class DesignCurve:
    name: str
    capacity: float
    """N·Δσ³ on the branch of slope 3, in MPa³."""
    limit_mpa: float
    """The constant-amplitude fatigue limit."""
    cutoff_mpa: float
    """Under variable amplitude, ranges up to this do no damage."""
    knee_mpa: float | None = None
    """Below this the slope is 5."""

    def miner_sum(self, spectrum: Spectrum) -> float:
        """D = Σ n/N. A bin that straddles the cut-off counts in full."""
        damage = spectrum.cubes / self.capacity
        if self.knee_mpa is not None:
            damage = damage * np.minimum(spectrum.ranges_mpa / self.knee_mpa, 1) ** 2
        return float(damage[spectrum.upper_mpa > self.cutoff_mpa].sum())


def jssc_curve(grade: Grade, name: str = "") -> DesignCurve:
    return DesignCurve(f"JSSC {name}".strip(), grade.capacity, grade.limit_mpa, grade.cutoff_mpa)


def eurocode_curve(category: float, gamma_mf: float = 1.0) -> DesignCurve:
    """Slope 3 to five million cycles, then slope 5 to the cut-off at a hundred million."""
    if category not in EUROCODE_CATEGORIES:
        raise _unknown("EN 1993-1-9", f"{category:g}", map(str, EUROCODE_CATEGORIES))
    if not 1 <= gamma_mf <= 3:
        raise ValueError(f"γMf must be between 1 and 3, not {gamma_mf:g}.")
    strength_mpa = category / gamma_mf
    knee_mpa = strength_mpa * (2 / 5) ** (1 / 3)
    return DesignCurve(
        name=f"EN 1993-1-9 {category:g}" + (f", γMf {gamma_mf:g}" if gamma_mf != 1 else ""),
        capacity=2e6 * strength_mpa**3,
        limit_mpa=knee_mpa,
        cutoff_mpa=knee_mpa * (5 / 100) ** (1 / 5),
        knee_mpa=knee_mpa,
    )


def aashto_curve(category: str) -> DesignCurve:
    """Slope 3 without a cut-off: every counted cycle does damage."""
    key = category.strip().upper().replace("′", "'").replace("’", "'")
    if key not in AASHTO_CATEGORIES:
        raise _unknown("AASHTO", category, AASHTO_CATEGORIES)
    constant, threshold_ksi = AASHTO_CATEGORIES[key]
    return DesignCurve(f"AASHTO {key}", constant * MPA_PER_KSI**3, threshold_ksi * MPA_PER_KSI, 0.0)


def _unknown(code: str, category: str, choices: Iterable[str]) -> ValueError:
    return ValueError(f"{code} has no category {category}. Choose from: {', '.join(choices)}.")
