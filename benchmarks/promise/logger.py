"""A simulated logger in good order: its rate, noise, resolution, offsets and thermal swing."""

import math
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
from numpy.random import Generator, default_rng

from benchmarks.promise.chance import log_uniform
from ingest.source import Values

_POOL_SAMPLES = 1 << 22
"""More than two hours at 500 Hz, so that no two hours get the same slice."""


@dataclass(frozen=True)
class Logger:
    seed: int
    rate_hz: int
    noise_mpa: float
    """The standard deviation."""
    resolution_mpa: float
    """Never a round number, so that no range falls exactly on the cut-off."""
    offsets_mpa: tuple[float, ...]
    """One for each gauge."""
    swings_mpa: tuple[float, ...]
    """Each gauge's daily thermal range on a sunny day."""

    def rest_mpa(self, gauge: int, on: date, hour: int) -> float:
        """What a gauge reads on the empty bridge, on the hour. Hour 24 is the next midnight."""
        hours = on.toordinal() * 24 + hour
        days = hours / 24
        # Two periods that share no multiple stand in for the weather.
        sun = 0.65 + 0.2 * math.sin(days / 1.7 + self.seed % 97) + 0.15 * math.sin(days / 0.61)
        daily = sun / 2 * math.cos(2 * math.pi * (hours % 24 - 14 - 0.4 * gauge) / 24)
        yearly = 0.8 * math.cos(2 * math.pi * (days % 365.2425 - 200) / 365.2425)
        return self.offsets_mpa[gauge] + self.swings_mpa[gauge] * (daily + yearly)

    def rounded(self, values: Values) -> Values:
        """In place."""
        values *= 1 / self.resolution_mpa
        np.rint(values, out=values)
        values *= self.resolution_mpa
        return values

    def __str__(self) -> str:
        return (
            f"{self.rate_hz} Hz, noise {self.noise_mpa:.2g}, resolution {self.resolution_mpa:.2g} "
            f"and swing {max(self.swings_mpa):.2g} MPa"
        )


def draw_logger(rng: Generator, gauges: int, rate_hz: int) -> Logger:
    swing_mpa = log_uniform(rng, 1, 25)
    return Logger(
        seed=int(rng.integers(2**62)),
        rate_hz=rate_hz,
        noise_mpa=log_uniform(rng, 0.02, 0.5),
        resolution_mpa=log_uniform(rng, 0.002, 0.4),
        offsets_mpa=tuple((rng.uniform(-1, 1, gauges) * log_uniform(rng, 1, 150)).tolist()),
        swings_mpa=tuple((swing_mpa * rng.uniform(0.6, 1, gauges)).tolist()),
    )


def white_noise(rng: Generator, samples: int) -> Values:
    """With a standard deviation of one. A slice of a pool is far cheaper than fresh numbers."""
    first = rng.integers(_POOL_SAMPLES - samples)
    return _pool()[first : first + samples]


@cache
def _pool() -> Values:
    pool = default_rng(0).standard_normal(_POOL_SAMPLES)
    pool.setflags(write=False)
    return pool
