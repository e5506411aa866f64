"""`run`, `status` and `check` against a real influxd."""

import subprocess
import sys
import zipfile
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from ingest.source import HOUR_NS, SECOND_NS
from monitor.ledger import schema
from monitor.ledger.database import Ledger
from tests.support.availability import field_file
from tests.support.command import girderwatch, girderwatch_json
from tests.support.sites import midnight_ns, oracle_q

ZONE = "Europe/Berlin"
SITE = """
timezone = "Europe/Berlin"
[sources.site]
kind = "influxdb"
url = "{url}"
database = "{database}"
[[bridges]]
id = "bridge"
opened = 1975-04-01
monitored_from = {first}
source = "site"
[[bridges.gauges]]
id = "lower"
measurement = "strain"
field = "{field}"
tags = {{ sensor = "G5" }}
unit = "microstrain"
rate_hz = {rate_hz}
[[bridges.girders]]
id = "G5"
[[bridges.girders.details]]
id = "toe"
gauge = "lower"
factor = 1
resistance = "web-gusset-long"
grade = "G"
cutoff_mpa = {cutoff}
"""


@pytest.fixture
def write_site(tmp_path, influxd, database):
    def write(first, rate_hz, cutoff=15, field="value"):
        values = {"first": first, "rate_hz": rate_hz, "cutoff": cutoff, "field": field}
        (tmp_path / "site.toml").write_text(
            SITE.format(url=influxd.url, database=database, **values)
        )
        return tmp_path / "site.toml"

    return write


@pytest.fixture
def store(influxd, database):
    return lambda times_ns, microstrain: influxd.write(
        database, "strain", times_ns, {"value": microstrain}, {"sensor": "G5"}
    )


def girder(site, on):
    return girderwatch_json("status", "-c", site, "--on", on)["girders"][0]


def read_munich(paths):
    with zipfile.ZipFile(paths[0]) as archive:
        table = pd.read_csv(archive.open(archive.namelist()[0]))
    times = pd.to_datetime(table.iloc[:, 0]).to_numpy("datetime64[ns]").astype(np.int64)
    return times, table.iloc[:, 1].to_numpy()


def read_almere(paths):
    table = pd.concat(pd.read_csv(path, sep="\t") for path in paths)
    start_ns = pd.Timestamp(table["Date"].iloc[0]).value
    return start_ns + np.arange(len(table)) * SECOND_NS // 20, table["T-C-N-04"].to_numpy()


@pytest.mark.parametrize(
    ("pattern", "read", "channel", "rate_hz", "cutoff", "expected"),
    [
        ("munich/Ref*", read_munich, "DMS_CN", 100, 0.5, (60_000, 4.5, 38.8452124, 2.676587)),
        ("munich/Uni*", read_munich, "DMS_CN", 100, 0.5, (72_000, 6.0, 25.8654192, 2.091650)),
        ("almere/*.gz", read_almere, "T-C-N-04", 20, 0.51, (23_998, 219.0, 2031.33901, 14.12)),
    ],
)
def test_real_records_give_their_published_q_by_run_and_by_count(
    write_site, store, pattern, read, channel, rate_hz, cutoff, expected
):
    paths = field_file(pattern)
    store(*read(paths))
    site = write_site(date(2022, 1, 1), rate_hz, cutoff)
    girderwatch("run", "-c", site, "--until", "2023-01-01")
    result = girder(site, "2023-01-01")
    assert result["q"] == pytest.approx(expected[2], rel=1e-6)
    assert result["valid_days"] * 86_400 == pytest.approx(expected[0] / rate_hz, rel=1e-3)

    options = ("--channel", channel, "--unit", "microstrain", "--cutoff", cutoff)
    (counted,) = girderwatch_json("count", *reversed(paths), *options)["channels"]
    figures = tuple(counted[name] for name in ("samples", "cycles", "q", "max_range"))
    assert figures == pytest.approx(expected, rel=1e-6)


