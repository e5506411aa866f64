"""From blocks of raw samples to each detail's count: screen, convert, count."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from ingest.source import HOUR_NS, Block, Notice, Series
from monitor.counting.axis import AxisFit
from monitor.counting.coverage import Coverage, RawTally
from monitor.counting.detail import DetailCounter, split_at
from monitor.counting.exclusions import (
    Mark,
    mark_window,
    merge_adjacent,
    notice_findings,
    record_ends_ns,
    without,
)
from monitor.counting.peaks import MissingPeaks
from monitor.counting.plan import CountPlan, GaugePlan
from monitor.counting.results import Count, Finding, Fingerprint
from monitor.counting.stress import NO_SAMPLES, detail_stress, led_in
from monitor.fatigue.rainflow import count_cycles
from monitor.screening.screen import screen
from monitor.screening.windows import cut_windows

Key = TypeVar("Key")


@dataclass(frozen=True)
class RecordCount(Generic[Key]):
    counts: dict[Key, Count]
    """By the keys of the plans."""
    fingerprints: dict[str, Fingerprint]
    """By the keys of the gauges."""


def count_record(
    blocks: Iterable[Block],
    gauges: Mapping[str, GaugePlan],
    plans: Mapping[Key, CountPlan],
    span_ns: tuple[int, int] | None = None,
) -> RecordCount[Key]:
    """Count a record in flat memory. Hours run from the start of `span_ns`, else of the data."""
    periods_ns = {key: gauge.period_ns for key, gauge in gauges.items()}
    tallies = {key: RawTally(key, period_ns) for key, period_ns in periods_ns.items()}
    details = {key: _Detail(plan, gauges) for key, plan in plans.items()}
    peaks = {k: MissingPeaks(g) for k, g in gauges.items() if g.screening.looks_for("saturated")}
    notices: list[Notice] = []
    origin_ns = span_ns[0] if span_ns else None
    hours = -((span_ns[0] - span_ns[1]) // HOUR_NS) if span_ns else 0
    earlier: dict[str, Series] = {}

    windows = cut_windows(_noting(blocks, notices), origin_ns or 0)
    for window, faults in screen(windows, {key: gauge.screening for key, gauge in gauges.items()}):
        origin_ns = window.start_ns if origin_ns is None else origin_ns
        hour = (window.start_ns - origin_ns) // HOUR_NS
        hours = max(hours, hour + 1)
        coverage = Coverage()
        raw = {
            key: series
            for key, tally in tallies.items()
            if (series := tally.add(window, hour, coverage)) is not None
        }
        marks = mark_window(window, faults, gauges)
        samples = _Samples(raw, without(raw, marks), earlier, marks)
        for detail in details.values():
            detail.add(hour, samples, coverage)
        for key in peaks.keys() & samples.screened.keys():
            if coverage.has_gaps(samples.screened[key].times_ns, periods_ns[key]):
                peaks[key].add(samples.screened[key])
        earlier = samples.screened

    lost_peaks = [finding for watch in peaks.values() for finding in watch.findings()]
    return RecordCount(
        {key: detail.finish(hours, notices, lost_peaks) for key, detail in details.items()},
        {key: tally.fingerprint(hours) for key, tally in tallies.items()},
    )


def _noting(blocks: Iterable[Block], notices: list[Notice]) -> Iterator[Block]:
    for block in blocks:
        notices.extend(block.notices)
        yield block


@dataclass(frozen=True)
class _Samples:
    """One window's finite samples, before and after the marked spans are taken out."""

    raw: dict[str, Series]
    screened: dict[str, Series]
    earlier: dict[str, Series]
    marks: list[Mark]


class _Detail:
    def __init__(self, plan: CountPlan, gauges: Mapping[str, GaugePlan]) -> None:
        self._plan = plan
        self._periods_ns = {key: gauges[key].period_ns for key in plan.gauges}
        self._period_ns = min(self._periods_ns.values())
        self._counter = DetailCounter(plan, self._period_ns)
        self._counter.add_breaks([at for key in plan.gauges for at in gauges[key].breaks_ns])
        self._axis = AxisFit(plan)
        self._findings: list[Finding] = []

    def add(self, hour: int, samples: _Samples, coverage: Coverage) -> None:
        if marks := [mark for mark in samples.marks if mark.finding.gauge in self._periods_ns]:
            self._counter.add_breaks(record_ends_ns(marks))
            self._findings.extend(self._weigh(samples, marks))
            for mark in marks:
                if mark.withdraws_until_ns is not None:
                    self._counter.withdraw(mark.finding.start_ns, mark.withdraws_until_ns)
        times_ns, stress, readings = detail_stress(
            self._plan, samples.screened, self._periods_ns, samples.earlier
        )
        if times_ns.size:
            self._counter.add(hour, times_ns, stress, coverage.seconds(times_ns, self._period_ns))
            self._axis.add(times_ns, readings)

    def _weigh(self, samples: _Samples, marks: list[Mark]) -> Iterator[Finding]:
        """Each finding, with what its window's q would gain if it alone were not excluded."""
        q_screened = None
        for mark in marks:
            if not mark.finding.excluded:
                yield mark.finding
                continue
            q_screened = self._q(samples, marks) if q_screened is None else q_screened
            q_with = self._q(samples, [other for other in marks if other is not mark])
            yield replace(mark.finding, q_added=max(0.0, q_with - q_screened))

    def _q(self, samples: _Samples, marks: list[Mark]) -> float:
        plan = self._plan
        # The sample before the window is included, for a fault that begins with the window.
        own = {key: samples.raw[key] for key in plan.gauges if key in samples.raw}
        kept = {
            key: led_in(series, samples.earlier.get(key, NO_SAMPLES))
            for key, series in without(own, marks).items()
        }
        times_ns, stress, _ = detail_stress(plan, kept, self._periods_ns, {})
        return sum(
            count_cycles(stress[run], plan.gate_mpa).q(plan.cutoff_mpa)
            for run in split_at(times_ns, record_ends_ns(marks))
        )

    def finish(self, hours: int, notices: list[Notice], of_all_gauges: list[Finding]) -> Count:
        findings = [
            *self._findings,
            *(finding for finding in of_all_gauges if finding.gauge in self._periods_ns),
            *self._axis.findings(),
            *notice_findings(notices, self._plan.gauges),
        ]
        return self._counter.finish(
            hours, self._axis.neutral_axis_mm(), merge_adjacent(findings, self._period_ns)
        )
