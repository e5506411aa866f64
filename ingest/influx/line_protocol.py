"""Samples and points as InfluxDB's line protocol."""

import math
import re
from collections.abc import Mapping
from numbers import Integral

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ingest.errors import InputError
from ingest.influx.point import FieldValue, Point
from ingest.source import Times, Values

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
# 1.x has no way to escape a backslash in a name, so there one would escape what follows it.
_ESCAPING_BACKSLASHES = re.compile(r'\\+(?=[ ,="]|\Z)')


def storable(name: str) -> str:
    """`name` as it is stored: the nearest text that line protocol can carry outside quotes.

    A control character is spelt out, and a backslash that would act as an escape becomes a
    full-width one.
    """
    name = _CONTROL.sub(lambda found: repr(found[0])[1:-1], name)
    return _ESCAPING_BACKSLASHES.sub(lambda found: "＼" * len(found[0]), name)


def series_key(measurement: str, tags: Mapping[str, str]) -> str:
    """The start of a line. To InfluxDB an empty tag is an absent one."""
    if not measurement or measurement.startswith("#"):
        raise InputError(
            f"InfluxDB cannot store a measurement named {measurement!r}: it would take the line "
            "for a comment. Choose a name that is not empty and does not start with #."
        )
    pairs = [f"{_key(key)}={_escape(value)}" for key, value in sorted(tags.items()) if value]
    return ",".join([_escape(measurement, " ,"), *pairs])


def point_line(point: Point) -> bytes:
    if not point.fields:
        raise InputError(f"A point of {point.measurement!r} has no field. Give it at least one.")
    fields = ",".join(f"{_key(name)}={_value(name, value)}" for name, value in point.fields.items())
    line = f"{series_key(point.measurement, point.tags)} {fields} {point.time_ns:d}\n"
    return line.encode(errors="replace")


def sample_lines(
    measurement: str, tags: Mapping[str, str], times_ns: Times, fields: Mapping[str, Values]
) -> bytes:
    """A line for each time that has a finite value, in the fewest digits that are exact."""
    finite = {name: np.isfinite(values) for name, values in fields.items()}
    kept = np.logical_or.reduce(list(finite.values()))
    if not kept.any():
        return b""
    join = pc.binary_join_element_wise
    pairs = [
        join(_key(name), pa.array(values[kept], mask=~finite[name][kept]).cast(pa.string()), "=")
        for name, values in fields.items()
    ]
    ends = join(pa.array(times_ns[kept]).cast(pa.string()), "\n", "")
    lines = join(series_key(measurement, tags), join(*pairs, ",", null_handling="skip"), ends, " ")
    text = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "")
    return bytes(text[0].as_buffer())


def _escape(name: str, separators: str = " ,=") -> str:
    return storable(name).translate({ord(mark): f"\\{mark}" for mark in separators})


def _key(name: str) -> str:
    # 1.x drops a field called time and reports success.
    if name in ("", "time"):
        raise InputError(f"InfluxDB cannot store a field or tag named {name!r}. Rename it.")
    return _escape(name)


def _value(name: str, value: FieldValue) -> str:
    if isinstance(value, str):
        return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, Integral):
        return f"{value}i"
    if not math.isfinite(value):
        raise InputError(
            f"The field {name!r} is {value}, which InfluxDB cannot store. Left out, it would keep "
            "the value of an earlier write. Give a finite number."
        )
    return repr(float(value))
