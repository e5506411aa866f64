import math

import pytest
from scipy import stats

from tests.support.command import girderwatch, girderwatch_json


def life(q_ave, *options, resistance="web-gusset-long"):
    return girderwatch_json("life", "--q-ave", q_ave, "--resistance", resistance, *options)


@pytest.mark.parametrize(
    ("q_ave", "grade_years", "beta_50", "beta_100", "years_to_3_8"),
    [
        (1.28e6, 534.74, 11.5104, 9.0472, 437.78),
        (6.10e5, 1122.07, 14.1442, 11.6810, 918.63),
        (1.99e6, 343.95, 9.9423, 7.4790, 281.59),
        (4.58e6, 149.45, 6.9800, 4.5168, 122.35),
    ],
    ids=["G1", "G2", "G4", "G5"],
)
def test_the_viaducts_girders(q_ave, grade_years, beta_50, beta_100, years_to_3_8):
    result = life(q_ave, "--grade", "G", "--years", 50, "--target-beta", 3.8)
    assert result["grade_life_years"] == pytest.approx(grade_years, abs=0.005)
    assert result["beta"] == pytest.approx(beta_50, abs=5e-5)
    assert result["years_to_target"] == pytest.approx(years_to_3_8, abs=0.005)
    assert life(q_ave, "--years", 100)["beta"] == pytest.approx(beta_100, abs=5e-5)


def test_g5_reaches_grade_g_in_149_years_at_beta_3_09():
    table = girderwatch("life", "--q-ave", "4.58e6", "--resistance", "web-gusset-long").stdout
    assert "Grade G life 149 3.09 0.001" in " ".join(table.split())


@pytest.mark.parametrize("q_ave", [1e-20, 1.0, 1e6, 1e9, 1e10])
def test_a_weibull_beta_agrees_with_scipy_far_into_both_tails(q_ave):
    resistance = stats.weibull_min(1.197930, scale=2.771451e13)
    q = q_ave * 50 * 365.25
    expected = stats.norm.isf(resistance.cdf(q)) if q < 1e13 else stats.norm.ppf(resistance.sf(q))
    result = life(q_ave, resistance="transverse-butt-finished")
    assert result["beta"] == pytest.approx(expected, rel=1e-9)
    years = resistance.ppf(stats.norm.sf(3.09)) / q_ave / 365.25
    assert result["years_to_target"] == pytest.approx(years, rel=1e-9)


def test_no_damage_gives_null_not_infinity():
    result = life(0)
    assert (result["beta"], result["years_to_target"]) == (None, None)
    assert result["grade_life_beta"] == pytest.approx((27.114 - math.log(2.5e11)) / 0.2814)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--q-ave", "-1", "--resistance", "web-gusset-long"), "zero or more"),
        (("--q-ave", "nan", "--resistance", "web-gusset-long"), "finite"),
        (("--q-ave", "1", "--resistance", "web-guset-long"), "Did you mean 'web-gusset-long'"),
        (("--q-ave", "1", "--resistance", "web-gusset-long", "--grade", "Z"), "not a JSSC grade"),
    ],
)
def test_wrong_input_is_named(options, words):
    assert words in girderwatch("life", *options, status=2).stderr
