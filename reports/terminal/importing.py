"""What `import` says."""

from monitor.clock import to_local
from monitor.importing.histograms import survey_q_ave
from monitor.importing.samples import Imported
from monitor.ledger.surveys import HistogramSurvey
from monitor.site.bridge import Bridge
from monitor.site.plan import DetailPlan
from monitor.site.site import Site
from reports.blocks import BLANK_LINE, Paragraph, Table, columns
from reports.terminal.screen import show, tell
from reports.wording import scientific


def show_samples(imports: list[Imported], notices: list[str], site: Site, bridge: Bridge) -> None:
    rows = [
        [each.gauge.id, each.channel, f"{each.factor:g}", f"{each.samples:,}"]
        + [f"{to_local(at, site.zone):%Y-%m-%d %H:%M:%S}" for at in each.span_ns]
        for each in imports
    ]
    show(Table(columns("Gauge", "Channel", ">Unit factor", ">Samples", "From", "To"), rows))
    for notice in notices:
        tell(f"Warning: {notice}")
    if starts := [each.span_ns[0] for each in imports if each.span_ns]:
        first = to_local(min(starts), site.zone).date()
        if bridge.monitored_from and first < bridge.monitored_from:
            tell(f"Warning: Days before monitored_from are not counted. Set it to {first}.")
        show(BLANK_LINE, Paragraph(f"To count them: girderwatch run --recheck {first}"))


def show_surveys(
    surveys: list[tuple[DetailPlan, HistogramSurvey]], changed: list[bool], withdrawn: bool
) -> None:
    done = "withdrawn" if withdrawn else "imported"
    not_needed = "not in the ledger" if withdrawn else "already in the ledger"
    rows = []
    for (plan, survey), is_changed in zip(surveys, changed, strict=True):
        hours, cycles = f"{survey.seconds / 3600:g}", f"{survey.counts.sum():,.0f}"
        q_ave = scientific(survey_q_ave(plan, survey))
        rows.append([str(plan.key), hours, cycles, q_ave, done if is_changed else not_needed])
    show(Table(columns("Detail", ">Hours", ">Cycles", ">q_ave\nMPa³/day", ""), rows))
