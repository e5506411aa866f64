"""The settings hashes, and the form in which each plan enters them.

Day records bear such a hash. Any change to a form here makes every ledger count its days again.
"""

import hashlib
from typing import Any

import orjson

from monitor.counting.plan import CountPlan, Declared, GaugeWeight
from monitor.screening.faults import ScreeningPlan
from monitor.stored import AS_IS, Converted, FromField, Keys, many, optional

GAUGE_WEIGHT = Keys(GaugeWeight, gauge=AS_IS, address=AS_IS, weight=AS_IS, mpa_per_unit=AS_IS)
COUNT_PLAN = Keys(
    CountPlan,
    terms=FromField("weights", many(GAUGE_WEIGHT)),
    cutoff_mpa=AS_IS,
    gate_mpa=AS_IS,
    remove_baseline=AS_IS,
    heights_mm=many(AS_IS),
)
SCREENING_PLAN = Keys(
    ScreeningPlan,
    rate_hz=AS_IS,
    mpa_per_unit=AS_IS,
    checks=optional(Converted(sorted, frozenset)),
    valid_range=optional(many(AS_IS)),
    no_data=many(AS_IS),
    max_slew_mpa_per_s=AS_IS,
)
DECLARED = Keys(Declared, start_ns=AS_IS, end_ns=AS_IS, reason=AS_IS)


def short_hash(settings: Any) -> str:
    """A dataclass is refused: it must come through a form, or its field names would be hashed."""
    text = orjson.dumps(settings, option=orjson.OPT_PASSTHROUGH_DATACLASS)
    return hashlib.sha256(text).hexdigest()[:16]
