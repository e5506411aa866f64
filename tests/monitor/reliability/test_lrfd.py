"""Nomura and Yamada's method, against their Table 1 and closed forms."""

import math

import pytest

from monitor.reliability.distributions import Lognormal
from monitor.reliability.lrfd import JOINTS, Calibration, SnLine, position_factor, regress
from monitor.reliability.partial_factors import resistance_against_load
from monitor.reliability.probability_paper import Specimen
from monitor.reliability.resistance import failure_probability

DESIGN = SnLine.through(80.6, 2e6, slope=6.5)


@pytest.mark.parametrize(
    ("name", "row", "v_rn"),
    [
        ("base-metal", (168, 13.32, 0.3734, 0.29), 1.14),
        ("cruciform-fillet", (81, 11.88, 0.3263, 0.14), 0.94),
        ("gusset", (18, 11.75, 0.2765, 0.18), 0.80),
        ("cover-plate", (34, 11.65, 0.0983, 0.16), 0.44),
    ],
)
def test_table_1(name, row, v_rn):
    joint = JOINTS[name]
    assert (joint.tests, joint.mean_curve.intercept, joint.s, joint.v_c) == row
    assert round(joint.v_rn, 2) == v_rn
    assert joint.v_r == pytest.approx(math.sqrt((1 + joint.v_rn**2) ** (1 / 9) - 1))


@pytest.mark.parametrize(
    ("name", "beta", "percent"), [("gusset", 0.71, 24), ("cover-plate", 0.54, 29)]
)
def test_one_inferred_design_range_gives_two_printed_betas(name, beta, percent):
    ours = Calibration(JOINTS[name], DESIGN).beta(2e6, linearised=True)
    assert ours == pytest.approx(beta, abs=0.02)
    assert 100 * failure_probability(ours) == pytest.approx(percent, abs=0.6)
    assert round(100 * failure_probability(beta)) == percent


@pytest.mark.parametrize(("name", "beta"), [("base-metal", 4.32), ("cruciform-fillet", 2.19)])
def test_the_other_two_printed_betas_need_design_curves_of_their_own(name, beta):
    """Their intercepts are lost, so this shows only that the calibration inverts."""
    range_mpa = Calibration(JOINTS[name], DESIGN).design_range_mpa(2e6, beta, linearised=True)
    own = Calibration(JOINTS[name], SnLine.through(range_mpa, 2e6, 6.5))
    assert own.beta(2e6, linearised=True) == pytest.approx(beta)
    assert abs(range_mpa - 80.6) > 15


@pytest.mark.parametrize("cycles", [1e5, 2e6, 1e7])
def test_the_ratio_is_their_eq_4_and_the_exact_beta_is_forms(cycles):
    joint = JOINTS["gusset"]
    calibration = Calibration(joint, DESIGN, rho=0.7, load_ratio=0.9)
    ratio = 10 ** (11.75 / 3 - DESIGN.intercept / 6.5) * cycles ** (1 / 6.5 - 1 / 3) / (0.7 * 0.9)
    assert calibration.median_ratio(cycles) == pytest.approx(ratio)
    strength = Lognormal(math.log(ratio), math.sqrt(math.log(1 + joint.v_r**2)))
    load = Lognormal(0, math.sqrt(math.log(1 + 0.04**2)))
    assert calibration.beta(cycles) == pytest.approx(resistance_against_load(strength, load).beta)


def test_regression_at_a_fixed_slope():
    intercepts = {"a": (11.8, 12.0), "b": (12.0, 12.2)}
    tests = [
        Specimen(range_mpa, 10**b / range_mpa**3, series=name)
        for name, pair in intercepts.items()
        for b, range_mpa in zip(pair, (100, 200), strict=True)
    ]
    fit = regress([*tests, Specimen(50, 1e7, failed=False)])
    assert (fit.mean_curve.intercept, fit.s) == pytest.approx((12, math.sqrt(0.08 / 3)))
    assert fit.v_c == pytest.approx(math.sqrt(math.exp(0.02 * math.log(10) ** 2) - 1))
    assert (fit.tests, fit.series) == (4, 2)


def test_one_series_shows_no_scatter_between_series():
    assert regress([Specimen(100, cycles) for cycles in (1e5, 2e5, 4e5)]).v_c is None


def test_rho_is_the_cubic_mean_of_the_ordinates():
    assert position_factor([1, 3], [1, 0.5]) == pytest.approx((0.25 + 0.75 / 8) ** (1 / 3))
    evenly = [(n + 0.5) / 1000 for n in range(1000)]
    assert position_factor([1] * 1000, evenly) == pytest.approx(0.25 ** (1 / 3), rel=1e-5)
