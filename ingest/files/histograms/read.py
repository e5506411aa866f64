"""Stress-frequency histograms (応力頻度測定): counts of cycles by range, for a period."""

import math
import re
from pathlib import Path
from typing import Literal

import numpy as np

from ingest.errors import InputError
from ingest.files.detect.layout import find_layout, head_lines
from ingest.files.formats.registry import plain_causes
from ingest.files.formats.text import TextTable
from ingest.files.histograms.bins import (
    BinValue,
    Histogram,
    check_edges,
    edges_from_values,
    stated_meaning,
)
from ingest.files.histograms.campbell import read_rainflow_table, with_width
from ingest.files.histograms.columns import BinnedCounts, find_counts
from ingest.files.histograms.period import stated_period
from ingest.files.options import ReadOptions
from ingest.files.small_table import open_small
from ingest.files.table import UnreadableError
from ingest.source import Values

Amplitude = Literal["range", "half"]
_BLANKS = "Empty cells ({}) are taken as no cycles."
_CUMULATIVE = re.compile(r"cumul|\bcum\b|exceed|累積|累計|summenh", re.IGNORECASE)


def read_histogram(
    path: Path | str,
    options: ReadOptions | None = None,
    *,
    bins: BinValue | None = None,
    bin_width: float | None = None,
    cumulative: bool | None = None,
    amplitude: Amplitude | None = None,
    largest: float | None = None,
) -> list[Histogram]:
    """The file's channels. Each named argument settles what a file may leave open.

    `bins` (--bins) is what a bin's one number is; `bin_width` (--bin-width) is needed where a
    table states no edges; `cumulative` (--cumulative) says that counts include other bins' or, in
    a Campbell table, earlier rows'; `amplitude` (--amplitude) is what a column headed so holds;
    `largest` (--largest) closes a top bin that has no upper edge.
    """
    options = options or ReadOptions()
    for flag, size in (("--bin-width", bin_width), ("--largest", largest)):
        if size is not None and not 0 < size < math.inf:
            raise InputError(f"{flag} is {size}. Give a positive number.")
    with open_small(Path(path), options) as (file,), plain_causes():
        head = head_lines(file.text)
        if head[0].lstrip('"').upper().startswith("TOA5"):
            layout = find_layout(head, file.options)
            table = TextTable(file.text, layout, file.options, growing=False)
            channels = read_rainflow_table(table, file.options, cumulative)
            return [with_width(each, bin_width, largest) for each in channels]
        binned = find_counts(file)
        order, lower, upper = _edges(binned, bins, bin_width)
        scale = _scale(binned.bin_header, amplitude)
        period_s, span_ns = stated_period(binned.title, options)
        return [
            Histogram(
                name,
                scale * lower,
                scale * _close(lower, upper, counts, largest),
                counts,
                binned.unit,
                period_s,
                span_ns,
                (_BLANKS.format(binned.blanks[name]),) if binned.blanks[name] else (),
            )
            for name, counts in _own_counts(binned, order, cumulative).items()
        ]


def _edges(
    binned: BinnedCounts, meaning: BinValue | None, width: float | None
) -> tuple[np.ndarray, Values, Values]:
    order = np.argsort(binned.edges[:, -1], kind="stable")
    edges = binned.edges[order]
    if edges.shape[1] == 2:
        upper = edges[:, 1]
        lower = np.where(np.isnan(edges[:, 0]), np.append(0, upper[:-1]), edges[:, 0])
    elif meaning := meaning or stated_meaning(binned.bin_header):
        lower, upper = edges_from_values(edges[:, 0], meaning, width)
        # A first row of 0 as an upper edge or centre is a bin that holds no range.
        if meaning == "upper" and upper[0] == 0 and len(upper) > 1:
            order, lower, upper = order[1:], lower[1:], upper[1:]
    else:
        raise UnreadableError(
            f"a bin such as '{binned.labels[-1]}' could be an upper edge, a centre or a lower "
            "edge. Give --bins upper, centre or lower."
        )
    check_edges(lower, upper, [binned.labels[row] for row in order])
    return order, lower, upper


def _scale(header: str, amplitude: Amplitude | None) -> int:
    if amplitude is None and re.search("片振幅|half", header, re.IGNORECASE):
        return 2
    doubtful = re.search("amplitude|振幅", header, re.IGNORECASE)
    if amplitude is None and doubtful and not re.search("[全両]振幅|double|range", header, re.I):
        raise UnreadableError(
            f"'{header}' could be the range or half of it. Give --amplitude range or half."
        )
    return 2 if amplitude == "half" else 1


def _own_counts(
    binned: BinnedCounts, order: np.ndarray, cumulative: bool | None
) -> dict[str, Values]:
    plain = [name for name in binned.counts if not _CUMULATIVE.search(name)]
    if not binned.counts:
        raise UnreadableError("it has no column of counts.")
    if cumulative is None and (not plain or _CUMULATIVE.search(" ".join(binned.title[:-1]))):
        raise UnreadableError("its counts may be cumulative. Give --cumulative or --no-cumulative.")
    # Running totals beside the counts themselves are not further channels.
    beside = 0 < len(plain) < len(binned.counts)
    own = {}
    for name in plain or binned.counts:
        counts = binned.counts[name][order]
        if counts.min() < 0 or counts.max() > 1e15:
            raise UnreadableError(f"'{name}' has a negative or impossible count.")
        if np.any(counts * 2 % 1) and any(abs(counts.sum() / x - 1) < 0.002 for x in (1, 100)):
            raise UnreadableError(f"'{name}' holds shares of the total. Counts are needed.")
        if cumulative and not beside:
            falling, rising = -np.diff(counts, append=0), np.diff(counts, prepend=0)
            if falling.min() < 0 and rising.min() < 0:
                raise UnreadableError(f"the counts of '{name}' rise and fall: not cumulative.")
            counts = falling if falling.min() >= 0 else rising
        own[name] = counts
    return own


def _close(lower: Values, upper: Values, counts: Values, largest: float | None) -> Values:
    if np.isfinite(upper[-1]):
        return upper
    if counts[-1] and (largest is None or largest <= lower[-1]):
        raise UnreadableError(
            f"its top bin, above {lower[-1]:g}, holds {counts[-1]:g} cycles and has no upper "
            "edge. Give the largest range measured as --largest."
        )
    width = lower[-1] - lower[-2] if len(lower) > 1 else 1
    least = lower[-1] if counts[-1] else lower[-1] + width
    return np.append(upper[:-1], max(largest or 0, least))
