"""Writes a small ledger of the present format beside this file, from simulated data.

    python -m tests.monitor.ledger.formats.make

Run it when a release brings a new format. A released format's file is never made again.
"""

import tempfile
from pathlib import Path

import numpy as np

from monitor.counting.plan import GaugeWeight
from monitor.ledger import alerts, schema
from monitor.ledger.copies import connect
from monitor.ledger.database import Ledger
from monitor.ledger.surveys import HistogramSurvey, store_survey
from tests.support.sites import Bench, bridge_table, day, midnight_ns, pulses
from tests.support.smtp import Mailbox

DAY = 8640
OWNER, ENGINEER = "owner@example.org", "engineer@example.org"


def new_bench(folder, mailbox):
    return Bench(folder, bridge_table(), alerts={"to": [OWNER, ENGINEER], "smtp": mailbox.settings})


def fill(bench, mailbox):
    """Two days of 40 MPa half cycles, the second in two revisions, and a survey of one day.

    The β alert is acknowledged, and its mail has reached the owner but not the engineer.
    """
    mailbox.refused = {ENGINEER}
    bench.fill(pulses(DAY + DAY // 2, 40))
    bench.run(2)
    bench.fill(pulses(2 * DAY, 40))
    with Ledger(bench.site.ledger) as ledger, ledger.writing() as connection:
        (alert,) = alerts.open_alerts(connection, "viaduct")
        now_ns = midnight_ns(day(2))
        alerts.acknowledge(connection, alert, "engineer", "Inspection ordered.", now_ns)
        weight, counted = GaugeWeight("G1", "column G1", 1.0, 1.0), np.array([[50.0], [1000.0]])
        survey = HistogramSurvey(midnight_ns(day(-400)), 86_400, "survey.csv", weight, *counted)
        store_survey(connection, 1, survey, now_ns)
    bench.run(2)


if __name__ == "__main__":
    target = Path(__file__).with_name(f"{schema.FORMAT}.sqlite")
    with tempfile.TemporaryDirectory() as folder, Mailbox() as mailbox:
        bench = new_bench(Path(folder), mailbox)
        fill(bench, mailbox)
        target.unlink(missing_ok=True)
        with connect(Path(bench.site.ledger)) as ledger:
            ledger.execute("VACUUM INTO ?", [str(target)])
    print(target)
