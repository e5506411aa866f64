"""The simulated files that the Python API's examples name. Their results have closed forms."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

SITE_TOML = """\
timezone = "Asia/Tokyo"
sources.site.path = "logger/*.parquet"

[[bridges]]
id = "viaduct"
opened = 1975-04-01
monitored_from = 2026-01-05
source = "site"
gauges = [{ id = "G5-lower", column = "G5", unit = "MPa", rate_hz = 4 }]

[[bridges.girders]]
id = "G5"
details = [{ id = "cross-beam", gauge = "G5-lower", resistance = "web-gusset-long", grade = "G" }]
"""


@pytest.fixture(autouse=True)
def _figures_closed():
    yield
    pyplot.close("all")


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """truck.csv has one passage of 40 MPa. The site has 256 of them on each of two days."""
    monkeypatch.chdir(tmp_path)
    times = pd.date_range("2026-01-05 08:00", periods=6000, freq="10ms")
    strain = 200 * np.pad(np.hanning(301), (3000, 2699))
    pd.DataFrame({"Time": times, "G5 (µε)": strain}).to_csv("truck.csv", index=False)

    stress = np.tile(40 * np.pad(np.hanning(41), (600, 709)), 2 * 256)
    stress[100] = -9999
    times = pd.date_range("2026-01-05", periods=stress.size, freq="250ms", tz="Asia/Tokyo")
    (tmp_path / "logger").mkdir()
    pd.DataFrame({"time": times, "G5": stress}).to_parquet("logger/days.parquet")
    (tmp_path / "site.toml").write_text(SITE_TOML)
    return tmp_path


@pytest.fixture
def pulse(examples):
    """The site's gauge also shows one short pulse of 150 MPa."""
    frame = pd.read_parquet("logger/days.parquet")
    frame.loc[135_100:135_102, "G5"] += [75, 150, 75]
    frame.to_parquet("logger/days.parquet")
