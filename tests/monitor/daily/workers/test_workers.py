"""Worker processes and a Dask cluster give the ledger of a serial run, whatever befalls them."""

import os
import pickle
import signal
import subprocess
import sys

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ingest.source import SECOND_NS
from monitor.ledger import schema
from tests.support.availability import ROOT, free_port
from tests.support.dask_cluster import dask_cluster
from tests.support.mishaps import Mishaps, is_alive, wait_until
from tests.support.sites import Bench, bridge_table, day, midnight_ns, oracle_q, wander

DAY, DAYS = 8640, 9
STRESS = {"G1": wander(DAYS * DAY, seed=1), "G2": wander(DAYS * DAY, seed=2)}
STRESS["G2"][3 * DAY + 100] = 5000


def midnight(offset):
    return midnight_ns(day(offset))


@pytest.fixture(scope="module")
def logger(tmp_path_factory):
    path = tmp_path_factory.mktemp("logger") / "strain.parquet"
    times = (midnight(0) + np.arange(DAYS * DAY) * 10 * SECOND_NS).view("M8[ns]")
    pq.write_table(pa.table({"time": times, **STRESS}), path, row_group_size=DAY)
    return {"site": {"kind": "files", "path": str(path)}}


def new_bench(folder, logger, **settings):
    bridge = bridge_table(gauges=tuple(STRESS))
    bridge["gauges"][1] |= {"screen": True, "valid_range": [-1000, 1000]}
    return Bench(folder, bridge, sources=logger, **settings)


@pytest.fixture
def bench(tmp_path, logger):
    return new_bench(tmp_path, logger)


@pytest.fixture
def notes(tmp_path):
    return tmp_path / "notes"


@pytest.fixture(scope="module")
def serial(tmp_path_factory, logger):
    bench = new_bench(tmp_path_factory.mktemp("serial"), logger)
    bench.run(DAYS, opener=Mishaps(bench.folder / "notes"))
    assert bench.detail(DAYS).q == pytest.approx(oracle_q(STRESS["G1"]), rel=1e-12)
    assert bench.rows(schema.findings)
    return bench


def counted_days(bench):
    return sorted({(row.day - day(0)).days for row in bench.rows(schema.days)})


def test_two_workers_give_the_ledger_of_one(bench, serial, notes):
    bench.settings["workers"] = {"count": 2}
    mishaps = Mishaps(notes)
    assert bench.run(DAYS, opener=mishaps).errors == []
    assert bench.contents() == serial.contents()
    assert len(mishaps.readers() - {os.getpid()}) == 2
    assert not any(map(is_alive, mishaps.readers()))


def test_a_worker_that_is_killed_midway_costs_nothing(bench, serial, notes):
    mishaps = Mishaps(notes, die_once_on=midnight(5))
    assert bench.run(DAYS, opener=mishaps, workers=2).errors == []
    assert len(mishaps.readers("died")) == 1
    assert bench.contents() == serial.contents()


def test_a_day_that_kills_every_worker_is_reported_and_tried_again(bench, serial, notes):
    result = bench.run(DAYS, opener=Mishaps(notes, die_on=midnight(5)), workers=2)
    (error,) = result.errors
    assert error.startswith(
        "viaduct: 2026-01-10: 3 workers died on this day, the last with signal 9"
    )
    assert counted_days(bench) == [0, 1, 2, 3, 4, 6, 7, 8]
    assert bench.run(DAYS, opener=Mishaps(notes)).run.revised == {("viaduct", day(5))}
    assert bench.rows(schema.totals) == serial.rows(schema.totals)


def test_one_task_or_none_starts_no_worker(bench, notes):
    bench.settings["workers"] = {"dask": f"tcp://127.0.0.1:{free_port()}", "wait_s": 0.1}
    mishaps = Mishaps(notes)
    assert bench.run(1, opener=mishaps, workers=4).run.revised == {("viaduct", day(0))}
    assert bench.run(1, opener=mishaps).errors == []
    assert mishaps.readers() == {os.getpid()}


class Stop(BaseException):
    pass


@pytest.mark.parametrize("stop", [Stop, KeyboardInterrupt])
def test_a_stopped_backfill_ends_its_workers_keeps_its_days_and_resumes(bench, serial, notes, stop):
    mishaps = Mishaps(notes, hang_before=midnight(7))

    class Progress:
        def planned(self, tasks):
            assert tasks == DAYS

        def done(self, outcome):
            assert counted_days(bench)[0] == (outcome.task.day - day(0)).days
            if outcome.task.day == day(7):
                wait_until(lambda: mishaps.readers("hangs"))
                raise stop

    with pytest.raises(stop):
        bench.run(DAYS, opener=mishaps, workers=2, progress=Progress())
    assert not any(map(is_alive, mishaps.readers()))
    resumed = bench.run(DAYS, opener=Mishaps(notes))
    assert resumed.run.revised == {("viaduct", day(offset)) for offset in range(7)}
    assert bench.rows(schema.totals) == serial.rows(schema.totals)


def test_workers_die_with_a_killed_coordinator_and_never_hold_its_lock(bench, serial, notes):
    mishaps = Mishaps(notes, hang_before=midnight(7))
    script = (
        "import pickle, sys; b, m = pickle.load(sys.stdin.buffer); b.run(9, None, 9, m, workers=2)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, cwd=ROOT) as run:
        try:
            run.stdin.write(pickle.dumps((bench, mishaps)))
            run.stdin.close()
            wait_until(lambda: len(mishaps.readers("hangs")) == 2 and len(counted_days(bench)) == 2)
            held = [f.path for pid in mishaps.readers() for f in psutil.Process(pid).open_files()]
        finally:
            run.send_signal(signal.SIGKILL)
    assert not [path for path in held if "ledger" in path]
    wait_until(lambda: not any(map(is_alive, mishaps.readers())), limit_s=20)
    assert len(bench.run(DAYS, opener=Mishaps(notes), on_wait=pytest.fail).run.revised) == 7
    assert bench.rows(schema.totals) == serial.rows(schema.totals)
    assert [run.outcome for run in bench.rows(schema.runs)] == ["interrupted", "done"]


def test_a_dask_cluster_gives_the_same_ledger_until_its_last_worker_dies(tmp_path, logger, serial):
    with dask_cluster(tmp_path, workers=2) as address:

        def run(name, **mishap):
            bench = new_bench(tmp_path / name, logger, workers={"dask": address, "wait_s": 3})
            mishaps = Mishaps(tmp_path / f"notes-{name}", **mishap)
            return bench, mishaps, bench.run(DAYS, opener=mishaps).errors

        bench, mishaps, errors = run("whole")
        assert (errors, bench.contents()) == ([], serial.contents())
        assert len(mishaps.readers() - {os.getpid()}) == 2

        bench, mishaps, errors = run("one-killed", die_once_on=midnight(5))
        assert (errors, bench.contents()) == ([], serial.contents())
        assert len(mishaps.readers("died")) == 1

        bench, mishaps, errors = run("all-killed", die_on=midnight(5))
        assert "2026-01-10: The Dask cluster at" in errors[0]
        assert "has had no worker for 3 s" in errors[0]
        assert counted_days(bench) == [6, 7, 8]


def test_a_cluster_out_of_reach_is_a_failed_run_that_still_alerts(bench, notes):
    bench.settings["workers"] = {"dask": f"tcp://127.0.0.1:{free_port()}", "wait_s": 0.2}
    result = bench.run(DAYS, opener=Mishaps(notes))
    assert "cannot be reached" in result.errors[0]
    assert bench.detail(DAYS).state == "unknown"
    assert result.mail.sent
