"""The assessment as strict JSON: what `status --json` prints."""

from dataclasses import asdict
from typing import Any

import orjson

from monitor.assessment.results import (
    BridgeAssessment,
    DetailAssessment,
    GirderAssessment,
    SiteAssessment,
)
from monitor.message import Message
from monitor.reliability.code_checks import LimitCheck
from monitor.reliability.life import finite
from monitor.reliability.straightness import Straightness

_FIGURES = (
    *("state", "q", "q_ave", "valid_days", "beta", "target_beta", "failure_probability"),
    *("remaining_years", "years_to_target", "target_date", "grade_life_years", "age_years"),
    *("provisional", "stale", "first_day", "last_day", "coverage", "recent_coverage"),
    *("slow_share", "reevaluated_days", "in_doubt"),
)
_OF_SOONEST = ("remaining_years", "years_to_target", "target_date")
_KEYS: dict[type, tuple[str, ...]] = {
    Straightness: ("straight", "departure", "rising"),
    LimitCheck: ("passed", "limit_mpa", "max_range_mpa"),
}
"""For the results whose JSON keys are not simply their fields."""

CURVE_YEARS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)


def to_json(document: Any) -> str:
    options = orjson.OPT_INDENT_2 | orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_PASSTHROUGH_DATACLASS
    return orjson.dumps(document, _plain, options).decode()


def _plain(value: Any) -> Any:
    if isinstance(value, Message):
        return str(value)
    if keys := _KEYS.get(type(value)):
        return {key: getattr(value, key) for key in keys}
    return vars(value)


def site_document(site: SiteAssessment) -> dict[str, Any]:
    return {
        "on": site.on,
        "girders": [girder_document(b, girder) for b in site.bridges for girder in b.girders],
        "notes": [str(note) for note in site.notes],
    }


def girder_document(bridge: BridgeAssessment, girder: GirderAssessment) -> dict[str, Any]:
    governing, soonest = girder.governing, girder.soonest
    return {
        "bridge": bridge.bridge,
        "girder": girder.girder,
        **{name: getattr(soonest if name in _OF_SOONEST else governing, name) for name in _FIGURES},
        "state": girder.state,
        "provisional": any(detail.provisional for detail in girder.details),
        "stale": any(detail.stale for detail in girder.details),
        "in_doubt": any(detail.in_doubt for detail in girder.details),
        "governing_detail": governing.detail,
        "details": [detail_document(detail) for detail in girder.details],
    }


def detail_document(detail: DetailAssessment) -> dict[str, Any]:
    return {
        "detail": detail.detail,
        **{name: getattr(detail, name) for name in _FIGURES},
        "in_service_from": detail.in_service_from,
        "gauges": detail.gauges,
        "resistance": {"name": detail.resistance_name, **asdict(detail.resistance)},
        "grade": {"name": detail.grade_name, **asdict(detail.grade)},
        "beta_curve": [
            {"years": years, "beta": finite(detail.life.beta(years))}
            for years in (CURVE_YEARS if detail.valid_days else ())
        ],
        "notes": [str(note) for note in detail.notes],
        "judged_by": detail.driver.name,
        "analysis": detail.analysis,
    }
