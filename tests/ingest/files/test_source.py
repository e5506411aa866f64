import os
import pickle
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal
from pyarrow import csv

from ingest.errors import ChannelError, SourceError
from ingest.files.options import ReadOptions
from ingest.files.source import FileSource
from ingest.source import HOUR_NS, SECOND_NS, Channel

T0 = 1_700_000_000
A = Channel("a", 1, column="A")
EVER = (0, 4 * 10**18)


def at(second):
    return (T0 + second) * SECOND_NS


def table(seconds, name="A (MPa)", offset=0):
    return [f"time,{name}", *(f"{T0 + second},{second + offset:.1f}" for second in seconds)]


def spoil(path, start=0, end=None):
    """Overwrites a file's bytes behind the index's back, so that reading them would show."""
    status, data = path.stat(), bytearray(path.read_bytes())
    data[start:end] = b"?" * len(data[start:end])
    path.write_bytes(data)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def test_a_span_includes_its_start_and_excludes_its_end(tmp_path, save, gather):
    save(table(range(100, 200)), "2024/a.csv")
    save(table(range(100)), "2023/12/b.csv")
    for pattern in (str(tmp_path), f"{tmp_path}/**/*.csv"):
        got = gather(FileSource(pattern).read([A], at(50), at(150)))
        assert_array_equal(got.values["a"], np.arange(50, 150))


def test_gauges_may_be_in_different_files(tmp_path, save, gather):
    save(table(range(50)), "a.csv")
    save(table(range(20, 70), "B"), "b.csv")
    source = FileSource(str(tmp_path))
    got = gather(source.read([A, Channel("b", 1, column="b"), Channel("c", 1, column="C")], *EVER))
    assert {key: values[0] for key, values in got.values.items()} == {"a": 0, "b": 20}
    with pytest.raises(ChannelError, match="'A' or 'B'"):
        gather(source.read([Channel("n", 1, column=1)], *EVER))


def test_an_empty_column_in_one_file_renumbers_nothing(tmp_path, save, gather):
    save(["time,A,B", f"{T0},1,2", f"{T0 + 1},1,2"], "a.csv")
    save(["time,A,B", f"{T0 + 2},,2", f"{T0 + 3},,2"], "b.csv")
    got = gather(FileSource(str(tmp_path)).read([Channel("n", 1, column=2)], *EVER))
    assert_array_equal(got.values["n"], [2, 2, 2, 2])


def test_overlapping_files_give_each_sample_once_and_fill_gaps(tmp_path, save, gather):
    save(table([*range(40), *range(45, 100)]), "a.csv")
    save(table(range(30, 150)), "b.csv")
    save(table(range(30, 150)), "b copy.csv")
    got = gather(FileSource(str(tmp_path)).read([A], *EVER))
    assert_array_equal(got.values["a"], np.arange(150))
    assert got.notices == []


@pytest.mark.parametrize("lag_s", [0, 0.5])
def test_overlapping_files_that_disagree_are_reported_not_mixed(lag_s, tmp_path, save, gather):
    save(table(range(100)), "a.csv")
    save(table(np.arange(50, 150) + lag_s, offset=1000), "b.csv")
    got = gather(FileSource(str(tmp_path)).read([A], *EVER))
    assert_array_equal(got.values["a"], np.r_[0:100, 1100 - lag_s : 1150])
    assert got.kinds == {"overlap"}


def test_a_growing_file_is_never_misread(tmp_path, save, gather):
    whole = "".join(f"{line}\n" for line in table(range(100, 106), offset=0.5))
    source, stamps = FileSource(str(tmp_path)), set()
    for size in range(whole.index("100.5\n") + 6, len(whole) + 1):
        save(whole[:size])
        values = gather(source.read([A], *EVER)).values["a"]
        assert_array_equal(values, 100.5 + np.arange(len(values)))
        assert len(values) >= whole[:size].count("\n") - 1
        assert source.stamp(*EVER) not in stamps
        stamps.add(source.stamp(*EVER))


def test_an_unreadable_file_is_loud_and_stops_nothing(tmp_path, save, gather):
    save(table(range(10)), "a.csv")
    save(b"PAR1" + bytes(500), "open.parquet")
    save(table(range(10, 20), "A (ksi)"), "other unit.csv")
    save("Notes on the logger", "README.txt")
    got = gather(FileSource(str(tmp_path)).read([A], *EVER))
    assert len(got.values["a"]) == 10
    assert [notice.kind for notice in got.notices] == ["skipped-file"] * 2
    assert "open.parquet" in got.notices[0].text and "ksi" in got.notices[1].text


