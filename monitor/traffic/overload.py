"""The probability that traffic takes a point past a stress level (Matsuho et al., section 3).

One sample is one minute of traffic, for the efficient estimate and for brute force alike.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from monitor.traffic.bridge import Point
from monitor.traffic.modes import Mode, Traffic
from monitor.traffic.records import records
from monitor.traffic.response import Response, respond
from monitor.traffic.tilting import TiltedLane

EPISODE_S = 60.0
NEGLIGIBLE = 1e-30
"""An estimate of 0 stands for a probability per minute below this."""
_LOG_NEGLIGIBLE_INSTANT = math.log(NEGLIGIBLE * 1e-5)
"""For one instant. A minute holds far fewer than 1e5 separate chances."""
_CORNERS_PER_BATCH = 1_500_000
_FEWEST_EFFECTIVE = 20


@dataclass(frozen=True)
class Estimate:
    probability: float
    standard_error: float
    """Of the simulation alone. The traffic model's own uncertainty is far larger."""
    samples: int = 0
    upper_bound: bool = False
    """Some of it was estimated at a lower level, so the true probability is no higher."""

    def repeated(self, times: float) -> "Estimate":
        """That it happens at least once in so many independent trials (T10)."""
        if self.probability >= 1:
            return replace(self, probability=float(times > 0), standard_error=0.0)
        log_never = times * math.log1p(-self.probability)
        slope = times * math.exp(log_never) / (1 - self.probability)
        error = slope * self.standard_error
        return replace(self, probability=0.0 - math.expm1(log_never), standard_error=error)


def any_of(events: Iterable[Estimate]) -> Estimate:
    """That at least one of several independent events happens (T10)."""
    total = Estimate(0.0, 0.0)
    for event in events:
        p, q = total.probability, event.probability
        error = math.hypot((1 - q) * total.standard_error, (1 - p) * event.standard_error)
        bound = total.upper_bound or event.upper_bound
        total = Estimate(p + q - p * q, error, total.samples + event.samples, bound)
    return total


@dataclass(frozen=True)
class Overload:
    """One point's chances of passing one level, in tension or in compression."""

    point: str
    level_mpa: float
    per_minute: dict[Mode, Estimate]
    traffic: Traffic

    def within(self, years: float, mode: Mode | None = None) -> Estimate:
        """In a service life (T10): during one mode's hours, or else during all."""
        return any_of(
            self.per_minute[each].repeated(years * self.traffic.hours_per_year(each) * 60)
            for each in (self.per_minute if mode is None else [mode])
        )


def overload(
    point: Point,
    traffic: Traffic,
    level_mpa: float,
    *,
    samples: int = 1000,
    seed: int = 0,
    step_s: float | None = None,
) -> Overload:
    """The efficient estimate for each mode."""
    per_minute = {}
    for index, mode in enumerate(Mode):
        rng = np.random.default_rng([seed, index])
        # Adding the two signs counts twice a minute that passes both, which errs on the safe side.
        up, down = (
            efficient_estimate(point.scaled(sign), traffic, mode, level_mpa, samples, rng, step_s)
            for sign in (1, -1)
        )
        per_minute[mode] = Estimate(
            min(up.probability + down.probability, 1.0),
            math.hypot(up.standard_error, down.standard_error),
            up.samples + down.samples,
            up.upper_bound or down.upper_bound,
        )
    return Overload(point.name, level_mpa, per_minute, traffic)


def efficient_estimate(
    point: Point,
    traffic: Traffic,
    mode: Mode,
    level_mpa: float,
    samples: int,
    rng: np.random.Generator,
    step_s: float | None = None,
) -> Estimate:
    """That the stress rises above the level within a minute, by importance sampling (T12).

    The stress is watched without a break, or only every `step_s` as in the paper. At the very edge
    of what the vehicles can do, hits may be too few; a lower level then gives an upper bound.
    """
    if not (0 < level_mpa < math.inf and samples > 1):
        raise ValueError("an overload estimate needs a level above 0 and at least two samples")
    if not any((line.ordinates > 0).any() for line in point.lines):
        return Estimate(0.0, 0.0)
    lanes = list(zip(traffic.streams(mode, point.oncoming), point.lines_as_driven, strict=True))
    for fraction in (1, 0.97, 0.94, 0.9, 0.8):
        tilted = [TiltedLane(stream, line, fraction * level_mpa) for stream, line in lanes]
        if estimate := _importance_sample(tilted, fraction * level_mpa, samples, rng, step_s):
            return replace(estimate, upper_bound=fraction < 1)
    raise ArithmeticError(
        f"{samples} samples gave no reliable estimate for {level_mpa:.4g} MPa at "
        f"'{point.name}' in {mode}; take more samples, or a shorter step or none"
    )


def _importance_sample(
    lanes: Sequence[TiltedLane],
    level_mpa: float,
    samples: int,
    rng: np.random.Generator,
    step_s: float | None,
) -> Estimate | None:
    """None where a few samples carry all the weight, even among four times as many."""
    theta = _best_tilt(lanes, level_mpa)
    if theta is None:
        return Estimate(0.0, 0.0)
    spacing_s = EPISODE_S + 2 * max(lane.reach_s() for lane in lanes)

    def weighted_hits(count: int) -> NDArray[np.float64]:
        """The terms of (T12). The episodes are laid end to end, far enough apart not to touch."""
        starts_s = spacing_s * np.arange(count, dtype=np.float64)
        instants_s = EPISODE_S * rng.random(count)
        drawn = [lane.draw(theta, starts_s, instants_s, EPISODE_S, rng) for lane in lanes]
        axles, log_ratios = zip(*drawn, strict=True)
        response = respond(zip(axles, (lane.line for lane in lanes), strict=True))
        episodes = _Episodes(response, starts_s)
        log_weights = episodes.log_emphasis(instants_s, theta, level_mpa)
        log_weights += np.sum(log_ratios, axis=0)
        return np.exp(np.where(episodes.maxima(step_s) > level_mpa, log_weights, -np.inf))

    weights, batch = np.empty(0), _batch_size(lanes)
    for wanted in (samples, 4 * samples):
        while weights.size < wanted:
            weights = np.append(weights, weighted_hits(min(batch, wanted - weights.size)))
        if weights.sum() ** 2 > _FEWEST_EFFECTIVE * (weights @ weights):
            error = float(weights.std(ddof=1)) / math.sqrt(weights.size)
            return Estimate(min(float(weights.mean()), 1.0), error, samples=weights.size)
    return None


