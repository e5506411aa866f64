"""A slice of the seeded study: one whole day of each traffic."""

import pytest

from benchmarks.screening_faults import INJECTIONS
from benchmarks.screening_study import Case, study, table

# Clipped peaks cannot be restored. On a railway, the other two are timed only to the nearest train.
BEYOND_REACH = {"road": (), "rail": ("Highest peaks clipped", "Dead", "Saturated")}


@pytest.mark.parametrize(("traffic", "rate_hz"), [("road", 20), ("rail", 50)])
def test_every_fault_meets_its_target(traffic, rate_hz):
    injections = [each for each in INJECTIONS if each.name not in BEYOND_REACH[traffic]]
    outcomes = list(study(Case(traffic, rate_hz, 1), injections))
    assert all(outcome.met for outcome in outcomes), table(outcomes)
