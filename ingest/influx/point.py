"""One result to store in InfluxDB."""

from collections.abc import Mapping
from dataclasses import dataclass

FieldValue = float | int | bool | str


@dataclass(frozen=True)
class Point:
    """A field keeps its first type, so a quantity is always a float, even when it is whole.

    InfluxDB merges a rewritten point into the old one: give every field each time.
    """

    measurement: str
    tags: Mapping[str, str]
    fields: Mapping[str, FieldValue]
    time_ns: int
