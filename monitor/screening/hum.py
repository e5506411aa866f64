"""Hum or noise that never pauses. It may be the structure, and it adds to every range."""

import math

import numpy as np

from monitor.screening.reading import Reading
from monitor.screening.scan import ENOUGH_HZ
from monitor.screening.trace import HABIT_BLOCKS, Habits, quantile

LEAST_S = 300
"""A long train keeps a gauge moving for less."""
LOUD_MPA = 3.0
"""No healthy logger changes this much between two samples in its quietest seconds."""
RISEN_MPA, RISEN = 1.5, 3.0
"""From this size, so many times the day's quietest is loud too."""
STEEP = 0.5
"""Where a step is less of a second's spread, the signal is resolved, and may be traffic."""
PURE = 8.0
"""A tone stands this many times above the frequencies around it, and above its double."""
_TONE_SAMPLES = 2048


class Hum:
    def __init__(self, mpa_per_unit: float) -> None:
        self._mpa_per_unit = mpa_per_unit
        self._quietest_mpa = math.inf

    def size_mpa(self, reading: Reading, habits: Habits) -> float:
        """Disputed, and counted. Zero where the gauge falls quiet between its passages."""
        # A slow logger's traffic is as steep as noise.
        if reading.seconds < LEAST_S or reading.interval_s * ENOUGH_HZ > 1.01:
            return 0.0
        # A steady sine with no traffic beside it is a test signal.
        has_traffic = habits.moving_blocks >= HABIT_BLOCKS
        return self._noise_mpa(reading) or (self._tone_mpa(reading) if has_traffic else 0.0)

    def _noise_mpa(self, reading: Reading) -> float:
        found = reading.scan
        step_mpa = found.quiet_step * self._mpa_per_unit
        loud = step_mpa >= min(LOUD_MPA, max(RISEN_MPA, RISEN * self._quietest_mpa))
        self._quietest_mpa = min(self._quietest_mpa, step_mpa)
        # A flicker of one count is no noise.
        steep = found.quiet_step >= max(STEEP * found.quiet_spread, 1.5 * found.least_step)
        return step_mpa if loud and steep else 0.0

    def _tone_mpa(self, reading: Reading) -> float:
        """The range of a pure tone. A logger's rate can fold the mains down to any frequency."""
        swings = np.nan_to_num(reading.scan.slots[1] - reading.scan.slots[0])
        if quantile(swings, 0.25) * self._mpa_per_unit < LOUD_MPA:
            return 0.0
        values = reading.values[:: max(1, len(reading.values) // _TONE_SAMPLES)]
        taper = np.hanning(len(values))
        ranges = np.abs(np.fft.rfft((values - values.mean()) * taper)) * 4 / taper.sum()
        line = 3 + int(ranges[3:].argmax())
        around = quantile(ranges[max(0, line - 20) : line + 20], 0.5)
        beside = max(around, ranges[2 * line - 1 : 2 * line + 2].max(initial=0))
        range_mpa = float(ranges[line]) * self._mpa_per_unit
        return range_mpa if range_mpa >= LOUD_MPA and ranges[line] >= PURE * beside else 0.0
