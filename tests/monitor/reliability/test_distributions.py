import math

import numpy as np
import pytest
from scipy import special, stats

from monitor.reliability.distributions import (
    FAMILIES,
    Gumbel,
    Lognormal,
    Normal,
    Weibull,
    equivalent_normal,
    from_moments,
)
from monitor.reliability.tails import log_normal_cdf, student_95

PAIRS = [
    (Normal(3, 2), stats.norm(3, 2)),
    (Lognormal(1, 0.4), stats.lognorm(0.4, scale=math.e)),
    (Lognormal(1, 0.4, shift=5), stats.lognorm(0.4, loc=5, scale=math.e)),
    (Weibull(1.2, 2.8e13), stats.weibull_min(1.2, scale=2.8e13)),
    (Gumbel(40, 6), stats.gumbel_r(40, 6)),
]


@pytest.mark.parametrize(("ours", "theirs"), PAIRS)
def test_moments_and_far_quantiles_agree_with_scipy(ours, theirs):
    assert (ours.mean, ours.std) == pytest.approx((theirs.mean(), theirs.std()))
    for u in (0, 1, 5, 9.5, 16, 30):
        assert ours.at(-u) == pytest.approx(theirs.ppf(special.ndtr(-u)), rel=1e-10, abs=0)
        assert ours.at(u) == pytest.approx(theirs.isf(special.ndtr(-u)), rel=1e-10)


@pytest.mark.parametrize(("ours", "theirs"), PAIRS)
def test_the_equivalent_normal_shares_probability_and_density(ours, theirs):
    x, normal = ours.at(-1.7), equivalent_normal(ours, -1.7)
    matched = stats.norm(normal.mean, normal.std)
    assert [matched.cdf(x) / theirs.cdf(x), matched.pdf(x) / theirs.pdf(x)] == pytest.approx([1, 1])


@pytest.mark.parametrize("family", FAMILIES)
def test_a_variable_made_from_moments_has_them(family):
    variable = from_moments(family, 120, 30)
    assert (variable.mean, variable.std) == pytest.approx((120, 30))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("moments", [(math.nan, 1), (1, -1), (1, math.inf)])
def test_impossible_moments_are_refused(family, moments):
    with pytest.raises(ValueError, match="must be"):
        from_moments(family, *moments)


def test_the_tail_functions_agree_with_scipy():
    for u in np.linspace(-80, 30, 441):
        assert log_normal_cdf(u) == pytest.approx(special.log_ndtr(u), rel=1e-12, abs=0)
    for degrees in range(1, 60):
        assert student_95(degrees) == pytest.approx(stats.t.ppf(0.95, degrees), rel=1e-3)
