"""Small sites whose samples are held in memory, and an independent count to judge them by."""

import email
import email.policy
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import rainflow
from sqlalchemy import select

from girderwatch.job import daily_job
from ingest.errors import ChannelError, SourceError
from ingest.source import HOUR_NS, SECOND_NS, Block, Lookup, Series, Tally
from monitor.assessment.headline import assess_site
from monitor.daily.sources import Sources
from monitor.ledger import schema
from monitor.ledger.database import Ledger
from monitor.site.site import Site

FIRST = date(2026, 1, 5)
"""A Monday."""

SITE_TOML = """\
timezone = "UTC"
sources.site.path = "*.parquet"

[[bridges]]
id = "viaduct"
opened = 1975-04-01
monitored_from = 2026-01-05
source = "site"
gauges = [{ id = "G1", column = "G1", unit = "MPa", rate_hz = 0.1, screen = false }]

[[bridges.girders]]
id = "G1"
details = [{ id = "toe", gauge = "G1", resistance = "web-gusset-long", grade = "G" }]
"""
"""The bridge of `bridge_table()`, for the command line."""


def day(offset):
    return FIRST + timedelta(days=offset)


def midnight_ns(on, zone="UTC"):
    return int(datetime(on.year, on.month, on.day, tzinfo=ZoneInfo(zone)).timestamp()) * SECOND_NS


def oracle_q(*records, cutoff=15.0):
    """q by the `rainflow` package, with each record counted alone."""
    cycles = (cycle for record in records for cycle in rainflow.count_cycles(record))
    return sum(count * size**3 for size, count in cycles if size > cutoff)


def wander(samples, seed=0):
    """Stress with cycles of every length: noise on a slow swing and a random walk."""
    rng = np.random.default_rng(seed)
    slow = 30 * np.sin(np.arange(samples) * (11 / max(samples, 1)))
    return 6 * rng.normal(size=samples) + slow + 0.3 * rng.normal(size=samples).cumsum()


def pulses(samples, height):
    """Half a cycle of range `height` at every sample."""
    return height * (np.arange(samples) % 2).astype(float)


def gauge_table(name, **changes):
    return {"id": name, "column": name, "unit": "MPa", "rate_hz": 0.1, "screen": False, **changes}


def detail_table(gauge, **changes):
    table = {"id": "toe", "gauge": gauge, "resistance": "web-gusset-long", "grade": "G", **changes}
    return {key: value for key, value in table.items() if value is not None}


def bridge_table(name="viaduct", gauges=("G1",), gauge=None, detail=None, **changes):
    """One girder and one detail for each gauge, all named after it."""
    return {
        "id": name,
        "opened": date(1975, 4, 1),
        "monitored_from": FIRST,
        "source": "site",
        "gauges": [gauge_table(each, **(gauge or {})) for each in gauges],
        "girders": [
            {"id": each, "details": [detail_table(**{"gauge": each, **(detail or {})})]}
            for each in gauges
        ],
        **changes,
    }


