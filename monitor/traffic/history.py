"""Simulated stress histories in MPa, as gauges on a bridge's lower flanges would record them.

    viaduct = road(trucks_per_day=4000, pattern=WORKING_WEEK)
    monday = simulate(viaduct, duration_s=86_400, rate_hz=100, seed=1, noise_mpa=0.1)
    monday["G4"]    # 8,640,000 samples

    convoy = Passage(viaduct.heaviest().scaled(3), time_s=300)
    simulate(viaduct, 600, 200, seed=1, ringing=Ringing(), extra=[convoy], girders=["G1"])

Time runs from a Monday's 00:00. The vehicles depend only on the crossing, the seed and that time:
calls that differ in rate, noise, girders or extras see the same traffic, and a call that starts
where another ended continues its record.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from monitor.traffic.influence import InfluenceLine, lateral_shares, span_moment
from monitor.traffic.response import Response, Vibration, respond
from monitor.traffic.response import Ringing as Ringing  # for the callers of `simulate`
from monitor.traffic.streams import Axles, Flow, Stream
from monitor.traffic.vehicles import ILLUSTRATIVE_TRAINS, ILLUSTRATIVE_TRUCKS, Mix
from monitor.traffic.vehicles import Vehicle as Vehicle  # for those who make a `Passage`

_HOUR_S = 3600
_LEAD_S = 300
"""Vehicles this long before or after a record may be on the bridge, or have left it ringing."""
_BLOCK_SAMPLES = 1 << 16


@dataclass(frozen=True)
class Pattern:
    """Relative traffic by hour of the day and by weekday, Monday first. Only ratios matter."""

    hours: tuple[float, ...] = (1.0,) * 24
    weekdays: tuple[float, ...] = (1.0,) * 7

    def __post_init__(self) -> None:
        for weights, count in ((self.hours, 24), (self.weekdays, 7)):
            if len(weights) != count or min(weights) < 0 or not sum(weights) > 0:
                raise ValueError("a pattern needs 24 hours and 7 weekdays, none of them negative")

    def factor(self, hour: int) -> float:
        """Traffic in the given hour since Monday's 00:00, over the week's mean."""
        by_hour = self.hours[hour % 24] * 24 / sum(self.hours)
        return by_hour * self.weekdays[hour // 24 % 7] * 7 / sum(self.weekdays)


STEADY = Pattern()
WORKING_WEEK = Pattern(
    hours=(4, 3, 3, 4, 6, 9, 13, 15, 15, 16, 16, 15, 14, 15, 15, 14, 13, 11, 9, 8, 7, 6, 5, 4),
    weekdays=(10, 11, 11, 11, 10, 6, 3),
)


@dataclass(frozen=True)
class Lane:
    """A lane or track, with its traffic on a mean day of the week."""

    vehicles_per_day: float
    speed_km_h: float
    min_gap_m: float


@dataclass(frozen=True)
class Crossing:
    """A bridge and its traffic."""

    girders: Mapping[str, tuple[InfluenceLine, ...]]
    """For each girder, one line per lane in MPa per kN."""
    lanes: tuple[Lane, ...]
    mix: Mix
    pattern: Pattern = STEADY

    def heaviest(self) -> Vehicle:
        """No vehicle of the ordinary traffic weighs more."""
        return self.mix.heaviest()

    def scaled(self, factor: float) -> "Crossing":
        """The same traffic on a bridge whose stresses are `factor` times as high."""
        girders = {
            name: tuple(line.scaled(factor) for line in lines)
            for name, lines in self.girders.items()
        }
        return replace(self, girders=girders)


@dataclass(frozen=True)
class Passage:
    """One more vehicle, whose first axle enters `time_s` after the record's first sample."""

    vehicle: Vehicle
    time_s: float
    lane: int = 0


def road(
    trucks_per_day: float = 4000,
    *,
    pattern: Pattern = STEADY,
    girders: Sequence[str] = ("G1", "G2", "G3", "G4"),
) -> Crossing:
    """A simply supported 30 m viaduct of four plate girders under two lanes of trucks.

    Lane 0, over the last girder, takes 70 % of the trucks. Most trucks give the outer girder
    on their side 10 to 60 MPa, and the inner girders less. `girders` names the four.
    """
    girders_m, lanes_m, section_modulus_m3 = (-3.9, -1.3, 1.3, 3.9), (1.75, -1.75), 0.024
    moment = span_moment(30).scaled(1e-3 / section_modulus_m3)
    shares = np.array([lateral_shares(girders_m, lane_m) for lane_m in lanes_m]).T
    lines = {
        name: tuple(moment.scaled(share) for share in by_lane)
        for name, by_lane in zip(girders, shares, strict=True)
    }
    lanes = (Lane(0.7 * trucks_per_day, 60, 15), Lane(0.3 * trucks_per_day, 75, 20))
    return Crossing(lines, lanes, ILLUSTRATIVE_TRUCKS, pattern)


