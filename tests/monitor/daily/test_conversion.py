"""Every way of stating a detail's stress gives the weighted sum of its gauges."""

import numpy as np
import pytest

from ingest.source import SECOND_NS
from tests.support.sites import (
    Bench,
    bridge_table,
    day,
    detail_table,
    gauge_table,
    midnight_ns,
    oracle_q,
    wander,
)

DAY = 8640
A, B = wander(DAY, seed=1), wander(DAY, seed=2)
PLATES = [
    {"width_mm": 500, "height_mm": 30},
    {"width_mm": 10, "height_mm": 1600},
    {"width_mm": 300, "height_mm": 20},
]
SLAB = {"width_mm": 2800, "thickness_mm": 200, "haunch_mm": 50}
# Areas 15,000, 16,000, 6,000 and 560,000/7 at heights 15, 830, 1,640 and 1,800.
AXIS_MM = (15_000 * 15 + 16_000 * 830 + 6_000 * 1640 + 80_000 * 1800) / 117_000


def two_gauge_bench(folder, detail, first=None, second=None):
    gauges = [gauge_table("a", **(first or {})), gauge_table("b", **(second or {}))]
    girders = [{"id": "G1", "details": [detail_table(**{"gauge": None, **detail})]}]
    return Bench(folder, {**bridge_table(), "gauges": gauges, "girders": girders})


@pytest.mark.parametrize(
    ("detail", "expected"),
    [
        ({"gauge": "a", "factor": 0.7}, 0.7 * A),
        ({"gauge": "a", "factor": -2}, 2 * A),
        (
            {"gauge": "a", "section": {"gauge_mm": 0, "detail_mm": 450, "neutral_axis_mm": 1500}},
            0.7 * A,
        ),
        (
            {
                "gauge": "a",
                "section": {"gauge_mm": 0, "detail_mm": 450, "plates": PLATES}
                | {"slab": SLAB, "modular_ratio": 7},
            },
            (1 - 450 / AXIS_MM) * A,
        ),
        ({"section": {"detail_mm": 400, "gauges_mm": {"a": 0, "b": 1600}}}, 0.75 * A + 0.25 * B),
        ({"weights": {"a": 1.2, "b": -0.4}}, 1.2 * A - 0.4 * B),
        ({"hot_spot_mm": {"a": 4, "b": 10}}, 5 / 3 * A - 2 / 3 * B),
    ],
)
def test_stress_is_converted_before_the_cutoff(tmp_path, detail, expected):
    bench = two_gauge_bench(tmp_path, detail)
    bench.fill(A, column="a")
    bench.fill(B, column="b")
    bench.run(1)
    assert bench.detail(1).q == pytest.approx(oracle_q(expected), rel=1e-9)


@pytest.mark.parametrize(
    ("gauge", "raw"),
    [
        ({"unit": "µε"}, A / 0.2),
        ({"unit": "strain", "modulus_mpa": 210_000}, A / 210_000),
        ({"unit": "ksi"}, A / 6.894757),
    ],
)
def test_units_become_megapascals(tmp_path, gauge, raw):
    bench = Bench(tmp_path, bridge_table(gauge=gauge))
    bench.fill(raw)
    bench.run(1)
    assert bench.detail(1).q == pytest.approx(oracle_q(A), rel=1e-6)


def test_two_gauges_on_different_clocks_are_paired_and_gaps_stay_gaps(tmp_path):
    bench = two_gauge_bench(tmp_path, {"weights": {"a": 1, "b": 1}})
    bench.fill(A, column="a")
    second = B.copy()
    second[1000:1003] = np.nan
    bench.source.put("b", midnight_ns(day(0)) + 2 * SECOND_NS, second)
    bench.run(1)
    both = np.delete(A + B, [1000, 1001, 1002])
    assert bench.detail(1).q == pytest.approx(oracle_q(both), rel=1e-12)
    assert bench.detail(1).valid_days == pytest.approx(1 - 3 / DAY, rel=1e-12)


def test_one_silent_gauge_of_two_leaves_the_detail_unknown(tmp_path):
    bench = two_gauge_bench(tmp_path, {"weights": {"a": 1, "b": 1}})
    bench.fill(A, column="a")
    bench.run(1)
    assert bench.detail(1).state == "unknown"


TRAFFIC = np.where(np.arange(DAY) % 20 == 7, 25.0, 0.0)
WARMTH_DEGC = 15 * (1 - np.cos(np.arange(DAY) * 2 * np.pi / DAY))
HEAT_MPA = 2 * WARMTH_DEGC


def test_slow_cycles_are_counted_and_their_share_is_reported(tmp_path):
    bench = Bench(tmp_path)
    bench.fill(TRAFFIC + HEAT_MPA)
    bench.run(1)
    measured = oracle_q(TRAFFIC + HEAT_MPA)
    assert bench.detail(1).q == pytest.approx(measured, rel=1e-12)
    assert bench.detail(1).slow_share == pytest.approx(1 - oracle_q(TRAFFIC) / measured, abs=0.025)
    assert bench.detail(1).slow_share > 0.05


def test_a_dummy_gauge_takes_the_temperature_out(tmp_path):
    bench = two_gauge_bench(tmp_path, {"gauge": "a"}, first={"dummy": "b"})
    bench.fill(TRAFFIC + HEAT_MPA, column="a")
    bench.fill(HEAT_MPA, column="b")
    bench.run(1)
    assert bench.detail(1).q == pytest.approx(432 * 25**3, rel=1e-9)


def test_a_slow_thermometer_takes_the_temperature_out(tmp_path):
    strain = {"unit": "microstrain", "temperature": {"gauge": "b", "per_degc": 10}}
    bench = two_gauge_bench(tmp_path, {"gauge": "a"}, strain, {"unit": "°C", "rate_hz": 1 / 60})
    bench.fill((TRAFFIC + HEAT_MPA) / 0.2, column="a")
    bench.source.put("b", midnight_ns(day(0)), WARMTH_DEGC[::6], period_s=60)
    bench.run(1)
    assert bench.detail(1).q == pytest.approx(432 * 25**3, rel=0.01)
    assert bench.detail(1).valid_days == 1


def test_removing_the_baseline_leaves_the_traffic(tmp_path):
    bench = Bench(tmp_path, bridge_table(detail={"remove_baseline": True}))
    bench.fill(TRAFFIC + HEAT_MPA)
    bench.run(1)
    assert 1 <= bench.detail(1).q / (432 * 25**3) < 1.06 < oracle_q(TRAFFIC + HEAT_MPA) / 6.75e6
