import math

import pytest
from scipy import stats

from monitor.traffic.bridge import Point
from monitor.traffic.damage import Damage, MinerRule, miner_damage
from monitor.traffic.influence import span_moment
from monitor.traffic.modes import Mode, Traffic
from monitor.traffic.streams import Flow
from monitor.traffic.vehicles import Mix, VehicleClass

# 120 lone axles an hour, each giving one range of 0.5 MPa per kN.
SPAN = Point("short", (span_moment(8).scaled(0.25),), (False,), 8)


def lone_axles(cov):
    mix = Mix("lone axles", (VehicleClass("axle", 1, 100, cov, math.inf, 1, (0,), (1,)),))
    return Traffic(mix, Flow(60, 20, 499), ordinary_jam_hours_per_day=0, sudden_jam_hours_per_day=0)


def test_the_papers_constant_is_converted_from_kgf():
    # Ten kgf/mm² is 98.0665 MPa, and lasts 5.2e10 / 10³ cycles.
    assert MinerRule().capacity / 98.0665**3 == pytest.approx(5.2e7)


def test_lone_axles_do_the_damage_of_the_lognormals_third_moment():
    damage = miner_damage(SPAN, lone_axles(0.3), MinerRule(capacity=1e12), hours=100)
    cycles, growth = 120 * 24 * 365.25, 1 + 0.3**2
    assert damage.standard_error < 0.02 * damage.per_year
    expected = cycles * 50**3 * growth**3 / 1e12
    assert damage.per_year == pytest.approx(expected, abs=3 * damage.standard_error)
    assert damage.variance_per_year == pytest.approx(cycles * 50**6 * growth**15 / 1e24, rel=0.4)


def test_ranges_under_the_cut_off_do_no_damage():
    damage = miner_damage(SPAN, lone_axles(0), MinerRule(cutoff_mpa=51), hours=2)
    assert damage.per_year_by_mode[Mode.FREE_FLOW] == 0
    assert (damage.years_to_critical, damage.failure_probability(100)) == (math.inf, 0)


def test_the_papers_half_second_steps_miss_the_peaks_of_a_short_span():
    exact, stepped = (
        miner_damage(SPAN, lone_axles(0), MinerRule(), hours=20, step_s=step_s).per_year
        for step_s in (None, 0.5)
    )
    # A step of 8.33 m meets the 8 m triangle at most once, at a uniform height: E[h³] = 1/4.
    assert stepped / exact == pytest.approx(8 / (60 / 3.6 * 0.5) / 4, rel=0.1)


@pytest.mark.parametrize("years", [5, 50, 100, 300])
def test_failure_probability_follows_the_lognormal_critical_sum(years):
    damage = Damage("any", MinerRule(critical_sum_cov=0.3), {Mode.FREE_FLOW: 0.002}, 0, 0)
    law = stats.lognorm(math.sqrt(math.log(1.09)), scale=0.2)
    assert damage.failure_probability(years) / law.cdf(0.002 * years) == pytest.approx(1)


def test_with_a_certain_critical_sum_only_the_traffics_randomness_is_left():
    damage = Damage("any", MinerRule(), {Mode.FREE_FLOW: 0.002}, 1e-8, 0)
    expected = stats.norm(0.002 * 99.5, math.sqrt(1e-8 * 99.5)).sf(0.2)
    assert damage.failure_probability(99.5) == pytest.approx(expected, rel=0.01)
