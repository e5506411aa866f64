"""The dashboard over a Bench, with a clock that a test can move."""

import html
import re
from contextlib import contextmanager
from datetime import UTC, datetime, time

from fastapi.testclient import TestClient

from reports.web.app import create_app
from reports.web.snapshot import Snapshots
from tests.support.sites import Bench, bridge_table, day, pulses

DAY_SAMPLES = 8640
ODD_ID = "../a/b?c=1&d#e %2F"
ODD_NAME = "=<script>alert(\"1\")</script> 'x' {0} {{ 1 + 1 }}\n橋"
ODD_GIRDER = "<b>'G\"1&amp;"


def mixed_bench(folder):
    """On day 15: a critical and a warning girder, an ok one with an odd name, and no data."""
    odd = bridge_table(ODD_ID, ("A",))
    odd["name"], odd["girders"][0]["id"] = ODD_NAME, ODD_GIRDER
    river = bridge_table("river", ("G1", "G2")) | {"name": "Old river bridge"}
    bench = Bench(folder, odd, bridge_table("silent", ("S",)), river)
    # 4,320 cycles a day of 16 MPa would be critical, so most of each day is quiet.
    for column, cycles in (("A", 30), ("G1", 270), ("G2", 175)):
        for offset in range(15):
            values = pulses(DAY_SAMPLES, 40.0)
            values[2 * (cycles + offset % 3) :] = 0
            bench.fill(values, offset, column)
    bench.run(15)
    return bench


class Stage:
    """Stands in for the site reloader and the clock."""

    def __init__(self, bench, today):
        self.bench = bench
        self.site = bench.site
        self.problem = None
        self.move_to(today)

    def move_to(self, today, hour=12):
        self.now = datetime.combine(day(today), time(hour), UTC)

    def reload(self):
        self.site = self.bench.site

    @contextmanager
    def client(self, **options):
        """Calls the application directly: it opens no socket."""
        snapshots = Snapshots(self, lambda: self.now)
        app = create_app(snapshots, **options)
        try:
            yield TestClient(app, base_url="http://127.0.0.1", follow_redirects=False)
        finally:
            snapshots.close()


def text_of(response):
    """What a reader sees, on one line."""
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def submit(client, page, action, **fields):
    """Send a form as a browser would, with the token of `page`."""
    token = re.search(r'name="form_token" value="(\w+)"', client.get(page).text)[1]
    return client.post(action, data={"form_token": token, **fields})
