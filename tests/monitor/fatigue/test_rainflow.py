"""The counter against the `rainflow` package, however the record is cut."""

from collections import Counter

import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st

from monitor.fatigue.cycles import Cycles, half_cycles
from monitor.fatigue.rainflow import RainflowCounter, count_cycles

# Quarters are exact in binary, and give many ties and many ranges that equal the gate.
quarters = st.integers(-24, 24).map(lambda n: n / 4)
gates = st.sampled_from([0.0, 0.25, 1.0, 2.0, 5.0, 20.0])
short_records = st.lists(quarters | st.just(np.nan), max_size=30).map(np.array)


@st.composite
def long_records(draw):
    """Ramps, plateaus, noise and gaps, long enough to reach the kernel's vector paths."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    levels = draw(st.lists(quarters, min_size=2, max_size=12))
    times = np.cumsum(random.integers(1, draw(st.sampled_from([10, 200, 3000])), len(levels)))
    stress = np.interp(np.arange(times[-1]), times, levels)
    stress += random.normal(0, draw(st.sampled_from([0, 0.05, 0.4, 3])), stress.size)
    stress = np.round(stress * 16) / 16
    for start in random.integers(0, stress.size, draw(st.integers(0, 3))):
        stress[start : start + random.choice([1, 5, 150])] = np.nan
    return stress


records = short_records | long_records()
cut_fractions = st.lists(st.floats(0, 1), max_size=8)


def cut(stress, fractions):
    return np.split(stress, sorted(round(fraction * stress.size) for fraction in fractions))


def tally(cycles):
    counts = Counter()
    for span, mean, count in zip(cycles.ranges, cycles.means, cycles.counts, strict=True):
        counts[span, mean] += count
    return counts


def expected(stress, gate):
    present = stress[~np.isnan(stress)].tolist()
    counts = Counter()
    # The package needs three samples; repeating the last one changes no cycle.
    for span, mean, count, _, _ in rainflow.extract_cycles(present + present[-1:]):
        if span > gate:
            counts[span, mean] += count
    return counts


def count_in_blocks(blocks, gate):
    counter = RainflowCounter(gate)
    closed = [counter.feed(block) for block in blocks]
    return tally(Cycles.concatenate([*closed, half_cycles(counter.residue, gate)]))


def count_apart(pieces, gate):
    counters = [RainflowCounter(gate) for _ in pieces]
    closed = [counter.feed(piece) for counter, piece in zip(counters, pieces, strict=True)]
    joined = count_in_blocks([counter.residue for counter in counters], gate)
    return tally(Cycles.concatenate(closed)) + joined


@given(records, gates)
def test_ranges_means_and_counts_equal_the_rainflow_package_above_the_gate(stress, gate):
    assert tally(count_cycles(stress, gate)) == expected(stress, gate)


@given(records, gates, cut_fractions)
def test_any_split_into_blocks_gives_the_same_count(stress, gate, fractions):
    assert count_in_blocks(cut(stress, fractions), gate) == expected(stress, gate)


@given(records, gates, cut_fractions)
def test_pieces_counted_apart_join_by_their_residues(stress, gate, fractions):
    assert count_apart(cut(stress, fractions), gate) == expected(stress, gate)


@given(short_records, gates)
def test_a_split_at_every_position_gives_the_same_count(stress, gate):
    whole = expected(stress, gate)
    for position in range(stress.size + 1):
        pieces = np.split(stress, [position])
        assert count_in_blocks(pieces, gate) == whole
        assert count_apart(pieces, gate) == whole
    assert count_in_blocks(stress.reshape(-1, 1), gate) == whole


@pytest.mark.parametrize("gate", [0.0, 0.5, 2.0, 6.0])
def test_a_long_unrounded_record_gives_the_same_cycles_to_the_last_bit(gate):
    random = np.random.default_rng(1)
    time = np.arange(70_000)
    # The kernel counts calm and busy spells in different ways, so the record has both in turn.
    noise = random.normal(0, np.where(time // 17_000 % 2, 3.0, 0.3))
    stress = 150 + 20 * np.sin(time / 300) ** 41 + noise
    stress[random.integers(0, time.size, 500)] = np.nan
    assert tally(count_cycles(stress, gate)) == expected(stress, gate)


@pytest.mark.parametrize("spike", [9.0, -9.0])
@pytest.mark.parametrize("quiet", [0.0, np.nan])
def test_one_loud_sample_is_found_anywhere_in_a_quiet_stretch(spike, quiet):
    for position in range(3, 299):
        stress = np.array([0, 5, 0, *[quiet] * 296, 0.0])
        stress[position] = spike
        assert tally(count_cycles(stress, 2.0)) == expected(stress, 2.0)


@given(records, gates)
def test_one_more_sample_never_lowers_q(stress, gate):
    assert count_cycles(stress, gate).q() >= count_cycles(stress[:-1], gate).q() * (1 - 1e-12)


@pytest.mark.parametrize(
    ("piece", "residue"),
    [([], []), ([np.nan], []), ([3, 3], [3]), ([1, 0, 2, 1], [0, 2]), ([1, 2, 0, 1], [2, 0])],
)
def test_a_piece_inside_the_gate_keeps_its_extremes_in_order(piece, residue):
    counter = RainflowCounter(2.0)
    assert counter.feed(piece).ranges.size == 0
    assert counter.residue.tolist() == residue


def test_a_cycle_is_returned_once_as_soon_as_it_closes():
    counter = RainflowCounter()
    assert tally(counter.feed([0, 8, 2, 7])) == {}
    assert tally(counter.feed([9])) == {(6, 5): 1}
    assert tally(counter.feed([10])) == {}
    assert counter.residue.tolist() == [0, 10]


def test_the_caller_and_the_counter_cannot_change_each_others_arrays():
    stress = np.array([0.0, 8, 2, 9, 1])
    counter = RainflowCounter()
    counter.feed(stress)
    assert stress.tolist() == [0, 8, 2, 9, 1]
    stress[:] = 0
    counter.residue[:] = 0
    assert counter.residue.tolist() == [0, 9, 1]


@pytest.mark.parametrize("gate", [0.0, 2.0])
@pytest.mark.parametrize("infinity", [np.inf, -np.inf])
@pytest.mark.parametrize("position", [0, 1, 150, 299])
def test_an_infinite_sample_is_refused_and_the_count_is_kept(gate, infinity, position):
    counter = RainflowCounter(gate)
    counter.feed([0, 8, 2])
    block = np.full(300, 2.0)
    block[position] = infinity
    with pytest.raises(ValueError, match=f"infinite at index {position}"):
        counter.feed(block)
    assert tally(counter.feed([9])) == {(6, 5): 1}
