"""Checks on the numbers that go into a calculation. Each refuses NaN and infinity too."""

import math


def require_finite(name: str, value: float) -> None:
    if not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value:g}.")


def require_above(name: str, value: float, bound: float = 0) -> None:
    require_finite(name, value)
    if value <= bound:
        raise ValueError(f"{name} must be above {bound:g}, not {value:g}.")


def require_at_least(name: str, value: float, bound: float = 0) -> None:
    require_finite(name, value)
    if value < bound:
        raise ValueError(f"{name} must be at least {bound:g}, not {value:g}.")


def require_between(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise ValueError(f"{name} must be between {low:g} and {high:g}, not {value:g}.")
