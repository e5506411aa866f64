"""Hum or noise that never pauses. It may be the structure, and it adds to every range."""

from monitor.screening.scan import ENOUGH_HZ, Scan

LOUD_MPA = 3.0
"""No healthy logger changes this much between two samples in its quietest seconds."""
RISEN_MPA, RISEN = 1.5, 3.0
"""From this size, so many times the day's quietest is loud too."""
STEEP = 0.5
"""Where a step is less of a second's spread, the signal is resolved, and is traffic."""


def hum_mpa(scan: Scan, mpa_per_unit: float, interval_s: float, quietest_mpa: float) -> float:
    """Disputed, and counted: the size of its steps, or zero where the gauge falls quiet."""
    step_mpa = scan.quiet_step * mpa_per_unit
    loud = step_mpa >= min(LOUD_MPA, max(RISEN_MPA, RISEN * quietest_mpa))
    # A flicker of one count is no hum, and a slow logger's traffic is as steep as noise.
    is_noise = scan.quiet_step >= max(STEEP * scan.quiet_spread, 1.5 * scan.least_step)
    return step_mpa if loud and is_noise and interval_s * ENOUGH_HZ < 1.01 else 0.0
