"""The audit trail as tables in a terminal."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from monitor.clock import DAY_S
from monitor.ledger.audit import Entry
from monitor.ledger.settings import flatten
from reports import wording
from reports.blocks import Block, Heading, Paragraph, Table, columns


def audit_view(audit: Entry) -> Iterator[Block]:
    yield from _section(
        "Runs",
        [">Run", "Started", "Assessed on", "Version", "Outcome", ">Days\ncounted"],
        [
            [run["id"], run["started"], *_pick(run, "assessed_on version outcome days_counted")]
            for run in audit["runs"]
        ],
    )
    yield from _section(
        "Assessments (`girderwatch audit NUMBER` gives one's settings and data)",
        [">No.", "On", "Detail", "State", ">β", ">Run", "Settings"],
        [
            [
                *_pick(each, "id assessed_on"),
                _name(each),
                each["state"],
                _beta(each),
                each["run_id"],
                " ".join([each["settings"][:8], *(f"{key}*" for key in each["changed"])]),
            ]
            for each in audit["assessments"]
        ],
    )
    if any(each["changed"] for each in audit["assessments"]):
        yield Paragraph("* changed since the detail's previous assessment", "minor")
    yield from _section(
        "Alerts",
        ["Alert", "Raised", "Closed", "Told", "Acknowledged"],
        [
            [
                f"{alert['kind']}: {_name(alert)} {alert['subject']}",
                *_pick(alert, "raised_on closed_on"),
                _told(alert["told"]),
                _acknowledged(alert),
            ]
            for alert in audit["alerts"]
        ],
    )
    journal = [_pick(entry, "time actor message") for entry in audit["journal"]]
    yield from _section("Journal", ["When", "Who", "What"], journal)


def origin_view(origin: Entry) -> Iterator[Block]:
    yield Paragraph(f"{_name(origin)} on {origin['assessed_on']}", "strong")
    yield Paragraph(
        f"β {_beta(origin)} ({origin['state']}), from q = {wording.scientific(origin['q'])} MPa³ "
        f"in {wording.days_text(origin['valid_days'])} valid days."
    )
    yield Paragraph(f"Run {origin['run_id']}, by Girderwatch {origin['version']}.")
    yield from _section(
        f"Settings {origin['settings'][:8]} (a key that is not listed had its default)",
        ["Key", "Value"],
        [[key, value] for key, value in flatten(origin["stated"]) if value != ""],
    )
    yield from _section(
        "Day records",
        ["Day", ">Rev.", ">Run", "Version", "Settings", ">Samples", ">Valid", ">Own q"],
        [
            [
                *_pick(day, "day revision run_id version"),
                day["settings"][:8],
                f"{day['samples']:,}",
                f"{day['valid_s'] * 24 / DAY_S:.1f} h",
                wording.scientific(day["q"]),
            ]
            for day in origin["days"]
        ],
    )
    if surveys := [_pick(survey, "origin start seconds") for survey in origin["surveys"]]:
        yield from _section("Imported histograms", ["File", "From", ">Seconds"], surveys)


def _section(
    title: str, headers: Sequence[str], rows: Sequence[Sequence[object]]
) -> Iterator[Block]:
    yield Heading(2, title)
    cells = [[_cell(cell) for cell in row] for row in rows]
    yield Table(columns(*headers), cells) if cells else Paragraph("None.")


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    return wording.NO_VALUE if value is None else str(value)


def _pick(entry: Entry, keys: str) -> list[object]:
    return [entry[key] for key in keys.split()]


def _name(entry: Entry) -> str:
    return " / ".join(filter(None, (entry["bridge"], entry["girder"], entry["detail"])))


def _beta(assessment: Entry) -> str:
    if not assessment["valid_days"]:
        return wording.NO_VALUE
    return "∞" if assessment["beta"] is None else f"{assessment['beta']:.3f}"


def _told(notifications: list[Entry]) -> str:
    unsent = sum(each["sent"] is None for each in notifications)
    sent = f"{len(notifications) - unsent}×"
    return f"{sent}, {unsent} unsent" if unsent else sent


def _acknowledged(alert: Entry) -> str | None:
    if alert["acknowledged"] is None:
        return None
    note = f": {alert['note']}" if alert["note"] else ""
    return f"{alert['acknowledged_by']}, {_cell(alert['acknowledged'])}{note}"