def minute_maxima(
    point: Point,
    traffic: Traffic,
    mode: Mode,
    samples: int,
    rng: np.random.Generator,
    step_s: float | None = None,
) -> NDArray[np.float64]:
    """Brute force: the largest stress in each minute of plain traffic."""
    maxima = []
    for done in range(0, samples, 1000):
        starts_s = EPISODE_S * np.arange(min(1000, samples - done), dtype=np.float64)
        (response,) = records([point], traffic, mode, starts_s.size * EPISODE_S, rng)
        maxima.append(_Episodes(response, starts_s).maxima(step_s))
    return np.concatenate(maxima)


def _best_tilt(lanes: Sequence[TiltedLane], level_mpa: float) -> float | None:
    """The θ that brings the mean just under the level (T12), or None if that is out of reach.

    ln M(θ) − θ·u bounds ln P(S̃ > u). Adding ln(1 + θ·s), for the largest effect s of one vehicle,
    keeps the best θ finite where one vehicle can reach the level alone. Any θ gives an unbiased
    estimate, so a rough one will do.
    """
    bounds = {0.0: 0.0}
    vehicle_mpa = max(lane.largest_effect for lane in lanes)

    def cost(theta: float) -> float:
        if theta not in bounds:
            bounds[theta] = sum(lane.log_mgf(theta) for lane in lanes) - theta * level_mpa
        return bounds[theta] + math.log1p(theta * vehicle_mpa)

    previous, theta = 0.0, 1 / vehicle_mpa
    for _ in range(20):
        rising = cost(theta) > cost(previous)
        if bounds[theta] < _LOG_NEGLIGIBLE_INSTANT:
            return None
        if bounds[theta] > bounds[previous] or (rising and bounds[theta] < -1):
            break
        previous, theta = theta, 2 * theta
    for _ in range(3):
        tried = sorted(bounds)
        best = tried.index(min(tried, key=cost))
        for neighbour in tried[max(best - 1, 0) : best + 2]:
            cost((tried[best] + neighbour) / 2)
    return min(bounds, key=cost) if min(bounds.values()) >= _LOG_NEGLIGIBLE_INSTANT else None


def _batch_size(lanes: Sequence[TiltedLane]) -> int:
    corners = 0.0
    for lane in lanes:
        stream = lane.stream
        axles = max(len(kind.axle_shares) for kind in stream.mix.classes)
        vehicles = (EPISODE_S + lane.reach_s()) * stream.vehicles_per_hour / 3600 + 5
        corners += vehicles * axles * lane.line.positions_m.size
    return max(int(_CORNERS_PER_BATCH / corners), 1)


class _Episodes:
    """The minutes of a response that begin at given times, each as its own run of corners."""

    def __init__(self, response: Response, starts_s: NDArray[np.float64]) -> None:
        self._response, self._starts_s = response, starts_s
        borders_s = np.column_stack([starts_s, starts_s + EPISODE_S]).ravel()
        places = np.searchsorted(response.times_s, borders_s)
        self._times_s = np.insert(response.times_s, places, borders_s)
        self._values = np.insert(response.values, places, response.at(borders_s))
        self._borders = places + np.arange(places.size)
        highest = np.maximum.reduceat(self._values, self._borders)[::2]
        self._peaks: NDArray[np.float64] = np.maximum(highest, self._values[self._borders[1::2]])

    def maxima(self, step_s: float | None) -> NDArray[np.float64]:
        if step_s is None:
            return self._peaks
        times_s = np.add.outer(self._starts_s, np.arange(0, EPISODE_S, step_s))
        return np.asarray(self._response.at(times_s).max(axis=1))

    def log_emphasis(
        self, instants_s: NDArray[np.float64], theta: float, level_mpa: float
    ) -> NDArray[np.float64]:
        """ln(g(τ)/ḡ) of (T12), for g = exp(θ·S) with the corners of S capped as S̃ is."""
        first, last = self._borders[0], self._borders[-1]
        times_s = self._times_s[first : last + 1]
        log_g = theta * np.minimum(self._values[first : last + 1], level_mpa)
        tops = theta * np.minimum(self._peaks, level_mpa)
        # Each piece is integrated exactly, relative to its minute's top so that nothing overflows.
        top = np.repeat(tops, np.diff(self._borders[::2], append=last))
        below = np.minimum(np.maximum(log_g[1:], log_g[:-1]) - top, 0)
        drop = np.maximum(np.abs(np.diff(log_g)), 1e-12)
        pieces = np.diff(times_s) * np.exp(below) * -np.expm1(-drop) / drop
        means = np.add.reduceat(np.append(pieces, 0), self._borders - first)[::2] / EPISODE_S
        at_instants = np.interp(self._starts_s + instants_s, times_s, log_g)
        return np.asarray(at_instants - tops - np.log(means))
