"""The assessment as a table in a terminal."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from monitor.assessment.results import BridgeAssessment, SiteAssessment
from monitor.ledger.alerts import Alert
from reports import wording
from reports.analysis import Section, analysis_sections, analysis_summary, below_target_sentences
from reports.language import ENGLISH
from reports.terminal.screen import table

_STYLES = {"ok": "green", "unknown": "magenta", "warning": "bold yellow", "critical": "bold red"}


def site_view(site: SiteAssessment) -> Iterator[RenderableType]:
    yield Text(f"Assessed on {site.on}", style="dim")
    for bridge in site.bridges:
        yield Text(f"\n{wording.one_line(bridge.name)}", style="bold")
        yield _bridge_table(bridge)
        for girder, detail in bridge.details():
            for note in detail.notes:
                yield Text(wording.one_line(f"{girder.girder}, {detail.detail}: {note}"), "dim")
    for note in site.notes:
        yield Text(f"\n{wording.one_line(str(note))}", style="yellow")


def _bridge_table(bridge: BridgeAssessment) -> Table:
    headers = ["Girder", "Detail", "State", ">β", ">Target", ">Years\nleft", ">q_ave\nMPa³/day"]
    rows: list[list[str | Text]] = [
        [
            girder.girder,
            detail.detail,
            Text(detail.state, _STYLES[detail.state]),
            wording.beta_text(detail),
            f"{detail.target_beta:.2f}",
            wording.remaining_text(detail),
            wording.scientific(detail.q_ave),
            wording.days_text(detail.valid_days),
            ", ".join(wording.caveats(detail, ENGLISH)),
        ]
        for girder, detail in bridge.details()
    ]
    return table([*headers, ">Valid\ndays", ""], rows)


def alerts_view(alerts: Sequence[Alert], undelivered: int) -> Iterator[RenderableType]:
    if alerts:
        yield Text("\nOpen alerts", style="bold")
        rows = (
            [
                " / ".join(filter(None, (alert.bridge, *alert.topic[1:]))),
                str(alert.raised_on),
                f"{alert.message}{' (acknowledged)' * (alert.acknowledged_ns is not None)}",
            ]
            for alert in alerts
        )
        yield table(["Where", "Since", "What"], rows)
    if undelivered:
        yield Text(f"\nMessages that have not got through: {undelivered}.", style="bold red")


def analysis_view(site: SiteAssessment, full: bool) -> Iterator[RenderableType]:
    """The results beside the headline β: all of them, or one row for each detail that has any."""
    details = [
        (f"{bridge.bridge} / {girder.girder} / {detail.detail}", detail)
        for bridge in site.bridges
        for girder, detail in bridge.details()
    ]
    if full:
        for name, detail in details:
            yield Text(f"\n{wording.one_line(name)}", style="bold underline")
            for section in analysis_sections(detail, ENGLISH):
                yield from section_view(section)
    elif summaries := [[name, *row] for name, d in details if (row := analysis_summary(d))]:
        yield Text("\nBeside the headline β (all results: --full)", style="bold")
        headers = [
            ">β, 90 %\ninterval",
            ">β with all\nuncertainty",
            ">β with growth,\nearlier damage",
            ">Miner sum\nJSSC",
        ]
        yield table(["Detail", *headers], summaries)
        for name, detail in details:
            for sentence in below_target_sentences(detail, ENGLISH):
                yield Text(wording.one_line(f"{name}: {sentence}"), style="yellow")


def section_view(section: Section) -> Iterator[RenderableType]:
    yield Text(f"\n{wording.one_line(section.title)}", style="bold")
    if section.rows:
        rows = table(["", ""], section.rows)
        rows.show_header = False
        yield rows
    if section.note:
        yield Text(section.note, style="dim")
