"""Girderwatch: the daily fatigue reliability of steel bridge girders, from strain gauges."""

from typing import TYPE_CHECKING

import ingest.moved  # noqa: F401

if TYPE_CHECKING:
    from monitor.fatigue.rainflow import count_cycles

    __version__: str

__all__ = ["__version__", "count_cycles"]


def __getattr__(name: str) -> object:
    """Load a public name on first use, so that the command line starts without numpy or numba."""
    if name == "count_cycles":
        from monitor.fatigue.rainflow import count_cycles

        return count_cycles
    if name == "__version__":
        from importlib.metadata import version

        return version("girderwatch")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
