"""A mail's HTML part and its β(t) chart. Either is left out rather than hold up the mail."""

import logging
from email.message import EmailMessage

from reports.delivery.mail.letter import Letter
from reports.language import Language

_CHART_ID = "beta@girderwatch.invalid"
_CHART_WIDTH_IN = 4.8
"""Narrow, so that its letters can still be read on a phone."""

_log = logging.getLogger(__name__)


def add_html(mail: EmailMessage, letter: Letter, _: Language) -> None:
    try:
        chart, note = _chart(letter, _)
    except Exception as error:
        _log.warning("The mail goes without its chart: %s", error)
        chart, note = None, ""
    try:
        page = _page(letter, chart is not None, note, _)
    except Exception as error:
        _log.warning("The mail goes as plain text only: %s", error)
        return
    mail.add_alternative(page, subtype="html")
    if chart and (part := mail.get_body(("html",))):
        name = {"filename": "beta.png", "disposition": "inline", "cid": f"<{_CHART_ID}>"}
        part.add_related(chart, "image", "png", **name)  # type: ignore[arg-type]


def _chart(letter: Letter, _: Language) -> tuple[bytes | None, str]:
    if all(row.bridge or row.detail.beta is None for row in letter.rows):
        return None, ""
    # Imported here, so that a run which sends no chart does not load matplotlib.
    from reports.charts import plots

    shown = plots.curves([(row.name, row.detail) for row in letter.rows])
    note = plots.font_note([name for name, _detail in shown], _)
    return plots.beta_chart(shown, _, _CHART_WIDTH_IN), note


def _page(letter: Letter, has_chart: bool, note: str, _: Language) -> str:
    from reports.markup import template

    words = {
        "advice": _("WHAT TO DO"),
        "open": _("Open the dashboard"),
        "chart": _("Safety index β against years in service"),
        "detail": _("Detail"),
        "target": _("Target"),
        "years": _("Years left"),
    }
    chart = f"cid:{_CHART_ID}" if has_chart else None
    return template("mail.html").render(letter=letter, words=words, chart=chart, note=note, _=_)
