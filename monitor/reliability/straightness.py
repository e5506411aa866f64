"""Whether q(t) is straight enough for q to be treated as certain (theory eq. 30)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from monitor.reliability.load_record import Array, LoadRecord, NotEnoughData, too_short

STRAIGHT_WITHIN = 0.05
"""A load that steps up by 22 % halfway through the record departs by this much."""
NO_CURVES: dict[str, Any] = dict.fromkeys(("valid_days", "q", "steady_q"), np.empty(0))
"""For a `Straightness` that is kept for its verdict: the curves grow with the record."""


@dataclass(frozen=True)
class Straightness:
    departure: float
    """The largest distance between q(t) and steady traffic's q(t), as a share of the final q."""
    rising: bool
    """Whether q(t) lies below the line there: the later load is heavier than q_ave says."""
    valid_days: Array = field(compare=False)
    """Cumulative at the end of each day, as are the next two."""
    q: Array = field(compare=False)
    steady_q: Array = field(compare=False)
    """The straight line, with the ripple of the record's own weekly rhythm."""

    @property
    def straight(self) -> bool:
        return self.departure <= STRAIGHT_WITHIN


def judge_straightness(record: LoadRecord) -> Straightness | NotEnoughData:
    """Quiet nights and weekends, and gaps in them, are not a bend; a trend, step or jump is."""
    if short := too_short(record.valid_days):
        return short
    (q,), (seconds,) = record.by_hour_of_week()
    rates = np.divide(q, seconds, out=np.zeros_like(q), where=seconds > 0)
    steady = np.cumsum((rates[record.weekdays] * record.hourly_valid_seconds).sum(axis=1))
    measured = np.cumsum(record.hourly_q.sum(axis=1))
    farthest = float(max(measured - steady, key=abs))
    departure = abs(farthest) / record.q if record.q > 0 else 0.0
    return Straightness(departure, farthest < 0, np.cumsum(record.day_shares), measured, steady)
