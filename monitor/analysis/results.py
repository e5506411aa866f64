"""What the analysis of one detail gives. A β or a life of None is infinite."""

from dataclasses import dataclass
from typing import Literal

from monitor.message import Message

VariantName = Literal["headline", "lower-bound", "uncertain", "growth"]


@dataclass(frozen=True)
class Unavailable:
    """Stands in for a result that the data or the site file cannot support."""

    reason: Message


@dataclass(frozen=True)
class Variant:
    """One way of working out β, any of which may drive the alerts."""

    name: VariantName
    beta: float | None
    beta_later: float | None
    """At the end of the remaining-life threshold."""
    remaining_years: float | None


@dataclass(frozen=True)
class Line:
    straight: bool
    departure: float
    """The largest distance of q(t) from steady traffic's, as a share of q."""
    rising: bool


@dataclass(frozen=True)
class Interval:
    """An estimate and its 90 % interval."""

    low: float | None
    value: float | None
    high: float | None


@dataclass(frozen=True)
class CorrectedLoad:
    """With each hour of the week given the same weight."""

    q_ave: Interval
    beta: Interval
    remaining_years: Interval
    unobserved_hours: int


@dataclass(frozen=True)
class Uncertainty:
    result: Variant
    shares: dict[str, float]
    """α² of the resistance, miner, load and conversion variables, largest first."""


@dataclass(frozen=True)
class Growth:
    result: Variant
    past_growth: float
    future_growth: float
    earlier_q: float


@dataclass(frozen=True)
class MinerSum:
    miner_sum: float
    remaining_years: float | None


@dataclass(frozen=True)
class FatigueLimit:
    passed: bool
    limit_mpa: float
    max_range_mpa: float


@dataclass(frozen=True)
class CodeCheck:
    curve: str
    assumed: bool
    """The site file names no category, so the nearest at or below the JSSC grade was taken."""
    miner: MinerSum | Unavailable
    limit: FatigueLimit | Unavailable


@dataclass(frozen=True)
class Strength:
    years: float
    overload_beta: float
    yield_beta: float
    measured_mpa: float
    expected_mpa: float
    """The most likely largest live-load stress in `years`."""


@dataclass(frozen=True)
class Gain:
    stress_factor: float
    traffic_factor: float
    better_detail: str | None
    remaining_years: float | None
    gained_years: float | None


@dataclass(frozen=True)
class Options:
    remaining_years: float | None
    """With no change: by the corrected q_ave, with growth and earlier damage."""
    gains: tuple[Gain, ...]
    reach_year: int
    stress_reduction: float | None
    """The share of every range that must go to reach that year; None if β is past its target."""


@dataclass(frozen=True)
class Analysis:
    line: Line | Unavailable
    load: CorrectedLoad | Unavailable
    uncertainty: Uncertainty | Unavailable
    growth: Growth | Unavailable
    codes: tuple[CodeCheck, ...]
    strength: Strength | Unavailable
    what_if: Options | Unavailable
    variants: tuple[Variant, ...]
    """Those that the data supports."""

    @property
    def is_bent(self) -> bool:
        return isinstance(self.line, Line) and not self.line.straight
