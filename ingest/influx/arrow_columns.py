"""CSV text to numpy columns by way of pyarrow.

pyarrow's own `to_numpy` imports pandas where that is installed, which costs more memory than
reading does; so the columns' buffers are taken directly.
"""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv


def read_csv(
    lines: bytes | memoryview, columns: Sequence[str], conversion: csv.ConvertOptions
) -> pa.Table:
    """A table whose columns are each in one piece. Raises `pa.ArrowInvalid`."""
    reading = csv.ReadOptions(column_names=columns, use_threads=False, block_size=len(lines) + 1)
    table = csv.read_csv(
        pa.py_buffer(lines),
        read_options=reading,
        convert_options=conversion,
        # Arrow's default pool would hold on to the memory that each thread has freed.
        memory_pool=pa.system_memory_pool(),
    )
    return table.combine_chunks()


def integers(column: pa.ChunkedArray) -> NDArray[np.int64]:
    """Of a column of 64-bit integers or timestamps, without nulls."""
    array = column.chunk(0)
    return np.frombuffer(array.buffers()[1], np.int64, len(array))


def floats(column: pa.ChunkedArray) -> NDArray[np.float64]:
    """Of a column of doubles. Nulls become NaN."""
    array = column.chunk(0)
    validity, data = array.buffers()
    values = np.frombuffer(data, np.float64, len(array))
    if not array.null_count:
        return values
    valid = np.unpackbits(np.frombuffer(validity, np.uint8), count=len(array), bitorder="little")
    return np.where(valid, values, np.nan)
