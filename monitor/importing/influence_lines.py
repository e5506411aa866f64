"""Reads influence lines from a table: position, then one column per lane."""

import re
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ingest.errors import InputError
from ingest.files.cells import NUMBER, find_decimal, to_number
from ingest.files.detect.decoding import Text
from ingest.files.detect.layout import find_separator, is_filler, split
from ingest.files.options import ReadOptions
from ingest.files.table import UnreadableError
from monitor.traffic.bridge import Point
from monitor.traffic.influence import InfluenceLine

_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
_BRACKETED = r"[(\[（]\s*([^)\]）]*?)\s*[)\]）]"
_SPREADSHEET_ERROR = r"\s*#[A-Z/0]+[!?]"
_LONGEST_M = 1000
_MOST_LANES = 12
_TOLERANCE = 0.002
"""Of a line's peak. Time grows with a line's corners, and a mesh's output has very many."""


def read_text(path: Path, encoding: str | None = None) -> list[str]:
    """A small file's lines. The encoding is the one it marks, else the one given, else detected."""
    try:
        text = Text(lambda: path.open("rb"), encoding)
        data = b"".join(lines.data for lines in text.lines(0, 1 << 16))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except UnreadableError:
        raise InputError(f"{path} is not a text file. Save it as text in UTF-8.") from None
    return [
        line.rstrip("\r") for line in data.decode(errors="replace").lstrip("\ufeff").split("\n")
    ]


def read_point(
    path: Path,
    *,
    shares: Sequence[float] = (),
    oncoming: int | None = None,
    span_m: float | None = None,
    design_mpa: float | None = None,
) -> Point:
    """The point that the file describes, named after it.

    `shares` spreads a single column over lanes. The last `oncoming` lanes (by default half of them)
    run against the positions. Values are MPa per kN, unless `design_mpa` sets their scale.
    """
    try:
        headers, table = _read_table(read_text(path))
        positions_m = table[:, 0] * _metres_per_unit(headers[0])
        if design_mpa is None:
            _require_stress(headers[1:])
        length_m = float(np.ptp(positions_m))
        if not 0.1 <= length_m <= _LONGEST_M:
            raise ValueError(
                f"the line is {length_m:g} m long, not 0.1 to {_LONGEST_M} m. "
                "Give the positions' unit in the header, as in 'position (mm)'"
            )
        lines = [
            InfluenceLine.through(positions_m, column).simplified(_TOLERANCE)
            for column in table[:, 1:].T
        ]
        lines = _spread(lines, shares)
        against = len(lines) // 2 if oncoming is None else oncoming
        if against >= len(lines):
            raise ValueError(f"--oncoming is {against}; give fewer than its {len(lines)} lanes")
        directions = (False,) * (len(lines) - against) + (True,) * against
        point = Point(path.stem, tuple(lines), directions, span_m or length_m)
    except ValueError as error:
        raise InputError(f"{path}: {error}.") from None
    return point if design_mpa is None else point.sized_for(design_mpa)


def _spread(lines: list[InfluenceLine], shares: Sequence[float]) -> list[InfluenceLine]:
    if shares and len(lines) > 1:
        raise ValueError(f"--share needs one column of values, and there are {len(lines)}")
    lines = [lines[0].scaled(share) for share in shares] or lines
    if len(lines) > _MOST_LANES:
        raise ValueError(f"there are {len(lines)} lanes; give at most {_MOST_LANES}")
    return lines


