import json
import socket
import time
from datetime import UTC, datetime

import httpx2
import pytest

from tests.support.command import girderwatch
from tests.support.serving import serving

SITE = """
timezone = "UTC"
sources.site = {{ kind = "files", path = "logger.csv" }}

[[bridges]]
id = "viaduct"
opened = 1975-04-01
monitored_from = {today}
source = "site"
gauges = [{{ id = "G1", column = "G1", unit = "MPa", rate_hz = 1 }}]

[[bridges.girders]]
id = "G1"
details = [{{ id = "toe", gauge = "G1", resistance = "web-gusset-long", grade = "G" }}]
"""


@pytest.fixture
def config(tmp_path):
    (tmp_path / "logger.csv").write_text("time,G1\n2020-01-01 00:00:00,0\n2020-01-01 00:00:01,1\n")
    (tmp_path / "site.toml").write_text(SITE.format(today=datetime.now(UTC).date()))
    return tmp_path / "site.toml"


def test_serve_runs_the_job_follows_the_site_file_and_stops_on_sigterm(config):
    with (
        serving("serve", "-c", config, "--port", 0, "--log-json") as served,
        httpx2.Client(base_url=served.url, trust_env=False) as client,
    ):
        assert served.url.startswith("http://127.0.0.1:")
        deadline = time.monotonic() + 60
        while client.get("/healthz").status_code != 200:
            assert time.monotonic() < deadline
            time.sleep(0.1)
        config.write_text(config.read_text().replace("opened", 'name = "Renamed"\nopened'))
        assert "Renamed" in client.get("/").text
        config.write_text(config.read_text().replace("opened", "opend"))
        page = client.get("/").text
        assert "Renamed" in page
        assert "opend" in page
    assert [json.loads(line) for line in served.output.splitlines()][-1]["message"] == "Stopped."


def test_serve_refuses_another_address_before_it_opens_anything(config):
    # No socket can take a name with a space in it, so this listens nowhere even if the guard fails.
    refusal = girderwatch("serve", "-c", config, "--host", "not loopback", status=2).stderr
    assert "names no credentials" in refusal
    assert not config.with_name("ledger.sqlite").exists()


def test_a_taken_port_is_explained(config):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert "is taken" in girderwatch("serve", "-c", config, "--port", port, status=1).stderr
