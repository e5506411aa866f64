import numpy as np
import pytest

from monitor.traffic.bridge import Point, box_girder_points, l20_response
from monitor.traffic.influence import InfluenceLine, cross_beam_load, lateral_shares, span_moment


@pytest.mark.parametrize("load_m", [-4, 0, 1.1])
def test_plate_girders_shares_balance_the_load_and_its_moment(load_m):
    girders_m = np.array([-3, -1, 2, 6])
    shares = lateral_shares(girders_m, load_m)
    assert (shares.sum(), shares @ girders_m) == pytest.approx((1, load_m))


def test_two_girders_follow_the_lever_rule_and_torsion_evens_them_out():
    assert lateral_shares((0, 8), 2) == pytest.approx([0.75, 0.25])
    assert lateral_shares((0, 8), 2, torsion=1) == pytest.approx([0.625, 0.375])


def test_the_cross_beam_line_is_the_middle_reaction_of_a_continuous_beam():
    # Beam tables: 11/16 of a load in the middle of one span, 5/8 of a uniform load on both.
    line = cross_beam_load(40)
    assert line.at([10, 20, 30]) == pytest.approx([11 / 16, 1, 11 / 16])
    assert np.trapezoid(line.ordinates, line.positions_m) == pytest.approx(5 / 8 * 40, rel=0.005)


def test_a_shear_line_keeps_its_step():
    line = InfluenceLine.through((0, 5, 5, 20), (0, -0.25, 0.75, 0))
    assert line.at([5, 5.01]) == pytest.approx([-0.25, 0.75])


def test_a_line_is_zero_beyond_its_ends():
    assert InfluenceLine.through((0, 10), (1, 2)).at([-1, 0, 10, 11]) == pytest.approx([0, 1, 2, 0])


@pytest.mark.parametrize(
    ("positions_m", "ordinates", "message"),
    [
        ((0, 9, 4), (0, 1, 0), "must rise"),
        ((0,), (1,), "two or more"),
        ((0, 1), (0, np.nan), "finite"),
    ],
)
def test_a_malformed_line_is_refused(positions_m, ordinates, message):
    with pytest.raises(ValueError, match=message):
        InfluenceLine.through(positions_m, ordinates)


def test_a_simplified_line_stays_within_its_tolerance():
    x = np.linspace(0, 50, 2001)
    simple = InfluenceLine.through(x, np.sin(x / 50 * 2 * np.pi)).simplified(0.002)
    assert simple.positions_m.size < 100
    assert np.abs(simple.at(x) - np.sin(x / 50 * 2 * np.pi)).max() <= 0.002


def test_the_design_load_is_whole_on_five_and_a_half_metres_and_half_elsewhere():
    per_metre_tf = 5 * 65 / 4 + 0.35 * 65**2 / 8
    expected = per_metre_tf * 9.80665 * (5.5 + 8.5 / 2) * (1 + 20 / 115)
    assert l20_response([span_moment(65)] * 4, 65) == pytest.approx(expected)


def test_the_design_load_stands_only_where_it_does_harm():
    line = InfluenceLine.through((0, 10, 40, 50), (0, 1, -2, 0))
    point = Point("hogging", (line,), (False,), 50)
    assert point.design_mpa == pytest.approx((5 * 2 + 0.35 * 30) * 9.80665 * 3.5 * 1.2)


def test_every_built_in_point_is_sized_for_the_design_stress():
    assert [point.design_mpa for point in box_girder_points(40, 75)] == pytest.approx([75] * 5)


def test_oncoming_traffic_meets_a_line_from_its_far_end():
    line = span_moment(20, 5)
    _, against = Point("quarter", (line, line), (False, True), 20).lines_as_driven
    assert against.at(against.positions_m[0] + 15) == pytest.approx(5 * 15 / 20)
