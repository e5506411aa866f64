"""`init`, `check`, `run`, `status`, `count` and `demo` on files."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from tests.support.command import girderwatch, girderwatch_json
from tests.support.sites import oracle_q

MICROSTRAIN = 400 * np.sin(np.arange(12_000) / 40) * np.sin(np.arange(12_000) / 700)


@pytest.fixture
def site(tmp_path):
    """The file that `init` writes, and two minutes of data across midnight."""
    girderwatch("init", "-c", tmp_path / "site.toml")
    (tmp_path / "logger").mkdir()
    times = pd.date_range("2026-01-05 23:59", periods=MICROSTRAIN.size, freq="10ms")
    table = pd.DataFrame({"Time": times, "G5 (µε)": MICROSTRAIN, "Air (°C)": 12.5})
    table.to_csv(tmp_path / "logger" / "a.csv", index=False)
    return tmp_path / "site.toml"


def test_a_new_site_checks_runs_and_shows_its_state(site):
    assert "Stress = 0.7 × G5-lower" in girderwatch("check", "-c", site).stdout
    assert girderwatch_json("status", "-c", site)["girders"][0]["state"] == "unknown"
    assert not site.with_name("ledger.sqlite").exists()

    assert "critical" in girderwatch("run", "-c", site, "--until", "2026-01-07").stdout
    (girder,) = girderwatch_json("status", "-c", site, "--on", "2026-01-07")["girders"]
    q = oracle_q(0.7 * 0.2 * MICROSTRAIN)
    assert (girder["bridge"], girder["girder"], girder["state"]) == ("viaduct", "G5", "critical")
    assert (girder["q"], girder["q_ave"]) == pytest.approx((q, q * 720), rel=1e-9)
    assert (girder["remaining_years"], girder["details"][0]["beta"]) == (0, girder["beta"])


def test_init_overwrites_nothing(site):
    site.write_text("mine")
    assert "exists" in girderwatch("init", "-c", site, status=2).stderr
    assert site.read_text() == "mine"


def test_a_unit_that_the_files_contradict_is_refused(site):
    site.write_text(site.read_text().replace('unit = "microstrain"', 'unit = "MPa"'))
    assert "is in µε, and MPa is expected" in girderwatch("check", "-c", site, status=1).stdout
    assert "is in µε, and MPa is expected" in girderwatch("run", "-c", site, status=1).stderr
    assert girderwatch_json("status", "-c", site)["girders"][0]["valid_days"] == 0


def test_a_file_that_cannot_be_read_is_named_though_no_day_needs_it(site):
    girderwatch("run", "-c", site, "--until", "2026-01-07")
    (site.parent / "logger/b.csv").write_bytes(bytes(range(256)) * 40)
    assert "b.csv" in girderwatch("check", "-c", site, status=1).stdout
    assert "b.csv" in girderwatch("run", "-c", site, "--until", "2026-01-10").stderr


def test_a_source_that_fails_exits_with_1(site):
    site.write_text(site.read_text().replace("logger/", "lost/"))
    assert "lost" in girderwatch("run", "-c", site, status=1).stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--until", "5/1/2026"), "not a date"),
        (("--until", "2126-01-05"), "in the future"),
        (("-c", "absent.toml"), "girderwatch init"),
    ],
)
def test_wrong_input_exits_with_2(site, options, words):
    assert words in girderwatch("run", "-c", site, *options, status=2).stderr


def test_a_name_is_not_read_as_markup_or_as_terminal_codes(site):
    site.write_text(site.read_text().replace('id = "G5"', r'id = "[/b]\u001b[2J:x:"'))
    assert "[/b] [2J:x:" in girderwatch("status", "-c", site).stdout


def test_count_takes_the_unit_from_the_header_and_passes_over_a_thermometer(site):
    options = ("--factor", 0.5, "--modulus", 210_000, "--cutoff", 20)
    (channel,) = girderwatch_json("count", site.parent / "logger/a.csv", *options)["channels"]
    assert (channel["channel"], channel["samples"], channel["findings"]) == ("G5", 12_000, [])
    assert channel["q"] == pytest.approx(oracle_q(0.105 * MICROSTRAIN, cutoff=20), rel=1e-9)


def test_count_asks_for_what_a_bare_file_lacks(tmp_path):
    path = tmp_path / "astm.txt"
    path.write_text("\n".join(map(str, [-2, 1, -3, 5, -1, 3, -4, 4, -2])) + "\n")
    assert "--rate" in girderwatch("count", path, status=2).stderr
    assert "--unit" in girderwatch("count", path, "--rate", 1, status=2).stderr
    options = ("--rate", 1, "--unit", "MPa", "--cutoff", 0, "--channel", 1)
    (channel,) = girderwatch_json("count", path, *options)["channels"]
    assert channel["q"] == 0.5 * 27 + 1.5 * 64 + 0.5 * 216 + 512 + 0.5 * 729
    assert (channel["cycles"], channel["max_range"]) == (4, 9)


def test_count_reports_what_it_screens_out(tmp_path):
    microstrain = MICROSTRAIN.copy()
    microstrain[5000] = -9999
    np.savetxt(tmp_path / "a.txt", microstrain)
    command = ("count", tmp_path / "a.txt", "--rate", 100, "--unit", "microstrain")
    (screened,) = girderwatch_json(*command)["channels"]
    (raw,) = girderwatch_json(*command, "--no-screen")["channels"]
    assert raw["q"] == pytest.approx(oracle_q(0.2 * microstrain), rel=1e-9)
    assert screened["q"] == pytest.approx(oracle_q(0.2 * np.delete(MICROSTRAIN, 5000)), rel=1e-4)
    (finding,) = screened["findings"]
    assert (finding["kind"], finding["start"]) == ("dropout", "50.000 s")
    assert finding["q_added"] == pytest.approx(raw["q"] - screened["q"], rel=1e-9)
    assert "Excluded: " in girderwatch(*command).stdout


def test_help_and_status_load_nothing_heavy(site):
    girderwatch("run", "-c", site, "--until", "2026-01-07")
    for arguments in (["--help"], ["status", "-c", site]):
        command = [sys.executable, "-X", "importtime", "-m", "girderwatch", *arguments]
        log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
        assert "typer" in loaded
        assert not loaded & {"numba", "fastapi", "uvicorn", "pyarrow", "matplotlib", "alembic"}


def test_status_lists_the_open_alerts(site):
    girderwatch("run", "-c", site)
    assert "No valid data has come from G5-lower" in girderwatch("status", "-c", site).stdout


def test_count_names_what_it_leaves_out_or_cannot_tell_apart(tmp_path):
    rows = [f"{n / 10},{n % 7},{n % 5},{n % 3}" for n in range(50)]
    (tmp_path / "a.csv").write_text("\n".join(["t (s),A (MPa),A (MPa),B (mm/m)", *rows, ""]))
    assert "B (mm/m)" in girderwatch("count", tmp_path / "a.csv").stderr
    assert "'A#2'" in girderwatch("count", tmp_path / "a.csv", "--channel", "A").stderr


def test_minutes_and_seconds_are_not_taken_for_hours_and_minutes(tmp_path):
    rows = [f"{n // 600:02}:{n % 600 / 10:04.1f},{n % 7}" for n in range(1300)]
    (tmp_path / "a.csv").write_text("\n".join(["Time,A (MPa)", *rows, ""]))
    assert "has no hour" in girderwatch("count", tmp_path / "a.csv", status=2).stderr
    options = ("--time-column", "none", "--rate", 10)
    (channel,) = girderwatch_json("count", tmp_path / "a.csv", *options)["channels"]
    assert channel["valid_seconds"] == pytest.approx(130)
