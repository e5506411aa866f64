"""Ways of drawing that numpy's generator lacks."""

import math
from collections.abc import Mapping
from typing import TypeVar

from numpy.random import Generator

Choice = TypeVar("Choice")


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def pick(rng: Generator, odds: Mapping[Choice, float]) -> Choice:
    """One of the keys, each as likely as its odds."""
    total = sum(odds.values())
    return list(odds)[rng.choice(len(odds), p=[each / total for each in odds.values()])]
