"""q_ave corrected for uneven coverage of the week, with its interval (theory eqs. 31 and 32)."""

import math
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from monitor.message import Message
from monitor.reliability.distributions import lognormal_cov
from monitor.reliability.life import Life
from monitor.reliability.load_record import (
    DAY_SECONDS,
    WEEK_HOURS,
    Array,
    LoadRecord,
    NotEnoughData,
    too_short,
)
from monitor.reliability.resistance import Resistance
from monitor.reliability.tails import student_95

OBSERVED_SECONDS = 1800
"""An hour of the week needs this much valid time, over all weeks, to stand on its own."""
BLIND_HOURS = 4
"""If more clock hours than this are never measured, they could hide the day's whole peak."""
_Z_95 = 1.6449


Figure = TypeVar("Figure", bound=float | None, covariant=True)


@dataclass(frozen=True)
class Band(Generic[Figure]):
    """An estimate inside its 90 % interval."""

    low: Figure
    value: Figure
    high: Figure


@dataclass(frozen=True)
class LoadEstimate:
    q_ave: Band[float]
    """MPa³ per day. The interval covers the scatter within the record, not other years' traffic."""
    plain_q_ave: float
    """q over the valid days (theory eq. 3)."""
    unobserved_hours: int
    """Of the week's 168."""

    @property
    def correction(self) -> float:
        """The corrected q_ave over the plain one."""
        return self.q_ave.value / self.plain_q_ave if self.plain_q_ave > 0 else 1.0

    @property
    def cov(self) -> float:
        """Of the lognormal variable whose 95 % point is the interval's upper end."""
        if self.q_ave.value == 0:
            return 0.0
        return lognormal_cov(math.log(self.q_ave.high / self.q_ave.value) / _Z_95)

    def beta(self, resistance: Resistance, years: float) -> Band[float]:
        return Band(*(life.beta(years) for life in self._lives(resistance)))

    def years_to(self, resistance: Resistance, beta: float) -> Band[float]:
        """The age at which β falls to `beta`."""
        return Band(*(life.years_to(beta) for life in self._lives(resistance)))

    def _lives(self, resistance: Resistance) -> list[Life]:
        return [Life(resistance, q) for q in (self.q_ave.high, self.q_ave.value, self.q_ave.low)]


def estimate_load(record: LoadRecord) -> LoadEstimate | NotEnoughData:
    """Gives each hour of the week the same weight, however often it was measured."""
    if short := too_short(record.valid_days):
        return short
    batch_q, batch_seconds = record.by_hour_of_week(_batches(record))
    q, seconds = batch_q.sum(axis=0), batch_seconds.sum(axis=0)
    observed = int(np.count_nonzero(seconds >= OBSERVED_SECONDS))
    if observed < WEEK_HOURS / 2:
        return NotEnoughData(
            Message("only {hours} of the week's 168 hours were measured", {"hours": observed})
        )
    if (blind := int(np.count_nonzero(seconds.sum(axis=0) < OBSERVED_SECONDS))) > BLIND_HOURS:
        return NotEnoughData(
            Message("{hours} of the day's 24 hours were measured on no day", {"hours": blind})
        )
    plain, unobserved = record.q / record.valid_days, WEEK_HOURS - observed
    if record.q == 0:
        return LoadEstimate(Band(0.0, 0.0, 0.0), plain, unobserved)

    q_ave = _week_mean(q, seconds)
    without_one = [
        _week_mean(np.maximum(q - one_q, 0), seconds - one_seconds)
        for one_q, one_seconds in zip(batch_q, batch_seconds, strict=True)
    ]
    degrees = len(without_one) - 1
    standard_error = math.sqrt(degrees * float(np.var(without_one)))  # the jackknife
    # The cap keeps a record with one lone event from overflowing; the band is useless well before.
    spread = math.exp(min(student_95(degrees) * standard_error / q_ave, 10))
    # Unobserved hours may have been empty, or as busy as the busiest one.
    lowest = _week_mean(q, seconds, fill=0.0)
    highest = max(q_ave, _week_mean(q, seconds, fill=_busiest_hour(q, seconds)))
    return LoadEstimate(Band(lowest / spread, q_ave, highest * spread), plain, unobserved)


def _batches(record: LoadRecord) -> NDArray[np.int64]:
    """Each day's batch: runs of whole weeks, with about equal valid time.

    Days within a batch may be correlated in any way. Batches lengthen as the record grows.
    """
    weeks = (record.ordinals - record.ordinals[0]) // 7
    week_days = np.bincount(weeks, record.day_shares)
    middles = (np.cumsum(week_days) - week_days / 2) / record.valid_days
    count = round(1.5 * math.sqrt(record.valid_days / 7))
    batches = np.minimum((middles[weeks] * count).astype(np.int64), count - 1)
    return np.unique(batches, return_inverse=True)[1].astype(np.int64)


def _week_mean(q: Array, seconds: Array, fill: float | None = None) -> float:
    """q per day from (weekday, hour) sums. What an hour lacks of OBSERVED_SECONDS is filled."""
    lacking = np.maximum(OBSERVED_SECONDS - seconds, 0)
    if lacking.any():
        q = q + lacking * (_cautious_rates(q, seconds) if fill is None else fill)
    return float(np.mean(q / (seconds + lacking))) * DAY_SECONDS


def _cautious_rates(q: Array, seconds: Array) -> Array:
    """For each clock hour, its busiest measured weekday, but no less than the average.

    Clock hours that were measured on no day may hide the peak if busy hours lie beside them.
    """
    observed = seconds >= OBSERVED_SECONDS
    rates = np.where(observed, q / np.maximum(seconds, 1), 0)
    average = max(rates.sum() / max(observed.sum(), 1), q.sum() / seconds.sum())
    by_hour, blind = rates.max(axis=0), ~observed.any(axis=0)
    if np.any(by_hour[np.roll(blind, 1) | np.roll(blind, -1)] > average):
        by_hour[blind] = _busiest_hour(q, seconds)
    return np.asarray(np.maximum(by_hour, average))


def _busiest_hour(q: Array, seconds: Array) -> float:
    """The q per second of the busiest clock hour, raised to the level of the busiest weekday."""
    by_hour, by_weekday = (
        q.sum(axis=axis) / np.maximum(seconds.sum(axis=axis), OBSERVED_SECONDS) for axis in (0, 1)
    )
    average = q.sum() / seconds.sum()
    return float(by_hour.max() * by_weekday.max() / average) if average > 0 else 0.0
