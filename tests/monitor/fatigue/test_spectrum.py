import numpy as np
import pytest

from monitor.fatigue.section import lagrange_weights
from monitor.fatigue.spectrum import Spectrum


def test_a_range_on_a_bin_edge_always_falls_in_the_bin_below():
    bins = np.arange(1, 5001)
    edges = np.array([float(f"{0.2 * k:.1f}") for k in bins])
    ones = np.ones(edges.size)
    assert np.array_equal(Spectrum.of(edges, ones).bins, bins)
    assert np.array_equal(Spectrum.of(np.nextafter(edges, np.inf), ones).bins, bins + 1)


def test_q_is_exact_on_an_edge_and_never_too_small_between_edges():
    ranges = np.random.default_rng(1).uniform(0, 40, 5000)
    halves = np.full(2500, 0.5)
    spectrum = Spectrum.of(ranges[:2500], halves) + Spectrum.of(ranges[2500:], halves)
    assert spectrum.q(15) == pytest.approx(0.5 * (ranges[ranges > 15] ** 3).sum(), rel=1e-12)
    exact = 0.5 * ((0.77 * ranges[0.77 * ranges > 15]) ** 3).sum()
    assert exact <= spectrum.q(15, scale=0.77) < 1.005 * exact


def test_an_absurd_range_takes_no_room():
    assert Spectrum.of(np.array([1e30]), np.ones(1)).q(15) == pytest.approx(1e90)


def test_hot_spot_weights_are_those_of_the_iiw():
    assert lagrange_weights([0.4, 1.0], 0) == pytest.approx([1.67, -0.67], abs=0.005)
    assert lagrange_weights([0.4, 0.9, 1.4], 0) == pytest.approx([2.52, -2.24, 0.72])
