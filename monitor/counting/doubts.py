"""What a day record keeps of screening: its doubts, and how each gauge answered the traffic."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from monitor.message import Message
from monitor.stored import StoredKeys

Way = Literal["too-low", "disputed", "lost"]
"""Which way the data may be wrong. Lost time is a doubt only where the readings were impossible."""

TIMED_KINDS = ("dead", "weak")
"""These cover only the hours that they last, and leave the rest of the day as it was."""
UNMEASURED = -1
"""In place of a number of passages, for a window that had too few valid samples."""


@dataclass(frozen=True)
class Waveform:
    """A gauge's raw stress around a doubt, relative to its level."""

    gauge: str
    time_ns: int
    offsets_s: NDArray[np.float64]
    stress_mpa: NDArray[np.float64]


@dataclass(frozen=True)
class DayDoubt:
    gauge: str
    kind: str
    way: Way
    start_ns: int
    end_ns: int
    reason: Message
    hourly_s: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    """Of too-low time, or of a long dispute: how much of each hour it covers."""
    q: float = 0.0
    """Of a dispute: the detail's q if it was load, less its q if it was a fault."""
    counted: bool = True
    """Of a dispute: whether the count took it for load."""
    waveforms: tuple[Waveform, ...] = ()
    """The gauge's own, then its neighbours'."""
    otherwise_mpa: tuple[float, ...] = ()
    """Of a dispute that was counted: the largest rise, fall and range of the other windows."""


@dataclass(frozen=True)
class Ratio:
    """How large a gauge's heavy passages were, against a neighbour's of the same moments."""

    neighbour: str
    log: float
    error: float


@dataclass(frozen=True)
class Response:
    """How one gauge answered a day's traffic."""

    gauge: str
    passages: NDArray[np.int64]
    """For each window, how many it showed."""
    beside: NDArray[np.int64]
    """The same for the busiest of its neighbours."""
    heavy_passages: NDArray[np.int64]
    """Its own that reached half of `size_mpa`."""
    size_mpa: float = 0.0
    """How large the passages that do the damage looked. Zero if there were too few."""
    size_error: float = 0.0
    """The standard error of its logarithm."""
    heavy: float = 0.0
    """How many passages of that size would do the same damage. The gauge's gain is not in it."""
    light_mpa: float = 0.0
    """How large its light passages looked. Zero if noise blurs them."""
    ratios: tuple[Ratio, ...] = ()
    waveforms: tuple[Waveform, ...] = ()
    """Of its largest passage, beside its neighbours', for doubts that only later days will show."""


@dataclass(frozen=True)
class Screened:
    doubts: tuple[DayDoubt, ...] = ()
    responses: tuple[Response, ...] = ()


SCREENED_KEYS = {
    Screened: "doubts responses",
    DayDoubt: "gauge kind way start_ns end_ns reason hourly_s q counted waveforms otherwise_mpa",
    Waveform: "gauge time_ns offsets_s stress_mpa",
    Response: "gauge passages beside heavy_passages size_mpa size_error heavy light_mpa ratios "
    "waveforms",
    Ratio: "neighbour log error",
}
STORED_DOUBTS = StoredKeys(SCREENED_KEYS)
