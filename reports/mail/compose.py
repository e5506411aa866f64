"""Words a bulletin as a mail."""

import textwrap
from collections.abc import Iterator, Sequence
from datetime import datetime
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime

from monitor.alerts.bulletin import Bulletin, Change, Item, Kind
from monitor.assessment import DetailAssessment
from reports import wording
from reports.language import Language
from reports.wording import one_line

_WIDTH = 76
_POLICY = SMTP.clone(cte_type="7bit")
"""Not every relay takes 8-bit text, and β is not ASCII."""


def envelope(
    subject: str, sender: str, recipients: Sequence[str], message_id: str, written: datetime
) -> EmailMessage:
    mail = EmailMessage(_POLICY)
    # A name that looks like an encoded word would be decoded, line breaks and all.
    mail["Subject"] = f"[Girderwatch] {one_line(subject)}".replace("=?", "= ?")
    mail["From"] = f"Girderwatch <{sender}>"
    if recipients:
        mail["To"] = ", ".join(recipients)
    mail["Date"] = format_datetime(written)
    mail["Message-ID"] = f"<{message_id}@girderwatch.invalid>"
    mail["Auto-Submitted"] = "auto-generated"
    return mail


def subject(bulletin: Bulletin, _: Language) -> str:
    order: list[Change] = ["raised", "recovered", "reminder"]
    change = min((item.change for item in bulletin.items), key=order.index)
    items = [item for item in bulletin.items if item.change == change]
    kind = items[0].topic.kind
    places = dict.fromkeys(i.topic.girder or i.topic.subject for i in items if i.topic.kind == kind)
    what = wording.alert_title(kind, _)
    if where := ", ".join([*list(places)[:4], *["…"] * (len(places) > 4)]):
        what = _("{what} at {where}", what=what, where=where)
    if others := sum(item.topic.kind != kind for item in items):
        what = _("{what}, and {count} more", what=what, count=others)
    values = {"bridge": bulletin.assessment.name, "what": what}
    if change == "raised":
        return _("{bridge}: {what}", **values)
    if change == "reminder":
        return _("Reminder: {bridge}: {what}", **values)
    return _("Resolved: {bridge}: {what}", **values)


def body(bulletin: Bulletin, _: Language) -> str:
    bridge = bulletin.assessment
    lines = [
        one_line(bridge.name),
        _(
            "State on {day}: {state}",
            day=str(bulletin.on),
            state=wording.state_name(bridge.state, _),
        ),
    ]
    headings = {"raised": _("NEW"), "recovered": _("RESOLVED"), "reminder": _("STILL OPEN")}
    for change, heading in headings.items():
        if items := [item for item in bulletin.items if item.change == change]:
            lines += ["", heading]
        for item in items:
            lines += ["", f"* {item_heading(item, _)}"]
            lines += map(_paragraph, item_sentences(item, bulletin, _))
    if kinds := dict.fromkeys(i.topic.kind for i in bulletin.items if i.change != "recovered"):
        lines += ["", _("WHAT TO DO"), ""]
        lines += [_paragraph(text, "* ") for text in dict.fromkeys(advice(k, _) for k in kinds)]
    lines += ["", _("ALL GIRDERS"), ""]
    for girder, detail in bridge.details():
        summary = _(
            "{girder}, {detail}: {state}; β {beta} (target {target:.2f}); years left {years}",
            girder=girder.girder,
            detail=detail.detail,
            state=", ".join([wording.state_name(detail.state, _), *wording.caveats(detail, _)]),
            beta=wording.beta_text(detail),
            target=detail.target_beta,
            years=wording.remaining_text(detail),
        )
        lines.append(_paragraph(summary, "* "))
    footer = _("These figures support an engineer's judgement. They do not replace inspection.")
    return "\n".join([*lines, "", footer, ""])


def _paragraph(text: str, bullet: str = "  ") -> str:
    return textwrap.fill(
        one_line(text),
        _WIDTH,
        initial_indent=bullet,
        subsequent_indent="  ",
        break_on_hyphens=False,
    )


def item_heading(item: Item, _: Language) -> str:
    topic, what = item.topic, wording.alert_title(item.topic.kind, _)
    if topic.girder:
        what = _("Girder {girder}, {detail}: {what}", what=what, **topic._asdict())
    elif topic.subject:
        what = _("Gauge {gauge}: {what}", gauge=topic.subject, what=what)
    return one_line(what[0].upper() + what[1:])


def item_sentences(item: Item, bulletin: Bulletin, _: Language) -> Iterator[str]:
    if item.change == "recovered":
        yield _("Raised on {day}, and no longer so.", day=str(item.since))
    else:
        yield _.tell(item.message)
    if item.change == "reminder":
        yield _("Open since {day}.", day=str(item.since))
    for girder, detail in bulletin.assessment.details():
        if (girder.girder, detail.detail) == (item.topic.girder, item.topic.detail):
            yield from _figures(item, detail, _)


def _figures(item: Item, detail: DetailAssessment, _: Language) -> Iterator[str]:
    if not detail.valid_days:
        yield _("The state of this detail is unknown. That does not mean that it is safe.")
        return
    if item.topic.kind != "beta" or item.change == "recovered":
        beta = wording.beta_text(detail)
        yield _("β is {beta}; its target is {target:.2f}.", beta=beta, target=detail.target_beta)
    yield wording.life_sentence(detail, _)
    yield wording.data_sentence(detail, _)
    if detail.provisional:
        yield _("Provisional: there are fewer than seven valid days.")
    if detail.stale and item.topic.kind != "no-data":
        yield _("No valid data has come in since then.")
    yield from map(_.tell, detail.notes)


def advice(kind: Kind, _: Language) -> str:
    instruments = _("Check the gauge, its cable and the logger. Lost time is left out of β.")
    return {
        "beta": _("Have an engineer review the result, and inspect the detail for cracks."),
        "life": _("Plan an inspection, and a repair or strengthening within the remaining life."),
        "overload": _("Find out what crossed the bridge, and consider an inspection."),
        "neutral-axis": _("Inspect the joint between slab and girder, and check both gauges."),
        "rate-jump": _("Find out whether the traffic, the structure or the gauge has changed."),
        "no-data": instruments,
        "gauge-fault": instruments,
        "low-coverage": instruments,
        "run-failed": _("Run `girderwatch check`. The next good run counts what was missed."),
    }[kind]
