"""What the worst reading takes the traffic to have been where it was not soundly measured."""

import numpy as np

from monitor.doubt.days import HOUR_S, Days, Mask, share_of
from monitor.reliability.load_record import Array

MEASURED_S = 1800
"""A clock hour needs this much sound time, over all days, to stand on its own."""
BUSY_DAY = 0.85
"""Missing time is filled as on a day that is heavier than this share of the days."""
UNSEEN_HOUR = 1.5
"""An hour that was never measured may be this many times as busy as the busiest that was."""
UNSEEN_WORKDAY, UNSEEN_DAYTIME = 4.0, 20.0
"""The same where only weekends have been measured by day, and where only nights have been."""
_WORKING_HOURS = slice(8, 18)
_TELLING_S = 4 * HOUR_S
"""A day with less sound time says little of how busy it was."""


def filling_rates(days: Days, q: Array, seconds: Array) -> Array:
    """q per second by clock hour, for working days and then for weekends, from the sound time."""
    sorts = (days.workdays, ~days.workdays)
    sums_s = np.array([seconds[sort].sum(axis=0) for sort in sorts])
    rates = share_of(np.array([q[sort].sum(axis=0) for sort in sorts]), sums_s)
    measured = sums_s >= MEASURED_S
    for of_sort, sort in zip(rates, sorts, strict=True):
        of_sort *= _busy_level(q[sort], seconds[sort], of_sort)
    busiest = max(rates[measured].max(initial=0), q.sum() / max(seconds.sum(), 1e-9))
    # A few minutes of data are a trial, and say nothing of the day's pattern.
    if np.count_nonzero(seconds.any(axis=0)) * HOUR_S >= _TELLING_S:
        busiest *= _unseen(days, seconds)
    working = np.where(measured[0], rates[0], busiest)
    return np.array([working, np.where(measured[1], rates[1], working)])


def _unseen(days: Days, seconds: Array) -> float:
    if has_working_hours(days, seconds):
        return UNSEEN_HOUR
    return UNSEEN_WORKDAY if seconds[:, _WORKING_HOURS].sum() >= MEASURED_S else UNSEEN_DAYTIME


def has_working_hours(days: Days, seconds: Array) -> bool:
    return bool(seconds[days.workdays, _WORKING_HOURS].sum() >= MEASURED_S)


def _busy_level(q: Array, seconds: Array, rates: Array) -> float:
    telling: Mask = seconds.sum(axis=1) >= _TELLING_S
    levels = np.sort(share_of(q[telling].sum(axis=1), seconds[telling] @ rates))
    return max(1.0, float(levels[int(BUSY_DAY * len(levels))])) if len(levels) else 1.0
