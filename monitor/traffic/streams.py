"""Streams of vehicles in one lane (T2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.traffic.vehicles import WEIGHT_BINS, Mix, Vehicle

CELL_M = 0.5
"""Headways are whole cells, which lets the overload estimate bias them with exact weights."""

Vehicles = tuple[NDArray[np.intp], NDArray[np.int64], NDArray[np.intp], NDArray[np.float64]]
"""For each vehicle: its row of cells, its first cell, its class and its weight in kN."""


@dataclass(frozen=True)
class Flow:
    """How a lane moves. Gaps run from one vehicle's tail to the next one's nose."""

    speed_km_h: float
    min_gap_m: float
    mean_gap_m: float

    def __post_init__(self) -> None:
        if not 1 <= self.speed_km_h <= 500:
            raise ValueError(f"speed_km_h is {self.speed_km_h:g}; give 1 to 500")
        if not 0 <= self.min_gap_m <= 2000:
            raise ValueError(f"min_gap_m is {self.min_gap_m:g}; give 0 to 2000")
        if not self.min_gap_m <= self.mean_gap_m <= 1e12:
            raise ValueError(
                f"mean_gap_m is {self.mean_gap_m:g}; give min_gap_m ({self.min_gap_m:g}) to 1e12"
            )

    @property
    def speed_m_s(self) -> float:
        return self.speed_km_h / 3.6

    @staticmethod
    def carrying(per_hour: float, mix: Mix, speed_km_h: float, min_gap_m: float) -> "Flow":
        """The flow that passes `per_hour` vehicles."""
        capacity = 1000 * speed_km_h / (mix.mean_length_m + min_gap_m)
        if not 0 < per_hour <= capacity:
            raise ValueError(
                f"a lane at {speed_km_h:g} km/h carries up to {capacity:.0f} of these vehicles "
                f"an hour, not {per_hour:g}"
            )
        return Flow(speed_km_h, min_gap_m, 1000 * speed_km_h / per_hour - mix.mean_length_m)


@dataclass(frozen=True)
class Axles:
    """Axles in one lane. Each passes the origin of the influence lines at its time."""

    times_s: NDArray[np.float64]
    loads_kn: NDArray[np.float64]
    speeds_m_s: NDArray[np.float64]

    @staticmethod
    def of(vehicle: Vehicle, time_s: float, speed_m_s: float) -> "Axles":
        times_s = time_s + np.array(vehicle.axle_offsets_m) / speed_m_s
        loads_kn = np.array(vehicle.axle_loads_kn, dtype=np.float64)
        return Axles(times_s, loads_kn, np.full(len(times_s), float(speed_m_s)))

    @staticmethod
    def concatenate(parts: Sequence["Axles"]) -> "Axles":
        empty = np.empty(0)
        return Axles(
            np.concatenate([empty, *(part.times_s for part in parts)]),
            np.concatenate([empty, *(part.loads_kn for part in parts)]),
            np.concatenate([empty, *(part.speeds_m_s for part in parts)]),
        )


class Stream:
    """A lane as a row of cells, each empty or part of a vehicle and its least gap (T2)."""

    def __init__(self, mix: Mix, flow: Flow) -> None:
        self.mix, self.flow = mix, flow
        taken_m = np.array([kind.length_m + flow.min_gap_m for kind in mix.classes])
        self.cells: NDArray[np.int64] = np.ceil(taken_m / CELL_M - 1e-9).astype(np.int64)
        """Taken by a vehicle of each class."""
        taken = float(mix.shares @ self.cells)
        self.mean_headway_cells = max((mix.mean_length_m + flow.mean_gap_m) / CELL_M, taken)
        self.start_probability = 1 / (1 + self.mean_headway_cells - taken)
        """That a vehicle starts in a cell that is free."""

    @property
    def cell_s(self) -> float:
        return CELL_M / self.flow.speed_m_s

    @property
    def vehicles_per_hour(self) -> float:
        return 3600 / (self.mean_headway_cells * self.cell_s)

    def weigh(self, slots: NDArray[np.intp], rng: np.random.Generator) -> NDArray[np.float64]:
        """Weights in kN, for indices into the mix's flattened table of classes and bins."""
        kinds, bins = np.divmod(slots, WEIGHT_BINS)
        low, high = self.mix.weight_edges_kn[kinds, bins], self.mix.weight_edges_kn[kinds, bins + 1]
        return np.asarray(low + (high - low) * rng.random(slots.shape))

    def draw(self, rows: int, cells: int, rng: np.random.Generator) -> Vehicles:
        """The vehicles that start in rows of free cells."""
        cumulative = np.cumsum(self.mix.probabilities)
        expected = cells / self.mean_headway_cells
        batch = int(expected + math.sqrt(expected)) + 2
        open_rows, free = np.arange(rows), np.zeros(rows, dtype=np.int64)
        parts = []
        while open_rows.size:
            shape = (open_rows.size, batch)
            slots = np.searchsorted(cumulative, rng.random(shape) * cumulative[-1])
            taken = self.cells[slots // WEIGHT_BINS]
            empty = rng.geometric(self.start_probability, shape) - 1
            ends = free[:, None] + np.cumsum(empty + taken, axis=1)
            inside = ends - taken < cells
            parts.append((open_rows[np.nonzero(inside)[0]], (ends - taken)[inside], slots[inside]))
            short = ends[:, -1] < cells
            open_rows, free = open_rows[short], ends[short, -1]
        row, first, slot = (np.concatenate(column) for column in zip(*parts, strict=True))
        return row, first, slot // WEIGHT_BINS, self.weigh(slot, rng)

    def axles(self, start_s: float, duration_s: float, rng: np.random.Generator) -> Axles:
        """The vehicles that pass the origin wholly within a time, so that periods can abut."""
        cells = int(duration_s / self.cell_s)
        _, first, kinds, weights_kn = self.draw(1, cells, rng)
        whole = first + self.cells[kinds] <= cells
        return self.axles_of(start_s + first[whole] * self.cell_s, kinds[whole], weights_kn[whole])

    def axles_of(
        self, times_s: NDArray[np.float64], kinds: NDArray[np.intp], weights_kn: NDArray[np.float64]
    ) -> Axles:
        """The axles of vehicles whose first axles pass the origin at the given times."""
        speed_m_s = self.flow.speed_m_s
        parts = []
        for index, kind in enumerate(self.mix.classes):
            chosen = kinds == index
            passing_s = np.add.outer(np.divide(kind.axle_offsets_m, speed_m_s), times_s[chosen])
            loads_kn = np.multiply.outer(kind.axle_shares, weights_kn[chosen]).ravel()
            parts.append(Axles(passing_s.ravel(), loads_kn, np.full(loads_kn.size, speed_m_s)))
        return Axles.concatenate(parts)
