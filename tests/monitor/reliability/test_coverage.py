"""The corrected q_ave, its interval and the straightness of q(t), on simulated records."""

import math
from datetime import date, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scipy.signal import lfilter

from monitor.reliability.coverage import estimate_load
from monitor.reliability.load_record import DailyLoad, LoadRecord, NotEnoughData
from monitor.reliability.resistance import LognormalResistance
from monitor.reliability.straightness import judge_straightness

MONDAY = date(2026, 1, 5)
Q_AVE = 4.58e6
HOURS = np.arange(24)
NIGHT = (HOURS >= 22) | (HOURS < 6)
WEEK = np.outer([1, 1.1, 1.1, 1.05, 1, 0.5, 0.3], 1 - 0.75 * np.cos((HOURS - 1.5) * np.pi / 12))
WEEK *= Q_AVE / 24 / WEEK.mean()


def record(q, shares=1.0):
    """From each hour's q had it been measured in full, and the share of it that was."""
    shares = np.broadcast_to(shares, q.shape)
    kept = shares.any(axis=1)
    ordinals = MONDAY.toordinal() + np.flatnonzero(kept)
    return LoadRecord(ordinals, (q * shares)[kept], 3600 * shares[kept], *np.zeros((3, kept.sum())))


def steady(days):
    return WEEK[np.arange(days) % 7]


def traffic(rng, days, correlation=0.6):
    """Days scatter by 25 % and are correlated; hours scatter by 50 % more."""
    shocks = rng.normal(0, 0.25 * math.sqrt(1 - correlation**2), days + 50)
    level = np.exp(lfilter([1], [1, -correlation], shocks)[50:] - 0.25**2 / 2)
    return steady(days) * level[:, None] * rng.gamma(4, 1 / 4, (days, 24))


def outages(rng, days):
    """About twelve a year, of four days on average."""
    shares = np.ones(days * 24)
    for start in rng.integers(0, days * 24, rng.poisson(days / 30)):
        shares[start : start + int(rng.exponential(96))] = 0
    return shares.reshape(days, 24)


def half_of_each_night(rng, days):
    shares = np.ones((days + 1) * 24)
    for day, half in enumerate(rng.integers(0, 2, days)):
        shares[24 * day + 22 + 4 * half :][:4] = 0
    return shares[: days * 24].reshape(days, 24)


def half_of_each_weekend(rng, days):
    shares = np.ones((days + 7, 24))
    saturdays = np.arange(5, days, 7)
    shares[saturdays + rng.integers(0, 2, len(saturdays))] = 0
    return shares[:days]


def half_of_each_night_hour(rng, days):
    return np.where(NIGHT, 0.5, 1.0) * np.ones((days, 1))


@pytest.mark.parametrize(("days", "correlation"), [(365, 0.0), (365, 0.6), (365, 0.85), (91, 0.6)])
def test_the_interval_covers_the_true_q_ave_in_85_to_95_percent_of_trials(days, correlation):
    rng = np.random.default_rng(0)
    bands = [
        estimate_load(record(traffic(rng, days, correlation), outages(rng, days))).q_ave
        for _ in range(1000)
    ]
    covered = np.mean([band.low <= Q_AVE <= band.high for band in bands])
    print(f"{days} days, correlation {correlation}: {covered:.1%} covered")
    assert 0.85 <= covered <= 0.95


@pytest.mark.parametrize(
    "missing", [half_of_each_night, half_of_each_night_hour, half_of_each_weekend]
)
def test_half_missing_nights_or_weekends_leave_no_bias(missing):
    rng = np.random.default_rng(0)
    estimates = [estimate_load(record(traffic(rng, 365), missing(rng, 365))) for _ in range(200)]
    corrected = np.mean([one.q_ave.value for one in estimates]) / Q_AVE - 1
    plain = np.mean([one.plain_q_ave for one in estimates]) / Q_AVE - 1
    print(f"{missing.__name__}: corrected {corrected:+.1%}, plain {plain:+.1%}")
    assert abs(corrected) < 0.01
    assert plain > 0.05


@pytest.mark.parametrize(
    ("name", "weekdays", "hours"),
    [
        ("Sundays", [6], HOURS),
        ("0:00 to 4:00", range(7), range(4)),
        ("12:00 to 16:00", range(7), range(12, 16)),
        ("Monday to Wednesday", range(3), HOURS),
    ],
)
def test_hours_that_were_never_measured_do_not_lower_it(name, weekdays, hours):
    week = np.ones((7, 24))
    week[np.ix_(weekdays, hours)] = 0
    estimate = estimate_load(record(steady(56), np.tile(week, (8, 1))))
    corrected, plain = estimate.q_ave.value / Q_AVE - 1, estimate.plain_q_ave / Q_AVE - 1
    print(f"never {name}: corrected {corrected:+.1%}, plain {plain:+.1%}")
    assert estimate.unobserved_hours == len(weekdays) * len(hours)
    assert corrected > plain - 1e-12
    assert estimate.q_ave.low < Q_AVE < estimate.q_ave.value


