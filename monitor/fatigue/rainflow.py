"""Rainflow counting of a stress record, whole or block by block."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.fatigue.cycles import Cycles, half_cycles
from monitor.fatigue.kernel import close_cycles, find_reversals


class RainflowCounter:
    """Four-point counting behind a hysteresis gate, for a record that arrives in blocks.

    The closed cycles and the half cycles of the last residue together are the ASTM E1049 count of
    every range above the gate, wherever the record was cut. Pieces may also be counted apart:
    their residues, fed in time order to another counter, close the cycles that span them.
    """

    def __init__(self, gate_mpa: float = 0.0) -> None:
        self._gate_mpa = _checked_gate(gate_mpa)
        self._residue: NDArray[np.float64] = np.empty(0)

    @property
    def residue(self) -> NDArray[np.float64]:
        """The reversals still open, in time order; the last one may yet be exceeded."""
        return self._residue.copy()

    def feed(self, stress: ArrayLike) -> Cycles:
        """Count the next block, in MPa, and return the full cycles it closes, in no set order.

        NaN marks a missing sample, and the count continues across it. An infinite sample is a
        ValueError, which leaves the counter as it was.
        """
        samples = _checked_samples(stress)
        ranges, means, residue = close_cycles(
            find_reversals(self._residue, samples, self._gate_mpa)
        )
        if np.isinf(residue).any():
            raise ValueError("stress is infinite")
        self._residue = residue
        return Cycles(ranges, means, np.ones(ranges.size))


def count_cycles(stress: ArrayLike, gate: float = 0.0) -> Cycles:
    """Rainflow-count a whole record by ASTM E1049, leaving out ranges no larger than `gate`.

    The result has the arrays `ranges`, `means` and `counts` (1 for a cycle, 0.5 for a half cycle),
    in the unit of `stress`. NaN marks a missing sample, and the count continues across it.
    """
    counter = RainflowCounter(gate)
    closed = counter.feed(stress)
    return Cycles.concatenate([closed, half_cycles(counter.residue, gate)])


def _checked_gate(gate_mpa: float) -> float:
    try:
        usable = 0 <= gate_mpa < math.inf
    except (TypeError, ValueError):
        usable = False
    if not usable:
        raise ValueError(f"The gate must be a finite number, zero or more; found {gate_mpa!r}.")
    return float(gate_mpa)


def _checked_samples(stress: ArrayLike) -> NDArray[np.float64]:
    samples = np.asarray(stress)
    if samples.ndim != 1 or samples.dtype.kind not in "fiu":
        raise ValueError("Stress must be one series of real numbers.")
    # Numba compiles anew for each kind of array, so every input is given the same kind.
    samples = np.ascontiguousarray(samples, dtype=np.float64).view()
    samples.setflags(write=False)
    return samples
