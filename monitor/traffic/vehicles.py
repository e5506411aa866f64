"""Vehicles, and the mix of vehicle classes from which traffic is drawn."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

WEIGHT_BINS = 96


@dataclass(frozen=True)
class Vehicle:
    """Axle loads, each at its distance behind the first axle."""

    axle_loads_kn: tuple[float, ...]
    axle_offsets_m: tuple[float, ...]

    def __post_init__(self) -> None:
        if not self.axle_loads_kn or len(self.axle_loads_kn) != len(self.axle_offsets_m):
            raise ValueError("a vehicle needs at least one axle, and one offset for each load")

    @property
    def weight_kn(self) -> float:
        return sum(self.axle_loads_kn)

    def scaled(self, factor: float) -> "Vehicle":
        """The same vehicle, `factor` times as heavy."""
        return replace(self, axle_loads_kn=tuple(factor * load for load in self.axle_loads_kn))


@dataclass(frozen=True)
class VehicleClass:
    """Vehicles of one shape, whose gross weight is lognormal up to a limit (T1)."""

    name: str
    share: float
    """Of all vehicles, by number."""
    mean_kn: float
    """Of the lognormal, before it is cut at `max_kn`; so is `cov`."""
    cov: float
    max_kn: float
    length_m: float
    axle_offsets_m: tuple[float, ...]
    axle_shares: tuple[float, ...]

    def __post_init__(self) -> None:
        offsets, shares = self.axle_offsets_m, self.axle_shares
        rules = (
            (0 <= self.share <= 1, f"share is {self.share:g}; give 0 to 1"),
            (0 < self.mean_kn < math.inf, f"mean_kn is {self.mean_kn:g}; give a weight above 0"),
            (0 <= self.cov <= 2, f"cov is {self.cov:g}; give 0 to 2 (0.3 is 30 %)"),
            (self.max_kn >= self.mean_kn, f"max_kn is {self.max_kn:g}; give at least mean_kn"),
            (
                len(offsets) == len(shares) > 0,
                f"there are {len(offsets)} axle_offsets_m and {len(shares)} axle_shares; "
                "give one of each per axle",
            ),
            (
                offsets[:1] == (0,) and all(a < b for a, b in pairwise(offsets)),
                f"axle_offsets_m is {list(offsets)}; start at 0 and rise from axle to axle",
            ),
            (
                all(share > 0 for share in shares) and abs(sum(shares) - 1) < 1e-3,
                f"axle_shares is {list(shares)}; give positive shares that add up to 1",
            ),
            (
                max(offsets, default=0) < self.length_m <= 2000,
                f"length_m is {self.length_m:g}; give metres, more than the last axle's offset",
            ),
        )
        for holds, complaint in rules:
            if not holds:
                raise ValueError(f"vehicle '{self.name}': {complaint}")

    def weighing(self, weight_kn: float) -> Vehicle:
        return Vehicle(tuple(weight_kn * share for share in self.axle_shares), self.axle_offsets_m)

    @cached_property
    def weight_table(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Bin edges in kN and the bins' probabilities (T1). Within a bin, weight is uniform."""
        xi = math.sqrt(math.log1p(self.cov**2))
        log_median = math.log(self.mean_kn) - xi**2 / 2
        top = min((math.log(self.max_kn) - log_median) / xi, 9.0) if xi else 0.0
        z = np.linspace(-4.5, top, WEIGHT_BINS + 1)
        mass = -np.diff([math.erfc(edge / math.sqrt(2)) for edge in z])
        return np.exp(log_median + xi * z), mass / mass.sum()


@dataclass(frozen=True)
class Mix:
    """The classes of vehicle on a road or railway."""

    name: str
    classes: tuple[VehicleClass, ...]

    def __post_init__(self) -> None:
        total = sum(kind.share for kind in self.classes)
        if not abs(total - 1) < 1e-3:
            raise ValueError(f"the vehicles' shares add up to {total:g}; make them add up to 1")

    @cached_property
    def shares(self) -> NDArray[np.float64]:
        shares = np.array([kind.share for kind in self.classes], dtype=np.float64)
        return shares / float(shares.sum())

    @cached_property
    def weight_edges_kn(self) -> NDArray[np.float64]:
        """One row per class."""
        return np.array([kind.weight_table[0] for kind in self.classes])

    @cached_property
    def probabilities(self) -> NDArray[np.float64]:
        """That a vehicle is of a class (row) and in a weight bin (column)."""
        within_class = np.array([kind.weight_table[1] for kind in self.classes])
        return np.asarray(self.shares[:, None] * within_class)

    @property
    def mean_length_m(self) -> float:
        return float(self.shares @ [kind.length_m for kind in self.classes])

    def heaviest(self) -> Vehicle:
        """No vehicle drawn from this mix weighs more."""
        present = (kind for kind in self.classes if kind.share > 0)
        kind = max(present, key=lambda kind: kind.weight_table[0][-1])
        return kind.weighing(float(kind.weight_table[0][-1]))


_CAR = VehicleClass("car", 0.70, 15, 0.3, 40, 4.5, (0, 2.6), (0.5, 0.5))
_TRUCKS = (
    VehicleClass("two-axle truck", 0.15, 80, 0.4, 250, 8, (0, 4.5), (0.35, 0.65)),
    VehicleClass("three-axle truck", 0.10, 200, 0.3, 450, 11, (0, 5, 6.3), (0.24, 0.38, 0.38)),
    VehicleClass(
        "semi-trailer", 0.05, 320, 0.3, 700, 16, (0, 3.2, 9.5, 10.8), (0.16, 0.3, 0.27, 0.27)
    ),
)

ILLUSTRATIVE_MIX = Mix("illustrative", (_CAR, *_TRUCKS))
"""Round figures for a busy urban expressway. They come from no survey."""

ILLUSTRATIVE_TRUCKS = Mix(
    "illustrative trucks",
    tuple(replace(kind, share=kind.share / (1 - _CAR.share)) for kind in _TRUCKS),
)


def _train(
    name: str, share: float, axle_kn: float, cov: float, cars: int, car_m: float
) -> VehicleClass:
    """Cars on two bogies of two axles each."""
    axles_m = (0.0, 2.1, car_m - 6.2, car_m - 4.1)
    offsets_m = tuple(car * car_m + axle for car in range(cars) for axle in axles_m)
    count = len(offsets_m)
    mean_kn = axle_kn * count
    shares = (1 / count,) * count
    return VehicleClass(
        name, share, mean_kn, cov, mean_kn * (1 + 2 * cov), cars * car_m, offsets_m, shares
    )


ILLUSTRATIVE_TRAINS = Mix(
    "illustrative trains",
    (_train("passenger train", 0.7, 110, 0.1, 8, 20), _train("freight", 0.3, 160, 0.15, 22, 15)),
)
