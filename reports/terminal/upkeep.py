"""What `audit` and `verify` say."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from monitor.clock import DAY_S
from monitor.ledger.audit import Entry
from monitor.ledger.settings import flatten
from monitor.ledger.upkeep.verification import Corruption
from reports import wording
from reports.blocks import Block, Heading, Paragraph, Table, columns

_MOST_SHOWN = 50


def audit_view(audit: Entry) -> Iterator[Block]:
    headers = [">Run", "Started", "Assessed on", "Version", "Outcome", ">Days\ncounted"]
    keys = "id started assessed_on version outcome days_counted"
    yield from _section("Runs", headers, [_pick(run, keys) for run in audit["runs"]])
    title = "Assessments (`girderwatch audit NUMBER` gives one's settings and data)"
    headers = [">No.", "On", "Detail", "State", ">β", ">Run", "Settings"]
    yield from _section(title, headers, map(_assessment_row, audit["assessments"]))
    if any(each["changed"] for each in audit["assessments"]):
        yield Paragraph("* changed since the detail's previous assessment", "minor")
    headers = ["Alert", "Raised", "Closed", "Told", "Acknowledged"]
    yield from _section("Alerts", headers, map(_alert_row, audit["alerts"]))
    journal = [_pick(entry, "time actor message") for entry in audit["journal"]]
    yield from _section("Journal", ["When", "Who", "What"], journal)


def _assessment_row(result: Entry) -> list[object]:
    settings = " ".join([result["settings"][:8], *(f"{key}*" for key in result["changed"])])
    figures = [result["state"], _beta(result), result["run_id"]]
    return [result["id"], result["assessed_on"], _name(result), *figures, settings]


def _alert_row(alert: Entry) -> list[object]:
    what = f"{alert['kind']}: {_name(alert)} {alert['subject']}"
    return [what, *_pick(alert, "raised_on closed_on"), _told(alert["told"]), _acknowledged(alert)]


def origin_view(origin: Entry) -> Iterator[Block]:
    yield Paragraph(f"{_name(origin)} on {origin['assessed_on']}", "strong")
    yield Paragraph(
        f"β {_beta(origin)} ({origin['state']}), from q = {wording.scientific(origin['q'])} MPa³ "
        f"in {wording.days_text(origin['valid_days'])} valid days."
    )
    yield Paragraph(f"Run {origin['run_id']}, by Girderwatch {origin['version']}.")
    title = f"Settings {origin['settings'][:8]} (a key that is not listed had its default)"
    stated = [[key, value] for key, value in flatten(origin["stated"]) if value != ""]
    yield from _section(title, ["Key", "Value"], stated)
    headers = ["Day", ">Rev.", ">Run", "Version", "Settings", ">Samples", ">Valid", ">Own q"]
    yield from _section("Day records", headers, map(_day_row, origin["days"]))
    if surveys := [_pick(survey, "origin start seconds") for survey in origin["surveys"]]:
        yield from _section("Imported histograms", ["File", "From", ">Seconds"], surveys)


def _day_row(day: Entry) -> list[object]:
    hours = day["valid_s"] * 24 / DAY_S
    figures = [f"{day['samples']:,}", f"{hours:.1f} h", wording.scientific(day["q"])]
    return [*_pick(day, "day revision run_id version"), day["settings"][:8], *figures]


def _section(title: str, headers: list[str], rows: Iterable[list[object]]) -> Iterator[Block]:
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


def verification_text(corruption: list[Corruption], records: int) -> str:
    if not corruption:
        return f"The ledger is whole. Day records read: {records:,}. The totals agree."
    if all(each.rebuildable for each in corruption):
        remedy = "The day records are whole, so `girderwatch verify --rebuild` mends it."
    else:
        remedy = "This cannot be rebuilt. Use `girderwatch restore` with the newest good backup."
    faults = [wording.one_line(each.text) for each in corruption[:_MOST_SHOWN]]
    return "\n".join([*faults, "", f"Faults found: {len(corruption)}. {remedy}"])
