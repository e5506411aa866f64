from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from monitor.traffic.modes import Mode, Traffic
from monitor.traffic.streams import CELL_M, Flow, Stream
from monitor.traffic.vehicles import ILLUSTRATIVE_MIX, Mix

MIX = ILLUSTRATIVE_MIX


@pytest.fixture(scope="module")
def drawn():
    """A hundred hours of a lane at 60 km/h and 900 vehicles an hour."""
    stream = Stream(MIX, Flow.carrying(900, MIX, 60, 10))
    return stream.draw(1, int(100 * 60_000 / CELL_M), np.random.default_rng(1))


def test_a_lane_carries_its_flow_in_the_mixs_shares(drawn):
    _, _, kinds, _ = drawn
    assert kinds.size == pytest.approx(90_000, rel=0.01)
    assert np.bincount(kinds) / kinds.size == pytest.approx([0.7, 0.15, 0.1, 0.05], abs=0.005)


def test_no_gap_is_shorter_than_the_least(drawn):
    _, first, kinds, _ = drawn
    lengths_m = np.array([kind.length_m for kind in MIX.classes])[kinds]
    assert (np.diff(first) * CELL_M - lengths_m[:-1]).min() == 10


def test_weights_are_lognormal_up_to_the_limit(drawn):
    _, _, kinds, weights_kn = drawn
    xi = np.sqrt(np.log(1 + 0.4**2))
    law = stats.lognorm(xi, scale=80 * np.exp(-(xi**2) / 2))
    trucks_kn = weights_kn[kinds == 1]
    assert trucks_kn.max() <= 250
    assert stats.kstest(trucks_kn, lambda w: law.cdf(w) / law.cdf(250)).pvalue > 0.01


def test_a_jam_holds_up_one_direction_only():
    streams = Traffic().streams(Mode.SUDDEN_JAM, (False, False, True, True))
    assert [stream.flow.speed_km_h for stream in streams] == [5, 5, 60, 60]


def test_the_modes_fill_the_year():
    assert sum(map(Traffic().hours_per_year, Mode)) == pytest.approx(365.25 * 24)


@pytest.mark.parametrize(
    "change",
    [
        {"share": -0.1},
        {"mean_kn": float("nan")},
        {"cov": 30},
        {"max_kn": 10},
        {"length_m": 2},
        {"axle_shares": (0.5, 0.6)},
        {"axle_shares": (1.0,)},
        {"axle_offsets_m": (1, 2)},
    ],
)
def test_an_impossible_vehicle_is_refused_by_the_name_of_its_key(change):
    with pytest.raises(ValueError, match=f"vehicle 'car': .*{next(iter(change))}"):
        replace(MIX.classes[0], **change)


def test_shares_must_add_up_to_one():
    with pytest.raises(ValueError, match=r"add up to 0\.85"):
        Mix("short", MIX.classes[:2])
