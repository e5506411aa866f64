"""When simulated vehicles come and what they weigh: by the hour, the weekday and the season."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.random import Generator, default_rng
from numpy.typing import NDArray

from benchmarks.promise.bridge import Bridge
from benchmarks.promise.chance import log_uniform, pick
from benchmarks.promise.shapes import HEAVY, LIGHT, VARIANTS
from ingest.source import Values

_HEADWAY_S = {False: 1.5, True: 150.0}
"""The least time between two vehicles in one lane, by whether they are trains."""
_DAILY_SCATTER = 0.08
"""The number of vehicles varies by this share from day to day, with the weather and with trade."""
_WANDER = {False: 0.04, True: 0.01}
"""How much a member's share varies between passages. Trucks wander in their lane; trains do not."""
_OVERLOADED_SHARE = 0.003
"""About this share of trucks is far above the legal weight."""


@dataclass(frozen=True)
class Traffic:
    seed: int
    per_day: tuple[float, float]
    """Heavy and light vehicles on a working day."""
    lane_shares: tuple[float, ...]
    night: float
    """The flow at night, as a share of that by day. At zero the bridge is empty."""
    night_hours: tuple[int, int]
    """The hour at which the night begins, and its length."""
    weekend: float
    """Heavy traffic on a Sunday or a holiday, as a share of a working day's."""
    season: float
    """The flow swings by this share over the year."""
    busiest_day: int
    """The day of the year on which that swing peaks."""
    holidays: frozenset[int]
    """Days of the year."""

    def flow(self, on: date, vehicle_class: int) -> float:
        """How many vehicles of a class are expected on a date."""
        day = on.timetuple().tm_yday
        rest = 1.0 if day in self.holidays else {5: 0.7, 6: 1.0}.get(on.weekday(), 0.0)
        resting = self.weekend if vehicle_class == HEAVY else 0.8
        season = 1 + self.season * math.cos(2 * math.pi * (day - self.busiest_day) / 365)
        return self.per_day[vehicle_class] * season * (1 + rest * (resting - 1))

    @property
    def hourly_shares(self) -> Values:
        hours = np.arange(24)
        flow = (
            1 + 0.5 * np.exp(-(((hours - 8) / 2) ** 2)) + 0.4 * np.exp(-(((hours - 16) / 2) ** 2))
        )
        flow[(hours - self.night_hours[0]) % 24 < self.night_hours[1]] = self.night
        shares: Values = flow / flow.sum()
        return shares

    def __str__(self) -> str:
        return (
            f"{self.per_day[HEAVY]:.0f} heavy and {self.per_day[LIGHT]:.0f} light a day, "
            f"nights {self.night:.0%}, Sundays {self.weekend:.0%}"
        )


@dataclass(frozen=True)
class Passages:
    """In time order."""

    start_s: Values
    """From the day's midnight. A queue may carry the last ones into the next day."""
    shapes: NDArray[np.int64]
    scales: Values
    """A row for each member."""


def draw_traffic(rng: Generator, bridge: Bridge) -> Traffic:
    if bridge.is_rail:
        per_day = (log_uniform(rng, 4, 50), log_uniform(rng, 12, 160))
    else:
        per_day = (log_uniform(rng, 80, 3000), log_uniform(rng, 800, 8000))
    lane_shares = rng.uniform(0.3, 1, bridge.lanes)
    weeks_off = [rng.integers(1, 358) + np.arange(rng.integers(4, 9)) for _ in range(2)]
    holidays = np.concatenate([rng.integers(1, 366, 8), *weeks_off, [1, 2, *range(359, 367)]])
    return Traffic(
        seed=int(rng.integers(2**62)),
        per_day=per_day,
        lane_shares=tuple((lane_shares / lane_shares.sum()).tolist()),
        night=pick(rng, {0.0: 1, log_uniform(rng, 0.01, 0.6): 2}),
        night_hours=(int(rng.integers(21, 26)) % 24, int(rng.integers(4, 10))),
        weekend=log_uniform(rng, 0.08, 0.9),
        season=rng.uniform(0, 0.25),
        busiest_day=int(rng.integers(365)),
        holidays=frozenset(holidays.tolist()),
    )


def passages_on(traffic: Traffic, bridge: Bridge, on: date) -> Passages:
    rng = default_rng([traffic.seed, on.toordinal()])
    hourly = traffic.hourly_shares * rng.lognormal(0, _DAILY_SCATTER)
    flows = np.array([traffic.flow(on, HEAVY), traffic.flow(on, LIGHT)])
    lane_starts, lane_shapes = [], []
    for lane, share in enumerate(traffic.lane_shares):
        hours = np.repeat(np.arange(24), rng.poisson(hourly * share * flows.sum()))
        wished_s = np.sort(hours + rng.random(hours.size)) * 3600
        queue_s = np.arange(hours.size) * _HEADWAY_S[bridge.is_rail]
        lane_starts.append(np.maximum.accumulate(wished_s - queue_s) + queue_s)
        classes = np.where(rng.random(hours.size) < flows[HEAVY] / flows.sum(), HEAVY, LIGHT)
        lane_shapes.append(
            (2 * lane + classes) * VARIANTS + rng.integers(VARIANTS, size=hours.size)
        )
    start_s = np.concatenate(lane_starts)
    order = start_s.argsort(kind="stable")
    shapes = np.concatenate(lane_shapes)[order]
    weights = _weights(rng, bridge.is_rail, shapes // VARIANTS % 2 == HEAVY)
    wander = rng.normal(1, _WANDER[bridge.is_rail], (len(bridge.members), shapes.size))
    return Passages(start_s[order], shapes, weights * wander)


def _weights(rng: Generator, is_rail: bool, is_heavy: NDArray[np.bool_]) -> Values:
    """Each vehicle's weight as a multiple of its shape's. Trucks run empty, laden or overloaded."""
    if is_rail:
        return rng.normal(1, 0.05, is_heavy.size)
    weights = rng.lognormal(0, 0.15, is_heavy.size)
    odds = [0.4, 0.6 - _OVERLOADED_SHARE, _OVERLOADED_SHARE]
    weights[is_heavy] *= rng.choice([0.45, 1.0, 1.5], int(is_heavy.sum()), p=odds)
    return weights
