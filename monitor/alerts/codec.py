"""The stored form of a bulletin in the outbox.

An unsent row may be read by a later release, so a change to a key here is a new ledger format.
"""

import math

from monitor.alerts.bulletin import Bulletin, Item
from monitor.assessment import analysis
from monitor.assessment.results import BridgeAssessment, DetailAssessment, GirderAssessment
from monitor.fatigue.grades import Grade
from monitor.ledger.alerts import Topic
from monitor.reliability.code_checks import LimitCheck
from monitor.reliability.coverage import Band
from monitor.reliability.load_record import NotEnoughData
from monitor.reliability.resistance import LognormalResistance, WeibullResistance
from monitor.reliability.straightness import NO_CURVES, Straightness
from monitor.stored import (
    AS_IS,
    DAY,
    FLAG,
    MAPPING,
    MESSAGE,
    NUMBER,
    Converted,
    Keys,
    either,
    many,
    optional,
)

_FIGURE = optional(NUMBER)
_LACKING = Keys(NotEnoughData, reason=MESSAGE)
_BAND = Keys(Band, low=_FIGURE, value=_FIGURE, high=_FIGURE)
_VARIANT = Keys(
    analysis.Variant, name=AS_IS, beta=_FIGURE, beta_later=_FIGURE, remaining_years=_FIGURE
)
_LINE = Keys(Straightness, NO_CURVES, straight=FLAG, departure=NUMBER, rising=FLAG)
_LOAD = Keys(
    analysis.CorrectedLoad, q_ave=_BAND, beta=_BAND, remaining_years=_BAND, unobserved_hours=AS_IS
)
_UNCERTAINTY = Keys(analysis.Uncertainty, result=_VARIANT, shares=MAPPING)
_GROWTH = Keys(
    analysis.Growth, result=_VARIANT, past_growth=NUMBER, future_growth=NUMBER, earlier_q=NUMBER
)
_MINER = Keys(analysis.MinerSum, miner_sum=NUMBER, remaining_years=_FIGURE)
_LIMIT = Keys(
    LimitCheck, {"cycles_above": math.nan}, passed=FLAG, limit_mpa=NUMBER, max_range_mpa=NUMBER
)
_CODE = Keys(
    analysis.CodeCheck,
    curve=AS_IS,
    assumed=FLAG,
    miner=either(_LACKING, _MINER),
    limit=either(_LACKING, _LIMIT),
)
_STRENGTH = Keys(
    analysis.Strength,
    years=NUMBER,
    overload_beta=NUMBER,
    yield_beta=NUMBER,
    measured_mpa=NUMBER,
    expected_mpa=NUMBER,
)
_GAIN = Keys(
    analysis.Gain,
    stress_factor=NUMBER,
    traffic_factor=NUMBER,
    better_detail=AS_IS,
    remaining_years=_FIGURE,
    gained_years=_FIGURE,
)
_OPTIONS = Keys(
    analysis.Options,
    remaining_years=_FIGURE,
    gains=many(_GAIN),
    reach_year=AS_IS,
    stress_reduction=_FIGURE,
)
_ANALYSIS = Keys(
    analysis.Analysis,
    line=either(_LACKING, _LINE),
    load=either(_LACKING, _LOAD),
    uncertainty=either(_LACKING, _UNCERTAINTY),
    growth=either(_LACKING, _GROWTH),
    codes=many(_CODE),
    strength=either(_LACKING, _STRENGTH),
    what_if=either(_LACKING, _OPTIONS),
    variants=many(_VARIANT),
)
_DETAIL = Keys(
    DetailAssessment,
    detail=AS_IS,
    on=DAY,
    in_service_from=DAY,
    gauges=many(AS_IS),
    resistance_name=AS_IS,
    resistance=either(
        Keys(LognormalResistance, lambda_c=NUMBER, xi_c=NUMBER),
        Keys(WeibullResistance, u=NUMBER, w=NUMBER),
    ),
    grade_name=AS_IS,
    grade=Keys(Grade, strength_mpa=NUMBER, limit_mpa=NUMBER, cutoff_mpa=NUMBER),
    target_beta=NUMBER,
    life_threshold_years=NUMBER,
    q=NUMBER,
    valid_days=NUMBER,
    first_day=optional(DAY),
    last_day=optional(DAY),
    stale=FLAG,
    coverage=_FIGURE,
    recent_coverage=_FIGURE,
    slow_share=_FIGURE,
    reevaluated_days=AS_IS,
    notes=many(MESSAGE),
    alert_on=AS_IS,
    in_doubt=FLAG,
    earlier_q=NUMBER,
    analysis=optional(_ANALYSIS),
)
_GIRDER = Keys(GirderAssessment, girder=AS_IS, details=many(_DETAIL))
_BRIDGE = Keys(BridgeAssessment, bridge=AS_IS, name=AS_IS, girders=many(_GIRDER))
_ITEM = Keys(Item, topic=Converted(list, Topic._make), change=AS_IS, since=DAY, message=MESSAGE)

BULLETIN = Keys(Bulletin, on=DAY, items=many(_ITEM), assessment=_BRIDGE)
