"""The exact response to axles that move over influence lines."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.traffic.influence import InfluenceLine
from monitor.traffic.streams import Axles


@dataclass(frozen=True)
class Response:
    """A history that is straight between its corners, so that they hold every peak (T7)."""

    times_s: NDArray[np.float64]
    values: NDArray[np.float64]
    slope_changes: NDArray[np.float64]

    def at(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        if not self.times_s.size:
            return np.zeros(times_s.shape)
        return np.asarray(np.interp(times_s, self.times_s, self.values, left=0, right=0))


def respond(lanes: Iterable[tuple[Axles, InfluenceLine]]) -> Response:
    """Σ P·η(x) over all axles (T7), found from the moments when an axle passes a line's corner."""
    times, changes, entries = [np.empty(0)], [np.empty(0)], [np.empty(0)]
    for axles, line in lanes:
        bends = np.diff(np.diff(line.ordinates) / np.diff(line.positions_m), prepend=0, append=0)
        ends = np.zeros(bends.size)
        ends[0], ends[-1] = 1, -1
        times.append((axles.times_s + line.positions_m[:, None] / axles.speeds_m_s).ravel())
        changes.append(np.outer(bends, axles.loads_kn * axles.speeds_m_s).ravel())
        entries.append(np.repeat(ends, axles.times_s.size))
    times_s = np.concatenate(times)
    if not times_s.size:
        return Response(times_s, times_s, times_s)
    order = np.argsort(times_s, kind="stable")
    times_s, slope_changes = times_s[order], np.concatenate(changes)[order]

    # Both sums restart whenever the bridge is empty, so that rounding cannot build up to a drift.
    empty = np.cumsum(np.concatenate(entries)[order]) == 0
    last_empty = np.maximum.accumulate(np.where(empty, np.arange(1, empty.size + 1), 0))

    def running_sum(terms: NDArray[np.float64]) -> NDArray[np.float64]:
        total = np.append(0.0, np.cumsum(terms))
        return np.asarray(total[1:] - total[last_empty])

    rises = np.append(0.0, running_sum(slope_changes)[:-1] * np.diff(times_s))
    return Response(times_s, running_sum(rises), slope_changes)


@dataclass(frozen=True)
class Ringing:
    """The span's damped first mode. With gain 1 it rings as a smooth deck would make it."""

    frequency_hz: float = 3.2
    damping_ratio: float = 0.02
    gain: float = 1.0

    def __post_init__(self) -> None:
        if not (self.frequency_hz > 0 and 0 < self.damping_ratio < 1):
            raise ValueError(
                "ringing needs a frequency above 0 and a damping ratio between 0 and 1"
            )


class Vibration:
    """What the first mode adds to a static response: each corner starts a damped sine (T8)."""

    def __init__(self, static: Response, ringing: Ringing) -> None:
        omega = 2 * math.pi * ringing.frequency_hz
        self._decay = ringing.damping_ratio * omega
        self._omega = omega * math.sqrt(1 - ringing.damping_ratio**2)
        self._times_s = times_s = static.times_s
        state = (-ringing.gain / self._omega * static.slope_changes).astype(np.complex128)
        # A doubling scan: after each pass, a corner holds the sines of twice as many before it.
        carried = np.exp(complex(-self._decay, self._omega) * np.diff(times_s, prepend=times_s[:1]))
        reach = 1
        while reach < state.size and np.abs(carried[reach:]).max() > 1e-7:
            state[reach:] += carried[reach:] * state[:-reach]
            carried[reach:] = carried[reach:] * carried[:-reach]
            reach *= 2
        self._amplitudes = np.abs(state).astype(np.float32)
        self._phases = np.angle(state).astype(np.float32)

    def at(self, times_s: NDArray[np.float64]) -> NDArray[np.float32]:
        """At rising times. Single precision is ample here, and several times faster."""
        added = np.zeros(times_s.size, dtype=np.float32)
        first, last = np.searchsorted(self._times_s, times_s[[0, -1]], side="right")
        corners = slice(max(first - 1, 0), last)
        starts = np.searchsorted(times_s, self._times_s[corners])
        if starts.size:
            runs = np.diff(starts, append=times_s.size)
            age_s = times_s[starts[0] :] - np.repeat(self._times_s[corners], runs)
            age = np.minimum(age_s, 30 / self._decay).astype(np.float32)
            added[starts[0] :] = (
                np.repeat(self._amplitudes[corners], runs)
                * np.exp(-self._decay * age)
                * np.sin(self._omega * age + np.repeat(self._phases[corners], runs))
            )
        return added
