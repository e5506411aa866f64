"""The numbers behind each chart, the same on a page, in a mail and in a report."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.assessment.evidence import Evidence
from monitor.assessment.results import DetailAssessment
from monitor.clock import DAY_S, ONE_DAY, days_between
from monitor.fatigue.spectrum import BINS_PER_MPA, Spectrum
from monitor.reliability.life import DAYS_PER_YEAR, Life, finite
from monitor.reliability.resistance import LognormalResistance
from reports.language import Language
from reports.wording import LONGEST_LIFE_YEARS, beta_text, days_text, scientific, years_text

Array = NDArray[np.float64]

_CURVE_POINTS = 49
_MOST_BINS = 40
_BIN_WIDTHS_MPA = (1, 2, 3, 5, 10, 20, 50, 100, 200, 500)


@dataclass(frozen=True)
class BetaCurve:
    """One line of a β(t) chart, and the age that is marked on it. Its β is finite."""

    name: str
    life: Life
    age_years: float
    target_beta: float
    stale: bool = False

    @staticmethod
    def of(name: str, detail: DetailAssessment) -> "BetaCurve":
        return BetaCurve(name, detail.life, detail.age_years, detail.target_beta, detail.stale)

    @property
    def beta(self) -> float:
        return self.life.beta(self.age_years)

    @property
    def years_to_target(self) -> float | None:
        return finite(self.life.years_to(self.target_beta))


def age_axis(details: Sequence[DetailAssessment | BetaCurve]) -> Array:
    """Ages in years, even on a logarithmic axis: whole decades around today and the targets."""
    ages = [detail.age_years for detail in details if detail.age_years]
    targets = [years for detail in details if (years := detail.years_to_target)]
    first = max(0.001, min([1.0, *ages, *targets]))
    last = min(LONGEST_LIFE_YEARS, 1.2 * max([80.0, *ages, *targets]))
    return np.logspace(math.floor(math.log10(first)), math.ceil(math.log10(last)), _CURVE_POINTS)


def beta_curve(detail: DetailAssessment, ages_years: Array) -> Array | None:
    """β at each age. None without valid data, and where β is infinite."""
    if not detail.q_ave:
        return None
    return np.array([detail.life.beta(years) for years in ages_years.tolist()])


@dataclass(frozen=True)
class Daily:
    """Every calendar day from the first counted one to the eve of the assessment.

    Imported histograms are not in it: they say nothing of single days.
    """

    days: list[date]
    q: Array
    """NaN on a day without valid data, which is not a day without damage."""
    coverage: Array
    """Valid time as a share of 24 hours, at most 1."""
    cumulative_q: Array
    steady_q: Array
    """q_ave times the valid days so far: what `cumulative_q` would be under steady traffic."""

    def rows(self) -> list[tuple[date, float, float, float]]:
        """Each day, with its q, coverage and cumulative q."""
        return list(zip(self.days, self.q, self.coverage, self.cumulative_q, strict=True))


def daily(evidence: Evidence) -> Daily:
    totals, result = evidence.measured.totals, evidence.result
    first = totals[0].day if totals else result.on
    if due := evidence.plan.bridge.monitored_from:
        first = min(first, max(due, result.in_service_from))
    days = list(days_between(first, result.on))
    counted = np.array([(total.day - first) // ONE_DAY for total in totals], np.int64)
    q, valid_days, covered_days = np.zeros((3, len(days)))
    q[counted] = [total.day_q for total in totals]
    valid_days[counted] = [total.day_valid_s / DAY_S for total in totals]
    covered_days[counted] = evidence.measured.covered_s / DAY_S
    return Daily(
        days=days,
        q=np.where(covered_days > 0, q, np.nan),
        coverage=np.minimum(covered_days, 1.0),
        cumulative_q=q.cumsum(),
        steady_q=(result.q_ave or 0.0) * valid_days.cumsum(),
    )


@dataclass(frozen=True)
class RangeBins:
    """Bin i holds the ranges above `edges_mpa[i]`, up to `edges_mpa[i + 1]`."""

    edges_mpa: Array
    counts: Array
    damage_shares: Array
    """Each bin's share of q. Zero up to the cut-off."""
    cutoff_mpa: float
    share_above_cutoff: float
    """Of the number of cycles."""

    def rows(self) -> list[tuple[float, float, float, float]]:
        """Each bin's lower and upper edge, cycles and share of damage."""
        edges = self.edges_mpa
        return list(zip(edges[:-1], edges[1:], self.counts, self.damage_shares, strict=True))


def range_bins(evidence: Evidence) -> RangeBins | None:
    """Of the monitored spectrum."""
    return spectrum_bins(evidence.measured.spectrum, evidence.result.grade.cutoff_mpa)


