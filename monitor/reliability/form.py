"""The first-order reliability method, for independent variables (theory eqs. 7 to 10)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.reliability.distributions import Distribution
from monitor.reliability.resistance import failure_probability

Vector = NDArray[np.float64]
LimitState = Callable[[Mapping[str, float]], float]
"""g, from the variables' values by name. Failure is g < 0."""
_Surface = Callable[[Vector], float]
"""The same g, from a point in standard normal space."""

_TOLERANCE = 1e-6
"""A distance in standard normal space, so it holds whatever the units of g are."""
_DIFFERENCE = 1e-4
_LONGEST_STEP = 8.0


class ConvergenceError(ArithmeticError):
    """No design point was found, so there is no β."""


@dataclass(frozen=True)
class FormResult:
    beta: float
    """Negative where the variables' medians already fail."""
    design_point: dict[str, float]
    """The most probable values at failure."""
    alphas: dict[str, float]
    """Sensitivities: positive for a resistance, negative for a load. Their squares sum to 1."""
    iterations: int

    @property
    def failure_probability(self) -> float:
        return failure_probability(self.beta)

    @property
    def governing(self) -> str:
        """The variable whose scatter matters most."""
        return max(self.alphas, key=lambda name: abs(self.alphas[name]))


def solve_form(
    variables: Mapping[str, Distribution], limit_state: LimitState, max_iterations: int = 500
) -> FormResult:
    """The point of g = 0 nearest to the origin of standard normal space.

    Raises ConvergenceError rather than return a last iterate.
    """

    def values(u: Vector) -> dict[str, float]:
        pairs = zip(variables.items(), u.tolist(), strict=True)
        return {name: variable.at(coordinate) for (name, variable), coordinate in pairs}

    def g(u: Vector) -> float:
        try:
            return limit_state(values(u))
        except (OverflowError, ZeroDivisionError):
            return math.nan  # the search steps back from such a point

    start: Vector | None = np.zeros(len(variables))
    iterations = 0
    while start is not None:
        u, alphas, used = _search(g, start, max_iterations - iterations)
        iterations += used
        start = _nearer_crossing(g, u)
    return FormResult(
        beta=float(-alphas @ u) + 0.0,  # adding zero turns −0.0 into 0.0
        design_point=values(u),
        alphas=dict(zip(variables, alphas.tolist(), strict=True)),
        iterations=iterations,
    )


def solve_for_beta(
    analyse: Callable[[float], FormResult], beta: float, low: float, high: float
) -> tuple[float, FormResult]:
    """The x between `low` and `high` at which `analyse(x)` has this β, by false position.

    `status` comes this way for every detail, and importing scipy's solvers would double its time.
    """
    low_miss, high_miss = analyse(low).beta - beta, analyse(high).beta - beta
    for _ in range(100 if low_miss * high_miss < 0 else 0):
        x = high - high_miss * (high - low) / (high_miss - low_miss)
        result = analyse(x)
        miss = result.beta - beta
        if abs(miss) < 1e-8:
            return x, result
        # Halving the end that stays (the Illinois rule) keeps it from holding the search back.
        low, low_miss = (high, high_miss) if miss * high_miss < 0 else (low, low_miss / 2)
        high, high_miss = x, miss
    raise ConvergenceError(f"No load gives β = {beta:g} with these variables.")


def _search(g: _Surface, u: Vector, max_iterations: int) -> tuple[Vector, Vector, int]:
    """Minimises |u|²/2 on g = 0. Gives the point, the unit normal there, and the steps taken.

    The first step is the classical one with equivalent normal variables. That step alone
    oscillates where the surface is curved and β is large, so later ones learn the curvature.
    """
    curvature = np.eye(len(u))
    value, gradient = g(u), _gradient(g, u)
    for iteration in range(1, max_iterations + 1):
        slope = math.hypot(*gradient)
        if not (0 < slope < math.inf and math.isfinite(value)):
            raise ConvergenceError(
                "FORM found no design point: the limit state is flat or undefined where the "
                "search led. Check that the variables have scatter, and can both fail and survive."
            )
        normal, distance = gradient / slope, value / slope
        sideways = math.hypot(*(u - (normal @ u) * normal))
        if abs(distance) < _TOLERANCE and sideways < _TOLERANCE * max(1, math.hypot(*u)):
            return u - distance * normal, normal, iteration
        along_u, along_normal = np.linalg.solve(curvature, np.column_stack([u, normal])).T
        multiplier = (distance - normal @ along_u) / (normal @ along_normal)
        step = _shorten(g, u, -along_u - multiplier * along_normal, distance, slope, multiplier)
        u = u + step
        value, gradient = g(u), _gradient(g, u)
        curvature = _learn(curvature, step, step + multiplier * (gradient / slope - normal))
    raise ConvergenceError(
        "FORM did not converge. Check that the variables can both fail and survive."
    )


def _gradient(g: _Surface, u: Vector) -> Vector:
    offsets = _DIFFERENCE * np.eye(len(u))
    return np.array([(g(u + offset) - g(u - offset)) / (2 * _DIFFERENCE) for offset in offsets])


def _shorten(
    g: _Surface, u: Vector, step: Vector, distance: float, slope: float, multiplier: float
) -> Vector:
    """Halves the step until it improves |u|²/2 plus a penalty on the distance from g = 0."""
    length = math.hypot(*step)
    if length < 1e-3:  # so near the answer, rounding in g would outweigh the gain
        return step
    step = step * min(1, _LONGEST_STEP / length)
    penalty = 2 * max(abs(multiplier), math.hypot(*u))
    for _ in range(30):
        if u @ step + step @ step / 2 + penalty * (abs(g(u + step)) / slope - abs(distance)) < 0:
            break
        step = step / 2
    return step


def _learn(curvature: Vector, step: Vector, change: Vector) -> Vector:
    """The BFGS update. It starts afresh where that would not stay positive and well scaled."""
    pushed = curvature @ step
    expected, found = float(step @ pushed), float(step @ change)
    if not 0 < 1e-2 * expected < found < 1e3 * expected:
        return np.eye(len(step))
    return curvature + np.outer(change, change) / found - np.outer(pushed, pushed) / expected


def _nearer_crossing(g: _Surface, u: Vector) -> Vector | None:
    """A point on an axis that is nearer than `u` and yet beyond g = 0.

    It shows that `u` is only a local design point, whose β would be too high.
    """
    reach = math.hypot(*u) * (1 - 1e-3)
    if reach < 0.1:
        return None
    at_origin = g(np.zeros(len(u)))
    axes = reach * np.eye(len(u))
    return next((point for point in (*axes, *-axes) if g(point) * at_origin < 0), None)
