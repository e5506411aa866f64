"""Finds the bins and the columns of counts in a histogram's lines."""

import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from ingest.files.bins import parse_label, stated_meaning
from ingest.files.cells import NUMBER, find_decimal, to_number
from ingest.files.layout import is_filler, split
from ingest.files.options import ReadOptions, setting
from ingest.files.roles import split_unit
from ingest.files.stamps import STAMP, parse_stamp
from ingest.files.table import UnreadableError, Values
from ingest.files.zones import local_to_utc
from ingest.units import find_unit

Row = list[str]

_TOTAL = re.compile(r"total.*|sum|summe|gesamt|合計|総計|計", re.IGNORECASE)
_INDEX = re.compile(r"no\.?|nr\.?|#|index|(bin|class|slice)( ?no\.?)?|番号|スライス", re.IGNORECASE)
_DERIVED = re.compile(r"%|percent|share|ratio|damage|損傷|割合|比率|相対", re.IGNORECASE)
_RANGE = re.compile(r"range|stress|strain|amplitude|応力|ひずみ|範囲|Δσ", re.IGNORECASE)
_PERIOD = re.compile(
    r"(?:period|duration|dauer|(?:測定|計測)(?:時間|期間))[^\d\n]*?(?:[(\[_](?P<before>[^\W\d]+)[)\]]?)?"
    r"[\s:=]*(?P<number>\d+(?:[.,]\d+)?)\s*(?P<after>[^\W\d]+)?[\s)]*(?:$|[,;] )",
    re.IGNORECASE,
)
_SECONDS = {"s|sec|seconds?|秒": 1, "min|minutes?|分": 60, "h|hrs?|hours?|std|時間": 3600}
_SECONDS |= {"d|days?|tage?|日間?": 86400, "weeks?": 604800}


@dataclass(frozen=True)
class Sheet:
    title: list[str]
    labels: list[str]
    """Each bin as it is spelt."""
    bin_header: str
    unit: str | None
    edges: Values
    """For each bin, its lower and upper edge, or its one value."""
    counts: dict[str, Values]


def read_sheet(lines: list[str], options: ReadOptions) -> Sheet:
    separators = options.separator or "\t;|, ".replace(options.decimal or "?", "")
    lines = [re.sub(r"^\s*# *(?=[^,;\t])", "#", line) for line in lines if line.strip(' \t,;|"')]
    tables = {mark: _upright([split(line, mark) for line in lines]) for mark in separators}
    found = {mark: sum(map(_is_bin, rows)) for mark, rows in tables.items()}
    # A comma or a space also parts the numbers within a cell, so it has to do far better.
    separator = next(mark for mark in separators if 2 * found[mark] >= max(found.values()))
    rows = tables[separator]
    if not found[separator]:
        raise UnreadableError("it has no rows of a range bin followed by counts.")
    first = next(n for n, row in enumerate(rows) if _is_bin(row) and not _is_header(rows, n))
    title = [" ".join(row).strip("# ") for row in rows[:first]]
    body, totals = [], None
    for number, row in enumerate(rows[first:], first):
        label = next(filter(None, row), "")
        if _is_bin(row):
            body.append(row)
        elif _TOTAL.fullmatch(label):
            totals = row
        elif (
            label[:1].isdigit()
            or parse_label(label)
            or (not is_filler(label) and any(map(_is_bin, rows[number:])))
        ):
            raise UnreadableError(f"'{' '.join(row)[:60]}' is not a bin with its counts. Mend it.")
        else:
            title.append(" ".join(row))
    width = max(max(i for i, cell in enumerate(row) if cell) for row in body) + 1
    if short := [row for row in body if len(row) < width]:
        raise UnreadableError(f"the row '{' '.join(short[0])[:60]}' lacks some counts. Mend it.")
    header = _header(rows[:first], width)
    columns = [[row[index] for row in body] for index in range(width)]
    return _interpret(title, header, columns, totals, _decimal(columns, separator, options))


def _upright(rows: list[Row]) -> list[Row]:
    """Turns a table that has its bins across the top, and a row for each channel."""
    for number, row in enumerate(rows):
        if sum(parse_label(cell) is not None for cell in row[1:]) > max(2, len(row) // 2):
            below = [other for other in rows[number:] if len(other) == len(row)]
            return rows[:number] + [list(cells) for cells in zip(*below, strict=True)]
    return rows


def _is_bin(row: Row) -> bool:
    cells = [cell for cell in row if cell not in ("", "-", "~", "～")]
    if len(row) < 2 or not cells:
        return False
    if parse_label(cells[0]):
        return True
    counts = cells[2:] if len(cells) > 2 and parse_label(cells[1]) else cells[1:]
    return all(NUMBER.fullmatch(cell.rstrip("%")) for cell in (cells[0], *counts))


def _is_header(rows: list[Row], number: int) -> bool:
    """A line of the title may look like a bin, but the header follows it."""
    following = rows[number + 1 : number + 3]
    return (
        len(rows[number]) != len(rows[-1])
        and not any(map(_is_bin, following[:1]))
        and bool(following)
    )


def _header(above: list[Row], width: int) -> Row:
    rows = [row[:width] for row in above if len(row) >= width and any(row[1:width])][-2:]
    if not rows:
        if above and len(above[-1]) > 1 and _RANGE.search(above[-1][0]):
            raise UnreadableError(
                f"its header has {len(above[-1])} columns and its rows have {width}. "
                f"Check {setting('separator')} and {setting('decimal')}."
            )
        return [""] * width
    header = [cell.lstrip("#") for cell in rows[-1]]
    if header[0][:1].isdigit() and not find_unit(header[0]):
        raise UnreadableError(f"'{' '.join(header)[:60]}' is not a bin with its counts. Mend it.")
    if len(rows) == 2 and any(find_unit(cell.strip("()[]")) for cell in header[:2]):
        units = (cell.strip("()[]") for cell in header)
        return [f"{n} ({u})" if u else n for n, u in zip(rows[0], units, strict=True)]
    return header


def _decimal(columns: list[Row], separator: str, options: ReadOptions) -> str:
    if options.decimal:
        return options.decimal
    cells = [cell for column in columns for cell in column if NUMBER.fullmatch(cell)]
    marked = [cell for cell in cells if "," in cell or "." in cell]
    # Counts are whole, so 1.234 among them is never taken for a fraction without asking.
    grouped = marked and all(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell) for cell in marked)
    if grouped and not any(cell in marked for cell in columns[0]):
        return "." if "," in marked[0] else ","
    return find_decimal(cells, separator)[0]