def spectrum_bins(spectrum: Spectrum, cutoff_mpa: float) -> RangeBins | None:
    """In at most 40 bins of a round width. None without a cycle."""
    if not spectrum.bins.size:
        return None
    top_mpa = max(float(spectrum.upper_mpa[-1]), 1.2 * cutoff_mpa)
    widths = [width for width in _BIN_WIDTHS_MPA if top_mpa <= width * _MOST_BINS]
    widths = widths or [math.ceil(top_mpa / _MOST_BINS)]
    # A bin that straddles the cut-off is hard to read, and worth one step in width to avoid.
    width_mpa = next((width for width in widths[:2] if cutoff_mpa % width == 0), widths[0])
    size = math.ceil(top_mpa / width_mpa)
    places = np.maximum(spectrum.bins - 1, 0) // (width_mpa * BINS_PER_MPA)
    damaging = spectrum.upper_mpa > cutoff_mpa
    damage = np.bincount(places, spectrum.cubes * damaging, size).astype(np.float64)
    return RangeBins(
        edges_mpa=np.arange(size + 1, dtype=np.float64) * width_mpa,
        counts=np.bincount(places, spectrum.counts, size).astype(np.float64),
        damage_shares=damage / (damage.sum() or 1.0),
        cutoff_mpa=cutoff_mpa,
        share_above_cutoff=float(spectrum.counts[damaging].sum() / spectrum.counts.sum()),
    )


def weekly_pattern(evidence: Evidence) -> Array:
    """q per valid hour, by weekday (Monday first) and local hour. NaN where never measured."""
    record = evidence.measured.record
    pattern = np.full((7, 24), np.nan)
    if record.ordinals.size:
        q, valid_s = (sums[0] for sums in record.by_hour_of_week())
        np.divide(q * 3600, valid_s, out=pattern, where=valid_s > 0)
    return pattern


class Step(NamedTuple):
    """One line of the derivation. `working` is `formula`'s right side with the values in it."""

    title: str
    formula: str
    working: str
    result: str


def derivation(evidence: Evidence, _: Language) -> list[Step]:
    """How β and the remaining life were made, as far as the data carries."""
    detail = evidence.result
    weights = evidence.plan.count_plan(detail.on).weights
    stress = " + ".join(f"{each.weight:.4g} × σ({each.gauge})" for each in weights)
    steps = [Step(_("Stress at the detail, from the gauges"), "σ = Σ w·σ_gauge", stress, "")]
    if detail.valid_days:
        steps += _damage_steps(detail, _)
        if detail.q:
            steps += _reliability_steps(detail, _)
    return steps


def _damage_steps(detail: DetailAssessment, _: Language) -> Iterator[Step]:
    q, days = scientific(detail.q), days_text(detail.valid_days)
    title = _("Damage of all rainflow ranges above the cut-off")
    yield Step(title, "q = Σ n·Δσ³", f"Δσ > {detail.grade.cutoff_mpa:g} MPa", f"{q} MPa³")
    q_ave = _("{q_ave} MPa³/day", q_ave=scientific(detail.q_ave))
    yield Step(_("Mean damage per valid day"), "q_ave = q / T", f"{q} / {days}", q_ave)


def _reliability_steps(detail: DetailAssessment, _: Language) -> Iterator[Step]:
    resistance, target = detail.resistance, f"{detail.target_beta:g}"
    days = max(0, (detail.on - detail.in_service_from).days)
    q_ave, load = scientific(detail.q_ave), f"{scientific(detail.q_ave)} × {days:,}"
    if isinstance(resistance, LognormalResistance):
        mean, deviation = f"{resistance.lambda_c:g}", f"{resistance.xi_c:g}"
        beta = ("β = (λc − ln(q_ave·t)) / ξc", f"({mean} − ln({load})) / {deviation}")
        capacity = ("exp(λc − β_T·ξc)", f"exp({mean} − {target} × {deviation})")
    else:
        u, w = f"{resistance.u:g}", scientific(resistance.w)
        beta = ("β = −Φ⁻¹(1 − exp(−(q_ave·t / w)^u))", f"−Φ⁻¹(1 − exp(−({load} / {w})^{u}))")
        capacity = ("w·(−ln Φ(β_T))^(1/u)", f"{w} × (−ln Φ({target}))^(1/{u})")
    # To a tenth of a year, so that the subtraction in the last step can be checked.
    years = detail.years_to_target
    reached = f"{years:,.1f}" if years and years <= LONGEST_LIFE_YEARS else years_text(years)
    service = f"{detail.in_service_from} → {detail.on}"
    yield Step(_("Time in service"), "t", service, _("{days:,} days", days=days))
    yield Step(_("Safety index today"), *beta, beta_text(detail))
    yield Step(
        _("Age at which β falls to its target"),
        f"t_T = {capacity[0]} / q_ave",
        f"{capacity[1]} / {q_ave} / {DAYS_PER_YEAR}",
        _("{years} years", years=reached),
    )
    yield Step(
        _("Remaining life"),
        "max(0, t_T − t)",
        f"max(0, {reached} − {detail.age_years:.1f})",
        _("{years} years", years=years_text(detail.remaining_years)),
    )
