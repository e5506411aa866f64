"""The assessment as CSV and as a workbook, with every number at full precision."""

import csv
import io
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from ingest.errors import InputError
from monitor.assessment.evidence import Evidence
from monitor.assessment.results import DetailAssessment
from monitor.clock import to_local
from reports import doubts, wording
from reports.analysis import analysis_sections
from reports.charts import series
from reports.documents.report_data import ReportData, report_facts
from reports.language import Language

_MOST_ROWS = 1_048_576
_TEXT, _DAY, _TIME, _DAMAGE, _SHARE = "@", "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss", "0.00E+00", "0.0%"
_Columns = Sequence[tuple[str, str, int]]
"""Each column's heading, number format and width."""
_Rows = Iterator[Sequence[Any]]


def _record(bridge_name: str, detail: DetailAssessment) -> dict[str, Any]:
    """An empty cell means that a figure is not known, so infinity is written out."""
    return {
        "name": bridge_name,
        "on": detail.on,
        "state": detail.state,
        "beta": wording.unbounded(detail.beta, detail),
        "target_beta": detail.target_beta,
        "remaining_years": wording.unbounded(detail.remaining_years, detail),
        "q": detail.q,
        "q_ave": detail.q_ave,
        "valid_days": detail.valid_days,
        "coverage": detail.coverage,
        "last_day": detail.last_day,
        "in_service_from": detail.in_service_from,
        "grade": detail.grade_name,
        "judged_by": detail.driver.name,
        "judged_beta": wording.unbounded(detail.driver.beta, detail),
    }


def to_csv(data: ReportData) -> bytes:
    """One row for each detail. The mark at the start tells Excel that the text is UTF-8."""
    records = [
        {"bridge": bridge.bridge, "girder": girder.girder, "detail": detail.detail}
        | _record(bridge.name, detail)
        | {flag: str(getattr(detail, flag)).lower() for flag in ("provisional", "stale")}
        | doubts.reading_figures(detail)
        for bridge in data.bridges
        for girder, detail in bridge.details()
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(records[0]), quoting=csv.QUOTE_NONNUMERIC)
    writer.writeheader()
    writer.writerows(
        {name: _not_a_formula(value) for name, value in row.items()} for row in records
    )
    return text.getvalue().encode("utf-8-sig")


