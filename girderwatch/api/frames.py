"""Samples between DataFrames and files.

A DataFrame is counted by writing it as Parquet and reading that as any logger file is read. So no
rule about clocks, units, gaps or faults exists twice.
"""

import os
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import tzinfo
from io import IOBase
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from girderwatch.api.arguments import file_paths
from girderwatch.api.units import note_units, noted_unit
from ingest.errors import InputError
from ingest.files.table import Column, distinct
from ingest.source import Block, Series

_OWN_CLOCKS = "own_clocks"
"""The key of `attrs` that says whether the channels differ in their times."""

_NAME = "The data"
"""Of the file, and so of a DataFrame or array in an error."""


def to_frame(
    blocks: Iterable[Block], columns: Sequence[Column], zone: tzinfo | None
) -> pd.DataFrame:
    """Without a zone, the times count from the start of the record."""
    parts: dict[str, list[Series]] = defaultdict(list)
    for block in blocks:
        for name, series in block.series.items():
            parts[name].append(series)
    channels = {column.name: _joined(parts.pop(column.name, [])) for column in columns}
    frame = pd.DataFrame(channels)
    times_ns = frame.index.to_numpy(np.int64)
    if zone is None:
        frame.index = pd.to_timedelta(times_ns, unit="ns")
    else:
        frame.index = pd.to_datetime(times_ns, unit="ns", utc=True).tz_convert(zone)
    frame.index.name = "time"
    note_units(frame, columns)
    frame.attrs[_OWN_CLOCKS] = any(0 < len(each) < len(frame) for each in channels.values())
    return frame


def _joined(parts: list[Series]) -> "pd.Series[float]":
    times_ns = np.concatenate([np.empty(0, np.int64), *(part.times_ns for part in parts)])
    return pd.Series(np.concatenate([np.empty(0), *(part.values for part in parts)]), times_ns)


@contextmanager
def as_files(data: Any) -> Iterator[list[Path]]:
    """The paths that `data` names, or files that hold its samples while the block lasts."""
    if isinstance(data, Iterator) and not isinstance(data, IOBase):
        data = list(data)
    first = data[0] if isinstance(data, list | tuple) and data else data
    if isinstance(first, str | os.PathLike) or isinstance(data, set):
        yield file_paths(data)
        return
    with tempfile.TemporaryDirectory(prefix="girderwatch-") as name:
        paths = []
        for number, table in enumerate(_tables(_as_frame(data))):
            paths.append(path := Path(name, str(number), _NAME))
            path.parent.mkdir()
            pq.write_table(table, path, compression="none", use_dictionary=False)
        try:
            yield paths
        except InputError as error:
            text = str(error)
            for path in paths:
                text = text.replace(str(path), _NAME)
            raise InputError(text) from None


def _as_frame(data: Any) -> pd.DataFrame:
    """A channel without a name is called as in a file without a header."""
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, pd.Series):
        return data.to_frame("column 1" if data.name is None else data.name)
    try:
        samples = np.ma.filled(np.ma.asarray(data, np.float64), np.nan)
    except (TypeError, ValueError):
        samples = np.empty(())
    if samples.ndim not in (1, 2):
        raise InputError(
            "Give a DataFrame, a Series, an array with a row for each sample, or paths. "
            f"This {type(data).__name__} is none of them."
        )
    return pd.DataFrame(samples).rename(columns=lambda place: f"column {place + 1}")


def _tables(frame: pd.DataFrame) -> Iterator[pa.Table]:
    """Where `read` has joined channels of different rates, each gets its own times back."""
    if not frame.attrs.get(_OWN_CLOCKS):
        yield _table(frame)
        return
    for place in range(frame.shape[1]):
        column = frame.iloc[:, [place]]
        held = column.dropna()
        yield _table(column if held.empty else held)


def _table(frame: pd.DataFrame) -> pa.Table:
    columns = list(_index_columns(frame.index))
    for label, column in frame.items():
        name, unit = header(label), noted_unit(frame, label, column)
        columns.append((f"{name} [{unit}]" if unit else name, column))
    headers = distinct([name for name, _ in columns])
    return pa.table([_cells(column) for _, column in columns], names=headers)


def header(label: object) -> str:
    return ":".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _index_columns(index: pd.Index) -> Iterator[tuple[str, Any]]:
    """Numbers without a name are left out: they may be rows, seconds or milliseconds."""
    for level in map(index.get_level_values, range(index.nlevels)):
        if isinstance(level, pd.PeriodIndex):
            yield "time", level.to_timestamp()
        elif isinstance(level, pd.TimedeltaIndex):
            yield (
                "time (ns)",
                pd.arrays.IntegerArray(level.as_unit("ns").asi8, np.asarray(level.isna())),
            )
        elif level.name is not None:
            yield str(level.name), level
        elif level.dtype.kind not in "iuf":
            yield "time", level


def _cells(column: Any) -> pa.Array:
    try:
        cells = pa.array(column, from_pandas=True)
    except (pa.ArrowException, TypeError):
        # Numbers with words among them are read as a text file's would be.
        return pa.array([None if pd.isna(cell) else str(cell) for cell in column], pa.string())
    return cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else cells
