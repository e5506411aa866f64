"""The stress records, in MPa, that the benchmarks run on."""

import gzip
import os
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.traffic.history import Ringing, road, simulate

RATE_HZ = 100
GAUGE_NOISE_MPA = 0.2
"""The standard deviation of a gauge's noise: one microstrain."""

_MPA_PER_MICROSTRAIN = 0.2


def traffic(trucks_per_day: float, samples: int) -> NDArray[np.float64]:
    """Simulated: the most stressed girder of a viaduct that rings, read by a noisy gauge."""
    return simulate(
        road(trucks_per_day),
        samples / RATE_HZ,
        RATE_HZ,
        seed=1,
        girders=["G4"],
        ringing=Ringing(),
        noise_mpa=GAUGE_NOISE_MPA,
    )["G4"]


def noise(samples: int) -> NDArray[np.float64]:
    """White noise so far above the default gate that over half of the samples are reversals."""
    return np.random.default_rng(1).normal(0, 5, samples)


def munich(samples: int) -> NDArray[np.float64]:
    """Measured: a test bridge crossed by a car (imcs-compsim/munich-bridge-data), repeated."""
    records = []
    for path in _field_files("munich/*.zip"):
        with zipfile.ZipFile(path) as archive, archive.open(archive.infolist()[0]) as table:
            records.append(np.loadtxt(table, delimiter=",", skiprows=1, usecols=1))
    return np.resize(np.concatenate(records) * _MPA_PER_MICROSTRAIN, samples)


def almere(samples: int) -> NDArray[np.float64]:
    """Measured: gauge T-C-N-04 of a footbridge (OWI-Lab/filter_tc), repeated."""
    records = []
    for path in _field_files("almere/*.gz"):
        with gzip.open(path, "rt", encoding="utf-8") as table:
            column = table.readline().split("\t").index("T-C-N-04")
            records.append(np.loadtxt(table, delimiter="\t", usecols=column))
    return np.resize(np.concatenate(records) * _MPA_PER_MICROSTRAIN, samples)


def _field_files(pattern: str) -> list[Path]:
    folder = os.environ.get("GIRDERWATCH_FIELD_DATA")
    paths = sorted(Path(folder).glob(pattern)) if folder else []
    if not paths:
        raise FileNotFoundError(f"set GIRDERWATCH_FIELD_DATA to a folder that holds {pattern}")
    return paths


SIGNALS: dict[str, Callable[[int], NDArray[np.float64]]] = {
    "quiet": partial(traffic, 400),
    "traffic": partial(traffic, 4_000),
    "dense": partial(traffic, 20_000),
    "noise": noise,
    "munich": munich,
    "almere": almere,
}
"""Each takes a number of samples. A measured one raises FileNotFoundError without its files."""