def _not_a_formula(value: Any) -> Any:
    """A spreadsheet runs a CSV cell that begins like a formula, even within quotes."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(tuple("=+-@＝＋－＠")) else value
    return float(value) if isinstance(value, float) else value


class _Sheet:
    def __init__(self, book: Workbook, title: str, columns: _Columns) -> None:
        self._sheet = book.create_sheet(title)
        self._formats = [form for _heading, form, _width in columns]
        self._rows = 1
        self._sheet.freeze_panes = "A2"
        headings = []
        for place, (heading, _form, width) in enumerate(columns, 1):
            self._sheet.column_dimensions[get_column_letter(place)].width = width
            headings.append(cell := self._cell(heading, _TEXT))
            cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="E4E7EB")
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        self._sheet.append(headings)

    def add(self, *values: Any) -> None:
        self._rows += 1
        if self._rows > _MOST_ROWS:
            raise InputError("That is more rows than a worksheet holds. Choose with --bridge.")
        self._sheet.append([self._cell(*pair) for pair in zip(values, self._formats, strict=True)])

    def _cell(self, value: Any, form: str) -> Any:
        if isinstance(value, float) and not math.isfinite(value):
            value = None if math.isnan(value) else "∞"
        is_text = isinstance(value, str)
        cell = WriteOnlyCell(self._sheet, wording.one_line(value) if is_text else value)
        cell.number_format = form
        if is_text:
            # openpyxl would store a text that begins with = as a formula.
            cell.data_type = "s"
        return cell


def to_workbook(data: ReportData, _: Language) -> bytes:
    book = Workbook(write_only=True)
    place = [(_("Bridge"), _TEXT, 16), (_("Girder"), _TEXT, 9), (_("Detail"), _TEXT, 16)]
    sheets = [(_Sheet(book, title, [*place, *own]), rows) for title, own, rows in _layouts(data, _)]
    about = _Sheet(book, _("About"), [(_("Item"), _TEXT, 22), (_("Value"), _TEXT, 80)])
    try:
        for pair in [*report_facts(data, _), (_("Remarks"), wording.disclaimer(_))]:
            about.add(*pair)
        for bridge in data.bridges:
            for evidence in data.evidence_of(bridge):
                for sheet, rows in sheets:
                    for row in rows(evidence, _):
                        sheet.add(*evidence.plan.key, *row)
    finally:
        # Saving is also what removes openpyxl's temporary files.
        book.save(file := io.BytesIO())
    return file.getvalue()


def _layouts(
    data: ReportData, _: Language
) -> list[tuple[str, _Columns, Callable[[Evidence, Language], _Rows]]]:
    summary = [
        (_("Name"), _TEXT, 30),
        (_("Assessed as of"), _DAY, 12),
        (_("State"), _TEXT, 10),
        ("β", "0.000", 9),
        (_("Target β"), "0.00", 10),
        (_("Years left"), "#,##0.0", 12),
        ("q, MPa³", _DAMAGE, 11),
        (_("q_ave, MPa³/day"), _DAMAGE, 12),
        (_("Valid days"), "#,##0.0", 10),
        (_("Coverage"), _SHARE, 10),
        (_("Newest valid data"), _DAY, 12),
        (_("In service from"), _DAY, 12),
        (_("JSSC grade"), _TEXT, 8),
        (_("State judged by"), _TEXT, 18),
        (_("β judged"), "0.000", 10),
        (_("Remarks"), _TEXT, 24),
        (_("Worst β"), "0.000", 10),
        (_("Best β"), "0.000", 10),
        (_("Open doubts"), "0", 10),
        (_("Years left at the new rate"), "#,##0.0", 14),
        (_("How far β could lie"), _TEXT, 80),
    ]
    days = [
        (_("Date"), _DAY, 12),
        (_("q per day, MPa³"), _DAMAGE, 16),
        (_("Cumulative damage q"), _DAMAGE, 20),
        (_("Coverage"), _SHARE, 10),
    ]
    ranges = [
        (_("Above, MPa"), "0", 12),
        (_("Up to, MPa"), "0", 12),
        (_("Cycles"), "#,##0.0", 14),
        (_("Share of damage"), _SHARE, 16),
    ]
    findings = [
        (_("Gauge"), _TEXT, 14),
        (_("Kind"), _TEXT, 14),
        (_("From"), _TIME, 20),
        (_("To"), _TIME, 20),
        (_("Excluded"), "General", 10),
        (_("Finding"), _TEXT, 80),
    ]
    beside = [(_("Method"), _TEXT, 48), (_("Item"), _TEXT, 36), (_("Value"), _TEXT, 80)]
    doubted = [
        (_("Doubt"), _TEXT, 11),
        (_("Gauge"), _TEXT, 14),
        (_("Kind"), _TEXT, 22),
        (_("From"), _TIME, 20),
        (_("To"), _TIME, 20),
        (_("Effect on q_ave"), _SHARE, 10),
        (_("What is doubted"), _TEXT, 80),
        (_("What to do, or the ruling"), _TEXT, 80),
    ]
    return [
        (_("Summary"), summary, _summary),
        (_("Days"), days, _days),
        (_("Stress ranges"), ranges, _ranges),
        (_("Findings"), findings, _findings),
        (_("Beside the headline β"), beside, _beside),
        (_("Doubts about the data"), doubted, partial(_doubts, data)),
    ]


def _summary(evidence: Evidence, _: Language) -> _Rows:
    detail = evidence.result
    record = _record(evidence.plan.bridge.title, detail)
    record["state"] = wording.state_name(detail.state, _)
    record["judged_by"] = wording.variant_name(detail.driver.name, _)
    remarks = ", ".join(wording.caveats(detail, _))
    in_doubt = " ".join(doubts.reading_sentences(detail, _)) or None
    yield *record.values(), remarks, *doubts.reading_figures(detail).values(), in_doubt


def _days(evidence: Evidence, _: Language) -> _Rows:
    for day, q, coverage, cumulative_q in series.daily(evidence).rows():
        yield day, q, cumulative_q, coverage


def _ranges(evidence: Evidence, _: Language) -> _Rows:
    if bins := series.range_bins(evidence):
        yield from bins.rows()


def _findings(evidence: Evidence, _: Language) -> _Rows:
    for finding in evidence.findings:
        span = (
            to_local(at, evidence.plan.site.zone).replace(tzinfo=None)
            for at in (finding.start_ns, finding.end_ns)
        )
        yield finding.gauge, finding.kind, *span, finding.excluded, _.tell(finding.reason)


def _beside(evidence: Evidence, _: Language) -> _Rows:
    for section in analysis_sections(evidence.result, _):
        yield from ((section.title, *pair) for pair in section.pairs)
        if section.note:
            yield section.title, _("Remarks"), section.note


def _doubts(data: ReportData, evidence: Evidence, _: Language) -> _Rows:
    zone = data.site.zone
    for doubt in data.doubts_of(evidence.plan):
        span = (to_local(at, zone).replace(tzinfo=None) for at in (doubt.start_ns, doubt.end_ns))
        ruling, title = doubt.ruling, doubts.doubt_title(doubt, _)
        action = doubts.ruling_sentence(ruling, _, zone) if ruling else doubts.what_to_do(doubt, _)
        yield doubt.id, doubt.gauge, title, *span, doubt.effect, _.tell(doubt.reason), action
