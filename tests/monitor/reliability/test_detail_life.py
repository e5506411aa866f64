"""Uncertainty, growth, the design codes and what-if, against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from monitor.fatigue.curves import aashto_curve, jssc_curve
from monitor.fatigue.grades import GRADES
from monitor.fatigue.spectrum import Spectrum
from monitor.reliability.catalogue import RESISTANCES
from monitor.reliability.code_checks import check_limit, miner_life
from monitor.reliability.growth import LoadHistory
from monitor.reliability.load_record import NotEnoughData
from monitor.reliability.uncertainty import Scatter, UncertainFatigue
from monitor.reliability.what_if import Change, WhatIf

LONG, SHORT = RESISTANCES["web-gusset-long"], RESISTANCES["web-gusset-short"]
WEIBULL = RESISTANCES["transverse-butt-finished"]
GRADE_G = jssc_curve(GRADES["G"])
YEAR = 365.25


def spectrum(cycles):
    return Spectrum.of(np.array(list(cycles), float), np.array(list(cycles.values()), float))


def test_lognormal_uncertainties_add_as_variances_and_stress_counts_cubed():
    q = 4.58e6 * 50 * YEAR
    variances = [0.2814**2, math.log(1.09), math.log(1.0025), 9 * math.log(1.01)]
    result = UncertainFatigue(LONG, Scatter(load=0.05)).analyse(q)
    margin = 27.114 - math.log(1.09) / 2 - math.log(q)
    assert result.beta == pytest.approx(margin / math.sqrt(sum(variances)))
    shares = [alpha**2 for alpha in result.alphas.values()]
    assert shares == pytest.approx(np.divide(variances, sum(variances)))
    assert result.governing == "conversion"


@pytest.mark.parametrize("resistance", [LONG, WEIBULL])
def test_without_other_scatter_it_is_the_headline_beta(resistance):
    certain = UncertainFatigue(resistance, Scatter(0, 0, 0))
    assert certain.analyse(8e10).beta == pytest.approx(resistance.beta(8e10))
    assert certain.analyse(0) is None


@pytest.mark.parametrize("resistance", [LONG, WEIBULL])
def test_uncertainty_brings_the_target_nearer(resistance):
    uncertain = UncertainFatigue(resistance, Scatter(0.1, concentration=0.2))
    assert uncertain.analyse(uncertain.q_at(3.09)).beta == pytest.approx(3.09)
    assert uncertain.q_at(3.09) < resistance.q_at(3.09)


def test_steady_traffic_gives_the_papers_life():
    history = LoadHistory(4.58e6, age_years=50)
    assert LONG.beta(history.q_at(100)) == pytest.approx(4.5168, abs=5e-5)
    assert history.years_to(LONG.q_at(3.8)) == pytest.approx(122.35, abs=0.005)


@given(st.floats(-0.01, 0.08), st.floats(-0.01, 0.08), st.floats(0, 40), st.floats(1, 150))
def test_growth_agrees_with_numerical_integration(past, future, earlier_years, years):
    history = LoadHistory(1e6, 40, 38, past, future, 5e9, earlier_years)

    def daily_q(t):
        return 1e6 * (1 + past) ** (min(t, 40) - 38) * (1 + future) ** max(t - 40, 0)

    if years >= earlier_years:
        traffic = quad(daily_q, earlier_years, min(years, 40))[0]
        traffic += quad(daily_q, 40, max(years, 40))[0]
        assert history.q_at(years) == pytest.approx(5e9 + YEAR * traffic)
    assert history.years_to(history.q_at(years)) == pytest.approx(years)


def test_shrinking_or_absent_traffic_never_reaches_the_target():
    assert LoadHistory(1e6, 10, future_growth=-0.1).years_to(1e12) == math.inf
    assert LoadHistory(0, 10, earlier_q=1e9).years_to(1e12) == math.inf
    assert LoadHistory(0, 10, earlier_q=2e12).years_to(1e12) == 0


def test_the_jssc_life_is_the_papers_grade_life():
    measured = spectrum({20: 90 * 4.58e6 / 20**3, 15: 1e6})
    life = miner_life(GRADE_G, measured, 90, LoadHistory(0, age_years=50))
    assert (life.life_years, life.remaining_years) == pytest.approx((149.45, 99.45), abs=0.005)
    assert life.miner_sum == pytest.approx(50 / 149.45, rel=1e-4)
    corrected = miner_life(GRADE_G, measured, 90, LoadHistory(0, 50), correction=1.25)
    assert corrected.life_years == pytest.approx(149.45 / 1.25, abs=0.005)


def test_a_code_without_a_cut_off_finds_damage_where_q_ave_is_zero():
    small, history = spectrum({10: 1e6}), LoadHistory(0, 50, earlier_q=1e10)
    assert miner_life(GRADE_G, small, 90, history).life_years == math.inf
    assert miner_life(GRADE_G, small, 90, history).miner_sum == pytest.approx(1e10 / 2.5e11)
    assert miner_life(aashto_curve("E"), small, 90, history).life_years < 90


def test_one_range_fails_the_limit_at_once_but_passing_takes_time():
    assert not check_limit(GRADE_G, spectrum({32.01: 1}), 0.1).passed
    assert not check_limit(GRADE_G, spectrum({20: 9}), 0.1, max_range_mpa=33).passed
    assert isinstance(check_limit(GRADE_G, spectrum({32: 3}), 13), NotEnoughData)
    assert check_limit(GRADE_G, spectrum({32: 3}), 14).passed
    assert check_limit(GRADE_G, spectrum({30: 9, 40: 2.5}), 14).cycles_above == 2.5


DAILY_Q = 100 * 40**3 + 500 * 18**3
DETAIL = WhatIf(
    spectrum({40: 100 * 30, 18: 500 * 30, 14: 1000 * 30}),
    30,
    15,
    LONG,
    3.09,
    LoadHistory(DAILY_Q, 40),
)
UNUSED_Q = LONG.q_at(3.09) - DAILY_Q * 40 * YEAR


@pytest.mark.parametrize(
    ("change", "daily_q"),
    [
        (Change(), DAILY_Q),
        (Change(traffic_factor=0.5), DAILY_Q / 2),
        (Change(stress_factor=0.9), 0.9**3 * DAILY_Q),
        (Change(stress_factor=0.8), 100 * 32**3),
        (Change(stress_factor=1.1), 1.1**3 * (DAILY_Q + 1000 * 14**3)),
        (Change(cutoff_mpa=21), 100 * 40**3),
    ],
)
def test_a_change_acts_from_today_and_cycles_cross_the_cut_off(change, daily_q):
    outcome = DETAIL.outcome(change)
    assert outcome.remaining_years == pytest.approx(UNUSED_Q / daily_q / YEAR)
    assert outcome.gained_years == pytest.approx(UNUSED_Q / YEAR * (1 / daily_q - 1 / DAILY_Q))


def test_a_better_detail_keeps_the_share_of_life_already_used():
    before, after = DETAIL.outcome(Change()), DETAIL.outcome(Change(resistance=SHORT))
    ratio = math.exp(28.165 - 27.114 - 3.09 * (0.3915 - 0.2814))
    assert after.remaining_years == pytest.approx(before.remaining_years * ratio)


def test_a_detail_with_nothing_above_the_cut_off_can_lose_its_endless_life():
    quiet = replace(DETAIL, spectrum=spectrum({14: 30_000}), history=LoadHistory(0, 40))
    assert quiet.outcome(Change(stress_factor=0.9)).gained_years == 0
    assert quiet.outcome(Change(stress_factor=1.5)).daily_q == pytest.approx(1000 * 21**3)


def test_the_reduction_for_a_chosen_year_is_the_least_that_reaches_it():
    assert DETAIL.stress_reduction(60).share == 0
    by_cubes = 1 - (UNUSED_Q / (45 * YEAR * DAILY_Q)) ** (1 / 3)
    assert DETAIL.stress_reduction(85).share == math.ceil(1000 * by_cubes) / 1000
    assert DETAIL.stress_reduction(115).share == 0.167  # where 18 MPa falls to the cut-off
    assert DETAIL.stress_reduction(1e6).share == 0.625  # and 40 MPa


def test_no_change_restores_a_life_that_is_used_up():
    spent = replace(DETAIL, history=LoadHistory(DAILY_Q, 90))
    assert spent.outcome(Change(0.1, 0.1, SHORT)).remaining_years == 0
    assert spent.stress_reduction(100).share is None


def test_an_empty_spectrum_of_no_days_is_not_an_endless_life():
    empty = replace(DETAIL, spectrum=Spectrum(), valid_days=0)
    results = [
        empty.outcome(Change()),
        empty.stress_reduction(100),
        miner_life(GRADE_G, Spectrum(), 0, DETAIL.history),
        check_limit(GRADE_G, Spectrum(), 0),
    ]
    assert all(isinstance(result, NotEnoughData) for result in results)
