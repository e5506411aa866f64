"""Inputs on which rainflow counters are known to go wrong."""

from collections import Counter
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from monitor.fatigue.rainflow import RainflowCounter, count_cycles

ASTM_RECORD = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
ASTM_COUNTS = {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}


def by_range(cycles):
    counts = Counter()
    for span, count in zip(cycles.ranges, cycles.counts, strict=True):
        counts[span] += count
    return counts


def read_only(values):
    return np.frombuffer(np.array(values, dtype=float).tobytes())


@pytest.mark.parametrize(
    "stress",
    [
        pytest.param(ASTM_RECORD, id="list"),
        pytest.param(pd.Series(ASTM_RECORD, index=np.arange(9) / 10), id="float index"),
        pytest.param(pd.Series([None, *ASTM_RECORD], dtype="Int64"), id="nullable"),
        pytest.param(np.repeat(np.array(ASTM_RECORD, dtype=float), 3)[::3], id="strided"),
        pytest.param(read_only(ASTM_RECORD), id="read-only"),
        pytest.param(np.array(ASTM_RECORD, dtype=">f4"), id="big-endian"),
        pytest.param([Decimal(value) for value in ASTM_RECORD], id="decimals"),
        pytest.param([*ASTM_RECORD, None], id="None"),
        pytest.param(np.ma.masked_equal([*ASTM_RECORD, -9999], -9999), id="masked"),
    ],
)
def test_the_example_of_astm_e1049_in_any_container(stress):
    assert by_range(count_cycles(stress)) == ASTM_COUNTS


@pytest.mark.parametrize(("scale", "dtype"), [(100_000, np.int32), (3_000, np.int16)])
def test_integers_do_not_overflow(scale, dtype):
    cycles = count_cycles(np.array(ASTM_RECORD, dtype=dtype) * scale)
    assert by_range(cycles) == {span * scale: count for span, count in ASTM_COUNTS.items()}


def test_a_range_across_a_missing_sample_is_kept():
    assert by_range(count_cycles([0, 5, np.nan, -5, 3, 0])) == {5: 0.5, 10: 0.5, 8: 0.5, 3: 0.5}


@pytest.mark.parametrize("gate", [0.0, 2.0])
@pytest.mark.parametrize("stress", [[], [4.0], [4.0] * 500, [np.nan] * 500])
def test_a_record_that_never_moves_has_no_cycles(stress, gate):
    cycles = count_cycles(stress, gate)
    assert cycles.ranges.size == cycles.means.size == cycles.counts.size == 0


@pytest.mark.parametrize("gate", [0.0, 2.0])
@pytest.mark.parametrize("stress", [[1, 8], [8, 1], [1, 2, 2, 5, 8], np.linspace(8, 1, 9000)])
def test_a_monotonic_record_is_one_half_cycle(stress, gate):
    assert by_range(count_cycles(stress, gate)) == {7: 0.5}


def test_two_cosine_periods_are_two_cycles():
    assert by_range(count_cycles(np.cos(np.linspace(0, 4 * np.pi, 401)))) == {2: 2}


def test_a_plateau_on_a_block_border_is_one_reversal():
    counter = RainflowCounter()
    counter.feed([0, 5, 5])
    counter.feed([5, 5, 1, 1])
    assert by_range(counter.feed([1, 6])) == {4: 1}
    assert counter.residue.tolist() == [0, 6]


@pytest.mark.parametrize("edge", [n * 0.2 for n in (1, 3, 7, 75)])
def test_a_range_on_an_edge_is_exact_and_always_counts_as_below_it(edge):
    stress = [0, edge, 0, edge, 0]
    assert by_range(count_cycles(stress)) == {edge: 2}
    assert count_cycles(stress).q(cutoff_mpa=edge) == 0
    assert by_range(count_cycles(stress, gate=edge)) == {}
    assert by_range(count_cycles(stress, gate=np.nextafter(edge, 0))) == {edge: 2}


@pytest.mark.parametrize("gate", [0.0, 2.0])
def test_a_long_decaying_oscillation_stays_open_until_a_larger_swing_closes_it(gate):
    amplitudes = np.arange(200_010.0, 10, -1)
    stress = amplitudes * (-1) ** np.arange(amplitudes.size)
    counter = RainflowCounter(gate)
    assert counter.feed(stress).ranges.size == 0
    np.testing.assert_array_equal(counter.residue, stress)

    closed = counter.feed([1e6])
    np.testing.assert_array_equal(np.sort(closed.ranges), np.sort(stress[2::2] - stress[3::2]))
    assert counter.residue.tolist() == [*stress[:2], 1e6]


@pytest.mark.parametrize(
    ("stress", "complaint"),
    [
        (np.zeros((4, 2)), r"shape \(4, 2\)"),
        (3.0, "found float"),
        (None, "found NoneType"),
        ("strain.csv", "found str"),
        (["1", "2"], "real numbers"),
        ([[1, 2], [3]], "real numbers"),
        ([1, {}, 2], "real numbers"),
        ([1 + 2j, 3], "complex"),
        ([True, False], "bool"),
        (np.array(["2026-01-05"], dtype="datetime64[D]"), "datetime"),
        ([np.inf], "infinite at index 0"),
        ([0, np.inf, 0, np.inf, 0], "infinite at index 1"),
    ],
)
def test_what_is_not_a_stress_record_is_refused(stress, complaint):
    with pytest.raises(ValueError, match=complaint):
        count_cycles(stress)


@pytest.mark.parametrize("gate", [-1, np.nan, np.inf, "2", None, [1, 2]])
def test_a_gate_that_is_not_a_size_is_refused(gate):
    with pytest.raises(ValueError, match="gate must be"):
        count_cycles(ASTM_RECORD, gate)
