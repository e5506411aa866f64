import math
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats

from monitor.reliability.extremes import Member, extreme_safety, fit_peak
from monitor.reliability.load_record import DailyLoad, LoadRecord, NotEnoughData
from monitor.reliability.steels import nominal_yield_mpa

RISES = np.random.default_rng(0).gumbel(40, 4, 400)
MEMBER = Member(dead_mpa=110, yield_mpa=355)


def record(rises, falls):
    start = date(2026, 1, 5)
    return LoadRecord.of(
        DailyLoad(start + timedelta(n), 0, [0] * 24, [3600] * 24, rise, fall)
        for n, (rise, fall) in enumerate(zip(rises, falls, strict=True))
    )


def test_the_fifty_year_peak_and_its_standard_error_agree_with_simulation():
    samples = np.random.default_rng(1).gumbel(40, 4, (500, 200))
    peaks = [fit_peak(sample, np.ones(200), 50) for sample in samples]
    modes = [peak.distribution.mode for peak in peaks]
    assert np.mean(modes) == pytest.approx(40 + 4 * math.log(50 * 365.25), rel=0.01)
    assert np.mean([peak.fit_error for peak in peaks]) == pytest.approx(np.std(modes), rel=0.12)


def test_overload_beta_agrees_with_direct_integration():
    overload = extreme_safety(record(RISES, RISES / 5), MEMBER).overload
    live = overload.live_mpa
    rest = stats.norm(1.035 * 110, math.hypot(0.0125 * 110, live.fit_error))
    gumbel = stats.gumbel_r(live.distribution.mode, live.distribution.scale)
    others = rest.ppf((np.arange(20_000) + 0.5) / 20_000)
    probability = gumbel.sf(355 / 1.7 - others).mean()
    assert overload.beta == pytest.approx(stats.norm.isf(probability), abs=0.05)


def test_yield_beta_agrees_with_direct_integration():
    yielding = extreme_safety(record(RISES, RISES / 5), Member(150, 235)).yielding
    live, rng = yielding.live_mpa, np.random.default_rng(2)
    stress = rng.normal(1.035 * 150, math.hypot(0.0125 * 150, live.fit_error), 100_000)
    stress += rng.gumbel(live.distribution.mode, live.distribution.scale, 100_000)
    xi = math.sqrt(math.log(1 + (0.1 / 1.23) ** 2))
    probability = stats.lognorm(xi, scale=235 * 1.23 * math.exp(-(xi**2) / 2)).cdf(stress).mean()
    assert yielding.beta == pytest.approx(stats.norm.isf(probability), abs=0.06)


def test_compression_mirrors_tension():
    pulled = extreme_safety(record(RISES, RISES / 5), MEMBER).yielding
    pushed = extreme_safety(record(RISES / 5, -RISES), replace(MEMBER, dead_mpa=-110)).yielding
    assert (pulled.side, pushed.side) == ("tension", "compression")
    assert pushed.beta == pytest.approx(pulled.beta)


@pytest.mark.parametrize("dead_mpa", [40, 110])
def test_a_shorter_record_of_the_same_traffic_gives_a_lower_beta(dead_mpa):
    month, year = np.tile(RISES[:15], 2), np.tile(RISES[:15], 24)
    short, long = (
        extreme_safety(record(days, days), Member(dead_mpa, 355)) for days in (month, year)
    )
    assert short.overload.beta < long.overload.beta


def test_a_day_with_gaps_counts_only_if_it_raises_the_peak():
    shares = np.append(np.ones(400), 0.3)
    whole = fit_peak(RISES, shares[:400], 50)
    assert fit_peak(np.append(RISES, 30), shares, 50) == whole
    assert fit_peak(np.append(RISES, 150), shares, 50).distribution.mode >= 150


@pytest.mark.parametrize("rises", [RISES[:13], np.zeros(100), np.full(100, 40.0), []])
def test_too_few_or_constant_extremes_give_no_beta(rises):
    assert isinstance(extreme_safety(record(rises, rises), MEMBER), NotEnoughData)


def test_steel_grades_are_found_however_they_are_typed():
    assert nominal_yield_mpa("sm 490y") == 355
    with pytest.raises(ValueError, match="SM400"):
        nominal_yield_mpa("mild")
