"""Komori et al.'s method, against their Tables 2 and 3. The girders and one mean are inferred."""

import math
from statistics import fmean

import pytest

from monitor.reliability.yielding import (
    SHAPES,
    TRIAL_GIRDERS,
    Girder,
    Statistics,
    calibrate,
    design_factors,
    yield_reliability,
)

GIRDERS = list(TRIAL_GIRDERS.values())


def betas(shape):
    return [yield_reliability(girder, Statistics(shape)).beta for girder in GIRDERS]


@pytest.mark.parametrize(
    ("shape", "computed", "within"),
    [
        ("normal", [4.70, 4.87, 5.04, 5.16], 0.006),
        ("lognormal", [5.64, 5.93, 6.23, 6.45], 0.005),
        ("shifted", [11.12, 12.59, 14.53, 16.18], 0.035),
    ],
)
def test_beta_from_the_inferred_inputs(shape, computed, within):
    """The live moments are given to three decimals, which explains all of the difference."""
    assert betas(shape) == pytest.approx(computed, abs=within)
    for girder, beta in zip(GIRDERS, computed, strict=True):
        low, high = (
            yield_reliability(Girder(girder.dead - by, girder.live + by), Statistics(shape)).beta
            for by in (0.0005, -0.0005)
        )
        assert round(low, 2) <= beta <= round(high, 2)


def test_beta_is_near_the_printed_values():
    assert betas("normal") == pytest.approx([4.61, 4.80, 4.97, 5.09], rel=0.021)
    assert fmean(betas("lognormal")) == pytest.approx(5.84, rel=0.04)
    assert betas("shifted") == pytest.approx([10.84, 12.36, 14.33, 16.01], rel=0.027)


@pytest.mark.parametrize(
    ("shape", "alpha"), [("normal", -0.234), ("lognormal", -0.356), ("shifted", -0.908)]
)
def test_the_live_loads_sensitivity_is_the_printed_one(shape, alpha):
    assert calibrate(GIRDERS, Statistics(shape)).alphas["live"] == pytest.approx(alpha, abs=0.002)


@pytest.mark.parametrize(
    ("live_mean", "shape", "phi", "gamma_live"),
    [
        (1.5, "normal", 0.754, 1.614),
        (1.5, "lognormal", 0.778, 1.712),
        (1.5, "shifted", 1.020, 2.716),
        (1.0, "normal", 0.639, 1.142),
        (1.0, "lognormal", 0.682, 1.313),
        (1.0, "shifted", 1.020, 2.683),
        (2.0, "normal", 0.869, None),
        (2.0, "lognormal", 0.881, None),
        (2.0, "shifted", 1.033, None),
    ],
)
def test_table_3_within_0_7_percent(live_mean, shape, phi, gamma_live):
    factors = calibrate(GIRDERS, Statistics(shape, live_mean=live_mean)).factors
    assert factors.phi == pytest.approx(phi, rel=0.007)
    assert gamma_live is None or factors.gamma_live == pytest.approx(gamma_live, rel=0.007)
    assert factors.gamma_dead == pytest.approx(1.05, abs=0.025)


def test_the_factors_are_their_eqs_5_to_7():
    alphas, beta = {"strength": 0.9, "dead": -0.1, "live": -0.4}, 5

    def lognormal(mean):
        v = 0.1 / mean
        return mean * math.exp(-0.9 * beta * math.sqrt(math.log(1 + v**2))) / math.sqrt(1 + v**2)

    expected = [(1 - 0.9 * beta * 0.1 / 1.23) * 1.23, lognormal(1.23), lognormal(0.23) + 1]
    factors = [design_factors(Statistics(shape), alphas, beta) for shape in SHAPES]
    assert [one.phi for one in factors] == pytest.approx(expected)
    assert factors[0].gamma_live == pytest.approx((1 + 0.4 * beta * 0.1 / 1.5) * 1.5)


@pytest.mark.parametrize("shape", SHAPES)
def test_short_spans_grow_and_long_ones_shrink_until_beta_is_level(shape):
    calibration = calibrate(GIRDERS, Statistics(shape))
    assert [one.modulus_ratio > 1 for one in calibration.redesigns] == [True, True, False, False]
    for one in calibration.redesigns:
        assert one.beta == pytest.approx(calibration.target_beta, abs=0.04)


def test_the_distribution_changes_beta_much_and_the_section_little():
    normal, lognormal, shifted = (calibrate(GIRDERS, Statistics(shape)) for shape in SHAPES)
    assert shifted.target_beta > 2.5 * normal.target_beta
    for one in (*normal.redesigns, *lognormal.redesigns):
        assert abs(one.modulus_ratio - 1) < 0.04
    for one, other in zip(normal.redesigns, shifted.redesigns, strict=True):
        assert one.modulus_ratio == pytest.approx(other.modulus_ratio, abs=0.045)