def _interpret(
    title: list[str], header: Row, columns: list[Row], totals: Row | None, decimal: str
) -> Sheet:
    def numbers(index: int) -> Values:
        cells = (cell if cell not in ("", "-") else "nan" for cell in columns[index])
        return np.array([to_number(c, decimal) if NUMBER.fullmatch(c) else math.nan for c in cells])

    used = [i for i, cells in enumerate(columns) if set(cells) - {"", "-", "~", "～"} or header[i]]
    if len(used) > 2 and _INDEX.fullmatch(header[used[0]]):
        numbered = np.all(np.diff(numbers(used[0])) == 1)
        used = used[1:] if numbered else used
    first, second = [*used, used[0]][:2]
    labels = [parse_label(cell) for cell in columns[first]]
    values, upper = numbers(first), numbers(second)
    paired = len(used) > 2 and (
        (stated_meaning(header[first]), stated_meaning(header[second])) == ("lower", "upper")
        or (len(values) > 2 and np.allclose(values[1:], upper[:-1]))
    )
    if all(labels):
        edges = np.array(labels)
    elif any(labels):
        spelt = columns[first][[bool(label) for label in labels].index(not labels[0])]
        raise UnreadableError(f"its bin '{spelt}' is not spelt as the others are. Mend it.")
    elif paired:
        edges = np.column_stack((values, np.where(np.isnan(upper), np.inf, upper)))
    else:
        edges = values[:, None]
    counts: dict[str, Values] = {}
    for index in used[2 if paired and not all(labels) else 1 :]:
        if _DERIVED.search(header[index]) or any("%" in cell for cell in columns[index]):
            continue
        name = split_unit(header[index])[0] or f"column {len(counts) + 1}"
        for label, cell in zip(columns[first], columns[index], strict=True):
            if cell not in ("", "-") and not NUMBER.fullmatch(cell):
                raise UnreadableError(f"'{cell[:40]}', in bin {label} of '{name}', is not a count.")
        if name in counts:
            raise UnreadableError(f"it has two columns named '{name}'. Rename one.")
        counts[name] = np.nan_to_num(numbers(index))
        stated = totals[index] if totals and len(totals) > index else ""
        if NUMBER.fullmatch(stated) and abs(to_number(stated, decimal) - counts[name].sum()) > 1:
            raise UnreadableError(
                f"the counts of '{name}' add up to {counts[name].sum():,g}, but its total says "
                f"{stated}. Some bins are missing or mistyped."
            )
    unit = _unit([header[first], header[second] if paired else ""], title, columns[first])
    return Sheet(title, columns[first], header[first], unit, edges, counts)


def _unit(headers: Row, title: list[str], labels: Row) -> str | None:
    for header in headers:
        if unit := split_unit(header)[1] or (header if find_unit(header) == "MPa" else None):
            return unit
    for line in title:
        if match := re.search(r"(?:units?|単位|einheit)[\s:=：]+([^\s)）]+)", line, re.IGNORECASE):
            return match[1]
    spelt = re.search(r"[^\d\s.,]\S*$", labels[0])
    return spelt[0] if spelt and find_unit(spelt[0]) else None


def stated_period(
    title: list[str], options: ReadOptions
) -> tuple[float | None, tuple[int, int] | None]:
    """The length in seconds and the span, so far as the lines around the table state them."""
    lines = [unicodedata.normalize("NFKC", line) for line in title]
    telling = re.compile(r"start|begin|end|stop|from|period|開始|終了|期間", re.IGNORECASE)
    spelt = [m[0] for line in lines if telling.search(line) for m in STAMP.finditer(line)]
    stamps = [stamp for text in spelt if (stamp := parse_stamp(text, options.date_order))]
    times_ns = [
        local_to_utc(time_ns, options.timezone) if basis == "local" else time_ns
        for time_ns, basis in stamps
    ]
    periods_s = (
        float(match["number"].replace(",", ".")) * seconds
        for line in lines
        if (match := _PERIOD.search(line)) and not re.fullmatch(r"\d+,\d{3}", match["number"])
        for pattern, seconds in _SECONDS.items()
        if re.fullmatch(pattern, match["after"] or match["before"] or "", re.IGNORECASE)
    )
    period_s = next(periods_s, None) or None
    if len(times_ns) == 2 and times_ns[0] < times_ns[1]:
        return period_s or (times_ns[1] - times_ns[0]) / 1e9, (times_ns[0], times_ns[1])
    if len(times_ns) == 1 and period_s and re.search("start|begin|開始", " ".join(lines), re.I):
        return period_s, (times_ns[0], times_ns[0] + round(period_s * 1e9))
    return period_s, None
