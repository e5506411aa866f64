"""Okura's method, against his worked example and closed forms."""

import math

import numpy as np
import pytest
from scipy import stats

from monitor.reliability.catalogue import RESISTANCES
from monitor.reliability.design_load import DesignLoad, Factor, impact_factor, product
from monitor.reliability.distributions import FAMILIES, Lognormal, Normal, Weibull, from_moments
from monitor.reliability.partial_factors import (
    allowable_range_mpa,
    central_factors,
    fatigue_factors,
    limit_factors,
    resistance_against_load,
)
from monitor.reliability.probability_paper import Specimen, fit_resistance
from monitor.reliability.resistance import LognormalResistance, WeibullResistance

C = Lognormal(28.64, 0.6419)
GRADE_E = 2e6 * 80**3
EXAMPLE = fatigue_factors(C, GRADE_E, q_cov=0.5, beta=2)


@pytest.mark.parametrize(
    ("ours", "printed", "printed_digit", "computed", "computed_digit"),
    [
        (EXAMPLE.central.c_star, 8.8235e11, 1e7, 8.82354e11, 1e6),
        # The paper cuts this one off, where it rounds the others.
        (EXAMPLE.central.omega_c_normal, 0.30077, 2e-5, 0.300777, 1e-6),
        (EXAMPLE.central.r_c_normal, 0.46857, 1e-5, 0.468573, 1e-6),
        (EXAMPLE.central.r_c, 0.262, 1e-3, 0.26180, 1e-5),
        (EXAMPLE.central.r_q, 1.469, 1e-3, 1.46857, 1e-5),
        (EXAMPLE.r_resistance, 0.95, 1e-2, 0.9516, 1e-4),
        (EXAMPLE.r_load, 1.14, 1e-2, 1.1367, 1e-4),
    ],
)
def test_the_worked_example(ours, printed, printed_digit, computed, computed_digit):
    assert ours == pytest.approx(printed, abs=printed_digit / 2)
    assert ours == pytest.approx(computed, abs=computed_digit / 2)


def test_the_catalogue_holds_his_table_1():
    printed = [
        LognormalResistance(xi_c=0.723240, lambda_c=30.67207),
        LognormalResistance(xi_c=0.810281, lambda_c=30.77430),
        LognormalResistance(xi_c=0.482439, lambda_c=30.02031),
        WeibullResistance(u=1.197930, w=2.771451e13),
        LognormalResistance(xi_c=0.556081, lambda_c=29.09848),
        WeibullResistance(u=2.593880, w=8.249705e12),
        LognormalResistance(xi_c=0.708154, lambda_c=30.31748),
        LognormalResistance(xi_c=0.656819, lambda_c=30.01911),
        LognormalResistance(xi_c=0.688468, lambda_c=30.13061),
        LognormalResistance(xi_c=0.796077, lambda_c=27.74782),
        LognormalResistance(xi_c=0.726998, lambda_c=26.87682),
        LognormalResistance(xi_c=0.458188, lambda_c=28.96970),
        LognormalResistance(xi_c=0.641869, lambda_c=28.63795),
        LognormalResistance(xi_c=0.393671, lambda_c=28.01625),
        LognormalResistance(xi_c=0.232644, lambda_c=26.89895),
        LognormalResistance(xi_c=0.501791, lambda_c=28.59855),
    ]
    assert [one for one in RESISTANCES.values() if one in printed] == printed


def test_the_worked_examples_inputs():
    assert C.mean == pytest.approx(3.37e12, abs=0.005e12)
    assert C.std / C.mean == pytest.approx(0.7141, abs=5e-5)
    assert EXAMPLE.r_ca == pytest.approx(0.303, abs=1e-3)  # he divides 1.02 by 3.37
    at_the_limit = Normal(EXAMPLE.central.q_mean, 0.5 * EXAMPLE.central.q_mean)
    probability = resistance_against_load(C, at_the_limit).failure_probability
    assert probability == pytest.approx(0.02275, abs=5e-6)