class MemorySource:
    """Samples by column. `reads` lists the spans that were read in full."""

    def __init__(self):
        self.series = {}
        self.reads = []
        self.broken_columns = set()
        self.down = False
        self.block_ns = 7 * HOUR_NS + 13 * SECOND_NS

    def put(self, column, start_ns, values, period_s=10):
        times = start_ns + np.arange(len(values)) * round(period_s * SECOND_NS)
        old = self.series.get(column, Series(times[:0], np.empty(0)))
        times, kept = np.unique(np.concatenate([times, old.times_ns]), return_index=True)
        self.series[column] = Series(times, np.concatenate([values, old.values])[kept])

    def drop(self, column, start_ns, end_ns):
        old = self.series[column]
        kept = (old.times_ns < start_ns) | (old.times_ns >= end_ns)
        self.series[column] = Series(old.times_ns[kept], old.values[kept])

    def _within(self, channel, start_ns, end_ns):
        if self.down:
            raise SourceError("The server is down.")
        if channel.column in self.broken_columns:
            raise ChannelError({channel.key: "It matches two series."})
        series = self.series.get(channel.column, Series(np.empty(0, np.int64), np.empty(0)))
        part = slice(*series.times_ns.searchsorted([start_ns, end_ns]))
        return Series(series.times_ns[part], series.values[part])

    def read(self, channels, start_ns, end_ns):
        self.reads.append((start_ns, end_ns))
        for first in range(start_ns, end_ns, self.block_ns):
            stop = min(first + self.block_ns, end_ns)
            yield Block(stop, {each.key: self._within(each, first, stop) for each in channels})

    def first_time(self, channel, start_ns, end_ns):
        times = self._within(channel, start_ns, end_ns).times_ns
        return int(times[0]) if times.size else None

    def tally(self, channels, start_ns, end_ns, *, sums):
        hours, tallies = -((start_ns - end_ns) // HOUR_NS), {}
        for channel in channels:
            series = self._within(channel, start_ns, end_ns)
            finite = np.isfinite(series.values)
            hour = (series.times_ns[finite] - start_ns) // HOUR_NS
            total = np.bincount(hour, series.values[finite], hours) if sums else None
            tallies[channel.key] = Tally(np.bincount(hour, minlength=hours), total)
        return tallies

    def stamp(self, start_ns, end_ns):
        return None

    def survey(self, channel):
        return Lookup(None if channel.column in self.series else "There is no such column.")

    def close(self):
        pass


class Bench:
    """A site, its source and its ledger. `settings` may be changed between runs."""

    def __init__(self, folder, *bridges, **settings):
        self.folder = folder
        self.sources = defaultdict(MemorySource)
        self.source = self.sources["site"]
        self.settings = {
            "timezone": "UTC",
            "sources": {"site": {"kind": "files", "path": "unused"}},
            "alerts": {"to": ["owner@example.org"]},
            "bridges": list(bridges) or [bridge_table()],
            **settings,
        }

    @property
    def site(self):
        return Site.model_validate(self.settings, context={"folder": self.folder})

    def fill(self, values, first=0, column="G1"):
        self.source.put(column, midnight_ns(day(first), self.settings["timezone"]), values)

    def run(self, until, recheck=None, today=None, opener=None, **options):
        """Days are offsets from FIRST. The clock stands at noon on `today`, or on `until`."""
        on = day(until if today is None else today)
        return daily_job(
            self.site,
            day(until),
            None if recheck is None else day(recheck),
            now=lambda: datetime(on.year, on.month, on.day, 12, tzinfo=UTC),
            sources=Sources(opener or (lambda spec: self.sources[spec.name])),
            **options,
        )

    def subjects(self, until, **options):
        """Run, and give the subject of each mail sent."""
        mails = self.run(until, **options).mail.sent
        return [mail["Subject"].removeprefix("[Girderwatch] ") for mail, _ in mails]

    def status(self, on):
        with Ledger(self.site.ledger, create=False) as ledger, ledger.reading() as connection:
            return assess_site(connection, self.site, day(on))

    def detail(self, on, girder=0, bridge=0):
        return self.status(on).bridges[bridge].girders[girder].details[0]

    def rows(self, table):
        with Ledger(self.site.ledger) as ledger, ledger.reading() as connection:
            return connection.execute(table.select().order_by(*table.primary_key)).all()

    def contents(self):
        """Every row of every table, without the random ids of mails."""
        with Ledger(self.site.ledger) as ledger, ledger.reading() as connection:
            return {
                table.name: connection.execute(
                    select(*(c for c in table.c if c.name != "message_id")).order_by(
                        *table.primary_key
                    )
                ).all()
                for table in schema.metadata.sorted_tables
            }


def read_mail(raw):
    return email.message_from_bytes(raw, policy=email.policy.default)


def mail_text(mail):
    """The plain part, on one line."""
    return " ".join(mail.get_body(("plain",)).get_content().split())
