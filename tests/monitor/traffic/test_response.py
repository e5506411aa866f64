import numpy as np
import pytest
from scipy import signal

from monitor.traffic.influence import InfluenceLine, pier_reaction, span_moment
from monitor.traffic.response import Ringing, Vibration, respond
from monitor.traffic.streams import Axles
from monitor.traffic.vehicles import Vehicle

TWO_AXLES = Vehicle((120.0, 80.0), (0.0, 4.0))


def test_one_axle_reproduces_the_beam_formula():
    axle = Axles.of(Vehicle((200.0,), (0.0,)), 0, 17)
    assert respond([(axle, span_moment(65))]).values.max() == pytest.approx(200 * 65 / 4)
    assert respond([(axle, span_moment(65, 20))]).values.max() == pytest.approx(200 * 20 * 45 / 65)
    assert respond([(axle, pier_reaction(65))]).values.max() == pytest.approx(200)


def test_two_axles_peak_with_the_heavier_one_at_midspan():
    response = respond([(Axles.of(TWO_AXLES, 3, 10), span_moment(20))])
    assert response.values.max() == pytest.approx(120 * 20 / 4 + 80 * (10 - 4) / 2)
    assert response.times_s[response.values.argmax()] == pytest.approx(3 + 10 / 10)


@pytest.mark.parametrize("seed", range(5))
def test_the_corners_give_the_sum_over_axles_at_any_time(seed):
    rng = np.random.default_rng(seed)
    times_s = rng.uniform(-10, 130, 2000)
    lanes, expected = [], 0
    for _ in range(3):
        line = InfluenceLine.through(np.sort(rng.uniform(-20, 40, 9)), rng.normal(size=9))
        axles = Axles(rng.uniform(0, 120, 40), rng.uniform(5, 150, 40), rng.uniform(5, 30, 40))
        lanes.append((axles, line))
        positions_m = (times_s[:, None] - axles.times_s) * axles.speeds_m_s
        expected += np.interp(positions_m, line.positions_m, line.ordinates) @ axles.loads_kn
    assert respond(lanes).at(times_s) == pytest.approx(expected, abs=1e-5)


def test_ringing_follows_a_damped_oscillator_integrated_by_scipy():
    axles = Axles.concatenate([Axles.of(TWO_AXLES, time_s, 20) for time_s in (1, 2.3, 6)])
    static = respond([(axles, span_moment(20))])
    times_s = np.arange(0, 12, 0.002)
    omega, zeta = 2 * np.pi * 3, 0.02
    system = ([2 * zeta * omega, omega**2], [1, 2 * zeta * omega, omega**2])
    _, dynamic, _ = signal.lsim(system, static.at(times_s), times_s)
    expected = dynamic - static.at(times_s)
    added = Vibration(static, Ringing(3, zeta)).at(times_s)
    assert np.abs(added - expected).max() < 0.01 * np.abs(expected).max()
