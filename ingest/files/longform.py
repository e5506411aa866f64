"""Tables with one row for each series and time, sorted into a column for each series."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ingest.files import limits
from ingest.files.detect.roles import LABEL, STATUS
from ingest.files.grid import Grid
from ingest.files.table import (
    PIECE_VALUES,
    ArrayTable,
    Basis,
    Column,
    EmptyError,
    SampleTable,
    Skip,
    UnreadableError,
)
from ingest.source import Times, Values


class SeriesSorter:
    """Gathers samples by the name of their series, whose parts are joined by colons."""

    def __init__(self) -> None:
        self._parts: dict[str, list[tuple[Times, Values]]] = defaultdict(list)
        self._units: dict[str, str | None] = {}
        self._count = 0
        self.skipped: list[str] = []

    def add(self, names: Any, times_ns: Times, values: Values, unit: str | None = None) -> None:
        coded = pa.chunked_array([names]) if isinstance(names, pa.Array) else names
        coded = coded.combine_chunks().dictionary_encode()
        codes = coded.indices.to_numpy()
        order = np.argsort(codes, kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(codes))[:-1]) if len(codes) else []
        self._count += len(codes)
        for name, rows in zip(coded.dictionary.to_pylist(), groups, strict=True):
            self._parts[name].append((times_ns[rows], values[rows]))
            self._units[name] = unit
            if len(self._parts) > limits.COLUMNS or self._count > limits.LONG_FORM_SAMPLES:
                raise UnreadableError(
                    f"it has a row for each series and time, and more than the limit of "
                    f"{limits.LONG_FORM_SAMPLES:,} samples or {limits.COLUMNS:,} series for "
                    "such a file. Export shorter periods."
                )

    def tables(self, basis: Basis, *, sort: bool) -> list[SampleTable]:
        skips = tuple(Skip(text, 0, 0) for text in self.skipped[:20])
        tables: list[SampleTable] = []
        for name in list(self._parts):
            times_ns, values = map(np.concatenate, zip(*self._parts.pop(name), strict=True))
            if np.isnan(values).all():
                continue
            if sort:
                order = np.argsort(times_ns, kind="stable")
                times_ns, values = times_ns[order], values[order]
            column = Column(name, len(tables) + 1, self._units[name])
            tables.append(ArrayTable(column, basis, times_ns, values, skips))
        if not tables:
            raise EmptyError("it has no rows of numbers.")
        return tables


def by_series(grid: Grid) -> list[SampleTable]:
    """The grid itself, unless some of its columns say which series a row belongs to."""
    labels = [index for index in grid.roles.labels if _names_series(grid, index)]
    if not labels:
        return [grid]
    sorter = SeriesSorter()
    names = [column.name for column in grid.columns]
    for piece, texts in grid.labelled_pieces(names, labels, 0, PIECE_VALUES):
        sorter.skipped += [skip.text for skip in piece.skips]
        parts = [pc.utf8_trim_whitespace(text.cast(pa.string())).fill_null("") for text in texts]
        for column, values in zip(grid.columns, piece.values, strict=True):
            series = pc.binary_join_element_wise(*parts, column.name, ":")
            sorter.add(series, piece.times_ns, values, column.unit)
    tables = sorter.tables(grid.basis, sort=False)
    for table in tables:
        table.resolution_ns = grid.resolution_ns
    return tables


def _names_series(grid: Grid, index: int) -> bool:
    name, labels = grid.heading.names[index], grid.sample[index]
    if LABEL.fullmatch(name) and (len(grid.columns) == 1 or len(set(labels)) > 1):
        return True
    # Remarks come now and then; the labels of interleaved series change with nearly every row.
    return all(labels) and not STATUS.fullmatch(name) and _take_turns(labels)


def _take_turns(cells: list[str]) -> bool:
    period = len(set(cells))
    repeats = sum(a == b for a, b in zip(cells, cells[period:], strict=False))
    changes = sum(a != b for a, b in pairwise(cells))
    return 2 <= period <= len(cells) / 2 and min(repeats + period, changes) > len(cells) * 0.6