def _read_table(lines: list[str]) -> tuple[list[str], NDArray[np.float64]]:
    """Each column's header, with any row of units, and the rows in order of rising position."""
    if all(map(is_filler, lines)):
        raise ValueError("it is empty. Give rows of position and value")
    try:
        separator = find_separator(lines, ReadOptions())
        rows = {
            number: split(line, separator)
            for number, line in enumerate(lines, 1)
            if not is_filler(line) or re.match(_SPREADSHEET_ERROR, line)
        }
        above, body = _cut_out_table(rows)
        decimal, _ = find_decimal((cell for row in body.values() for cell in row), separator)
    except UnreadableError as error:
        cause = str(error).partition(" Give ")[0]
        raise ValueError(f"{cause} Save it with a header, commas and decimal points") from None
    for number, row in body.items():
        if stray := [cell for cell in row if re.search(rf"[.,](?<!\{decimal})\d*$", cell)]:
            raise ValueError(
                f"line {number}: '{stray[0]}' does not fit the decimal mark '{decimal}'. "
                "Write every number with that mark, and without a mark for thousands"
            )
    table = np.array([[to_number(cell, decimal) for cell in row] for row in body.values()])
    steps = np.diff(table[:, 0]) * np.sign(table[-1, 0] - table[0, 0])
    if (wrong := np.flatnonzero(steps < 0)).size:
        line = list(body)[wrong[0] + 1]
        raise ValueError(f"line {line}: the position turns back. Sort the rows by position")
    width = table.shape[1]
    titles = [row for row in above[-2:] if len(row) >= width and any(row[1:])]
    headers = [" ".join(row[column] for row in titles).strip() for column in range(width)]
    if titles and not headers[0]:
        raise ValueError("the first column has no name. It must hold positions, not row numbers")
    return headers, table if table[-1, 0] > table[0, 0] else table[::-1]


def _cut_out_table(rows: dict[int, list[str]]) -> tuple[list[list[str]], dict[int, list[str]]]:
    """The rows above the numbers, and the numbers by line. No row of numbers is ever left out."""
    above = list(
        takewhile(lambda row: not NUMBER.fullmatch(next(filter(None, row), "")), rows.values())
    )
    while above and _is_damaged(above[-1]):
        above.pop()
    body = dict(list(rows.items())[len(above) :])
    used = [i for row in body.values() for i, cell in enumerate(row) if cell]
    if len(body) < 2 or max(used) == min(used):
        raise ValueError("it needs two or more rows, each a position and a value per lane")
    # A lane that the header names must not drop out for want of values.
    header = above[-1] if above and sum(map(bool, above[-1])) > 1 else []
    used += [i for i, cell in enumerate(header) if cell]
    columns = slice(min(used), max(used) + 1)
    width = columns.stop - columns.start
    body = {n: (row[columns] + [""] * width)[:width] for n, row in body.items()}
    for number, row in body.items():
        for column, cell in enumerate(row, columns.start + 1):
            if not NUMBER.fullmatch(cell):
                found = f"holds '{cell[:40]}'" if cell else "is empty"
                raise ValueError(f"line {number}, column {column} {found}. Give a number")
    return [row[columns] for row in above], body


def _is_damaged(row: list[str]) -> bool:
    """Values after a cell that is no position. A header may number its lanes, but as 1, 2, 3..."""
    values = [cell for cell in row if cell][1:]
    numbered = values == [str(lane) for lane in range(1, len(values) + 1)]
    return not numbered and all(map(NUMBER.fullmatch, values))


def _metres_per_unit(header: str) -> float:
    if bracketed := re.search(_BRACKETED, header):
        unit = bracketed[1].lower()
        if unit not in _METRES:
            raise ValueError(f"positions are in '{unit}'. Give them in {', '.join(_METRES)}")
        return _METRES[unit]
    return _METRES.get(re.split(r"[\s_/]", header.lower())[-1], 1.0)


def _require_stress(headers: Sequence[str]) -> None:
    for header in headers:
        unit = re.search(r"[^\s(\[（]*/[^\s)\]）]*", re.sub(r"\s*/\s*", "/", header))
        if unit and not re.fullmatch(r"(mpa|n/mm\^?[2²])/kn", unit[0].lower()):
            raise ValueError(
                f"values are in '{unit[0]}', not MPa/kN. Convert them, or give --design-stress"
            )
