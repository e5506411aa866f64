"""Plain, unbiased records of a point's stress in one mode."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.traffic.bridge import Point
from monitor.traffic.modes import Mode, Traffic
from monitor.traffic.response import Response, respond


def records(
    points: Sequence[Point],
    traffic: Traffic,
    mode: Mode,
    duration_s: float,
    rng: np.random.Generator,
) -> list[Response]:
    """Points of one road under the same vehicles, fully under way from 0 to `duration_s` (T7)."""
    lines = [point.lines_as_driven for point in points]
    axles = []
    streams = traffic.streams(mode, points[0].oncoming)
    for stream, of_lane in zip(streams, zip(*lines, strict=True), strict=True):
        enter_s = min(line.positions_m[0] for line in of_lane) / stream.flow.speed_m_s
        leave_s = max(line.positions_m[-1] for line in of_lane) / stream.flow.speed_m_s
        # A stream starts and ends on a free cell; some vehicles later that no longer shows.
        settle_s = (10 + rng.random()) * stream.cells.max() * stream.cell_s
        start_s = -leave_s - settle_s
        axles.append(stream.axles(start_s, duration_s - enter_s + settle_s - start_s, rng))
    return [respond(zip(axles, of_point, strict=True)) for of_point in lines]


@dataclass(frozen=True)
class Readings:
    """A record as it is counted: straight between the given times."""

    times_s: NDArray[np.float64]
    stress_mpa: NDArray[np.float64]

    @staticmethod
    def of(response: Response, duration_s: float, step_s: float | None = None) -> "Readings":
        """From 0 to `duration_s`: every `step_s` as in the paper, or else at every corner."""
        if step_s is None:
            corners_s = response.times_s[(response.times_s > 0) & (response.times_s < duration_s)]
        else:
            corners_s = np.arange(step_s, duration_s, step_s, dtype=np.float64)
        times_s = np.concatenate([[0.0], corners_s, [duration_s]])
        return Readings(times_s, response.at(times_s))

    @property
    def mean_mpa(self) -> float:
        return float(np.trapezoid(self.stress_mpa, self.times_s) / self.times_s[-1])

    @property
    def mean_period_s(self) -> float:
        """The mean time between rises through the mean. The paper calls a long period smooth."""
        above = self.stress_mpa > self.mean_mpa
        rises = np.count_nonzero(above[1:] & ~above[:-1])
        return float(self.times_s[-1] / rises) if rises else math.inf


def simulate_readings(
    points: Sequence[Point],
    traffic: Traffic,
    mode: Mode,
    duration_s: float,
    seed: int,
    step_s: float | None,
) -> list[Readings]:
    """Each point's readings under the same vehicles."""
    responses = records(points, traffic, mode, duration_s, np.random.default_rng(seed))
    return [Readings.of(response, duration_s, step_s) for response in responses]
