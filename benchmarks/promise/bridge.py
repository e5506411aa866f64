"""A simulated bridge: its span, where its gauges sit, and the details that they serve."""

from collections.abc import Mapping
from dataclasses import dataclass

from numpy.random import Generator

from benchmarks.promise.chance import log_uniform, pick

KINDS = {"road": 9, "rail": 5, "road cross-beam": 5, "rail cross-beam": 1}
"""Each kind of bridge, with its odds."""
NARROWEST_PULSE_SAMPLES = 4
"""An axle's pulse that is narrower than this is not resolved, which is a fault of its own."""
SLOWEST_M_S = 8.0
"""A slow logger resolves single axles only in slow traffic, and this is a town's speed limit."""


@dataclass(frozen=True)
class Member:
    """A girder or a cross-beam."""

    shares: tuple[float, ...]
    """Its response to a vehicle in each lane, as a share of the bridge's `peak_mpa`."""
    apex: float
    """Where its influence line peaks, as a share of the span."""
    along_m: float
    """Where its influence line begins. A vehicle reaches one cross-beam after another."""


@dataclass(frozen=True)
class Gauge:
    id: str
    member: int
    factor: float
    """Its stress as a multiple of its member's."""


@dataclass(frozen=True)
class Detail:
    girder: str
    weights: Mapping[str, float]
    """By gauge. The truth is worked out from these."""
    stated: Mapping[str, object]
    """The same weights, as the site file states them."""


@dataclass(frozen=True)
class Bridge:
    kind: str
    span_m: float
    """The length of the influence line."""
    top_speed_m_s: float
    uplift: float
    """The reverse stress from a load on the next span, as a share of the peak."""
    ringing_hz: float
    ringing: float
    """How much of a single damped mode's answer is added to the static response."""
    peak_mpa: float
    """What a usual laden vehicle causes in the member that carries most of it."""
    members: tuple[Member, ...]
    gauges: tuple[Gauge, ...]
    details: tuple[Detail, ...]

    @property
    def is_rail(self) -> bool:
        return self.kind.startswith("rail")

    @property
    def lanes(self) -> int:
        return len(self.members[0].shares)

    def usual_peak_mpa(self, gauge: Gauge) -> float:
        return self.peak_mpa * abs(gauge.factor) * max(self.members[gauge.member].shares)

    def __str__(self) -> str:
        details = ", ".join("+".join(detail.weights) for detail in self.details)
        lanes = f"{self.lanes} {'track' if self.is_rail else 'lane'}{'s' * (self.lanes > 1)}"
        return f"{self.kind} {self.span_m:.1f} m, {lanes}, {self.peak_mpa:.0f} MPa ({details})"


def draw_bridge(rng: Generator, gauges: int, rate_hz: int) -> Bridge:
    kind = pick(rng, KINDS)
    is_rail, is_short = kind.startswith("rail"), kind.endswith("cross-beam")
    lanes = pick(rng, {1: 1, 2: 1} if is_rail else {1: 1, 2: 6, 3: 2})
    speed_m_s = rng.uniform(18, 40) if is_rail else rng.uniform(14, 28)
    if is_short:
        shortest_m = NARROWEST_PULSE_SAMPLES * SLOWEST_M_S / rate_hz
        span_m = max(log_uniform(rng, 1.2, 6), shortest_m)
        speed_m_s = min(speed_m_s, span_m * rate_hz / NARROWEST_PULSE_SAMPLES)
    else:
        span_m = log_uniform(rng, 16, 70)
    has_pair = gauges > 1 and rng.random() < 0.35
    members = _draw_members(rng, gauges - has_pair, lanes, is_short)
    placed = [
        Gauge(f"G{index + 1}", index, pick(rng, {1.0: 7, -1.0: 1})) for index in range(len(members))
    ]
    details = [_plain_detail(rng, gauge.id) for gauge in placed]
    if has_pair:
        second, details[-1] = _paired_detail(rng, placed[-1], f"G{gauges}")
        placed.append(second)
    return Bridge(
        kind=kind,
        span_m=span_m,
        top_speed_m_s=speed_m_s,
        uplift=pick(rng, {0.0: 1, rng.uniform(0.1, 0.3): 1}),
        # A span's first mode lies near 100 Hz·m over its length. The logger is chosen to see it.
        ringing_hz=min(rng.uniform(80, 130) / span_m, rate_hz / 4),
        ringing=rng.uniform(0, 0.15 if is_short else 1),
        peak_mpa=log_uniform(rng, 28, 90),
        members=members,
        gauges=tuple(placed),
        details=tuple(details),
    )


def _draw_members(rng: Generator, count: int, lanes: int, is_short: bool) -> tuple[Member, ...]:
    """The members lie across the deck, and each takes less of a lane the further off it is."""
    spread, apex = rng.uniform(0.7, 1.8), rng.uniform(0.35, 0.5)
    spacing_m = pick(rng, {0.0: 1, rng.uniform(2, 6): 2}) if is_short else 0.0
    members = []
    for index in range(count):
        across = (index + rng.random()) / count * lanes - 0.5
        stiffness = rng.uniform(0.8, 1.1)
        shares = tuple(stiffness / (1 + ((lane - across) / spread) ** 2) for lane in range(lanes))
        members.append(Member(shares, apex + rng.uniform(-0.04, 0.04), index * spacing_m))
    return tuple(members)


def _plain_detail(rng: Generator, gauge: str) -> Detail:
    factor = pick(rng, {1.0: 1, rng.uniform(0.7, 1.2): 1})
    return Detail(gauge, {gauge: factor}, {"gauge": gauge, "factor": factor})


def _paired_detail(rng: Generator, first: Gauge, name: str) -> tuple[Gauge, Detail]:
    """A second gauge on the first one's section, in each way that a site file can weight two."""
    stated: dict[str, object]
    match pick(rng, {"section": 2, "flange edges": 1, "hot spot": 1}):
        case "section":
            upper_mm, detail_mm = rng.uniform(700, 1800), rng.uniform(100, 400)
            ratio, weight = 1 - upper_mm / rng.uniform(1200, 1600), detail_mm / upper_mm
            heights_mm = {first.id: 0.0, name: upper_mm}
            stated = {"section": {"gauges_mm": heights_mm, "detail_mm": detail_mm}}
        case "flange edges":
            ratio, weight = rng.uniform(0.7, 1.2), 0.5
            stated = {"weights": {first.id: 0.5, name: 0.5}}
        case _:
            ratio, weight = rng.uniform(0.75, 0.95), -2 / 3
            stated = {"hot_spot_mm": {first.id: 4.0, name: 10.0}}
    detail = Detail(first.id, {first.id: 1 - weight, name: weight}, stated)
    return Gauge(name, first.member, first.factor * ratio), detail
