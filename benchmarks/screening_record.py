"""A record in memory, counted the way a daily run counts it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, date

import numpy as np
from numpy.typing import NDArray

from ingest.source import HOUR_NS, SECOND_NS, Block, Channel, Series
from monitor.counting.plan import CountPlan, Declared, GaugePlan, GaugeWeight
from monitor.counting.record import count_record
from monitor.counting.results import Count, DayRecord
from monitor.counting.totals import Carry, advance
from monitor.doubt.readings import Sums
from monitor.doubt.weighing import Weighing
from monitor.screening.faults import ScreeningPlan

GAUGE = "gauge"


@dataclass(frozen=True)
class Record:
    """One gauge under study, with its neighbours, which share its screening."""

    series: Series
    screening: ScreeningPlan
    neighbours: Mapping[str, Series] = field(default_factory=dict)

    @classmethod
    def of(cls, values: NDArray[np.float64], rate_hz: float, mpa_per_unit: float = 1.0) -> "Record":
        times_ns = np.arange(len(values), dtype=np.int64)
        times_ns *= round(SECOND_NS / rate_hz)
        return cls(Series(times_ns, values), ScreeningPlan(rate_hz, mpa_per_unit))

    def beside(self, values: NDArray[np.float64]) -> "Record":
        return replace(self, neighbours={"neighbour": Series(self.series.times_ns, values)})

    def reading(self, values: NDArray[np.float64]) -> "Record":
        return replace(self, series=Series(self.series.times_ns, values))

    def unscreened(self) -> "Record":
        return Record(self.series, replace(self.screening, checks=frozenset()))

    def count(self, cutoff_mpa: float = 15.0, without: tuple[Declared, ...] = ()) -> Count:
        series = {GAUGE: self.series, **self.neighbours}
        gauges = {
            key: GaugePlan(Channel(key, self.screening.rate_hz), self.screening, without)
            for key in series
        }
        weight = GaugeWeight(GAUGE, GAUGE, 1.0, self.screening.mpa_per_unit)
        plans = {GAUGE: CountPlan((weight,), cutoff_mpa, min(2.0, cutoff_mpa))}
        end_ns = max(int(samples.times_ns[-1]) for samples in series.values()) + 1
        return count_record([Block(end_ns, series)], gauges, plans).counts[GAUGE]


class _OneDay:
    """The plan of a record that is counted as it stands."""

    repaired, breaks_ns = None, ()

    def count_plan(self, day: date) -> CountPlan:
        return CountPlan((GaugeWeight(GAUGE, GAUGE, 1.0, 1.0),), 15.0, 2.0)

    def day_hash(self, day: date) -> str:
        return ""

    def excludes_all_of(self, day: date) -> bool:
        return False


def headline(count: Count) -> Sums:
    """A count of one day at a cut-off of 15 MPa, with its doubts weighed."""
    day, plan, hours = date(1970, 1, 1), _OneDay(), len(count.hourly_q)
    record = DayRecord(day, 0, hours * HOUR_NS, "", plan.count_plan(day), (), count)
    total, _ = advance(None, Carry(), record, plan)
    return Weighing([total], "", [GAUGE], UTC).standing.headline


def q_ave(count: Count) -> float:
    found = headline(count).q_ave
    return float("nan") if found is None else found
