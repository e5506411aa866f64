"""`life`, against the closed form and the command."""

import math

import numpy as np
import pytest
from matplotlib import style

import girderwatch as gw
from tests.support.command import girderwatch, girderwatch_json

G5 = {"q_ave": 4.58e6, "resistance": "web-gusset-long"}


def flags(options):
    return [
        word for name, value in options.items() for word in (f"--{name.replace('_', '-')}", value)
    ]


def closed_form(years):
    return (27.114 - np.log(4.58e6 * 365.25 * years)) / 0.2814


def test_the_figures_are_the_commands():
    options = G5 | {"grade": "f", "years": 80, "target_beta": 2}
    result, printed = gw.life(**options), girderwatch_json("life", *flags(options))
    assert {name: result[name] for name in printed} == printed
    assert result.to_frame().iloc[0].to_dict() == printed | G5
    assert result.beta == pytest.approx(closed_form(80))


def test_the_chart_draws_beta_and_marks_the_age():
    (axes,) = gw.life(**G5, years=30).plot().axes
    curve, mark = axes.lines[:2]
    assert curve.get_ydata() == pytest.approx(closed_form(curve.get_xdata()))
    assert tuple(mark.get_xydata()[0]) == pytest.approx((30, closed_form(30)))


def test_without_damage_beta_is_infinite_and_has_no_chart():
    result = gw.life(0, "web-gusset-long")
    assert (result.beta, result.years_to_target) == (math.inf, math.inf)
    with pytest.raises(gw.InputError, match="no finite β"):
        result.plot()


@pytest.mark.parametrize(
    "wrong",
    [
        {"q_ave": -1},
        {"q_ave": math.nan},
        {"resistance": "gusset"},
        {"grade": "Z"},
        {"years": 0},
    ],
    ids=str,
)
def test_wrong_input_raises_what_the_command_prints(wrong):
    with pytest.raises(gw.InputError) as raised:
        gw.life(**G5 | wrong)
    assert f"Error: {raised.value}" in girderwatch("life", *flags(G5 | wrong), status=2).stderr


@pytest.mark.parametrize("target_beta", [31, -11, math.nan])
def test_a_target_out_of_range_is_refused_by_both(target_beta):
    """Typer words this one, and differently in each of its versions."""
    options = G5 | {"target_beta": target_beta}
    with pytest.raises(gw.InputError, match="--target-beta"):
        gw.life(**options)
    assert "--target-beta" in girderwatch("life", *flags(options), status=2).stderr


def test_a_notebooks_own_style_does_not_spoil_the_chart():
    def pixels():
        canvas = gw.life(**G5).plot().canvas
        canvas.draw()
        return bytes(canvas.buffer_rgba())

    plain = pixels()
    with style.context(["dark_background", "seaborn-v0_8-talk"]):
        assert pixels() == plain
