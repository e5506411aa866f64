"""A small site whose gauges give one doubt of each way, counted by the real detectors."""

import numpy as np

from tests.support.sites import Bench, bridge_table, day, detail_table, gauge_table, midnight_ns

RATE_HZ = 10
TODAY = 12
OPENED = day(-700)
ODD_GAUGE = "<b>'A\"/1&amp;#"
HOURS = 2
"""Recorded on each day, from 09:00. The rest of the day is lost, which keeps the data small."""


def trucks(offset):
    """Slow passages of 20 to 40 MPa, one a minute."""
    rng = np.random.default_rng(offset)
    sizes = rng.uniform(20, 40, HOURS * 60)
    return np.outer(sizes, np.pad(np.hanning(40), 280)).ravel()


def _record(column, offset):
    stress = trucks(offset) * {"B": 0.8, "V": 0.7, "E": 0.9}.get(column, 1.0)
    if column == "A" and offset in (3, 5):
        stress[30_020:30_024] += np.array([0.5, 1, 1, 0.5]) * (150 if offset == 3 else 110)
    if column == "W" and offset >= 7:
        stress *= 0.85
    if column == "D" and offset >= 9:
        stress *= 0
    if column == "E" and offset == 4:
        stress[20_000:20_040] += 3000 * np.sin(np.arange(40))
    noise = np.random.default_rng([offset, ord(column)]).normal(0, 0.05, stress.size)
    return stress + noise


def _bridge(name, columns, **changes):
    return bridge_table(name, columns, {"rate_hz": RATE_HZ, "screen": True}, **changes)


def doubted_bench(folder):
    """`pulse` has two disputes on a gauge that two details share, and a gauge that serves none.

    On `loose`, W grows weaker. On `broken`, D falls silent and E has impossible readings.
    """
    pulse = _bridge("pulse", ("A", "B"), opened=OPENED)
    pulse["gauges"][0]["id"] = ODD_GAUGE
    pulse["girders"][0]["details"] = [
        detail_table(ODD_GAUGE),
        detail_table(ODD_GAUGE, id="rib", factor=0.9),
    ]
    pulse["gauges"].append(gauge_table("spare", rate_hz=RATE_HZ))
    others = _bridge("loose", "WV", opened=OPENED), _bridge("broken", "DE", opened=OPENED)
    bench = Bench(folder, pulse, *others)
    for column in "ABWVDE":
        for offset in set(range(TODAY)) - {6}:
            start_ns = midnight_ns(day(offset)) + 9 * 3600 * 10**9
            bench.source.put(column, start_ns, _record(column, offset), 1 / RATE_HZ)
    bench.run(TODAY)
    # Only the ledger is copied for each test, as if the raw data had expired.
    bench.source.series.clear()
    return bench


def doubt_of(bench, bridge, girder=0):
    """The weightiest open one, by the assessment itself."""
    place = [each["id"] for each in bench.settings["bridges"]].index(bridge)
    return bench.detail(TODAY, girder, place).doubts[0]
