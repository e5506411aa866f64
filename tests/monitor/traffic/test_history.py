import numpy as np
import pytest

from monitor.traffic.history import (
    WORKING_WEEK,
    Passage,
    Pattern,
    Ringing,
    Vehicle,
    rail,
    road,
    simulate,
)

DAY_S = 86_400
AXLE = Vehicle((100.0,), (0.0,))


def passages(stress_mpa):
    """How often the bridge goes from empty to loaded."""
    loaded = stress_mpa > 1e-6
    return np.count_nonzero(loaded[1:] & ~loaded[:-1])


def test_one_axle_gives_the_beam_formula_shared_among_the_girders():
    # 30 m at 60 km/h takes 1.8 s, so sample 190 has the axle at midspan.
    stress = simulate(road(0), 5, 100, seed=0, extra=[Passage(AXLE, 1.0)])
    assert sum(stress.values())[190] == pytest.approx(100 * 30 / 4 / 0.024 / 1000)
    assert stress["G4"].max() / sum(stress.values()).max() == pytest.approx(
        1 / 4 + 1.75 * 3.9 / (2 * 3.9**2 + 2 * 1.3**2)
    )
    assert np.abs(stress["G4"][:101]).max() == pytest.approx(0, abs=1e-9)


def test_the_seed_decides_the_traffic():
    first, again, other = (simulate(road(), 600, 10, seed=s, noise_mpa=0.1) for s in (1, 1, 2))
    assert np.array_equal(first["G1"], again["G1"])
    assert np.abs(first["G1"] - other["G1"]).max() > 10


def test_every_rate_samples_the_same_history():
    slow, fast = (simulate(road(), 300, hz, seed=3, ringing=Ringing())["G4"] for hz in (1, 1000))
    assert (slow.size, fast.size) == (300, 300_000)
    assert slow == pytest.approx(fast[::1000], abs=1e-4)


@pytest.mark.parametrize("crossing", [road(20_000), rail(1000)], ids=["road", "rail"])
def test_a_record_continues_where_another_ended(crossing):
    def part(start_s, duration_s):
        return simulate(crossing, duration_s, 20, seed=4, start_s=start_s, ringing=Ringing())["G1"]

    whole = part(DAY_S - 900, 1800)
    joined = np.concatenate([part(DAY_S - 900, 900), part(DAY_S, 333), part(DAY_S + 333, 567)])
    assert whole.max() > 20
    assert np.abs(joined - whole).max() < 1e-3


def test_the_stated_number_of_trains_passes():
    stress = simulate(rail(120), 14 * DAY_S, 1, seed=5, girders=["G1"])["G1"]
    assert passages(stress) == pytest.approx(14 * 120, rel=0.08)


def test_the_pattern_moves_traffic_without_changing_the_weeks_total():
    steady, weekly = (
        simulate(road(pattern=pattern), 7 * DAY_S, 1, seed=6, girders=["G4"])["G4"].reshape(
            7, 24, -1
        )
        for pattern in (Pattern(), WORKING_WEEK)
    )
    assert weekly.mean() == pytest.approx(steady.mean(), rel=0.03)
    assert weekly[6].mean() / weekly[1].mean() == pytest.approx(3 / 11, rel=0.12)
    assert weekly[:, 1].mean() / weekly[:, 9].mean() == pytest.approx(3 / 16, rel=0.25)


def test_an_empty_bridge_reads_zero_at_the_end_of_a_long_record():
    stress = simulate(road(), 7 * DAY_S, 1, seed=7, girders=["G2"])["G2"][-3600:]
    assert np.median(np.abs(stress)) == 0


def test_each_gauge_has_its_own_noise_about_the_offset():
    stress = simulate(road(0), 600, 100, seed=8, noise_mpa=0.5, offset_mpa=-40)
    assert stress["G1"].mean() == pytest.approx(-40, abs=0.01)
    assert stress["G1"].std() == pytest.approx(0.5, rel=0.02)
    assert abs(np.corrcoef(stress["G1"], stress["G2"])[0, 1]) < 0.02


def test_an_added_vehicle_leaves_the_other_traffic_as_it_was():
    viaduct = road()
    extra = [Passage(viaduct.heaviest().scaled(3), 300)]
    plain = simulate(viaduct, 3600, 20, seed=9)["G4"]
    added = simulate(viaduct, 3600, 20, seed=9, extra=extra)["G4"] - plain
    assert added.max() > 2.5 * plain.max()
    assert np.abs(np.delete(added, np.s_[300 * 20 : 303 * 20])).max() < 1e-6


@pytest.mark.parametrize(("duration_s", "rate_hz"), [(10, 0), (-1, 10), (10, float("nan"))])
def test_an_impossible_rate_or_duration_is_refused(duration_s, rate_hz):
    with pytest.raises(ValueError, match="cannot simulate"):
        simulate(road(), duration_s, rate_hz, seed=0)


def test_more_traffic_than_a_lane_can_carry_is_refused():
    with pytest.raises(ValueError, match="carries up to"):
        simulate(road(500_000), 10, 10, seed=0)
