import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from monitor.traffic.bridge import Point, box_girder_points
from monitor.traffic.influence import InfluenceLine, span_moment
from monitor.traffic.modes import Mode, Traffic
from monitor.traffic.overload import (
    Estimate,
    Overload,
    any_of,
    efficient_estimate,
    minute_maxima,
    overload,
)
from monitor.traffic.streams import Flow
from monitor.traffic.vehicles import ILLUSTRATIVE_MIX, Mix, VehicleClass

POINTS = {point.name: point for point in box_girder_points()}
SHEAR = InfluenceLine.through((100, 104, 104, 116), (0, -0.25, 0.75, 0))
POINTS["shear"] = Point("shear", (SHEAR, SHEAR.scaled(0.4)), (False, True), 16)
UNBOUNDED = Mix("long tails", tuple(replace(k, max_kn=math.inf) for k in ILLUSTRATIVE_MIX.classes))

# Lone axles, 2 km apart on average and never two on the 8 m span: 30 an hour.
LONE_AXLES = Traffic(
    Mix("lone axles", (VehicleClass("axle", 1, 100, 0.3, math.inf, 1, (0,), (1,)),)),
    free_flow=Flow(60, 20, 1999),
)
SHORT_SPAN = Point("short", (span_moment(8).scaled(0.5),), (False,), 8)
XI = math.sqrt(math.log(1 + 0.3**2))
AXLE_KN = stats.lognorm(XI, scale=100 * math.exp(-(XI**2) / 2))


@pytest.mark.parametrize(
    ("name", "mode", "step_s", "traffic"),
    [
        ("midspan-G1", Mode.FREE_FLOW, None, Traffic()),
        ("midspan-G1", Mode.FREE_FLOW, 0.5, Traffic()),
        ("midspan-G2", Mode.ORDINARY_JAM, None, Traffic()),
        ("midspan-G1", Mode.ORDINARY_JAM, None, Traffic(UNBOUNDED)),
        ("pier-column", Mode.SUDDEN_JAM, None, Traffic()),
        ("pier-arm", Mode.SUDDEN_JAM, None, Traffic(sudden_jam=Flow(5, 1, 1))),
        ("shear", Mode.FREE_FLOW, None, Traffic()),
    ],
)
def test_the_efficient_estimate_agrees_with_brute_force(name, mode, step_s, traffic):
    rng = np.random.default_rng(1)
    minutes, counted = 15_000, 0.02
    maxima = minute_maxima(POINTS[name], traffic, mode, minutes, rng, step_s)
    level_mpa = np.quantile(maxima, 1 - counted)
    estimate = efficient_estimate(POINTS[name], traffic, mode, level_mpa, 2500, rng, step_s)
    error = math.hypot(estimate.standard_error, math.sqrt(counted / minutes))
    assert error < 0.1 * counted
    assert estimate.probability == pytest.approx(counted, abs=3 * error)


@pytest.mark.parametrize("tail", [1e-3, 1e-6, 1e-10])
def test_lone_axles_follow_the_closed_form_far_into_the_tail(tail):
    rng = np.random.default_rng(2)
    level_mpa = AXLE_KN.isf(tail)
    estimate = efficient_estimate(SHORT_SPAN, LONE_AXLES, Mode.FREE_FLOW, level_mpa, 20_000, rng)
    # Weights are uniform within their bins, which thickens the far tail by about 5 %.
    assert 0.95 < estimate.probability / (0.5 * tail) < 1.15
    assert estimate.standard_error < 0.03 * estimate.probability


def test_the_standard_error_is_the_scatter_between_seeds():
    point = Point("one lane", (span_moment(30),), (False,), 30)
    estimates = [
        efficient_estimate(point, Traffic(), Mode.FREE_FLOW, 5500, 500, np.random.default_rng(seed))
        for seed in range(30)
    ]
    scatter = np.std([estimate.probability for estimate in estimates], ddof=1)
    assert np.mean([each.standard_error for each in estimates]) == pytest.approx(scatter, rel=0.35)


def test_compression_overloads_as_tension_does():
    level_mpa = AXLE_KN.isf(1e-4)
    result = overload(SHORT_SPAN.scaled(-1), LONE_AXLES, level_mpa, samples=4000)
    assert result.per_minute[Mode.FREE_FLOW].probability == pytest.approx(0.5e-4, rel=0.15)


def test_a_level_that_no_vehicle_can_reach_has_no_probability():
    rng = np.random.default_rng(3)
    estimate = efficient_estimate(POINTS["shear"], Traffic(), Mode.FREE_FLOW, 5000, 200, rng)
    assert estimate == Estimate(0, 0)


def test_a_level_that_too_few_samples_reach_gives_an_upper_bound():
    capped = replace(LONE_AXLES.mix.classes[0], max_kn=200)
    traffic = replace(LONE_AXLES, mix=Mix("capped", (capped,)))
    rng = np.random.default_rng(3)
    estimate = efficient_estimate(SHORT_SPAN, traffic, Mode.FREE_FLOW, 196, 200, rng, step_s=0.4)
    assert estimate.upper_bound
    assert estimate.probability > 0


def test_a_level_below_the_mean_is_certain():
    rng = np.random.default_rng(4)
    estimate = efficient_estimate(POINTS["pier-arm"], Traffic(), Mode.SUDDEN_JAM, 1, 200, rng)
    assert estimate.repeated(1e6).probability == 1


def test_steps_that_miss_every_peak_are_an_error_and_not_a_zero():
    rng = np.random.default_rng(5)
    with pytest.raises(ArithmeticError, match="no reliable estimate"):
        efficient_estimate(SHORT_SPAN, LONE_AXLES, Mode.FREE_FLOW, 400, 50, rng, step_s=30)


def test_a_service_life_compounds_each_modes_minutes():
    per_minute = {mode: Estimate(1e-8, 1e-9) for mode in Mode}
    result = Overload("any", 60, per_minute, Traffic())
    exposure = 1e-8 * 50 * 365.25 * 24 * 60
    assert result.within(50).probability == pytest.approx(1 - math.exp(-exposure))
    jam = result.within(50, Mode.ORDINARY_JAM)
    assert jam.probability == pytest.approx(1 - math.exp(-exposure / 12))
    assert jam.standard_error == pytest.approx(0.1 * exposure / 12 * math.exp(-exposure / 12))


def test_tiny_probabilities_are_not_rounded_away():
    total = any_of([Estimate(1e-25, 0).repeated(1e3), Estimate(2e-22, 0)])
    assert total.probability / 3e-22 == pytest.approx(1)
