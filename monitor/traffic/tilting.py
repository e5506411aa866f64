"""Traffic drawn so that heavy vehicles gather where they matter, with exact weights (T11, T12).

At one instant, a lane's state is made exp(θ·S̃) times as likely as it really is. S̃ is the response
with each vehicle at the worst place in its cell and the middle of its weight bin. The lane is a
chain of cells, so one backward pass gives both the normalising constant and the chances to draw.
The whole chain is shifted by a random part of a cell, its phase, which is tilted too.
"""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.traffic.influence import InfluenceLine
from monitor.traffic.streams import CELL_M, Axles, Stream, Vehicles
from monitor.traffic.vehicles import WEIGHT_BINS


def _phases(line: InfluenceLine) -> int:
    """Into how many parts to cut a cell, for the line to change by about 2 % within each."""
    steepest = np.abs(np.diff(line.ordinates) / np.diff(line.positions_m)).max()
    if not steepest:
        return 1
    return min(max(round(CELL_M * float(steepest / np.abs(line.ordinates).max()) / 0.02), 1), 12)


class TiltedLane:
    """Cell 0 lies just past the line's end, and cells count back against the traffic."""

    def __init__(self, stream: Stream, line: InfluenceLine, level_mpa: float) -> None:
        self.stream, self.line = stream, line
        self._longest = int(stream.cells.max())
        self._origin_m = float(line.positions_m[-1]) + (self._longest + 1) * CELL_M
        self._zone = math.ceil((self._origin_m - line.positions_m[0]) / CELL_M)
        mix = stream.mix
        weights_kn = (mix.weight_edges_kn[:, 1:] + mix.weight_edges_kn[:, :-1]) / 2
        phases = _phases(line)
        self._effects: list[NDArray[np.float64]] = []
        """For each phase, S̃ of one vehicle by cell, class and weight bin."""
        for phase in range(1, phases + 1):
            noses_m = self._origin_m - (np.arange(self._zone) + phase / phases) * CELL_M
            per_kn = [
                line.highest(np.subtract.outer(noses_m, kind.axle_offsets_m), CELL_M / phases)
                @ kind.axle_shares
                for kind in mix.classes
            ]
            # Uncapped, a long-tailed mix would spend its samples on needlessly heavy vehicles.
            self._effects.append(np.minimum(np.array(per_kn).T[:, :, None] * weights_kn, level_mpa))
        with np.errstate(divide="ignore"):
            self._log_empty = float(np.log(1 - stream.start_probability))
            self._log_start = np.log(stream.start_probability * mix.probabilities)

    def log_mgf(self, theta: float) -> float:
        """ln E[exp(θ·S̃)], for a lane whose cell 0 is free."""
        by_phase = self._log_mgf_by_phase(theta)
        return float(np.logaddexp.reduce(by_phase)) - math.log(by_phase.size)

    def _log_mgf_by_phase(self, theta: float) -> NDArray[np.float64]:
        return np.array([self._log_h(self._log_start + theta * each)[0] for each in self._effects])

    def _log_h(self, log_tilted: NDArray[np.float64]) -> NDArray[np.float64]:
        """(T11): ln E[exp(θ·S̃)] of the vehicles from each free cell on."""
        top = log_tilted.max(axis=(1, 2), keepdims=True)
        with np.errstate(divide="ignore"):
            by_class = top[:, :, 0] + np.log(np.exp(log_tilted - top).sum(axis=2))
        cells = self.stream.cells.tolist()
        log_h = [0.0] * (self._zone + self._longest + 1)
        for cell, row in reversed(list(enumerate(by_class.tolist()))):
            terms = [term + log_h[cell + taken] for term, taken in zip(row, cells, strict=True)]
            terms.append(self._log_empty + log_h[cell + 1])
            largest = max(terms)
            log_h[cell] = largest + math.log(sum([math.exp(term - largest) for term in terms]))
        return np.array(log_h)

    def reach_s(self) -> float:
        """No axle that touches an episode is on the line longer than this before or after it."""
        return float((self._zone + self._longest + 2) * self.stream.cell_s)

    def draw(
        self,
        theta: float,
        starts_s: NDArray[np.float64],
        instants_s: NDArray[np.float64],
        duration_s: float,
        rng: np.random.Generator,
    ) -> tuple[Axles, NDArray[np.float64]]:
        """The axles of episodes, each tilted at its instant, and ln of each likelihood ratio."""
        stream, count = self.stream, starts_s.size
        covering, front, free = self._cover_cell_zero(count, rng)
        by_phase = self._log_mgf_by_phase(theta)
        log_chances = by_phase - np.logaddexp.reduce(by_phase)
        phases = rng.choice(by_phase.size, count, p=np.exp(log_chances))
        log_ratio = -math.log(by_phase.size) - log_chances[phases]
        tilted = []
        for phase in np.unique(phases):
            chosen = np.flatnonzero(phases == phase)
            (rows, first, kinds, weights_kn), free[chosen], log_ratios = self._fill_zone(
                theta, self._effects[phase], free[chosen], rng
            )
            tilted.append((chosen[rows], first, kinds, weights_kn))
            log_ratio[chosen] += log_ratios
        cells = math.ceil(duration_s / stream.cell_s)
        rows, first, kinds, weights_kn = stream.draw(count, cells, rng)
        behind = (rows, free[rows] + first, kinds, weights_kn)
        # The chain of cells looks the same from either end, so the lane ahead is drawn backwards.
        rows, first, kinds, weights_kn = stream.draw(count, cells, rng)
        ahead = (rows, front[rows] - first - stream.cells[kinds], kinds, weights_kn)

        columns = zip(covering, *tilted, behind, ahead, strict=True)
        rows, first, kinds, weights_kn = map(np.concatenate, columns)
        speed_m_s = stream.flow.speed_m_s
        shifts = (phases + rng.random(count)) / by_phase.size
        noses_m = self._origin_m - (first + shifts[rows]) * CELL_M
        times_s = instants_s[rows] - noses_m / speed_m_s
        enters_s = times_s + self.line.positions_m[0] / speed_m_s
        leaves_s = times_s + (self.line.positions_m[-1] + stream.cells[kinds] * CELL_M) / speed_m_s
        felt = (enters_s < duration_s) & (leaves_s > 0)
        times_s += starts_s[rows]
        return stream.axles_of(times_s[felt], kinds[felt], weights_kn[felt]), log_ratio

    def _cover_cell_zero(
        self, count: int, rng: np.random.Generator
    ) -> tuple[Vehicles, NDArray[np.int64], NDArray[np.int64]]:
        """The vehicle on cell 0, if any; its first cell; and the first free cell behind it.

        A fixed cell falls within a long vehicle more often than within a short one.
        """
        stream = self.stream
        lengths = np.append(np.repeat(stream.cells, WEIGHT_BINS), 1)
        chances = np.exp(np.append(self._log_start, self._log_empty)) * lengths
        slots = rng.choice(lengths.size, count, p=chances / chances.sum())
        front = -rng.integers(lengths[slots])
        rows = np.flatnonzero(slots < lengths.size - 1)
        vehicles = (rows, front[rows], slots[rows] // WEIGHT_BINS, stream.weigh(slots[rows], rng))
        return vehicles, front, front + lengths[slots]

    def _fill_zone(
        self,
        theta: float,
        effects: NDArray[np.float64],
        free: NDArray[np.int64],
        rng: np.random.Generator,
    ) -> tuple[Vehicles, NDArray[np.int64], NDArray[np.float64]]:
        """The tilted vehicles (T11), the first free cell behind them, and ln of the ratio."""
        stream, zone, free = self.stream, self._zone, free.copy()
        log_tilted = self._log_start + theta * effects
        log_h = self._log_h(log_tilted)
        after = log_h[np.arange(zone)[:, None] + stream.cells]
        chances = np.exp(log_tilted + (after - log_h[:zone, None])[:, :, None])
        # What a cell's chances leave short of 1 is the chance that it stays empty.
        cumulative = np.cumsum(chances.reshape(zone, -1), axis=1)
        lengths = np.append(np.repeat(stream.cells, WEIGHT_BINS), 1)
        log_ratio = log_h[free]
        drawn = []
        for cell in range(zone):
            rows = np.flatnonzero(free == cell)
            slots = np.searchsorted(cumulative[cell], rng.random(rows.size), side="right")
            free[rows] += lengths[slots]
            started = slots < lengths.size - 1
            drawn.append((rows[started], np.full(np.count_nonzero(started), cell), slots[started]))
        rows, first, slots = (np.concatenate(column) for column in zip(*drawn, strict=True))
        log_ratio -= theta * np.bincount(rows, effects.reshape(zone, -1)[first, slots], free.size)
        return (rows, first, slots // WEIGHT_BINS, stream.weigh(slots, rng)), free, log_ratio

    @property
    def largest_effect(self) -> float:
        """Of one vehicle: the natural scale of 1/θ."""
        return float(np.abs(self._effects).max())
