"""Words a bulletin as a mail."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime

from monitor.alerts.bulletin import Bulletin, Item
from monitor.assessment.results import DetailAssessment
from monitor.ledger.alerts import Change, Kind
from monitor.ledger.assessments import State
from monitor.site.site import Site
from reports import wording
from reports.delivery.mail.letter import Entry, Group, Letter, Row
from reports.language import Language
from reports.web import links
from reports.wording import one_line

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


def alert_letter(bulletin: Bulletin, site: Site, _: Language) -> Letter:
    bridge = bulletin.assessment
    headings = {"raised": _("NEW"), "recovered": _("RESOLVED"), "reminder": _("STILL OPEN")}
    groups = [
        Group(
            heading,
            [Entry(item_heading(i, _), list(item_sentences(i, bulletin, _))) for i in items],
        )
        for change, heading in headings.items()
        if (items := [item for item in bulletin.items if item.change == change])
    ]
    kinds = [item.topic.kind for item in bulletin.items if item.change != "recovered"]
    return Letter(
        title=bridge.name,
        state=bridge.state,
        lead=[state_line(bulletin.on, bridge.state, _)],
        groups=groups,
        advice=list(dict.fromkeys(advice(kind, _) for kind in kinds)),
        rows_heading=_("ALL GIRDERS"),
        rows=[Row(f"{girder.girder}, {each.detail}", each) for girder, each in bridge.details()],
        link=bridge_link(site, bridge.bridge),
    )


def state_line(on: date, state: State, _: Language) -> str:
    return _("State on {day}: {state}", day=str(on), state=wording.state_name(state, _))


def bridge_link(site: Site, bridge: str) -> str | None:
    return links.absolute(site.web.url, links.bridge_link(bridge)) if site.web.url else None


def bare_notice(bridge: str, _: Language) -> str:
    """In place of an outbox row that cannot be worded. A digest's row names no bridge."""
    if not bridge:
        return _("The weekly digest cannot be shown. Run `girderwatch status`.")
    return _("{bridge}: an alert cannot be shown. Run `girderwatch status`.", bridge=bridge)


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
    if detail.state == "unknown":
        yield wording.unknown_sentence(_)
    if not detail.valid_days:
        return
    if detail.driver.name == "headline" and (
        item.topic.kind != "beta" or item.change == "recovered"
    ):
        beta = wording.beta_text(detail)
        yield _("β is {beta}; its target is {target:.2f}.", beta=beta, target=detail.target_beta)
    yield wording.life_sentence(detail, _)
    yield wording.data_sentence(detail, _)
    if detail.provisional:
        yield wording.provisional_sentence(_)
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