def test_missing_busy_hours_are_made_up_for():
    shares = np.ones((56, 24))
    shares[7:, 8:18] = 0
    estimate = estimate_load(record(steady(56), shares))
    assert estimate.plain_q_ave < 0.7 * Q_AVE
    assert estimate.correction * estimate.plain_q_ave == pytest.approx(Q_AVE)
    assert estimate.q_ave.value == pytest.approx(Q_AVE)


def test_whole_weeks_need_no_correction_and_the_band_carries_over_to_beta_and_life():
    estimate = estimate_load(record(traffic(np.random.default_rng(0), 91)))
    assert estimate.q_ave.value == pytest.approx(estimate.plain_q_ave)
    resistance = LognormalResistance(27.114, 0.2814)
    beta, life = estimate.beta(resistance, 50), estimate.years_to(resistance, 3.09)
    assert beta.low == pytest.approx((27.114 - math.log(estimate.q_ave.high * 18262.5)) / 0.2814)
    assert beta.low < beta.value < beta.high
    assert life.low * estimate.q_ave.high == pytest.approx(life.high * estimate.q_ave.low)


@pytest.mark.parametrize("judge", [estimate_load, judge_straightness])
def test_a_short_or_empty_record_is_not_enough(judge):
    assert str(judge(record(steady(13))).reason) == "needs 14 valid days, and has 13.0"
    assert isinstance(judge(LoadRecord.of([])), NotEnoughData)


def test_nights_alone_are_not_enough_however_many():
    assert "only 56 of" in str(estimate_load(record(steady(365), NIGHT * 1.0)).reason)


def test_a_daily_gap_that_could_hide_the_peak_is_not_enough():
    shares = np.where((HOURS >= 8) & (HOURS < 18), 0.0, 1.0)
    assert "10 of the day's" in str(estimate_load(record(steady(365), shares)).reason)


def test_no_damage_and_a_lone_event_both_give_results():
    q = np.zeros((14, 24))
    assert estimate_load(record(q)).beta(LognormalResistance(27, 0.3), 50).low == math.inf
    assert judge_straightness(record(q)).straight
    q[3, 12] = 1.4e6
    band = estimate_load(record(q)).q_ave
    assert band.high > 10 * band.value == pytest.approx(1e6)
    assert not judge_straightness(record(q)).straight


def test_the_weekly_rhythm_and_gaps_in_it_are_not_a_bend():
    shares = np.ones((28, 24))
    shares[:14, 8:18] = 0
    assert judge_straightness(record(steady(28), shares)).departure == pytest.approx(0, abs=1e-12)
    assert judge_straightness(record(traffic(np.random.default_rng(0), 365))).straight


@pytest.mark.parametrize(("step", "straight"), [(1.2, True), (1.25, False), (0.7, False)])
def test_a_step_halfway_departs_by_its_closed_form(step, straight):
    result = judge_straightness(record(steady(56) * np.repeat([1, step], 28)[:, None]))
    assert result.departure == pytest.approx(abs(step - 1) / (2 * (step + 1)))
    assert (result.straight, result.rising) == (straight, step > 1)


@pytest.mark.parametrize(
    ("day", "hours", "at_two"), [(date(2026, 3, 29), 23, 0), (date(2026, 10, 25), 25, 7200)]
)
def test_hours_follow_the_local_clock_where_it_changes(day, hours, at_two):
    load = DailyLoad(day, 5.0, [0] * (hours - 1) + [5.0], [3600] * hours)
    loaded = LoadRecord.of([load], ZoneInfo("Europe/Berlin"))
    assert (loaded.hourly_valid_seconds[0, 2], loaded.hourly_q[0, 23]) == (at_two, 5)


def test_no_q_is_lost_for_want_of_an_hour():
    half = [3600] * 12 + [0] * 12
    days = [
        DailyLoad(MONDAY + timedelta(1), 6.0, [0] * 24, [0] * 24),
        DailyLoad(MONDAY, 30.0, [1] * 24, half),
    ]
    loaded = LoadRecord.of(days)
    assert loaded.hourly_q.tolist() == [[3.0] * 12 + [0.0] * 12]
    assert (loaded.valid_days, loaded.weekdays.tolist()) == (0.5, [0])
    assert loaded.middle_years(MONDAY - timedelta(730)) == 2
