"""What InfluxDB exports: line protocol, Flux's annotated CSV and InfluxQL's CSV.

Each series becomes a column named measurement:tag values:field.
"""

import re
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pyarrow as pa

from ingest.files.cells import FAULT, NUMBER, is_blank, to_numbers
from ingest.files.decoding import Text
from ingest.files.layout import is_filler, split
from ingest.files.longform import SeriesSorter
from ingest.files.roles import LABEL, STATUS
from ingest.files.stamps import TimeAxis
from ingest.files.table import NO_TIME, Table, Times

Points = list[tuple[str, str, str]]
"""Each one's series, time and value."""
Parser = Callable[[str], Points | None]
"""Gives a line's points, or None if the line is broken."""

_WORD = r"(?:[^\\ ,=]|\\.)++"
_VALUE = r'"(?:[^"\\]|\\.)*+"|[^ ,"]++'
_POINT = re.compile(
    rf"((?:[^\\ ,]|\\.)++(?:,{_WORD}={_WORD})*+) +((?:{_WORD}=(?:{_VALUE}),?)++) +(\d+)"
)
_PAIR = re.compile(rf"({_WORD})=({_VALUE})")
_TAG = re.compile(rf",({_WORD})=({_WORD})")
_MEASUREMENTS = ("_measurement", "iox::measurement", "name")
_BOOKKEEPING = ("", "result", "table", "_start", "_stop", "_time", "time", *_MEASUREMENTS)


def find_parser(head: list[str]) -> Parser | None:
    lines = [line for line in head[:40] if not is_filler(line)]
    if any(_POINT.fullmatch(line.strip()) for line in lines[:4]):
        return _line_protocol
    for separator in ",;\t":
        if lines and _is_header(split(lines[0], separator)):
            return _Csv(separator).parse
    return None


def read_export(text: Text, parse: Parser, growing: bool) -> list[Table]:
    sorter = SeriesSorter()
    broken, example = 0, ""
    for lines in text.lines(0, 1 << 20):
        points: Points = []
        unfinished = growing and not lines.data.endswith(b"\n")
        for line in lines.data.decode(errors="replace").lstrip("\ufeff").split("\n"):
            if (found := None if unfinished else parse(line.strip("\r "))) is None:
                broken, example = broken + 1, example or line[:60]
            points += found or []
        if not points:
            continue
        names, stamps, spelt = (pa.array(cells) for cells in zip(*points, strict=True))
        times_ns = _times(stamps, points[len(points) // 2][1])
        values, unreadable = to_numbers(spelt, ".")
        kept = (times_ns != NO_TIME) & (True if unreadable is None else ~unreadable)
        if not kept.all():
            broken += int(np.count_nonzero(~kept))
            example = example or " ".join(points[int(np.argmin(kept))])[:60]
        sorter.add(names.filter(kept), times_ns[kept], values[kept])
    if broken:
        sorter.skipped.append(
            f"left out {broken:,} broken or unfinished lines, such as {example!r}"
        )
    return sorter.tables("utc", sort=True)


def _times(stamps: pa.Array, typical: str) -> Times:
    if not typical.isdecimal():
        return TimeAxis(
            "utc" if re.search(r"Z|[+-]\d\d:\d\d$", typical) else "local", (0,)
        ).convert([stamps])
    # The precision is not stated, but only one of them gives a date in our time.
    unit_ns = 1000 ** min(max(round((19 - len(typical)) / 3), 0), 3)
    times_ns = TimeAxis("utc", (0,), unit_ns).convert([stamps])
    return np.where(times_ns < 6 * 10**17, NO_TIME, times_ns) if len(typical) > 9 else times_ns


def _unescape(word: str) -> str:
    return re.sub(r"\\([ ,=])", r"\1", word) if "\\" in word else word


@lru_cache(maxsize=1024)
def _series(key: str) -> str:
    measurement = re.split(r"(?<!\\),", key, maxsplit=1)[0]
    tags = sorted(_TAG.findall(key[len(measurement) :]))
    return ":".join(map(_unescape, (measurement, *(value for _, value in tags))))


def _line_protocol(line: str) -> Points | None:
    if not line or line.startswith(("#", "CREATE ")):
        return []
    if not (match := _POINT.fullmatch(line)):
        return None
    return [
        (f"{_series(match[1])}:{_unescape(field)}", match[3], value.rstrip("iu"))
        for field, value in _PAIR.findall(match[2])
        if value[0] not in '"tTfF'
    ]


def _is_header(cells: list[str]) -> bool:
    return (
        ("_time" in cells and ("table" in cells or "_value" in cells))
        or cells[:2] == ["name", "time"]
        or cells[:3] == ["name", "tags", "time"]
        or cells[:2] == ["iox::measurement", "time"]
    )


class _Csv:
    """A new header may come at any line, with other columns."""

    def __init__(self, separator: str) -> None:
        self._separator = separator
        self._header: list[str] = []
        self._types: list[str] = []
        self._tags: set[str] = set()

    def parse(self, line: str) -> Points | None:
        cells = split(line, self._separator)
        if cells[0] == "#datatype":
            self._types = cells
        if is_filler(line):
            return []
        if _is_header(cells):
            self._header = cells
            typed = zip(cells, self._types, strict=False)
            self._tags = {name for name, kind in typed if kind == "string"}
            self._tags |= {name for name in cells if "_value" in cells or LABEL.fullmatch(name)}
            return []
        if len(cells) != len(self._header):
            return None
        return self._points(dict(zip(self._header, cells, strict=True)))

    def _points(self, row: dict[str, str]) -> Points:
        stamp = row.get("_time") or row.get("time", "")
        measurement = next((row[name] for name in _MEASUREMENTS if name in row), "")
        fields = {}
        if "_value" in row:
            field, value = row.pop("_field", "_value"), row.pop("_value")
            fields = {field: value} if NUMBER.fullmatch(value) else {}
        tags = dict(_TAG.findall("," + row.pop("tags", "").replace(" ", "\\ ")))
        for name, cell in row.items():
            if name in _BOOKKEEPING or is_blank(cell) or cell in ("true", "false"):
                continue
            if name not in self._tags and (NUMBER.fullmatch(cell) or FAULT.fullmatch(cell)):
                fields[name] = cell
            elif not STATUS.fullmatch(name):
                tags[name] = cell
        parts = [measurement, *(_unescape(value) for _, value in sorted(tags.items()))]
        prefix = "".join(f"{part}:" for part in parts if part)
        return [(prefix + field, stamp, value) for field, value in fields.items()]
