import math
from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.support.command import girderwatch, girderwatch_json
from tests.support.sites import oracle_q

STRESS = 60 * np.sin(np.arange(6000) / 30) * np.sin(np.arange(6000) / 500)
GIRDER = """
[[bridges.girders]]
id = "{0}"
details = [{{ id = "a", gauge = "{0}", factor = 0.5, resistance = "web-gusset-long", grade = "G" }}]
"""
MONITORED = """
timezone = "Asia/Tokyo"
sources.site = {{ kind = "influxdb", url = "{url}", database = "{database}" }}
[[bridges]]
id = "viaduct"
opened = 1975-04-01
monitored_from = 2026-01-05
source = "site"
gauges = [
  {{ id = "G1", measurement = "strain", field = "a", unit = "microstrain", rate_hz = 50 }},
  {{ id = "G2", measurement = "strain", field = "b", unit = "microstrain", rate_hz = 50 }},
]
"""
SURVEYED = """
timezone = "Asia/Tokyo"
[[bridges]]
id = "viaduct"
opened = 1975-04-01
survey_only = true
gauges = [{ id = "G1", unit = "microstrain", rate_hz = 100 }]
"""
HISTOGRAM = "From (MPa),To (MPa),G1\n20,30,9000\n30,40,600\n40,50,30\n"
PERIOD = ("--histogram", "--start", "2019-06-03T10:00", "--hours", 72)


@pytest.fixture
def monitored(tmp_path, influxd, database):
    text = MONITORED.format(url=influxd.url, database=database)
    (tmp_path / "site.toml").write_text(text + GIRDER.format("G1") + GIRDER.format("G2"))
    times = pd.date_range("2026-01-05 08:00", periods=STRESS.size, freq="20ms")
    table = {"Time": times, "g1 (MPa)": STRESS, "b (µε)": -5 * STRESS, "CH3": 10 * STRESS}
    pd.DataFrame(table).to_csv(tmp_path / "log.csv", index=False)
    return ("import", tmp_path / "log.csv", "-c", tmp_path / "site.toml")


@pytest.fixture
def surveyed(tmp_path):
    (tmp_path / "site.toml").write_text(SURVEYED + GIRDER.format("G1"))
    (tmp_path / "survey.csv").write_text(HISTOGRAM)
    return ("import", tmp_path / "survey.csv", "-c", tmp_path / "site.toml")


def girders(command):
    return girderwatch_json("status", "-c", command[-1], "--on", "2026-01-06")["girders"]


def test_logger_files_reach_their_gauges_in_the_gauges_unit_once(monitored, influxd, database):
    for _ in range(2):
        assert "2026-01-05 08:00:00" in girderwatch(*monitored).stdout
    girderwatch("run", "-c", monitored[-1], "--until", "2026-01-06")
    for girder in girders(monitored):
        assert girder["q"] == pytest.approx(oracle_q(0.5 * STRESS), rel=1e-9)
        assert girder["valid_days"] * 86_400 == pytest.approx(120)


def test_a_channel_can_be_given_to_a_gauge_but_its_unit_is_not_guessed(monitored):
    assert "--unit" in girderwatch(*monitored, "--gauge", "G2=CH3", status=2).stderr
    girderwatch(*monitored, "--gauge", "G2=CH3", "--unit", "microstrain")
    girderwatch("run", "-c", monitored[-1], "--until", "2026-01-06")
    first, second = girders(monitored)
    assert first["state"] == "unknown"
    assert second["q"] == pytest.approx(oracle_q(STRESS), rel=1e-9)


def test_a_72_hour_survey_gives_a_beta_however_often_it_is_imported(surveyed):
    assert "imported" in girderwatch(*surveyed, *PERIOD).stdout
    assert "already in the ledger" in girderwatch(*surveyed, *PERIOD).stdout
    (girder,) = girders(surveyed)
    q_ave = (600 * 20**3 + 30 * 25**3) / 3  # 30 MPa is 15 at the detail, and so not above it
    age_days = (date(2026, 1, 6) - date(1975, 4, 1)).days
    assert girder["beta"] == pytest.approx((27.114 - math.log(q_ave * age_days)) / 0.2814)
    assert (girder["state"], girder["provisional"], girder["valid_days"]) == ("ok", True, 3)


def test_a_survey_is_replaced_by_its_correction_and_follows_a_new_factor(surveyed):
    girderwatch(*surveyed, *PERIOD)
    girderwatch(*surveyed, *PERIOD, "--centres")
    surveyed[-1].write_text(surveyed[-1].read_text().replace("0.5", "1.0"))
    assert girders(surveyed)[0]["q"] == pytest.approx(9000 * 25**3 + 600 * 35**3 + 30 * 45**3)


def test_an_old_survey_does_not_make_a_silent_gauge_ok(monitored, tmp_path):
    (tmp_path / "survey.csv").write_text(HISTOGRAM)
    girderwatch("import", tmp_path / "survey.csv", "-c", monitored[-1], *PERIOD)
    girder = girders(monitored)[0]
    assert (girder["state"], girder["beta"] > 10) == ("unknown", True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (PERIOD[:3], "--hours"),
        ((PERIOD[0], *PERIOD[3:]), "--start"),
        (PERIOD[1:], "Add --histogram"),
        ((), "not an InfluxDB"),
        ((*PERIOD, "--start", "1960-01-01"), "between 1975-04-01 and now"),
        ((*PERIOD, "--gauge", "G11"), "Did you mean 'G1'"),
        ((*PERIOD, "--bridge", "viaduc"), "Did you mean 'viaduct'"),
    ],
)
def test_what_is_missing_is_named_and_nothing_is_stored(surveyed, options, words):
    assert words in girderwatch(*surveyed, *options, status=2).stderr
    assert girders(surveyed)[0]["valid_days"] == 0


def test_hours_beyond_the_files_own_period_are_refused(surveyed):
    surveyed[1].write_text(f"Period: 7.2 h\n{HISTOGRAM}")
    assert "lasted 7.2" in girderwatch(*surveyed, *PERIOD, status=2).stderr


def test_a_survey_can_be_withdrawn_and_imported_again(surveyed):
    girderwatch(*surveyed, *PERIOD)
    assert "withdrawn" in girderwatch(*surveyed, *PERIOD, "--withdraw").stdout
    assert girders(surveyed)[0]["state"] == "unknown"
    assert "not in the ledger" in girderwatch(*surveyed, *PERIOD, "--withdraw").stdout
    girderwatch(*surveyed, *PERIOD)
    assert girders(surveyed)[0]["valid_days"] == 3
