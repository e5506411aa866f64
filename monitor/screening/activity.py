"""What a gauge showed of the traffic through a day, in slots of ten seconds."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ingest.source import SECOND_NS, Series
from monitor.screening.scan import SLOTS, Scan
from monitor.screening.windows import WINDOW_NS

Floats = NDArray[np.float32]
Mask = NDArray[np.bool_]

SLOT_NS = WINDOW_NS // SLOTS
DAY_WINDOWS = 150
"""The longest local day. A longer record is judged in parts of this length."""
STEADY_MPA = 15.0
"""A signal that swings this far does damage, and so is traffic even if it never pauses."""
LEAST_PASSAGES = 3
SNIPPETS = 5
SNIPPET_NS = 10 * SECOND_NS


@dataclass(frozen=True)
class Snippet:
    """The raw samples of the gauge, and then of its neighbours, around one moment."""

    time_ns: int
    series: dict[str, Series]


@dataclass
class Activity:
    start_ns: int
    mpa_per_unit: float
    slots: Floats = field(default_factory=lambda: np.full((5, DAY_WINDOWS * SLOTS), np.nan, "f4"))
    """As in `Scan.slots`. NaN where there was no valid sample."""
    measured: Mask = field(default_factory=lambda: np.zeros(DAY_WINDOWS, np.bool_))
    """The windows that were valid for at least half their length."""
    is_drawn: bool | None = None
    """Whether what moves without a passage is free of noise. None while nothing has."""
    resolution_mpa: float = np.inf
    changes_per_s: float = 0.0
    """How often the reading changes at its liveliest. A logger may repeat its values."""
    largest: list[tuple[float, Snippet]] = field(default_factory=list)

    def add(self, window_start_ns: int, scan: Scan, valid_s: float) -> None:
        index = (window_start_ns - self.start_ns) // WINDOW_NS
        self.slots[:, index * SLOTS : (index + 1) * SLOTS] = scan.slots
        self.measured[index] = valid_s * SECOND_NS >= WINDOW_NS / 2
        self.resolution_mpa = min(
            self.resolution_mpa, scan.least_step * self.mpa_per_unit or np.inf
        )
        self.changes_per_s = max(self.changes_per_s, scan.changes_per_s)

    def keeps(self, range_mpa: float) -> bool:
        return len(self.largest) < SNIPPETS or range_mpa > self.largest[-1][0]

    def keep(self, range_mpa: float, snippet: Snippet) -> None:
        self.largest = sorted([*self.largest, (range_mpa, snippet)], key=lambda kept: -kept[0])
        del self.largest[SNIPPETS:]

    def time_ns(self, slot: float) -> int:
        return self.start_ns + round(slot * SLOT_NS)

    def last_passage_ns(self) -> int | None:
        """The end of the newest slot so far that held one."""
        found = np.flatnonzero(self.slots[4] > 0)
        return self.time_ns(found[-1] + 1) if len(found) else None

    @cached_property
    def present(self) -> Mask:
        return np.asarray(np.isfinite(self.slots[0]))

    @cached_property
    def moved(self) -> Mask:
        """The slots in which it stood out from its own noise or hum."""
        return np.asarray(self.slots[4] > 0)

    @cached_property
    def swing_mpa(self) -> Floats:
        """Over each slot and the two beside it, so that a border splits no passage."""
        low, high = _widened(self.slots[0], np.fmin), _widened(self.slots[1], np.fmax)
        return np.where(self.present, (high - low) * np.float32(self.mpa_per_unit), 0)

    @cached_property
    def noise_mpa(self) -> float:
        """The swing of its quietest slots."""
        swings = self.swing_mpa[self.present]
        return (
            float(np.partition(swings, len(swings) // 20)[len(swings) // 20]) if len(swings) else 0
        )

    @cached_property
    def peaks(self) -> NDArray[np.intp]:
        """The slot in which each passage goes furthest from the level."""
        low, high, _, level, _ = self.slots
        reach = np.nan_to_num(np.fmax(high - level, level - low))
        tops = (reach > np.roll(reach, 1)) & (reach >= np.roll(reach, -1))
        traffic = _widened(self.moved, np.logical_or) | (self.swing_mpa >= STEADY_MPA)
        return np.flatnonzero(tops & traffic)

    @cached_property
    def heavy_mpa(self) -> NDArray[np.float64]:
        """The swings at `peaks`. An overload must not set the standard, so two are trimmed."""
        swings = self.swing_mpa[self.peaks].astype(float)
        if len(swings) < LEAST_PASSAGES:
            return swings
        return swings.clip(max=np.partition(swings, -LEAST_PASSAGES)[-LEAST_PASSAGES])

    @cached_property
    def size_mpa(self) -> float:
        """The mean swing, with each passage weighted by its damage."""
        cubes = self.heavy_mpa**3
        return float(cubes @ self.heavy_mpa / cubes.sum()) if cubes.sum() else 0.0

    @cached_property
    def is_pattern(self) -> bool:
        """Whether it rests on exactly one value, as no gauge on a real bridge does."""
        low, high, _, level, _ = self.slots[:, self.present]
        if not len(low):
            return False
        rest = low if (level - low).sum() <= (high - level).sum() else high
        return bool(np.unique(rest, return_counts=True)[1].max() > len(rest) / 2)

    def passages(self) -> NDArray[np.int64]:
        """How many began in each window. Slots less than half a minute apart are one passage."""
        moved = self.moved
        begins = moved & ~(np.roll(moved, 1) | np.roll(moved, 2))
        steady = self.present if self.is_drawn else self.swing_mpa >= STEADY_MPA
        counts = begins.reshape(-1, SLOTS).sum(axis=1)
        return np.asarray(np.maximum(counts, (moved | steady).reshape(-1, SLOTS).any(axis=1)))


def _widened(values: np.ndarray, join: np.ufunc) -> np.ndarray:
    wide = values.copy()
    join(wide[1:], values[:-1], out=wide[1:])
    join(wide[:-1], values[1:], out=wide[:-1])
    return wide


def is_noise_free(values: NDArray[np.float64], span: float) -> bool:
    """Fourth differences leave nothing of a well-resolved signal, and amplify noise."""
    return bool(np.median(np.abs(np.diff(values[:2000], 4))) <= 0.004 * span)
