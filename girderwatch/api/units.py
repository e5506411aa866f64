"""Carries each channel's unit from `read` to `count`, for as long as it is still true.

pandas keeps a frame's `attrs` through arithmetic. Taken on trust, microstrain that the user has
turned into MPa would be converted twice, and q would be 125 times too low. So `read` also notes a
few of each channel's samples, and the unit holds only while those are as they were.
"""

import json
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.files.table import Column
from ingest.units import find_unit

_UNITS, _AS_READ = "units", "as_read"

_SAMPLES_NOTED = 512
"""Enough that any few minutes of a day hold one. As text, they cost pandas nothing to copy."""


def note_units(frame: pd.DataFrame, columns: Sequence[Column]) -> None:
    frame.attrs[_UNITS] = {column.name: column.unit for column in columns}
    frame.attrs[_AS_READ] = {}
    times_ns = _times_ns(frame.index)
    for column in columns:
        values = frame[column.name].to_numpy()
        # Zero is the same in every unit.
        rows = np.flatnonzero(np.abs(values) > 0)
        rows = rows[:: max(1, rows.size // _SAMPLES_NOTED)]
        frame.attrs[_AS_READ][column.name] = json.dumps(
            [times_ns[rows].tolist(), values[rows].tolist()]
        )


def noted_unit(frame: pd.DataFrame, label: Hashable, column: "pd.Series[float]") -> str | None:
    """A unit that the user has put into `attrs`, or one that is no stress, is taken as it is."""
    unit: str | None = frame.attrs.get(_UNITS, {}).get(label)
    noted = frame.attrs.get(_AS_READ, {}).get(label)
    if unit is None or noted is None or find_unit(unit) in (None, "degC"):
        return unit
    noted_ns, noted_values = json.loads(noted)
    if not noted_ns:
        return unit
    places = pd.Index(noted_ns).get_indexer(pd.Index(_times_ns(frame.index)))
    rows = np.flatnonzero(places >= 0)
    now = pd.to_numeric(column.iloc[rows], errors="coerce").to_numpy(float, na_value=np.nan)
    then, kept = np.array(noted_values)[places[rows]], ~np.isnan(now)
    return unit if kept.any() and np.allclose(now[kept], then[kept], rtol=1e-6, atol=0) else None


def _times_ns(index: pd.Index) -> NDArray[np.int64]:
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        return np.asarray(index.as_unit("ns").asi8)
    return np.empty(0, np.int64)
