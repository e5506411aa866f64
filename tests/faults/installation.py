"""Two bridges on a real influxd and a real mail server, and what a run must make of them."""

import time
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from sqlalchemy import select

from ingest.source import SECOND_NS
from monitor.ledger import schema
from monitor.ledger.database import Ledger
from monitor.ledger.upkeep.verification import examine
from monitor.site.load import load_site
from monitor.site.plan import plan_details
from tests.support.sites import midnight_ns, oracle_q, wander

DAYS, PERIOD_S = 8, 60
PER_DAY = 86_400 // PERIOD_S
RECIPIENTS = ("owner@example.org", "engineer@example.org")
ZONE = f"Etc/GMT{datetime.now(UTC).hour - 12:+d}"
"""Where it is about noon, so that no test sees the date change."""
TODAY = datetime.now(ZoneInfo(ZONE)).date()
FIRST = TODAY - timedelta(days=DAYS)
OVERLOAD_DAY = 5
ALERTS = [("north", "beta", ""), ("south", "overload", str(FIRST + timedelta(days=OVERLOAD_DAY)))]

_SITE = """\
timezone = "{zone}"
ledger = "{ledger}"
sources.site = {{ url = "{url}", database = "{database}", timeout_s = {timeout_s}, retries = {retries} }}
alerts.to = {to}
alerts.smtp = {{ host = "127.0.0.1", port = {port}, security = "none", sender = "gw@example.org" }}
"""  # noqa: E501
_BRIDGE = """
[[bridges]]
id = "{name}"
opened = 1975-04-01
monitored_from = {first}
source = "site"
[[bridges.gauges]]
id = "G1"
measurement = "strain"
field = "{name}"
unit = "MPa"
rate_hz = {rate_hz}
screen = false
[[bridges.girders]]
id = "G1"
[[bridges.girders.details]]
id = "toe"
gauge = "G1"
resistance = "web-gusset-long"
grade = "G"
overload_mpa = 250
"""


def stresses():
    """North is below its target from the first day. South is sound, and has one overload."""
    north, south = wander(DAYS * PER_DAY, seed=1), wander(DAYS * PER_DAY, seed=2)
    north += 40 * (np.arange(north.size) % 2)
    south[OVERLOAD_DAY * PER_DAY + 705] += 300
    return {"north": north, "south": south}


def store_samples(influxd):
    """Returns the database's name."""
    database = influxd.create_database()
    times_ns = midnight_ns(FIRST, ZONE) + np.arange(DAYS * PER_DAY) * PERIOD_S * SECOND_NS
    influxd.write(database, "strain", times_ns, stresses())
    return database


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return found


class Installation:
    """`front` stands between the runs and influxd."""

    def __init__(self, folder, launcher, front, database, mailbox):
        self.folder, self.front, self.mailbox = folder, front, mailbox
        self.site_file = folder / "site.toml"
        self.undisturbed = None
        self._launcher = launcher
        self._settings = {"url": front.url, "database": database, "port": mailbox.port}
        self.configure(ledger="ledger.sqlite", timeout_s=60, retries=0)

    def configure(self, **changes):
        self._settings |= changes
        head = _SITE.format(zone=ZONE, to=list(RECIPIENTS), **self._settings)
        bridges = (
            _BRIDGE.format(name=name, first=FIRST, rate_hz=1 / PERIOD_S)
            for name in ("north", "south")
        )
        self.site_file.write_text(head + "".join(bridges))

    def start(self, *arguments, **conditions):
        return self._launcher.start(*(arguments or ["run"]), "-c", self.site_file, **conditions)

    def run(self, *arguments, status=0, **conditions):
        child = self.start(*arguments, **conditions)
        assert child.wait() == status, child.output
        return child.output

    def at_read(self, number, action):
        """From the `number`th query for samples on, answers are `action(usual answer, nth)`."""
        relay, seen = self.front.respond, []

        def respond(request):
            query = request.parameters.get("q", "")
            if query.startswith("SELECT") and "LIMIT" not in query and "(" not in query[:14]:
                seen.append(query)
                if len(seen) >= number:
                    return action(lambda: relay(request), len(seen) - number)
            return relay(request)

        self.front.respond = respond
        return lambda: setattr(self.front, "respond", relay)

    def subjects(self):
        return [m["Subject"].removeprefix("[Girderwatch] ") for _, m in self.mailbox.received]

    def rows(self, query):
        with Ledger(load_site(self.site_file).ledger) as ledger, ledger.reading() as connection:
            return connection.execute(query).all()

    def totals(self):
        figures = (column for column in schema.totals.c if column.name != "detail_id")
        query = select(schema.details.c.bridge, *figures).join_from(schema.totals, schema.details)
        return self.rows(query.order_by("bridge", "day"))

    def assert_oracle_totals(self):
        last = {row.bridge: (row.q, row.valid_s) for row in self.totals()}
        for name, stress in stresses().items():
            assert last[name] == pytest.approx((oracle_q(stress), DAYS * 86_400), rel=1e-12)

    def assert_recovers(self):
        """The next run gives the totals of an undisturbed one, and no alert is lost."""
        self.run()
        self.assert_undisturbed()

    def assert_undisturbed(self, also_open=()):
        assert self.totals() == self.undisturbed
        alerts, outbox, told = schema.alerts.c, schema.outbox.c, schema.notifications
        raised = self.rows(
            select(alerts.bridge, alerts.kind, alerts.subject, alerts.closed_on, outbox.message_id)
            .join_from(told, schema.alerts)
            .join(schema.outbox)
            .where(told.c.change == "raised")
        )
        assert sorted(row[:3] for row in raised if row.kind in ("beta", "overload")) == ALERTS, (
            raised
        )
        assert {row.kind for row in raised if not row.closed_on} == {"beta", "overload", *also_open}
        delivered = {
            (address, mail["Message-ID"].strip("<>").partition("@")[0])
            for addresses, mail in self.mailbox.received
            for address in addresses
        }
        assert {(address, row.message_id) for address in RECIPIENTS for row in raised} <= delivered
        site = load_site(self.site_file)
        with Ledger(site.ledger) as ledger, ledger.reading() as connection:
            assert examine(connection, plan_details(site)) == []
