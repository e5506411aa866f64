"""Real records from two bridges, in microstrain. Expected q is from the `rainflow` package."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ingest.source import SECOND_NS, Block, Channel, Series
from monitor.counting.plan import CountPlan, GaugePlan, GaugeWeight
from monitor.counting.record import count_record
from monitor.screening.faults import ScreeningPlan
from tests.support.availability import field_file

MPA_PER_MICROSTRAIN = 0.2


def counts(table, times_ns, rate_hz, cutoff_mpa=0.5, checks=None):
    screening = replace(ScreeningPlan(rate_hz, MPA_PER_MICROSTRAIN), checks=checks)
    block = Block(times_ns[-1] + 1, {key: Series(times_ns, table[key].to_numpy()) for key in table})
    gauges = {key: GaugePlan(Channel(key, rate_hz), screening) for key in table}
    plans = {
        key: CountPlan((GaugeWeight(key, key, 1, MPA_PER_MICROSTRAIN),), cutoff_mpa, cutoff_mpa)
        for key in table
    }
    return count_record([block], gauges, plans).counts


def almere(pattern, **options):
    tables = [pd.read_csv(path, sep="\t", index_col=False) for path in field_file(pattern)]
    table = pd.concat(tables).iloc[:, 4:]
    return counts(table, np.arange(len(table)) * SECOND_NS // 20, 20, **options)


@pytest.mark.parametrize(("name", "q"), [("Reference*", 38.8452124), ("UniBw*", 25.8654192)])
def test_munich_comes_through_untouched(name, q):
    with zipfile.ZipFile(field_file(f"munich/{name}")[0]) as archive:
        table = pd.read_csv(io.BytesIO(archive.read(archive.namelist()[0])), index_col=0)
    times_ns = pd.to_datetime(table.index).as_unit("ns").asi8
    (count,) = counts(table, times_ns, 100).values()
    assert count.findings == ()
    assert count.q == pytest.approx(q, rel=1e-6)


def test_almere_keeps_its_q():
    count = almere("almere/*.gz", cutoff_mpa=0.51)["T-C-N-04"]
    assert count.q == pytest.approx(2031.33901, rel=1e-6)


@pytest.mark.parametrize("pattern", ["almere/*.gz", "almere-fault/*1300*"])
def test_no_healthy_almere_channel_has_a_finding(pattern):
    assert [count.findings for count in almere(pattern).values()] == [()] * 72


@pytest.mark.parametrize("pattern", ["almere-fault/*1310*", "almere-fault/*.gz"])
def test_the_jumping_almere_channels_are_reported_and_cleaned(pattern):
    screened, raw = almere(pattern), almere(pattern, checks=frozenset())
    jumping = {key for key, count in raw.items() if count.extremes.counted_range > 200}
    assert len(jumping) == 23
    assert {key for key, count in screened.items() if count.findings} == jumping
    assert max(count.extremes.counted_range for count in screened.values()) < 30
