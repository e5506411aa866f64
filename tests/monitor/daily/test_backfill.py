"""Years of old data, through the command line and the planner."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ingest.files.source import FileSource
from ingest.source import SECOND_NS
from monitor.ledger import schema
from tests.support.command import girderwatch, girderwatch_json
from tests.support.sites import (
    SITE_TOML,
    Bench,
    bridge_table,
    day,
    midnight_ns,
    oracle_q,
    wander,
)


def test_a_backfill_in_two_workers_reports_its_progress_to_a_log(tmp_path):
    stress = wander(100 * 24)
    days_ns = midnight_ns(day(0)) + np.arange(100) * 86_400 * SECOND_NS
    times = (days_ns[:, None] + np.arange(24) * 10 * SECOND_NS).ravel().view("M8[ns]")
    pq.write_table(pa.table({"time": times, "G1": stress}), tmp_path / "strain.parquet")
    (site := tmp_path / "site.toml").write_text(SITE_TOML)
    told = girderwatch("run", "-c", site, "--until", day(100), "--workers", 2).stderr
    assert f"Counted viaduct {day(50)} (50 of 100)" in told
    assert "Counted 100 bridge-days." in told
    (girder,) = girderwatch_json("status", "-c", site, "--on", day(100))["girders"]
    assert girder["q"] == pytest.approx(oracle_q(*stress.reshape(100, -1)), rel=1e-12)


def test_a_day_without_data_gets_no_record_however_the_planner_strides(tmp_path):
    held = {"G1": [*range(12), 14, 15, 40], "G2": [*range(5), *range(9, 30)]}
    bench = Bench(tmp_path, bridge_table(gauges=tuple(held)))
    for column, offsets in held.items():
        for offset in offsets:
            bench.fill(wander(30), first=offset, column=column)
    bench.run(45)
    for account, offsets in enumerate(held.values(), 1):
        stored = [row.day for row in bench.rows(schema.days) if row.detail_id == account]
        assert stored == [day(offset) for offset in offsets]


def test_a_settling_day_is_read_again_only_if_its_file_has_changed(tmp_path):
    stress = wander(2 * 8640).reshape(2, -1)

    def write(offset):
        times = (midnight_ns(day(offset)) + np.arange(8640) * 10 * SECOND_NS).view("M8[ns]")
        pq.write_table(
            pa.table({"time": times, "G1": stress[offset]}), tmp_path / f"{offset}.parquet"
        )

    tallied = []

    class Watched(FileSource):
        def tally(self, channels, start_ns, end_ns, *, sums):
            tallied.append(start_ns)
            return super().tally(channels, start_ns, end_ns, sums=sums)

    def opener(spec):
        return Watched(str(tmp_path / "*.parquet"))

    bench = Bench(tmp_path)
    write(0)
    write(1)
    bench.run(2, opener=opener)
    stress[1, 100] += 80
    write(1)
    assert bench.run(9, opener=opener).run.revised == {("viaduct", day(1))}
    assert tallied == [midnight_ns(day(1))]
    assert [row.settled for row in bench.rows(schema.days)] == [True, True]
    assert bench.detail(9).q == pytest.approx(oracle_q(stress.ravel()), rel=1e-12)
