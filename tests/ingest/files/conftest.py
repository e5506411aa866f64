from dataclasses import dataclass, field

import numpy as np
import pytest

from ingest.errors import InputError
from ingest.files.options import ReadOptions
from ingest.files.record import Record


@dataclass
class Gathered:
    times: dict = field(default_factory=dict)
    values: dict = field(default_factory=dict)
    notices: list = field(default_factory=list)
    record: Record | None = None

    @property
    def kinds(self):
        return {notice.kind for notice in self.notices}


def _gather(blocks):
    """Joins the blocks, and holds them to the contract of a source on the way."""
    result, parts, reached = Gathered(), {}, -(2**63)
    for block in blocks:
        assert block.end_ns >= reached
        for key, series in block.series.items():
            assert reached <= series.times_ns[0] and series.times_ns[-1] < block.end_ns
            assert (np.diff(series.times_ns) > 0).all()
            assert (series.times_ns.dtype, series.values.dtype) == (np.int64, np.float64)
            assert len(series.times_ns) == len(series.values)
            parts.setdefault(key, []).append(series)
        result.notices += block.notices
        reached = block.end_ns
    for key, found in parts.items():
        result.times[key] = np.concatenate([series.times_ns for series in found])
        result.values[key] = np.concatenate([series.values for series in found])
    return result


@pytest.fixture(scope="session")
def gather():
    return _gather


@pytest.fixture(scope="session")
def read():
    def read(*paths, **options):
        record = Record(paths, ReadOptions(**options))
        result = _gather(record.read(record.columns))
        result.record = record
        return result

    return read


@pytest.fixture
def save(tmp_path):
    def save(content, name="logger.csv", encoding="utf-8"):
        if isinstance(content, list):
            content = "".join(f"{line}\n" for line in content)
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def refusal(read):
    def refusal(*paths, **options):
        with pytest.raises(InputError) as caught:
            read(*paths, **options)
        assert paths[0].name in str(caught.value)
        return str(caught.value)

    return refusal
