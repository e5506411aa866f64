"""One detail of a girder, with all the evidence behind its β."""

from fastapi import APIRouter, Request, Response
from markupsafe import Markup

from monitor.assessment.evidence import Evidence
from monitor.site.plan import DetailKey
from reports.analysis import analysis_sections, below_target_sentences
from reports.charts import series
from reports.language import Language
from reports.web import charts, drawings
from reports.web.render import fragment, language_of, page
from reports.web.requests import Present
from reports.web.snapshot import existing
from reports.wording import urgency

FINDINGS_SHOWN = 10
DOUBTS_SHOWN = 3

router = APIRouter()


@router.get("/girder")
def girder_page(
    request: Request,
    snapshot: Present,
    bridge: str,
    girder: str,
    detail: str | None = None,
    year: int | None = None,
) -> Response:
    whole, _ = snapshot.bridge(bridge), language_of(request)
    chosen = existing({each.girder: each for each in whole.girders}.get(girder))
    key = DetailKey(bridge, girder, detail or min(chosen.details, key=urgency).detail)
    evidence = snapshot.evidence(key)
    return page(
        request,
        snapshot,
        "girder.html",
        bridge=whole,
        girder=chosen,
        detail=evidence.result,
        doubts_shown=DOUBTS_SHOWN,
        below_target=below_target_sentences(evidence.result, _),
        evidence=snapshot.bulky_memo((key, year, _.code), lambda: _evidence(evidence, year, _)),
    )


def _evidence(evidence: Evidence, year: int | None, _: Language) -> Markup:
    detail, daily = evidence.result, series.daily(evidence)
    bins = series.range_bins(evidence)
    measured = bool(daily.coverage.any())
    return fragment(
        "evidence.html",
        _,
        evidence=evidence,
        detail=detail,
        key=evidence.plan.key,
        zone=evidence.plan.site.zone,
        measured=measured,
        has_low_time=any(total.day_in_doubt for total in evidence.measured.totals),
        beta_chart=charts.beta_chart([("β", detail)], _),
        cumulative_chart=measured and charts.cumulative_chart(daily, _),
        daily_chart=measured and charts.daily_chart(daily, detail.q_ave or 0.0, _),
        bins=bins,
        spectrum_charts=bins and charts.spectrum_charts(bins, _),
        week=drawings.week_map(series.weekly_pattern(evidence)),
        months=drawings.calendar(daily, year),
        year=year,
        years=range(daily.days[0].year, daily.days[-1].year + 1) if daily.days else (),
        findings=evidence.findings[:FINDINGS_SHOWN],
        events=[(event, charts.waveform_chart(event, _)) for event in evidence.events],
        steps=series.derivation(evidence, _),
        sections=analysis_sections(detail, _),
    )
