"""Each kind of fault, put into simulated traffic and counted as a daily run counts it."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.screening_record import Record, headline, q_ave
from ingest.source import SECOND_NS, Series
from monitor.screening.faults import MOST_FAULTS
from monitor.traffic.history import Ringing, rail, road, simulate

RATE_HZ = 50
MINUTE = 60 * RATE_HZ


def traffic(minutes=30, noise_mpa=0.2, girder="G4", offset_mpa=150, crossing=None):
    return simulate(
        crossing or road(),
        60 * minutes,
        RATE_HZ,
        seed=7,
        girders=[girder],
        ringing=Ringing() if noise_mpa else None,
        noise_mpa=noise_mpa,
        offset_mpa=offset_mpa,
    )[girder]


def record(values, **screening):
    plain = Record.of(values, RATE_HZ)
    return replace(plain, screening=replace(plain.screening, **screening))


def raw_q(values):
    return record(values).unscreened().count().q


def excluded(count):
    return [
        (finding.kind, finding.start_ns / SECOND_NS, finding.end_ns / SECOND_NS)
        for finding in count.findings
        if finding.excluded
    ]


def flagged(count):
    return {finding.kind for finding in count.findings if not finding.excluded}


@pytest.mark.parametrize("noise_mpa", [0, 0.2])
@pytest.mark.parametrize("place", [0, 1234, 10 * MINUTE - 1, 10 * MINUTE, 30 * MINUTE - 1])
def test_a_spike_loses_one_sample_wherever_it_falls(place, noise_mpa):
    clean = traffic(noise_mpa=noise_mpa)
    values = clean.copy()
    values[place] += 200
    count = record(values).count()
    assert excluded(count) == [("spike", place / RATE_HZ, (place + 1) / RATE_HZ)]
    assert count.q == pytest.approx(raw_q(clean), rel=2e-3)


def test_a_spike_on_a_noise_free_sine_is_excluded():
    values = 20 * np.sin(np.arange(MINUTE) / 40)
    values[1000] = 300
    assert excluded(record(values).count()) == [("spike", 20, 20.02)]


def test_a_burst_across_a_window_border_is_one_finding():
    values = traffic()
    values[10 * MINUTE - 5 : 10 * MINUTE + 5] += [90, -210, 150, 260, -80] * 2
    assert excluded(record(values).count()) == [("spike", 599.9, 600.1)]


def test_a_spike_beside_missing_values_is_excluded():
    clean = traffic()
    values = clean.copy()
    values[5000], values[5001:5100] = 500, np.nan
    assert record(values).count().q == pytest.approx(raw_q(clean), rel=0.01)


def test_thousands_of_spikes_make_one_finding():
    values = traffic()
    values[10 * MINUTE : 20 * MINUTE : 40] += 300
    count = record(values).count()
    assert [kind for kind, *_ in excluded(count)] == ["spike"]
    assert count.valid_s == pytest.approx(1200, abs=2)


def test_a_few_spikes_are_listed_one_by_one():
    values = traffic(10)
    values[500 + 900 * np.arange(MOST_FAULTS)] += 300
    assert len(excluded(record(values).count())) == MOST_FAULTS


def test_a_slow_spike_is_kept_when_a_neighbour_felt_it_too():
    values, other = (traffic(girder=girder)[::5].copy() for girder in ("G4", "G3"))
    quiet = int(np.lib.stride_tricks.sliding_window_view(values, 40).std(axis=1).argmin()) + 20
    values[quiet] += 60
    assert [kind for kind, *_ in excluded(Record.of(values, 10).beside(other).count())] == ["spike"]
    other[quiet] += 25
    count = Record.of(values, 10).beside(other).count()
    assert (excluded(count), "spike" in flagged(count)) == ([], True)


@pytest.mark.parametrize("noise_mpa", [0, 0.2])
@pytest.mark.parametrize("marker", [0, -9999, -1e6, 9.9e37, np.inf])
@pytest.mark.parametrize(("first", "stop"), [(7, 8), (5, 47), (0, 34), (26, 60)])
def test_a_dropout_is_excluded_for_as_long_as_it_lasts(marker, first, stop, noise_mpa):
    values = traffic(60, noise_mpa)
    values[first * MINUTE : stop * MINUTE] = marker
    count = record(values).count()
    assert excluded(count) == [("dropout", 60 * first, 60 * stop)]
    assert count.valid_s == pytest.approx(3600 - 60 * (stop - first))


def test_a_declared_marker_is_excluded_even_among_the_readings():
    values = traffic()
    values[100] = 151.5
    assert excluded(record(values, no_data=(151.5,)).count()) == [("dropout", 2, 2.02)]


def test_readings_outside_the_valid_range_are_excluded():
    values = traffic()
    values[MINUTE : 2 * MINUTE] += 900
    assert excluded(record(values, valid_range=(0, 800)).count()) == [("out-of-range", 60, 120)]


def test_an_open_circuit_is_excluded_without_a_valid_range():
    clean = traffic(60)
    values = clean.copy()
    values[15 * MINUTE : 45 * MINUTE] = np.random.default_rng(1).normal(0, 3000, 30 * MINUTE)
    count = record(values).count()
    assert count.valid_s == pytest.approx(1800, abs=1)
    assert count.q < raw_q(clean)


@pytest.mark.parametrize("noise_mpa", [0, 0.2])
@pytest.mark.parametrize("place", [10 * MINUTE, 14 * MINUTE + 7])
def test_no_range_spans_a_re_zero(place, noise_mpa):
    clean = traffic(noise_mpa=noise_mpa)
    values = clean.copy()
    values[place:] -= 150
    count = record(values).count()
    assert excluded(count) == [("step", place / RATE_HZ, place / RATE_HZ)]
    assert count.q == pytest.approx(raw_q(clean[:place]) + raw_q(clean[place:]))


def test_a_re_zero_while_the_logger_was_off_is_found():
    values = traffic()
    values[15 * MINUTE :] -= 150
    values[12 * MINUTE : 15 * MINUTE] = np.nan
    assert excluded(record(values).count()) == [("step", 900, 900)]


@pytest.mark.parametrize(("first", "stop"), [(7, 8), (5, 47), (0, 34), (26, 60)])
def test_a_lone_stuck_gauge_is_excluded_for_as_long_as_it_sticks(first, stop):
    values = traffic(60)
    values[first * MINUTE : stop * MINUTE] = values[first * MINUTE]
    count = record(values).count()
    assert excluded(count) == [("stuck", 60 * first, 60 * stop)]
    assert count.valid_s == pytest.approx(3600 - 60 * (stop - first))


def test_a_noise_free_sine_that_freezes_in_mid_swing_is_stuck():
    values = 20 * np.sin(np.arange(40 * MINUTE) / 40)
    values[15 * MINUTE :] = 11.0
    assert excluded(record(values).count()) == [("stuck", 900, 2400)]


@pytest.mark.parametrize(("noise_mpa", "kind"), [(0, "stuck"), (0.3, "dead")])
def test_a_lone_gauge_that_is_silent_all_day_has_no_valid_time(noise_mpa, kind):
    count = Record.of(np.random.default_rng(1).normal(80, noise_mpa, 864_000), 10).count()
    assert [(f.kind, f.start_ns, f.end_ns) for f in count.findings] == [
        (kind, 0, 86_400 * SECOND_NS)
    ]
    assert headline(count).valid_s == 0


@pytest.mark.parametrize(
    ("hum_mpa", "hum_hz"), [(0, 1), (2, 0.02), (2, 0.7), (2, 11), (20, 0.02), (20, 0.7)]
)
def test_a_gauge_with_only_noise_and_hum_beside_traffic_is_too_low(hum_mpa, hum_hz):
    values, dead = traffic(60), slice(20 * MINUTE, 50 * MINUTE)
    values[dead] = np.random.default_rng(1).normal(150, 0.2, 30 * MINUTE)
    values += (
        hum_mpa
        * np.sin(np.arange(len(values)) * 2 * np.pi * hum_hz / RATE_HZ)
        * (abs(np.arange(len(values)) - 35 * MINUTE) < 15 * MINUTE)
    )
    count = record(values).beside(traffic(60, girder="G3")).count()
    (doubt,) = (each for each in count.screened.doubts if each.way == "too-low")
    assert doubt.kind == "dead"
    assert (doubt.start_ns / SECOND_NS, doubt.end_ns / SECOND_NS) == pytest.approx(
        (1200, 3000), abs=90
    )


def test_the_night_before_the_first_train_is_not_sound_for_a_dead_gauge():
    other = traffic(240, girder="G2", crossing=rail(240))
    other[: 100 * MINUTE] = 150
    noise = np.random.default_rng(1).normal(150, 0.2, len(other))
    (doubt,) = record(noise).beside(other).count().screened.doubts
    assert doubt.hourly_s.tolist() == [3600] * 4


def test_a_few_clipped_peaks_are_counted_and_flagged():
    values = traffic()
    values = values.clip(max=values.max() - 8)
    count = record(values).count()
    assert (excluded(count), flagged(count)) == ([], {"saturated"})
    assert count.q == raw_q(values)


@pytest.mark.parametrize(("minutes", "kinds"), [([35], set()), ([35, 55], {"saturated"})])
def test_a_flat_top_below_earlier_peaks_is_a_limit_only_if_it_comes_again(minutes, kinds):
    values = 150 + np.random.default_rng(1).normal(0, 0.2, 60 * MINUTE)
    passage = np.hanning(100)
    values[5 * MINUTE :][:100] += 60 * passage
    for minute in minutes:
        part = values[minute * MINUTE :][:100]
        part[:] = (part + 60 * passage).clip(max=200)
    assert flagged(record(values).count()) == kinds


def test_a_gauge_that_clips_ordinary_traffic_loses_its_quiet_time_too():
    clean = traffic(60)
    values = clean.copy()
    values[30 * MINUTE :] = values[30 * MINUTE :].clip(max=160)
    count = record(values).count()
    assert q_ave(count) == pytest.approx(q_ave(record(clean[: 30 * MINUTE]).count()), rel=0.03)


def test_a_logger_that_never_keeps_the_declared_rate_is_flagged():
    count = record(traffic(), rate_hz=200).count()
    assert excluded(count) == []
    assert "50 Hz, not the declared 200 Hz" in str(count.findings[0].reason)


def test_a_logger_that_falls_to_one_hertz_is_excluded_meanwhile():
    whole = record(traffic())
    kept = np.ones(30 * MINUTE, dtype=bool)
    kept[12 * MINUTE : 16 * MINUTE] = np.arange(4 * MINUTE) % RATE_HZ == 0
    series = Series(whole.series.times_ns[kept], whole.series.values[kept])
    assert excluded(replace(whole, series=series).count()) == [("low-rate", 720, 960.02)]


def test_a_rate_too_low_for_the_traffic_is_flagged():
    assert "low-rate" in flagged(Record.of(traffic()[::25].copy(), 2).count())


def test_a_unit_too_large_is_counted_and_disputed():
    values = traffic(60) * 6.9
    count = record(values).count()
    assert ("unit", "disputed") in {(doubt.kind, doubt.way) for doubt in count.screened.doubts}
    assert count.q == pytest.approx(raw_q(values))


@pytest.mark.parametrize("factor", [100, 1e6])
def test_a_unit_that_makes_the_stress_impossible_enters_no_reading(factor):
    count = record(traffic(60) * factor).count()
    assert ("unit", "lost") in {(doubt.kind, doubt.way) for doubt in count.screened.doubts}
    assert count.extremes.counted_range < 1000
    assert not headline(count).has_sound_time


def test_strain_declared_as_microstrain_has_no_valid_time():
    count = record(traffic() * 1e-6).count()
    assert (excluded(count), count.valid_s) == ([("unit", 0, 1800)], 0)


@pytest.mark.parametrize(
    ("settings", "kinds"),
    [
        ({}, ["spike", "dropout"]),
        ({"checks": frozenset()}, []),
        ({"checks": frozenset({"dropout"})}, ["dropout"]),
        ({"max_slew_mpa_per_s": 20_000}, ["dropout"]),
    ],
)
def test_a_gauges_settings_choose_what_is_excluded(settings, kinds):
    values = traffic()
    values[1000] += 200
    values[9000] = -9999
    assert [kind for kind, *_ in excluded(record(values, **settings).count())] == kinds


def doubts(count):
    return {(doubt.kind, doubt.way, doubt.counted) for doubt in count.screened.doubts}


@pytest.mark.parametrize("hum_hz", [0.03, 0.4, 17])
def test_hum_on_top_of_traffic_is_disputed_at_any_frequency(hum_hz):
    values = traffic(60)
    values[30 * MINUTE :] += 8 * np.sin(np.arange(30 * MINUTE) * 2 * np.pi * hum_hz / RATE_HZ)
    assert doubts(record(values).count()) == {("hum", "disputed", True)}


def test_a_limit_ahead_of_the_loggers_noise_is_clipping_too():
    load = traffic(240, noise_mpa=0)
    noise = np.random.default_rng(1).normal(0, 0.15, len(load))
    assert doubts(record(load + noise).count()) == set()
    assert doubts(record(load.clip(max=175) + noise).count()) == {("saturated", "too-low", True)}


def test_one_marker_across_the_top_of_the_largest_passage_makes_the_day_too_low():
    values = traffic()
    values[5000:5150] += 150 * np.hanning(150)
    values[values > 270] = -9999
    assert doubts(record(values).count()) == {("saturated", "too-low", True)}


def test_a_gauge_that_is_weak_for_some_hours_is_too_low_in_those():
    load, rng = traffic(360, noise_mpa=0, offset_mpa=0), np.random.default_rng(1)
    own, other = (size * load + rng.normal(0, 0.1, len(load)) for size in (1, 0.7))
    own[120 * MINUTE : 240 * MINUTE] *= 0.7
    (doubt,) = record(own).beside(other).count().screened.doubts
    assert doubt.hourly_s == pytest.approx([0, 0, 3600, 3600, 0, 0], abs=600)
    assert doubts(record(other).beside(own).count()) == set()


@pytest.mark.parametrize(
    ("pulse", "found"),
    [
        ([150], set()),
        ([150] * 4, {("spike", "disputed", False)}),
        (150 * np.hanning(14), {("spike", "disputed", True)}),
    ],
    ids=["a plain spike", "a square pulse", "an impact"],
)
@pytest.mark.parametrize("rate_hz", [25, 50])
def test_a_pulse_among_slow_vehicles_is_judged_by_its_shape(pulse, found, rate_hz):
    values = traffic()[:: RATE_HZ // rate_hz].copy()
    quiet = int(np.lib.stride_tricks.sliding_window_view(values, 200).std(axis=1).argmin()) + 100
    values[quiet : quiet + len(pulse)] += pulse
    assert doubts(Record.of(values, rate_hz).count()) == found


def test_a_slow_drift_never_adds_up_to_an_impossible_range():
    count = record(traffic(120) + np.linspace(0, 2500, 120 * MINUTE)).count()
    assert count.extremes.counted_range < 1000
    assert ("step", "lost", False) in doubts(count)
