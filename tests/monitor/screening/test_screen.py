"""What `screen` promises its caller, whatever the samples are."""

import json
from collections import Counter

import numpy as np
import pytest

from ingest.source import SECOND_NS, Block, Series
from monitor.screening.faults import MOST_FAULTS, ScreeningPlan
from monitor.screening.screen import screen
from monitor.screening.windows import cut_windows


def damaged(rng, rate_hz):
    """Forty minutes with jitter, gaps and every sort of damage, on top of each other."""
    samples = 2400 * rate_hz
    times_ns = ((np.arange(samples) + rng.uniform(0, 0.2, samples)) / rate_hz * SECOND_NS).astype(
        int
    )
    values = 50 + 30 * np.sin(np.arange(samples) / 30).clip(0) + rng.normal(0, 0.2, samples)
    kept = np.ones(samples, dtype=bool)
    for _ in range(rng.integers(1, 12)):
        first = rng.choice([0, 600 * rate_hz, rng.integers(samples)])
        part = slice(first, first + int(samples ** rng.random()), rng.choice([1, 1, 2, 17]))
        match rng.integers(5):
            case 0:
                values[part] = rng.choice([0, -9999, np.nan, np.inf, -1.7e308, 51, 1e20])
            case 1:
                values[part] += rng.normal(0, 300)
            case 2:
                values[part] = rng.normal(0, 300, len(values[part]))
            case 3:
                values[part] = values[part].clip(max=60)
            case 4:
                kept[part] = False
    series = Series(times_ns[kept], values[kept])
    series.values.flags.writeable = False
    return series


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(60))
def test_faults_lie_inside_their_window_and_are_bounded(seed):
    rng = np.random.default_rng(seed)
    rates_hz = {"a": 1, "b": 20}
    block = Block(2400 * SECOND_NS, {key: damaged(rng, rate) for key, rate in rates_hz.items()})
    windows = list(cut_windows([block]))
    gauges = {key: ScreeningPlan(rate, rng.choice([1, -0.2])) for key, rate in rates_hz.items()}
    screened = list(screen(windows, gauges))

    assert [id(window) for window, _ in screened] == [id(window) for window in windows]
    for window, faults in screened:
        sorts = Counter((fault.gauge, fault.kind, fault.action) for fault in faults)
        assert max(sorts.values(), default=0) <= MOST_FAULTS
        for fault in faults:
            assert window.start_ns <= fault.start_ns <= fault.end_ns <= window.end_ns
            assert fault.since_ns is None or fault.since_ns < fault.start_ns
            assert json.dumps([str(fault.reason), fault.reason.values], allow_nan=False)


def test_it_reads_only_one_window_ahead():
    series = Series(np.arange(3600) * SECOND_NS, np.zeros(3600))
    windows = cut_windows([Block(3600 * SECOND_NS, {"a": series})])
    first, _ = next(screen(windows, {"a": ScreeningPlan(1, 1)}))
    assert (first.start_ns, next(windows).start_ns) == (0, 1200 * SECOND_NS)


@pytest.mark.parametrize("values", [[5.0], [5.0, 50.0], [np.nan], [np.nan, 1.0, np.nan], [7.0] * 9])
def test_a_handful_of_samples_has_no_fault(values):
    series = Series(np.arange(len(values)) * SECOND_NS, np.array(values))
    windows = cut_windows([Block(60 * SECOND_NS, {"a": series})])
    assert [faults for _, faults in screen(windows, {"a": ScreeningPlan(1, 1)})] == [[]]


def test_no_windows_give_nothing():
    assert list(screen([], {"a": ScreeningPlan(1, 1)})) == []
