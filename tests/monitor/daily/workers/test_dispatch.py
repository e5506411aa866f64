"""What is in flight at once: tasks, and queries to one source."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from urllib.parse import urlencode

import numpy as np
import pytest
import urllib3

from ingest.errors import InputError
from ingest.source import SECOND_NS
from monitor.daily.sources import SourceSpec
from monitor.daily.task import DayOutcome, DayTask
from monitor.daily.workers.dispatch import TASKS_PER_WORKER, dispatch
from monitor.site.load import load_site
from monitor.site.source import InfluxTable
from tests.support.scripted_http import Reply, ScriptedServer
from tests.support.sites import Bench, bridge_table, day, midnight_ns, oracle_q, wander


class Threads:
    def __init__(self, count, work):
        self._count, self._work, self._pool = count, work, ThreadPoolExecutor(64)

    def size(self):
        return self._count

    def submit(self, task):
        return self._pool.submit(lambda: (self._work(task), DayOutcome(task))[1])


def task_on(name, max_queries, offset):
    table = InfluxTable(kind="influxdb", url="http://127.0.0.1", database="unused")
    source = SourceSpec(name, table, "UTC", None).limited_to(max_queries)
    return DayTask(source, day(offset), (0, 0), {}, {}, {}, frozenset(), frozenset(), {})


def test_a_slow_day_bounds_the_tasks_taken_and_the_outcomes_keep_their_order():
    taken, template = [], task_on("site", 99, 0)

    def tasks():
        for offset in range(500):
            taken.append(offset)
            yield replace(template, day=day(offset))

    crew = Threads(3, lambda task: time.sleep(0.1 if task.day == day(0) else 0))
    for offset, outcome in enumerate(dispatch(tasks(), crew)):
        assert outcome.task.day == day(offset)
        assert len(taken) - offset <= 3 * TASKS_PER_WORKER
    assert offset == 499


def test_a_source_at_its_cap_does_not_hold_up_another():
    other_started = threading.Event()

    def work(task):
        if task.source.name == "other":
            other_started.set()
        assert other_started.wait(30)

    tasks = [task_on("narrow", 1, 0), task_on("narrow", 1, 1), task_on("other", 8, 2)]
    outcomes = list(dispatch(iter(tasks), Threads(2, work)))
    assert [outcome.task.source.max_queries for outcome in outcomes] == [1, 1, 4]


def test_workers_read_their_own_secret_and_share_max_queries(
    tmp_path, influxd, database, monkeypatch
):
    stress = {name: wander(6 * 8640, seed) for seed, name in enumerate(("G1", "G2", "G3"))}
    bridge = bridge_table(gauges=tuple(stress))
    for gauge in bridge["gauges"]:
        name = gauge.pop("column")
        gauge |= {"measurement": name, "field": "value"}
        times_ns = midnight_ns(day(0)) + np.arange(6 * 8640) * 10 * SECOND_NS
        influxd.write(database, name, times_ns, {"value": stress[name]})
    in_flight, seen = [], []

    def pass_on(request):
        in_flight.append(None)
        seen.append(len(in_flight))
        time.sleep(0.02)
        body = urllib3.request("GET", f"{influxd.url}/query?{urlencode(request.parameters)}").data
        in_flight.pop()
        return Reply(body)

    monkeypatch.setenv("BRIDGE_TOKEN", "rivet")
    with ScriptedServer(pass_on) as front:
        source = {"url": front.url, "database": database, "token_env": "BRIDGE_TOKEN"}
        bench = Bench(tmp_path, bridge, sources={"site": {**source, "max_queries": 2}})
        assert bench.run(6, opener=SourceSpec.open, workers=3).errors == []
    assert max(seen) == 2
    assert {request.headers["Authorization"] for request in front.requests} == {"Token rivet"}
    assert bench.detail(6, girder=2).q == pytest.approx(oracle_q(stress["G3"]), rel=1e-12)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("count = 0", "count"),
        ("count = true", "count"),
        ('dask = "127.0.0.1"', "scheduler's address"),
        ('dask = "tcp://127.0.0.1:99999"', "scheduler's address"),
        ('count = 2\ndask = "tcp://127.0.0.1:8786"', "Keep one of them"),
    ],
)
def test_wrong_worker_settings_are_refused(tmp_path, lines, words):
    (tmp_path / "site.toml").write_text(f'timezone = "UTC"\n[workers]\n{lines}\n')
    with pytest.raises(InputError, match=rf"workers.*{words}"):
        load_site(tmp_path / "site.toml")