def smooth_days(first, days):
    """Microstrain at 1 Hz: passages of half a minute, on a swing that peaks around midnight."""
    times = np.arange(
        midnight_ns(first, ZONE), midnight_ns(first + timedelta(days), ZONE), SECOND_NS
    )
    rng = np.random.default_rng(first.toordinal())
    loads = rng.uniform(20, 200, times.size) * (rng.random(times.size) < 0.003)
    swing = 150 * np.cos(np.arange(times.size) * 2 * np.pi / 90_000)
    return times, np.convolve(loads, np.hanning(30), "same") + swing + rng.normal(0, 1, times.size)


@pytest.mark.parametrize(("first", "hours"), [(date(2025, 3, 29), 71), (date(2025, 10, 25), 73)])
def test_days_around_a_clock_change_with_late_and_expired_data(
    tmp_path, influxd, database, write_site, store, first, hours
):
    times, microstrain = smooth_days(first, 3)
    late = (times >= times[0] + 25 * HOUR_NS) & (times < times[0] + 26 * HOUR_NS)
    store(times[~late], microstrain[~late])
    site, until = write_site(first, 1), first + timedelta(3)

    girderwatch("run", "-c", site, "--until", until)
    assert girder(site, until)["valid_days"] * 24 == pytest.approx(hours - 1)
    store(times[late], microstrain[late])
    girderwatch("run", "-c", site, "--until", until)
    whole = girder(site, until)
    assert whole["q"] == pytest.approx(oracle_q(0.2 * microstrain), rel=1e-9)
    assert whole["valid_days"] * 24 == pytest.approx(hours)

    mails = set(tmp_path.glob("mail/*"))
    assert "Nothing new" in girderwatch("run", "-c", site, "--until", until).stderr
    influxd.query(database, f"DELETE FROM strain WHERE time < {times[0] + 30 * HOUR_NS}")
    rechecked = girderwatch("run", "-c", site, "--until", until, "--recheck", first)
    assert "The stored record is kept" in rechecked.stderr
    assert girder(site, until) == whole
    assert set(tmp_path.glob("mail/*")) == mails


def test_a_misspelt_field_is_unknown_and_named(tmp_path, write_site, store):
    first = date(2025, 6, 2)
    store(*(part[:600] for part in smooth_days(first, 1)))
    site = write_site(first, 1, field="valeu")
    assert "Did you mean 'value'" in girderwatch("run", "-c", site).stderr
    assert girder(site, first + timedelta(1))["state"] == "unknown"
    assert len(list(tmp_path.glob("mail/*.eml"))) == 1
    assert "Did you mean 'value'" in girderwatch("check", "-c", site, status=1).stdout


def test_check_compares_the_rate(write_site, store):
    first = date(2025, 6, 2)
    store(*(part[:600] for part in smooth_days(first, 1)))
    assert "Ready to run" in girderwatch("check", "-c", write_site(first, 1)).stdout
    wrong = girderwatch("check", "-c", write_site(first, 100), status=1)
    assert "sampled at 1 Hz, and rate_hz is 100" in wrong.stdout


def test_two_runs_at_once_count_once_and_mail_once(tmp_path, write_site, store):
    first = date(2025, 6, 2)
    times, microstrain = smooth_days(first, 1)
    store(times, 4 * microstrain)
    site = write_site(first, 1)
    command = [sys.executable, "-m", "girderwatch", "run", "-c", site, "--until", "2025-06-03"]
    runs = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [run.wait() for run in runs] == [0, 0]
    assert girder(site, "2025-06-03")["q"] == pytest.approx(oracle_q(0.8 * microstrain), rel=1e-9)
    with Ledger(str(tmp_path / "ledger.sqlite")) as ledger, ledger.reading() as connection:
        assert len(connection.execute(schema.day_records.select()).all()) == 1
    assert len(list(tmp_path.glob("mail/*.eml"))) == 1