def test_a_folder_of_nothing_readable_names_the_cause(tmp_path, save, gather):
    save(["A", 1, 2, 3])
    with pytest.raises(SourceError, match="--start"):
        gather(FileSource(str(tmp_path), ReadOptions(rate_hz=1)).read([A], *EVER))
    options = ReadOptions(rate_hz=1, start=datetime.fromtimestamp(T0, UTC))
    source = FileSource(str(tmp_path), pickle.loads(pickle.dumps(options)))
    assert_array_equal(gather(source.read([A], *EVER)).times["a"], [at(0), at(1), at(2)])


@pytest.mark.parametrize("pattern", ["gone", "gone/*.csv", "gone/**/*.csv"])
def test_a_missing_folder_is_an_error(pattern, tmp_path):
    with pytest.raises(SourceError, match="does not exist"):
        FileSource(f"{tmp_path}/{pattern}").first_time(A, *EVER)


def test_the_index_spares_the_files_outside_a_span(tmp_path, save, gather):
    old, _ = save(table(range(100)), "in/a.csv"), save(table(range(100, 200)), "in/b.csv")
    index = tmp_path / "cache" / "index.json"
    assert FileSource(f"{tmp_path}/in", None, index).first_time(A, *EVER) == at(0)
    spoil(old)
    got = gather(FileSource(f"{tmp_path}/in", None, index).read([A], at(100), at(200)))
    assert len(got.values["a"]) == 100 and got.notices == []


@pytest.mark.parametrize("index", ["index.json", "index.json/below"])
def test_a_damaged_or_unwritable_index_is_done_without(index, tmp_path, save):
    save(table(range(5, 10)))
    save('{"key": ', "index.json")
    assert FileSource(f"{tmp_path}/*.csv", None, tmp_path / index).first_time(A, *EVER) == at(5)


def test_the_stamp_follows_only_the_files_of_its_span(tmp_path, save):
    save(table(range(100)), "a.csv")
    source = FileSource(str(tmp_path))
    before = source.stamp(at(0), at(100))
    save(table(range(100, 200)), "b.csv")
    assert source.stamp(at(0), at(100)) == before
    save(table(range(90, 95)), "late.csv")
    assert source.stamp(at(0), at(100)) != before


def test_tally_and_survey(tmp_path, save):
    save([*table(range(5000)), f"{T0 + 5000},"])
    source = FileSource(str(tmp_path))
    tally = source.tally([A], at(0), at(0) + 5 * HOUR_NS // 2, sums=True)["a"]
    assert_array_equal(tally.counts, [3600, 1400, 0])
    assert_array_equal(tally.sums, [sum(range(3600)), sum(range(3600, 5000)), 0])
    assert source.survey(A).unit == "MPa"
    assert source.survey(A).latest.times_ns[-1] == at(5000)
    assert "Did you mean 'A'" in source.survey(Channel("x", 1, column="A1")).problem
    assert source.first_time(A, at(6000), at(7000)) is None


def write_big(path, times_ns):
    rows = pa.table({"time": pa.array(times_ns, "timestamp[ns]"), "A": np.arange(len(times_ns))})
    if path.suffix == ".csv":
        csv.write_csv(rows, path)
    else:
        pq.write_table(rows, path, row_group_size=50_000)


@pytest.mark.parametrize("name", ["big.csv", "big.parquet"])
@pytest.mark.parametrize("coarse", [False, True])
def test_a_late_span_of_a_big_file_does_not_read_its_middle(name, coarse, tmp_path, gather):
    path, rows = tmp_path / name, np.arange(600_000)
    write_big(path, at(0) + (rows // 10 * SECOND_NS if coarse else rows * 10**8))
    source = FileSource(str(path))
    source.stamp(*EVER)
    spoil(path, path.stat().st_size // 6, path.stat().st_size // 3)
    got = gather(source.read([A], at(55_000) + 25 * 10**7, at(56_000)))
    assert_array_equal(got.values["a"], rows[550_003:560_000])
    assert_array_equal(got.times["a"], at(0) + rows[550_003:560_000] * 10**8)
    assert got.notices == []


@pytest.mark.parametrize("name", ["big.csv", "big.parquet"])
@pytest.mark.parametrize("rows", [slice(0, 1), slice(70_000, 70_200), slice(99_999, None)])
@pytest.mark.parametrize("error_s", [-(10**8), 10**5])
def test_a_fault_of_the_clock_within_a_big_file_loses_no_other_row(
    name, rows, error_s, tmp_path, gather
):
    times_ns = at(0) + np.arange(100_000) * 10**8
    times_ns[rows] += error_s * SECOND_NS
    write_big(tmp_path / name, times_ns)
    got = gather(FileSource(str(tmp_path)).read([A], at(0), at(10_000)))
    assert_array_equal(got.values["a"], np.delete(np.arange(100_000), rows))
    assert got.kinds == {"backward-time"}
