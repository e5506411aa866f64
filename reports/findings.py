"""Which way the findings of a count may have made its q wrong, in words."""

from collections.abc import Iterator

from monitor.counting.doubts import DayDoubt, Way
from monitor.counting.results import Count, Finding
from reports.wording import scientific

_GRAVEST_FIRST: tuple[Way, ...] = ("lost", "disputed", "too-low")


def finding_way(finding: Finding, count: Count) -> Way | None:
    """None where it leaves no doubt about q. `lost` is an impossible reading."""
    ways = {doubt.way for doubt in _doubts(count) if _holds(doubt, finding)}
    return next((way for way in _GRAVEST_FIRST if way in ways), None)


def _doubts(count: Count) -> tuple[DayDoubt, ...]:
    return count.screened.doubts if count.screened else ()


def _holds(doubt: DayDoubt, finding: Finding) -> bool:
    """A doubt joins several findings, and others of their kind may lie between them."""
    if (doubt.gauge, doubt.kind) != (finding.gauge, finding.kind):
        return False
    if finding.start_ns > doubt.end_ns or finding.end_ns < doubt.start_ns:
        return False
    return doubt.reason.template == finding.reason.template if finding.excluded else doubt.counted


def finding_label(excluded: bool, way: Way | None) -> str:
    done = "Excluded" if excluded else "Counted"
    doubt = {
        "lost": " as impossible",
        "disputed": ", but disputed",
        "too-low": "; q may be too low",
    }
    return done + doubt[way] if way else done


def count_remarks(count: Count) -> Iterator[str]:
    """What a reader of q must know. Nothing on sound data."""
    found = _doubts(count)
    ways = {doubt.way for doubt in found}
    if "lost" in ways and not count.valid_s:
        yield "A broken gauge, or a wrong unit. Its readings are impossible, so it has no q."
    elif "lost" in ways:
        yield "Impossible readings were left out: a broken gauge, a wrong unit or an emergency."
    if not count.valid_s:
        return
    if "too-low" in ways:
        yield "The gauge may have shown less than happened, so q may be too low."
    if disputes := [doubt for doubt in found if doubt.way == "disputed"]:
        least = max(0.0, count.q - sum(doubt.q for doubt in disputes if doubt.counted))
        most = count.q + sum(doubt.q for doubt in disputes if not doubt.counted)
        yield (
            f"q is {scientific(least)} if all that is disputed was a fault, and "
            f"{scientific(most)} if it was load."
        )
