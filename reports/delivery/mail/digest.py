"""The weekly digest: every detail's state and the open alerts, whether or not anything changed."""

from monitor.alerts.bulletin import Bulletin
from monitor.assessment.results import SEVERITY, worst
from monitor.site.site import Site
from reports import wording
from reports.blocks import Block, Document, Entry, Heading, Link, Verdict
from reports.delivery.mail.compose import details_table
from reports.language import Language

MOST_ROWS = 50


def digest_subject(bridges: list[Bulletin], _: Language) -> str:
    state = wording.state_name(worst(each.assessment.state for each in bridges), _)
    return _("Weekly digest, {day}: {state}", day=str(bridges[0].on), state=state)


def digest_letter(bridges: list[Bulletin], site: Site, _: Language) -> Document:
    bridges = sorted(bridges, key=lambda each: -SEVERITY[each.assessment.state])
    details = [
        (each.assessment.name, name, detail)
        for each in bridges
        for name, detail in wording.named_details(each.assessment)
    ]
    details.sort(key=lambda each: wording.urgency(each[2]))
    states = [detail.state for _bridge, _name, detail in details]
    alerted = [each for each in bridges if each.items]
    count = _("Open alerts: {count}.", count=sum(len(each.items) for each in alerted))
    headline = wording.state_line(bridges[0].on, states[0], _)
    blocks: list[Block] = [Verdict(states[0], headline, [wording.tally_sentence(states, _), count])]
    for bulletin in alerted[:MOST_ROWS]:
        blocks.append(Heading(1, bulletin.assessment.name))
        for item in bulletin.items:
            sentences = [_.tell(item.message), _("Open since {day}.", day=str(item.since))]
            blocks.append(Entry(wording.alert_headline(item.topic, _), sentences))
    if site.web.url:
        blocks.append(Link(_("Open the dashboard"), site.web.url))
    by_bridge: dict[str, wording.NamedDetails] = {}
    for bridge, name, detail in details[:MOST_ROWS]:
        by_bridge.setdefault(bridge, []).append((name, detail))
    title = _("ALL GIRDERS")
    if len(details) > MOST_ROWS:
        title = _("THE WORST {shown} OF {count}", shown=MOST_ROWS, count=len(details))
    return Document(_("Weekly digest"), [*blocks, details_table(title, by_bridge, _)])
