"""One simulated draw in full, morning by morning."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC

from benchmarks.promise.draw import Draw
from benchmarks.promise.judge import breaches
from benchmarks.promise.mornings import Reading, run_mornings
from ingest.source import DAY_NS, SECOND_NS
from monitor.clock import to_ns
from monitor.counting.results import Finding


def show(draw: Draw) -> Iterator[str]:
    yield f"Seed {draw.seed}, simulated"
    yield from (f"  {part}" for part in str(draw).split("; "))
    for gauge in draw.bridge.gauges:
        peak_mpa = draw.bridge.usual_peak_mpa(gauge)
        yield f"  {gauge.id}: factor {gauge.factor:.2f}, usual peak {peak_mpa:.1f} MPa"
    yield from (f"  {detail.girder}/toe: {detail.stated}" for detail in draw.bridge.details)
    start_ns = to_ns(draw.first_day, UTC)
    for morning in run_mornings(draw, with_findings=True):
        yield f"Morning {morning.day}, {draw.date_of(morning.day):%a %Y-%m-%d}"
        for reading in morning.readings:
            yield f"  {reading}, {_figures(reading)}"
            yield from (
                f"    doubt: {d.gauge} {d.kind}, {d.way}, {d.first_day} to {d.last_day}: {d.reason}"
                for d in reading.doubts
            )
        yield from _findings(morning.findings, start_ns)
        for alert in morning.alerts:
            yield f"  open: {' '.join(filter(None, alert.topic))}: {alert.message}"
        for item in morning.told:
            yield f"  mailed: {item.kind} {item.girder or item.subject} {item.change}"
        yield from (f"  FAILED, {breach}: {text}" for breach, text in breaches(draw, morning))


def _figures(reading: Reading) -> str:
    names = ("valid_days", "beta", "beta_worst", "beta_best")
    figures = {name: getattr(reading.assessed, name) for name in names}
    return ", ".join(f"{n} {'none' if f is None else f'{f:.3f}'}" for n, f in figures.items())


def _findings(findings: Iterable[Finding], start_ns: int) -> Iterator[str]:
    """A line for each gauge and kind, since one fault can leave thousands."""
    groups = defaultdict(list)
    for finding in findings:
        groups[finding.gauge, finding.kind].append(finding)
    for (gauge, kind), group in groups.items():
        seconds = sum(each.end_ns - each.start_ns for each in group) / SECOND_NS
        first, last = ((at - start_ns) / DAY_NS for at in (group[0].start_ns, group[-1].end_ns))
        yield (
            f"  found: {gauge} {kind} ×{len(group)}, {seconds:.0f} s in days {first:.3f} to "
            f"{last:.3f}: {group[0].reason}"
        )
