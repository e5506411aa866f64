"""How a span is cut into windows, so that memory does not grow with span, rate or gauges."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ingest.influx.dialect import Selection
from ingest.source import SECOND_NS, Channel

BLOCK_VALUES = 800_000
DAY_NS = 86_400 * SECOND_NS
"""The longest window. 3 Core refuses a query that touches about three days of files."""

_LENGTHS_S = (86_400, 21_600, 10_800, 3600, 1800, 900, 600, 300, 120, 60, 30, 15, 10, 5, 2, 1)
_LENGTHS_NS = (*(s * SECOND_NS for s in _LENGTHS_S), *(ms * 10**6 for ms in (500, 100, 10, 1)))


@dataclass(frozen=True)
class Plan:
    window_ns: int
    most_values: Mapping[Selection, int]
    """What one answer may hold. More means that the data is denser than its stated rate."""


def plan(groups: Mapping[Selection, Sequence[Channel]], block_values: int) -> Plan:
    rates_hz = {
        selection: sum({channel.field: channel.rate_hz for channel in channels}.values())
        for selection, channels in groups.items()
    }
    total_hz = sum(rates_hz.values()) or 1.0
    most_values = {
        selection: max(10, int(1.5 * block_values * max(rate_hz / total_hz, 1 / len(groups))))
        for selection, rate_hz in rates_hz.items()
    }
    return Plan(_round_down(block_values / total_hz * SECOND_NS) or _LENGTHS_NS[-1], most_values)


def shorter(window_ns: int) -> int | None:
    """The length to try after `window_ns` was too much. None if there is none."""
    return _round_down(window_ns / 2)


def windows(start_ns: int, end_ns: int, window_ns: int) -> Iterator[tuple[int, int]]:
    for first_ns in range(start_ns, end_ns, window_ns):
        yield first_ns, min(first_ns + window_ns, end_ns)


def _round_down(length_ns: float) -> int | None:
    return next((round_ns for round_ns in _LENGTHS_NS if round_ns <= length_ns), None)