def rail(trains_per_day: float = 120, *, pattern: Pattern = STEADY) -> Crossing:
    """A simply supported 16 m span, girders G1 and G2, under one track.

    A train gives one range of 30 to 70 MPa, and a smaller one for each car.
    """
    moment = span_moment(16).scaled(1e-3 / 0.019)
    shares = lateral_shares((-0.9, 0.9), 0.05)
    lines = {"G1": (moment.scaled(shares[0]),), "G2": (moment.scaled(shares[1]),)}
    return Crossing(lines, (Lane(trains_per_day, 90, 500),), ILLUSTRATIVE_TRAINS, pattern)


def simulate(
    crossing: Crossing,
    duration_s: float,
    rate_hz: float,
    *,
    seed: int,
    start_s: float = 0.0,
    girders: Sequence[str] | None = None,
    ringing: Ringing | None = None,
    noise_mpa: float = 0.0,
    offset_mpa: float = 0.0,
    extra: Sequence[Passage] = (),
) -> dict[str, NDArray[np.float64]]:
    """Stress by girder (T7, T8); sample i is taken at `start_s + i / rate_hz`.

    `start_s` counts from a Monday's 00:00, so day d starts at `d * 86_400`. `noise_mpa` is the
    standard deviation of each gauge's own white noise, and `offset_mpa` its reading at rest.
    """
    if not (0 < rate_hz < math.inf and 0 <= duration_s < math.inf):
        raise ValueError(f"cannot simulate {duration_s:g} s at {rate_hz:g} Hz")
    lanes = [
        [_traffic(crossing, lane, start_s, duration_s, seed)] for lane in range(len(crossing.lanes))
    ]
    for passage in extra:
        speed_m_s = crossing.lanes[passage.lane].speed_km_h / 3.6
        lanes[passage.lane].append(Axles.of(passage.vehicle, passage.time_s, speed_m_s))
    axles = [Axles.concatenate(parts) for parts in lanes]

    histories = {}
    for name in crossing.girders if girders is None else girders:
        static = respond(zip(axles, crossing.girders[name], strict=True))
        stress_mpa = _sample(static, ringing, round(duration_s * rate_hz), rate_hz)
        if noise_mpa:
            gauge = list(crossing.girders).index(name)
            rng = np.random.default_rng([seed, 1, gauge, round(start_s * 1000) % 2**63])
            stress_mpa += noise_mpa * rng.standard_normal(stress_mpa.size, dtype=np.float32)
        stress_mpa += offset_mpa
        histories[name] = stress_mpa
    return histories


def _traffic(crossing: Crossing, index: int, start_s: float, duration_s: float, seed: int) -> Axles:
    """One lane's axles, timed from `start_s`. Each hour has its own seed and its own speed."""
    lane = crossing.lanes[index]
    hours = []
    first = math.floor((start_s - _LEAD_S) / _HOUR_S)
    for hour in range(first, math.ceil((start_s + duration_s + _LEAD_S) / _HOUR_S)):
        if per_hour := lane.vehicles_per_day / 24 * crossing.pattern.factor(hour):
            rng = np.random.default_rng([seed, 0, index, hour % 2**32])
            speed_km_h = lane.speed_km_h * rng.uniform(0.9, 1.1)
            flow = Flow.carrying(per_hour, crossing.mix, speed_km_h, lane.min_gap_m)
            stream = Stream(crossing.mix, flow)
            hours.append(stream.axles(hour * _HOUR_S - start_s, _HOUR_S, rng))
    return Axles.concatenate(hours)


def _sample(
    static: Response, ringing: Ringing | None, count: int, rate_hz: float
) -> NDArray[np.float64]:
    vibration = Vibration(static, ringing) if ringing else None
    stress_mpa = np.empty(count)
    for start in range(0, count, _BLOCK_SAMPLES):
        block = stress_mpa[start : start + _BLOCK_SAMPLES]
        times_s = np.arange(start, start + block.size, dtype=np.float64) / rate_hz
        block[:] = static.at(times_s)
        if vibration:
            block += vibration.at(times_s)
    return stress_mpa
