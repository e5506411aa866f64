"""The stress that single simulated vehicles cause, worked out once for a bridge."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.promise.bridge import Bridge, Member
from ingest.source import Values

HEAVY, LIGHT = 0, 1
"""Trucks and cars on a road; freight and passenger trains on a railway."""
VARIANTS = 10
"""How many vehicles of each class a lane has. Each passage scales one of them."""

_TRUCKS = (
    ((0.0, 4.5), (60, 110)),
    ((0.0, 4.2, 5.5), (65, 95, 95)),
    ((0.0, 3.6, 9.6, 10.9), (65, 110, 90, 90)),
    ((0.0, 3.7, 9.3, 10.6, 11.9), (70, 115, 80, 80, 80)),
)
"""Each axle's distance from the first in m, and its load in kN when laden."""
_CAR = ((0.0, 2.7), (9, 8))
_FINE_HZ = 100
"""Shapes are worked out at least at this rate, so that axles fall between a logger's samples."""
_DAMPING = 0.03
_RINGING_PERIODS = 12
"""After this many periods a tenth of the ringing is left, and it is faded out."""


@dataclass(frozen=True)
class Shapes:
    """Every vehicle's samples end to end, in MPa. They go by lane, then class, then variant."""

    stress_mpa: Values
    """A row for each member."""
    bounds: NDArray[np.int64]
    """Shape `k` runs from `bounds[k]` to `bounds[k + 1]`."""

    @property
    def longest(self) -> int:
        return int(np.diff(self.bounds).max())


def draw_shapes(rng: Generator, bridge: Bridge, rate_hz: int) -> Shapes:
    shapes = [
        _passage(rng, bridge, lane, vehicle_class, rate_hz)
        for lane in range(bridge.lanes)
        for vehicle_class in (HEAVY, LIGHT)
        for _ in range(VARIANTS)
    ]
    shares = np.array([member.shares for member in bridge.members])
    peak = np.median([shape.max() for shape in shapes[:VARIANTS]]) / shares[:, 0].max()
    bounds = np.cumsum([0, *(shape.shape[1] for shape in shapes)])
    return Shapes(np.hstack(shapes) * (bridge.peak_mpa / peak), bounds)


def _axles(rng: Generator, is_rail: bool, vehicle_class: int) -> tuple[Values, Values]:
    """The axles' distances from the first in m, and their loads in kN."""
    if not is_rail:
        at_m, loads_kn = _TRUCKS[rng.integers(len(_TRUCKS))] if vehicle_class == HEAVY else _CAR
        return np.array(at_m) * rng.uniform(0.9, 1.1), rng.uniform(0.85, 1.15, len(at_m)) * loads_kn
    if vehicle_class == HEAVY:
        length_m, count = rng.uniform(13, 20), rng.integers(12, 32)
        loads = np.where(rng.random(count) < rng.uniform(0.3, 1), 210.0, 65.0)
        loads[0] = 215
    else:
        length_m, count = rng.uniform(20, 26), rng.integers(3, 11)
        loads = np.full(count, rng.uniform(100, 150))
    bogies_m = np.array([0, 2.2, length_m - 6.2, length_m - 4])
    positions_m = (length_m * np.arange(count)[:, None] + bogies_m).ravel()
    return positions_m, np.repeat(loads * rng.uniform(0.93, 1.07, count), 4)


def _passage(rng: Generator, bridge: Bridge, lane: int, vehicle_class: int, rate_hz: int) -> Values:
    """The axles run over each member's influence line, and set one mode ringing."""
    at_m, loads_kn = _axles(rng, bridge.is_rail, vehicle_class)
    is_freight = bridge.is_rail and vehicle_class == HEAVY
    speed_m_s = bridge.top_speed_m_s * rng.uniform(0.7, 0.85 if is_freight else 1)
    finer = math.ceil(_FINE_HZ / rate_hz)
    step_m = speed_m_s / (finer * rate_hz)
    reach_m = bridge.span_m * (2 if bridge.uplift else 1) + bridge.members[-1].along_m
    tail = math.ceil(_RINGING_PERIODS / bridge.ringing_hz * finer * rate_hz)
    length = math.ceil((at_m[-1] + reach_m) / step_m) + finer + tail
    size = 1 << (length + tail).bit_length()

    along_m = np.arange(0, reach_m + step_m, step_m, dtype=np.float64)
    if lane % 2:
        along_m = along_m[::-1]
    lines = np.array([_influence(bridge, member, lane, along_m) for member in bridge.members])
    axles = np.bincount(np.rint(at_m / step_m).astype(int) + rng.integers(finer), loads_kn)
    tuning = np.fft.rfftfreq(size, 1 / (finer * rate_hz)) / bridge.ringing_hz
    mode = 1 + bridge.ringing * (1 / (1 - tuning**2 + 2j * _DAMPING * tuning) - 1)
    stress = np.fft.irfft(np.fft.rfft(lines, size) * (np.fft.rfft(axles, size) * mode))[:, :length]
    stress[:, -tail:] *= np.linspace(1, 0, tail)
    return stress[:, ::finer]


def _influence(bridge: Bridge, member: Member, lane: int, along_m: Values) -> Values:
    """Pointed under the lane, and rounder the further off the lane lies."""
    share, x = member.shares[lane], (along_m - member.along_m) / bridge.span_m
    pointed = np.interp(x, (0, member.apex, 1), (0, 1, 0))
    rounded = np.sin(np.pi * x.clip(0, 1))
    next_span = np.sin(np.pi * x.clip(1, 2))
    nearness = min(share, 1.0)
    line: Values = nearness * pointed + (1 - nearness) * rounded + bridge.uplift * next_span
    return share * line
