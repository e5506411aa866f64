"""The weekly digest: every detail's state and the open alerts, whether or not anything changed."""

from monitor.alerts.bulletin import Bulletin
from monitor.assessment.results import SEVERITY, worst
from monitor.site.site import Site
from reports import wording
from reports.delivery.mail import compose
from reports.delivery.mail.letter import Entry, Group, Letter, Row
from reports.language import Language

MOST_ROWS = 50


def digest_subject(bridges: list[Bulletin], _: Language) -> str:
    state = wording.state_name(worst(each.assessment.state for each in bridges), _)
    return _("Weekly digest, {day}: {state}", day=str(bridges[0].on), state=state)


def digest_letter(bridges: list[Bulletin], site: Site, _: Language) -> Letter:
    bridges = sorted(bridges, key=lambda each: -SEVERITY[each.assessment.state])
    rows = [
        Row(f"{girder.girder}, {detail.detail}", detail, each.assessment.name)
        for each in bridges
        for girder, detail in each.assessment.details()
    ]
    rows.sort(key=lambda row: wording.urgency(row.detail))
    state = rows[0].detail.state
    tally = wording.tally_sentence((row.detail.state for row in rows), _)
    alerted = [each for each in bridges if each.items]
    count = _("Open alerts: {count}.", count=sum(len(each.items) for each in alerted))
    return Letter(
        title=_("Weekly digest"),
        state=state,
        lead=[compose.state_line(bridges[0].on, state, _), tally, count],
        groups=[_open_alerts(each, _) for each in alerted[:MOST_ROWS]],
        advice=[],
        rows_heading=_("ALL GIRDERS")
        if len(rows) <= MOST_ROWS
        else _("THE WORST {shown} OF {count}", shown=MOST_ROWS, count=len(rows)),
        rows=_by_bridge(rows[:MOST_ROWS]),
        link=site.web.url,
    )


def _by_bridge(rows: list[Row]) -> list[Row]:
    order = list(dict.fromkeys(row.bridge for row in rows))
    return sorted(rows, key=lambda row: order.index(row.bridge))


def _open_alerts(bulletin: Bulletin, _: Language) -> Group:
    entries = [
        Entry(
            compose.item_heading(item, _),
            [_.tell(item.message), _("Open since {day}.", day=str(item.since))],
        )
        for item in bulletin.items
    ]
    return Group(bulletin.assessment.name, entries)
