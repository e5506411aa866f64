"""What has been measured at one detail, day by day and hour by hour."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from monitor.clock import DAY_S
from monitor.message import Message
from monitor.reliability.life import DAYS_PER_YEAR

Array = NDArray[np.float64]

DAY_SECONDS = DAY_S
WEEK_HOURS = 168
MINIMUM_DAYS = 14
"""Two weeks are the least in which scatter can be told from the weekly rhythm."""


@dataclass(frozen=True)
class NotEnoughData:
    """Stands in for a result that the record, or what is known of the detail, cannot support."""

    reason: Message


def too_short(valid_days: float, needed: float = MINIMUM_DAYS) -> NotEnoughData | None:
    # One hour short is allowed, so that the day of a clock change counts as a whole day.
    if valid_days >= needed - 1 / 24 - 1e-9:
        return None
    return NotEnoughData(
        Message(
            "needs {needed:g} valid days, and has {days:.1f}",
            {"needed": needed, "days": valid_days},
        )
    )


@dataclass(frozen=True)
class DailyLoad:
    day: date
    q: float
    hourly_q: Sequence[float] | Array
    """By the hours elapsed since local midnight: 24, or 23 or 25 where the clocks change."""
    hourly_valid_seconds: Sequence[float] | Array
    rise_mpa: float = 0.0
    """The largest stress above the local baseline."""
    fall_mpa: float = 0.0
    """The largest stress below it, as a magnitude."""
    max_range_mpa: float = 0.0


@dataclass(frozen=True)
class LoadRecord:
    """One row per day with valid time, in order. The hourly arrays have a column per clock hour."""

    ordinals: NDArray[np.int64]
    hourly_q: Array
    hourly_valid_seconds: Array
    rise_mpa: Array
    fall_mpa: Array
    max_range_mpa: Array

    @staticmethod
    def of(days: Iterable[DailyLoad], zone: tzinfo = UTC) -> "LoadRecord":
        ordered = sorted(days, key=lambda one: one.day)
        ordinals = np.array([one.day.toordinal() for one in ordered], dtype=np.int64)
        hourly_q, seconds = np.zeros((2, len(ordered), 24))
        for row, one in enumerate(ordered):
            hourly_q[row] = by_clock_hour(one.day, one.hourly_q, zone)
            seconds[row] = by_clock_hour(one.day, one.hourly_valid_seconds, zone)
        q = np.array([one.q for one in ordered], dtype=float)
        extremes = [(one.rise_mpa, abs(one.fall_mpa), one.max_range_mpa) for one in ordered]
        return LoadRecord.of_arrays(ordinals, q, hourly_q, seconds, np.array(extremes, dtype=float))

    @staticmethod
    def of_arrays(
        ordinals: NDArray[np.int64], q: Array, hourly_q: Array, seconds: Array, extremes: Array
    ) -> "LoadRecord":
        """A row for each day, in order. `extremes` holds its rise, fall and largest range."""
        if np.any(np.diff(ordinals) <= 0):
            raise ValueError("A load record takes each day once.")
        if not (np.isfinite(q.sum() + hourly_q.sum() + seconds.sum())):
            raise ValueError("A load record takes only finite q and valid seconds.")
        valid = seconds.sum(axis=1) > 0
        return LoadRecord(
            ordinals[valid],
            _place(_carry(q, valid), hourly_q[valid], seconds[valid]),
            seconds[valid],
            *extremes.reshape(-1, 3)[valid].T,
        )

    @cached_property
    def valid_days(self) -> float:
        return float(self.hourly_valid_seconds.sum()) / DAY_SECONDS

    @cached_property
    def q(self) -> float:
        return float(self.hourly_q.sum())

    @cached_property
    def day_shares(self) -> Array:
        """Each day's valid time, in days."""
        return np.asarray(self.hourly_valid_seconds.sum(axis=1) / DAY_SECONDS)

    @cached_property
    def weekdays(self) -> NDArray[np.int64]:
        """Monday is 0."""
        return (self.ordinals - 1) % 7

    def middle_years(self, opened: date) -> float:
        """The age at the centre of the valid time, which is the age that q_ave describes."""
        middle = float(np.average(self.ordinals + 0.5, weights=self.day_shares))
        return (middle - opened.toordinal()) / DAYS_PER_YEAR

    def by_hour_of_week(self, groups: NDArray[np.int64] | None = None) -> tuple[Array, Array]:
        """q and valid seconds, summed to the shape (group, weekday, hour). Days come in groups."""
        if groups is None:
            groups = np.zeros_like(self.ordinals)
        cells = (((groups * 7 + self.weekdays) * 24)[:, None] + np.arange(24)).ravel()
        size = (int(groups.max()) + 1) * WEEK_HOURS
        q, seconds = (
            np.bincount(cells, hourly.ravel(), size).astype(np.float64).reshape(-1, 7, 24)
            for hourly in (self.hourly_q, self.hourly_valid_seconds)
        )
        return q, seconds


def by_clock_hour(day: date, values: Sequence[float] | Array, zone: tzinfo) -> Array:
    if len(values) == 24:
        return np.asarray(values, dtype=float)
    midnight = datetime.combine(day, time(), zone).astimezone(UTC)
    hours = [(midnight + timedelta(hours=n)).astimezone(zone).hour for n in range(len(values))]
    return np.bincount(np.array(hours, dtype=np.int64), values, 24).astype(np.float64)


def _carry(q: Array, valid: NDArray[np.bool_]) -> Array:
    """The valid days' q. A residue that closes on a day with no valid time joins the day before."""
    if not valid.any():
        return np.empty(0)
    return np.bincount(np.maximum(np.cumsum(valid) - 1, 0), q).astype(np.float64)


def _place(q: Array, hourly_q: Array, seconds: Array) -> Array:
    """Hourly q that lies in valid hours and sums to each day's q.

    Cycles that close across midnight belong to no hour, so they are spread over the valid time.
    """
    placed = np.where(seconds > 0, np.maximum(hourly_q, 0), 0.0)
    total = placed.sum(axis=1)
    kept = np.divide(np.minimum(q, total), total, out=np.zeros_like(q), where=total > 0)
    spread = np.maximum(q - total, 0) / seconds.sum(axis=1)
    return np.asarray(placed * kept[:, None] + seconds * spread[:, None])
