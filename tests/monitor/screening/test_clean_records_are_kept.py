"""Signals that look like faults and are not."""

import numpy as np
import pytest

from benchmarks.screening_record import Record
from monitor.traffic.history import Passage, Pattern, Ringing, rail, road, simulate


def exclusions(record):
    return [(f.kind, str(f.reason)) for f in record.count().findings if f.excluded]


def patterns(samples):
    rng, index = np.random.default_rng(1), np.arange(samples)
    yield "white noise", rng.normal(0, 20, samples)
    yield "faint noise", rng.normal(0, 0.3, samples)
    yield "random walk", rng.normal(0, 3, samples).cumsum()
    yield "walk in whole numbers", rng.integers(-1, 2, samples).cumsum() * 1.0
    yield "ASTM E1049", np.resize([-20.0, 10, -30, 50, -10, 30, -40, 40, -20], samples)
    for period in (2, 3, 4, 7.3, 200):
        sine = 60 * np.cos(2 * np.pi * index / period)
        yield f"sine of {period}", sine
        yield f"half sines of {period}", sine.clip(0)
        yield f"sine bursts of {period}", sine * (index % (50 * period) < 4 * period)
    for width in (1, 2, 3, 10, 150):
        for period in (2 * width + 1, 10 * width + 20, samples // 2):
            phase = (index + period // 2) % period
            height = rng.uniform(20, 120, samples)[(index + period // 2) // period]
            shapes = {
                "squares": phase < width,
                "triangles": (1 - abs(phase - width) / width).clip(0),
                "trapezoids": (np.minimum(phase, width + 3 - phase) / 1.3).clip(0, 1),
            }
            for name, shape in shapes.items():
                yield f"{name} of {width} every {period}", height * shape
                yield f"raised {name} of {width} every {period}", 100 + height * shape


@pytest.mark.parametrize(("rate_hz", "seconds"), [(1, 3600), (10, 1300), (20, 200), (100, 60)])
def test_no_sample_of_a_test_pattern_is_excluded(rate_hz, seconds):
    found = {name: exclusions(Record.of(v, rate_hz)) for name, v in patterns(rate_hz * seconds)}
    assert {name: faults for name, faults in found.items() if faults} == {}


@pytest.mark.parametrize("scale", [1, 3000, 100_000])
@pytest.mark.parametrize("rate_hz", [1, 100])
def test_the_astm_example_keeps_its_q_at_any_scale(rate_hz, scale):
    values = np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2]) * scale
    q = 0.5 * 3**3 + 1.5 * 4**3 + 0.5 * 6**3 + 8**3 + 0.5 * 9**3
    assert Record.of(values, rate_hz).count(cutoff_mpa=0.5).q == pytest.approx(q * scale**3)


@pytest.mark.parametrize("resolution_mpa", [0.2, 1, 4])
@pytest.mark.parametrize("noise_mpa", [0, 0.05, 0.15])
def test_a_quiet_night_on_a_coarse_logger_is_not_a_stuck_gauge(resolution_mpa, noise_mpa):
    crossing = road(1000, pattern=Pattern(hours=(0, 0, 1, 0, 0, 1) * 4))
    stress = simulate(
        crossing, 5 * 3600, 20, seed=3, girders=["G4"], ringing=Ringing(), noise_mpa=noise_mpa
    )["G4"]
    stress += np.linspace(0, 3, len(stress))
    assert exclusions(Record.of((stress / resolution_mpa).round() * resolution_mpa, 20)) == []


@pytest.mark.parametrize("ringing", [None, Ringing(), Ringing(6, 0.1)])
@pytest.mark.parametrize("noise_mpa", [0, 0.2])
def test_a_railway_between_trains_is_not_a_dead_gauge(noise_mpa, ringing):
    stress = simulate(rail(30), 6 * 3600, 20, seed=3, ringing=ringing, noise_mpa=noise_mpa)
    assert Record.of(stress["G1"], 20).beside(stress["G2"]).count().valid_s == 6 * 3600


def test_a_girder_under_its_own_track_is_not_dead_while_the_other_track_is_busy():
    own, other = (
        simulate(rail(trains), 12 * 3600, 20, seed=trains, noise_mpa=0.2)["G1"]
        for trains in (20, 300)
    )
    assert exclusions(Record.of(own, 20).beside(other)) == []


@pytest.mark.parametrize("share", [0.02, 0.1])
def test_a_lightly_loaded_girder_is_not_dead(share):
    stress = simulate(road(), 4 * 3600, 20, seed=3, girders=["G4"])["G4"]
    light = share * stress + np.random.default_rng(1).normal(0, 0.2, len(stress))
    assert exclusions(Record.of(light, 20).beside(stress)) == []


@pytest.mark.parametrize("rate_hz", [1, 5, 20, 200])
@pytest.mark.parametrize("crossing", [road(), rail(), road(0.001)], ids=["road", "rail", "empty"])
def test_an_overload_is_kept_at_any_rate(crossing, rate_hz):
    overload = [Passage(crossing.heaviest().scaled(3), time_s) for time_s in (100, 599, 1000.3)]
    stress = simulate(
        crossing, 1800, rate_hz, seed=3, ringing=Ringing(gain=2), noise_mpa=0.2, extra=overload
    )
    assert [exclusions(Record.of(values, rate_hz)) for values in stress.values()] == [[]] * len(
        stress
    )


@pytest.mark.parametrize(("rate_hz", "duration_s"), [(20, 0.3), (20, 1), (100, 0.2), (1000, 0.1)])
def test_a_brief_overload_among_slow_vehicles_is_kept(rate_hz, duration_s):
    values = simulate(road(), 600, rate_hz, seed=3, noise_mpa=0.2, girders=["G4"])["G4"]
    samples = round(duration_s * rate_hz)
    for first in range(50 * rate_hz, 500 * rate_hz, 100 * rate_hz):
        values[first : first + samples] += 200 * np.sin(np.pi * np.arange(samples) / samples)
    assert exclusions(Record.of(values, rate_hz)) == []


def test_an_overload_is_kept_where_every_axle_is_one_sample_wide():
    rng = np.random.default_rng(1)
    values = rng.normal(0, 0.2, 36_000)
    values[100::200] += rng.uniform(10, 40, 180)
    values[20_000] += 120
    assert exclusions(Record.of(values, 20)) == []


@pytest.mark.parametrize(("rate_hz", "samples"), [(50, 4), (200, 5), (500, 7.5)])
@pytest.mark.parametrize("cars", [0, 300])
def test_axles_a_few_samples_wide_are_traffic_without_a_setting(rate_hz, samples, cars):
    rng, index = np.random.default_rng(2), np.arange(3600 * rate_hz)
    values = rng.normal(0, 0.2, len(index))
    for count, size_mpa, axles in ((20, 60, (0, 0.2, 0.5, 0.62)), (cars, 5, (0, 0.12))):
        for at_s in rng.uniform(5, 3590, count):
            for axle_s in axles:
                middle = (at_s + axle_s) * rate_hz
                near = index[int(middle - samples / 2) + 1 : int(middle + samples / 2) + 1]
                shape = np.cos(np.pi * (near - middle) / samples) ** 2
                values[near] += size_mpa * rng.uniform(0.6, 1.2) * shape
    count = Record.of(values, rate_hz).count()
    assert (count.findings, count.screened.doubts) == ((), ())


@pytest.mark.parametrize("ringing_hz", [3, 4.5, 5.5])
@pytest.mark.parametrize("rate_hz", [12, 20])
def test_a_heavy_train_in_resonance_is_kept(rate_hz, ringing_hz):
    values = np.random.default_rng(1).normal(0, 0.2, 600 * rate_hz)
    seconds = np.arange(17 * rate_hz) / rate_hz
    load = np.minimum(1, 4 * np.minimum(seconds, 17 - seconds))
    swing = 90 * np.sin(2 * np.pi * ringing_hz * seconds) * seconds / 17
    values[100 * rate_hz :][: len(seconds)] += (
        load * 130 + np.minimum(1, 8 * (17 - seconds)) * swing
    )
    assert exclusions(Record.of(values, rate_hz)) == []