@pytest.mark.parametrize("c", [C, Weibull(1.197930, 2.771451e13), Normal(3e12, 5e11)])
def test_the_design_point_satisfies_his_eqs_37_40_and_41(c):
    beta, q_cov = 2, 0.3
    central = central_factors(c, q_cov, beta)
    c_cov = central.omega_c_normal
    root = math.sqrt(c_cov**2 + q_cov**2 - (beta * c_cov * q_cov) ** 2)
    theta = (1 + beta * root) / (1 - (beta * c_cov) ** 2)
    both = math.hypot(theta * c_cov, q_cov)
    assert central.c_normal.mean / central.q_mean == pytest.approx(theta, rel=1e-4)
    assert central.r_c_normal == pytest.approx(1 - theta * c_cov**2 * beta / both, rel=1e-4)
    assert central.r_q == pytest.approx(1 + q_cov**2 * beta / both, rel=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("beta", [0, 3.09, 8])
def test_a_design_that_just_passes_eq_70_has_the_target_beta(family, beta):
    factors = fatigue_factors(C, GRADE_E, 0.4, beta, family)
    allowable = allowable_range_mpa(GRADE_E, 2e7)
    just = factors.r_resistance * allowable / factors.r_load
    q = from_moments(family, 2e7 * just**3, 0.4 * 2e7 * just**3)
    assert resistance_against_load(C, q).beta == pytest.approx(beta, abs=1e-4)
    assert factors.check(allowable, 0.999 * just).passed
    assert not factors.check(allowable, 1.001 * just).passed


def test_the_fatigue_limit_factors_are_not_cube_roots():
    limit = Lognormal.from_moments(90, 13.5)
    factors = limit_factors(limit, 62, range_cov=0.2, beta=3, range_family="lognormal")
    xi_r, xi_q = math.sqrt(math.log(1 + 0.15**2)), math.sqrt(math.log(1 + 0.2**2))
    both = math.hypot(xi_r, xi_q)
    r_resistance = 90 / 62 * math.exp(-3 * xi_r**2 / both - xi_r**2 / 2)
    assert factors.r_resistance == pytest.approx(r_resistance, rel=1e-5)
    assert factors.r_load == pytest.approx(math.exp(3 * xi_q**2 / both - xi_q**2 / 2), rel=1e-5)


def test_a_normal_resistance_that_cannot_reach_the_target_is_refused():
    with pytest.raises(ValueError, match="negative more often"):
        central_factors(Normal(1, 0.5), 0.1, beta=3)


def test_the_scatter_of_q_agrees_with_simulation_where_it_is_small():
    factors = Factor(0.7, 0.01), Factor(1.5, 0.04), Factor(0.5, 0.02)
    load = DesignLoad(60, 1e7, *factors, rho_ab=0.3, rho_bz=-0.2, rho_za=0.5)
    correlations = [[1, 0.3, 0.5], [0.3, 1, -0.2], [0.5, -0.2, 1]]
    draws = np.random.default_rng(1).multivariate_normal([0, 0, 0], correlations, 200_000)
    a, b, z = (one.mean * (1 + one.cov * u) for one, u in zip(factors, draws.T, strict=True))
    q = a**3 * b * z**3 * 60**3 * 1e7
    assert (load.q_mean, load.q_cov) == pytest.approx((q.mean(), q.std() / q.mean()), rel=0.005)
    assert (load.max_range_mpa, load.equivalent_range_mpa) == pytest.approx((42, 21))


def test_sub_factors_multiply_as_in_eqs_91_and_92():
    a = product(Factor(0.8, 0.1), impact_factor(Factor(0.25, 0.2)), Factor(1.1, 0.2), Factor(2))
    assert (a.mean, a.cov) == pytest.approx((2.2, 0.3))


def test_correlations_that_contradict_each_other_are_refused():
    with pytest.raises(ValueError, match="No three variables"):
        DesignLoad(60, 1e7, Factor(1), Factor(1), Factor(1), 0.9, 0.9, -0.9)


def specimens(values):
    return [Specimen(400, c / 400**3) for c in values]


POSITIONS = np.arange(1, 20) / 20


def test_tests_on_a_straight_line_give_back_their_distribution():
    lognormal = fit_resistance(specimens(stats.lognorm(0.28, scale=math.exp(27)).ppf(POSITIONS)))
    assert lognormal.best.resistance == LognormalResistance(pytest.approx(27), pytest.approx(0.28))
    weibull = fit_resistance(specimens(stats.weibull_min(1.2, scale=2.8e13).ppf(POSITIONS)))
    assert weibull.best.resistance == WeibullResistance(pytest.approx(1.2), pytest.approx(2.8e13))
    normal = fit_resistance(specimens(stats.norm(3e12, 5e11).ppf(POSITIONS))).papers["normal"]
    assert (normal.distribution.mean, normal.distribution.std) == pytest.approx((3e12, 5e11))
    assert (normal.r_squared, normal.resistance) == (pytest.approx(1), None)


def test_scattered_tests_agree_with_scipys_regression():
    c = np.random.default_rng(2).lognormal(28, 0.5, 19)
    line = stats.linregress(stats.norm.ppf(POSITIONS), np.log(np.sort(c)))
    fit = fit_resistance(specimens(c)).papers["lognormal"]
    ours = fit.distribution.lambda_, fit.distribution.xi, fit.r_squared
    assert ours == pytest.approx((line.intercept, line.slope, line.rvalue**2))


def test_run_outs_and_lives_beyond_two_million_cycles_are_left_out():
    kept = [Specimen(100, 5e5), Specimen(100, 1e6), Specimen(100, 2e6)]
    fit = fit_resistance([*kept, Specimen(100, 2e6 + 1), Specimen(100, 1e6, failed=False)])
    assert (fit.c.tolist(), fit.dropped) == ([5e11, 1e12, 2e12], 2)
    assert fit.probabilities.tolist() == [0.25, 0.5, 0.75]


@pytest.mark.parametrize(("values", "cause"), [([1e12, 2e12], "at least 3"), ([1e12] * 4, "same")])
def test_tests_that_show_no_scatter_are_refused(values, cause):
    with pytest.raises(ValueError, match=cause):
        fit_resistance(specimens(values))
