"""The cells and lengths of what the templates draw themselves."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from monitor.assessment import DetailAssessment
from reports import series

SHADES = 6
_METER_TARGETS = 4


def meter_percent(detail: DetailAssessment) -> float:
    """β on a bar that has the target at its first quarter."""
    if not detail.valid_days:
        return 0
    beta = math.inf if detail.beta is None else detail.beta
    return round(min(100, max(2, 100 * beta / detail.target_beta / _METER_TARGETS)), 1)


@dataclass(frozen=True)
class WeekMap:
    rows: list[list[tuple[int | None, float]]]
    """By weekday and hour: the shade, None where never measured, and q per hour."""
    peak: float


def week_map(pattern: series.Array) -> WeekMap:
    peak = float(np.nan_to_num(pattern).max())

    def shade(q: float) -> int | None:
        return None if math.isnan(q) else math.ceil(q / (peak or 1) * (SHADES - 1))

    return WeekMap([[(shade(q), q) for q in row] for row in pattern.tolist()], peak)


@dataclass(frozen=True)
class Month:
    first: date
    days: list[tuple[date, float]]
    """Each day that was due, with its coverage."""


def calendar(daily: series.Daily, year: int | None) -> list[Month]:
    """One year's months, or the last twelve."""
    days = list(zip(daily.days, daily.coverage.tolist(), strict=True))
    months: dict[date, Month] = {}
    for day, share in days[-366:] if year is None else days:
        if year in (None, day.year):
            first = day.replace(day=1)
            months.setdefault(first, Month(first, [])).days.append((day, share))
    return list(months.values())[-12:]
