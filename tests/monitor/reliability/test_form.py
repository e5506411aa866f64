import itertools
import math

import numpy as np
import pystra
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import special

from monitor.reliability.distributions import (
    FAMILIES,
    Gumbel,
    Lognormal,
    Normal,
    Weibull,
    from_moments,
)
from monitor.reliability.form import ConvergenceError, solve_form

KINDS = (*FAMILIES, "shifted")


def both(name, kind, mean, std):
    if kind == "shifted":
        shift = 0.5 * mean
        theirs = pystra.ShiftedLognormal(name, mean, std, shift)
        return Lognormal.from_moments(mean, std, shift), theirs
    return from_moments(kind, mean, std), getattr(pystra, kind.title())(name, mean, std)


@pytest.mark.parametrize(("strength", "load"), list(itertools.product(KINDS, KINDS)))
def test_mixed_variables_agree_with_pystra(strength, load):
    third = KINDS[(KINDS.index(strength) + 2 * KINDS.index(load)) % 5]
    pairs = {
        "r": both("r", strength, 300, 30),
        "w": both("w", third, 1.1, 0.06),
        "s": both("s", load, 130, 26),
        "d": both("d", "normal", 50, 5),
    }
    model = pystra.StochasticModel()
    for _, theirs in pairs.values():
        model.addVariable(theirs)
    options = pystra.AnalysisOptions()
    options.setE1(1e-6)
    options.setE2(1e-5)
    oracle = pystra.Form(model, pystra.LimitState(lambda r, w, s, d: r * w - s - d), options)
    oracle.run()

    result = solve_form(
        {name: ours for name, (ours, _) in pairs.items()},
        lambda x: x["r"] * x["w"] - x["s"] - x["d"],
    )
    assert result.beta == pytest.approx(oracle.getBeta(), abs=1e-5)
    assert list(result.alphas.values()) == pytest.approx(-oracle.getAlpha(), abs=1e-3)
    design_point = np.ravel(oracle.getDesignPoint(uspace=False))
    assert list(result.design_point.values()) == pytest.approx(design_point, rel=1e-3)


def margin(x):
    return x["c"] - x["q"]


@pytest.mark.parametrize("beta", [-16, -3, 0, 3, 8, 12, 16, 25])
class TestClosedForms:
    def test_two_normals(self, beta):
        result = solve_form({"c": Normal(100 + 5 * beta, 3), "q": Normal(100, 4)}, margin)
        assert result.beta == pytest.approx(beta, abs=1e-8)
        assert result.alphas == pytest.approx({"c": 0.6, "q": -0.8})

    def test_two_lognormals(self, beta):
        variables = {"c": Lognormal(27, 0.6), "q": Lognormal(27 - beta, 0.8)}
        result = solve_form(variables, margin)
        assert result.beta == pytest.approx(beta, abs=1e-8)
        assert result.design_point["c"] == pytest.approx(math.exp(27 - 0.36 * beta), rel=1e-4)

    def test_a_shifted_lognormal_against_a_known_load(self, beta):
        q = 1 + math.exp(-1.5 - 0.4 * beta)
        result = solve_form({"c": Lognormal(-1.5, 0.4, shift=1)}, lambda x: x["c"] - q)
        assert result.beta == pytest.approx(beta, abs=1e-8)

    def test_a_weibull_against_a_known_load(self, beta):
        q = 2.8e13 * (-special.log_ndtr(beta)) ** (1 / 1.2)
        result = solve_form({"c": Weibull(1.2, 2.8e13)}, lambda x: x["c"] - q)
        assert result.beta == pytest.approx(beta, abs=1e-8)

    def test_a_gumbel_against_a_known_resistance(self, beta):
        c = 40 - 6 * math.log(-special.log_ndtr(beta))
        result = solve_form({"q": Gumbel(40, 6)}, lambda x: c - x["q"])
        assert result.beta == pytest.approx(beta, abs=1e-8)


@given(
    st.sampled_from(FAMILIES),
    st.sampled_from(FAMILIES),
    st.floats(0.02, 1),
    st.floats(0.02, 1),
    st.floats(0.1, 16),
)
def test_the_design_point_is_the_worst_of_its_whole_circle(c_family, q_family, c_cov, q_cov, beta):
    c, q = from_moments(c_family, 1e12, c_cov * 1e12), from_moments(q_family, 1, q_cov)
    assume(c.at(-beta) > 0)
    angles = np.linspace(0, math.pi / 2, 2001).tolist()
    load = min(c.at(-beta * math.cos(a)) / q.at(beta * math.sin(a)) for a in angles)
    result = solve_form({"c": c, "q": q}, lambda x: x["c"] - load * x["q"])
    assert result.beta == pytest.approx(beta, abs=1e-3)


def test_a_nearer_design_point_is_preferred_to_the_first_one_found():
    variables = {"a": Normal(0, 1), "b": Normal(0, 1)}
    result = solve_form(variables, lambda x: min(6 - x["a"], 10 * (3 - x["b"])))
    assert (result.beta, result.governing) == (pytest.approx(3), "b")


def test_running_out_of_iterations_is_an_error():
    with pytest.raises(ConvergenceError, match="did not converge"):
        solve_form({"c": Lognormal(27, 0.6), "q": Gumbel(1e9, 1e8)}, margin, max_iterations=2)


@pytest.mark.parametrize(
    "limit_state", [lambda x: x["c"] - 0.9, lambda x: x["c"], lambda x: 1.0, lambda x: math.nan]
)
def test_a_limit_state_that_cannot_fail_is_an_error(limit_state):
    with pytest.raises(ConvergenceError):
        solve_form({"c": Lognormal(-1.5, 0.4, shift=1)}, limit_state)
