"""A bridge in every condition, and readers of what Girderwatch sends out."""

import subprocess
from datetime import UTC, datetime
from html.parser import HTMLParser
from io import BytesIO

import pytest
from pypdf import PdfReader

from monitor.ledger.database import Ledger
from reports.documents.report_data import read_report_data
from reports.documents.save import write_report
from reports.language import language
from tests.support.sites import Bench, bridge_table, day, pulses

DAYS = 8
STATES = {
    "critical": "critical",
    "warning": "warning",
    "sound": "ok",
    "quiet": "ok",
    "stale": "unknown",
    "silent": "unknown",
}
"""By girder."""


def mixed_bench(folder, bridge="viaduct", girders=tuple(STATES), **settings):
    """Each girder is in the condition that it is named after, on day(DAYS)."""
    bench = Bench(folder, bridge_table(bridge, girders), **settings)
    daily_cycles = {"critical": 400, "warning": 185, "sound": 60, "stale": 30}
    for girder, cycles in daily_cycles.items():
        one_day = pulses(8640, 40)
        one_day[2 * cycles :] = 0
        for offset in range(4 if girder == "stale" else DAYS):
            bench.fill(one_day, offset, girder)
    bench.fill(pulses(DAYS * 8640, 5), column="quiet")
    return bench


def report(bench, name, on=DAYS, code="en"):
    site, path = bench.site, bench.folder / name
    with Ledger(site.ledger, create=False) as ledger, ledger.reading() as connection:
        now = datetime(2026, 3, 1, tzinfo=UTC)
        write_report(
            read_report_data(connection, site, day(on), [], now, "9.8.7"), path, language(code)
        )
    return path


def pdf_text(path):
    """On one line."""
    pages = PdfReader(BytesIO(path.read_bytes()), strict=True).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def poppler_complaints(path):
    try:
        done = subprocess.run(["pdftotext", path, "-"], capture_output=True, text=True, check=True)
    except FileNotFoundError:
        pytest.skip("NOT TESTED: pdftotext is not installed")
    return done.stderr


def need_japanese_font():
    from reports.charts.fonts import has_japanese

    if not has_japanese():
        pytest.skip("NOT TESTED: no Japanese font is installed")


class Page(HTMLParser):
    """`text` is what a reader sees, on one line. `rows` holds each table row's cells."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.rows = set(), [], []
        self._pieces, self._cell, self._hidden = [], None, False
        self.feed(html)
        self.text = _squeezed(self._pieces)
        self.rows = [row for row in self.rows if row]

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]
        self._hidden = tag in ("style", "script", "title")
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self._cell = len(self._pieces)

    def handle_endtag(self, tag):
        self._hidden = False
        if tag in ("td", "th") and self._cell is not None:
            self.rows[-1].append(_squeezed(self._pieces[self._cell :]))
            self._cell = None

    def handle_data(self, text):
        if not self._hidden:
            self._pieces.append(text)


def _squeezed(pieces):
    return " ".join(" ".join(pieces).split())


def mail_page(mail):
    return Page(mail.get_body(("html",)).get_content())


def write_results_to(bench, url, database):
    table = {"kind": "influxdb", "url": url, "database": database, "retries": 0}
    bench.settings["sources"]["dashboards"] = table
    bench.settings["results"] = {"source": "dashboards"}
    return bench
