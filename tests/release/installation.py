"""A site that has been run and served, with something in every list that the product can print."""

import json
import os
import subprocess
import sys
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from string import Template
from zoneinfo import ZoneInfo

import httpx2
import numpy as np
import pandas as pd

import girderwatch as package
from girderwatch.job import daily_job
from monitor.site.load import load_site
from tests.support.command import girderwatch
from tests.support.scripted_http import Reply, ScriptedServer

SECRET = "only-for-this-test"
_DAYS, _DAY_SAMPLES = 16, 8640


@dataclass
class Installation:
    folder: Path
    today: date
    received: list
    """The requests to the webhook and to InfluxDB."""
    job: object = None
    url: str = ""
    log: list = field(default_factory=list)

    @property
    def config(self):
        return self.folder / "site.toml"

    def client(self, *, token=True):
        headers = {"Authorization": f"Bearer {SECRET}"} if token else {}
        return httpx2.Client(base_url=self.url, headers=headers, trust_env=False, timeout=60)


@contextmanager
def install(folder):
    # `serve` goes by the real clock, and where it is noon the date cannot change under the test.
    zone = ZoneInfo(f"Etc/GMT{datetime.now(UTC).hour - 12:+d}")
    today = datetime.now(zone).date()
    first, recent = (today - timedelta(days) for days in (_DAYS, 2))
    _write_samples(folder / "logger.parquet", datetime.combine(first, time(), zone))
    (folder / "secret").write_text(SECRET)
    (folder / "survey.csv").write_text("From (MPa),To (MPa),G1\n40,50,90000\n50,60,6000\n")
    template = Template(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    with ScriptedServer(lambda _: Reply(status=204)) as receiver:
        site = Installation(folder, today, receiver.requests)
        site.config.write_text(
            template.substitute(zone=zone.key, receiver=receiver.url, first=first, recent=recent)
        )
        survey = (folder / "survey.csv", "--histogram", "--start", "2019-06-03", "--hours", 72)
        girderwatch("import", *survey, "--bridge", "rich", "-c", site.config)
        site.job = daily_job(load_site(site.config))
        with _serving(site):
            yield site


def _write_samples(path, start):
    rng, size = np.random.default_rng(1), _DAYS * _DAY_SAMPLES
    stress = rng.normal(0, 0.5, size) + (rng.random(size) < 0.1) * rng.gamma(20, 2, size)
    columns = {f"{name} (MPa)": stress.copy() for name in ("G1", "G2", "G3")}
    # A wild reading gives screening something to find.
    columns["G1 (MPa)"][-_DAY_SAMPLES // 2] = 5000
    times = pd.date_range(start.astimezone(UTC), periods=size, freq="10s")
    pd.DataFrame({"time": times, **columns}).to_parquet(path, index=False)


@contextmanager
def _serving(site):
    """Enters once the run with which `serve` starts is over."""
    command = [sys.executable, "-m", "girderwatch", "serve", "--port", "0", "--log-json"]
    # The child must run the checkout under test, which need not be the installed one.
    environment = os.environ | {"PYTHONPATH": str(Path(package.__file__).parents[1])}
    options = {"cwd": site.folder, "env": environment, "encoding": "utf-8"}
    with subprocess.Popen(command, stderr=subprocess.PIPE, **options) as child:
        watchdog = threading.Timer(120, child.kill)
        watchdog.start()
        try:
            for line in child.stderr:
                assert line.startswith("{"), line + child.stderr.read()
                site.log.append(json.loads(line))
                if "dashboard is at" in line:
                    site.url = "http:" + line.partition("http:")[2].partition('"')[0]
                if "Assessed on" in line or "The run failed" in line:
                    break
            assert site.url, site.log
            watchdog.cancel()
            yield
        finally:
            watchdog.cancel()
            child.kill()
