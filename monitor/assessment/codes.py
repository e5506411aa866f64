"""A monitored detail under the three design codes."""

from collections.abc import Iterator

from monitor.assessment.analysis import CodeCheck, MinerSum
from monitor.assessment.measured import Measured
from monitor.assessment.results import DetailAssessment
from monitor.fatigue.curves import (
    AASHTO_CATEGORIES,
    EUROCODE_CATEGORIES,
    DesignCurve,
    aashto_curve,
    eurocode_curve,
    jssc_curve,
)
from monitor.reliability.code_checks import LimitCheck, check_limit, miner_life
from monitor.reliability.coverage import LoadEstimate
from monitor.reliability.growth import LoadHistory
from monitor.reliability.life import finite
from monitor.reliability.load_record import NotEnoughData
from monitor.site.analysis import AnalysisTable


def check_codes(
    result: DetailAssessment,
    settings: AnalysisTable,
    measured: Measured,
    load: tuple[LoadEstimate, LoadHistory] | NotEnoughData,
) -> Iterator[CodeCheck]:
    spectrum, record = measured.spectrum, measured.record
    for curve, assumed in _curves(result, settings):
        largest_mpa = float(record.max_range_mpa.max(initial=0))
        limit = check_limit(curve, spectrum, record.valid_days, largest_mpa)
        if isinstance(limit, LimitCheck) and limit.passed and isinstance(load, NotEnoughData):
            limit = load  # a record that misses the busy hours can fail the check, but not pass it
        miner = load if isinstance(load, NotEnoughData) else _miner(curve, measured, *load)
        yield CodeCheck(curve.name, assumed, miner, limit)


def _miner(
    curve: DesignCurve, measured: Measured, estimate: LoadEstimate, history: LoadHistory
) -> MinerSum | NotEnoughData:
    valid_days = measured.record.valid_days
    life = miner_life(curve, measured.spectrum, valid_days, history, estimate.correction)
    if isinstance(life, NotEnoughData):
        return life
    return MinerSum(life.miner_sum, finite(max(0.0, life.remaining_years)))


def _curves(result: DetailAssessment, settings: AnalysisTable) -> list[tuple[DesignCurve, bool]]:
    """Each code's curve, and whether its category is assumed."""
    grade = result.grade
    weaker = [category for category in EUROCODE_CATEGORIES if category <= grade.strength_mpa]
    category = settings.eurocode or max(weaker, default=min(EUROCODE_CATEGORIES))
    by_capacity = sorted(map(aashto_curve, AASHTO_CATEGORIES), key=lambda curve: curve.capacity)
    below = [curve for curve in by_capacity if curve.capacity <= grade.capacity]
    nearest = below[-1] if below else by_capacity[0]
    return [
        (jssc_curve(grade, result.grade_name), False),
        (eurocode_curve(category, settings.gamma_mf), settings.eurocode is None),
        (aashto_curve(settings.aashto) if settings.aashto else nearest, not settings.aashto),
    ]
