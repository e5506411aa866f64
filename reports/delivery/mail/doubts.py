"""The part of a mail that names the doubts, each with the way to rule on it."""

import logging
from collections.abc import Callable, Collection, Iterator, Sequence

from monitor.alerts.bulletin import Bulletin, Item
from monitor.assessment.results import BridgeAssessment
from monitor.assessment.review import find_doubt, read_waveforms
from monitor.counting.doubts import Waveform
from monitor.doubt.doubts import RESPONSE_KINDS, Doubt
from monitor.ledger.database import Ledger
from monitor.site.plan import plan_details
from monitor.site.site import Site
from reports import doubts
from reports.blocks import Block, Chart, Charts, Entry, Link, Paragraph
from reports.language import Language
from reports.wording import NamedDetails, named_details

MOST_DOUBTS, MOST_PICTURES = 6, 3
WaveformReader = Callable[[Doubt], Sequence[Waveform]]

_log = logging.getLogger(__name__)


def waveform_reader(ledger: Ledger, site: Site, bridge: str) -> WaveformReader:
    """An outbox row holds no waveform, so it is read when the mail is composed."""

    def read(doubt: Doubt) -> Sequence[Waveform]:
        plans = [plan for plan in plan_details(site) if plan.key.bridge == bridge]
        with ledger.reading() as connection:
            return read_waveforms(connection, find_doubt(connection, plans, doubt.id)[0])

    return read


def details_of(item: Item, bridge: BridgeAssessment) -> NamedDetails:
    """The detail that an alert is about, or all that take their stress from its gauge."""
    topic = item.topic
    return [
        named
        for named, (girder, detail) in zip(named_details(bridge), bridge.details(), strict=True)
        if (girder.girder, detail.detail) == (topic.girder, topic.detail)
        or (not topic.girder and topic.subject in detail.gauges)
    ]


def doubts_of(item: Item, bridge: BridgeAssessment) -> list[Doubt]:
    """The open doubts that bear on an alert."""
    topic = item.topic
    if item.change == "recovered":
        return []
    found = doubts.open_doubts(detail for _name, detail in details_of(item, bridge))
    if topic.kind == "impossible":
        return [d for d in found if d.way == "lost" and str(d.first_day) == topic.subject]
    if topic.kind == "response":
        return [d for d in found if d.gauge == topic.subject and d.kind in RESPONSE_KINDS]
    return [doubt for doubt in found if topic.girder or doubt.gauge == topic.subject]


def told_doubts(bulletin: Bulletin) -> list[Doubt]:
    """Each once. Those of new alerts come first, and among them the ones that are always told."""
    found = [
        (item.change != "raised", not doubt.is_always_told, doubt)
        for item in bulletin.items
        for doubt in doubts_of(item, bulletin.assessment)
    ]
    ranked = [doubt for *_rank, doubt in sorted(found, key=lambda each: each[:2])]
    return list({doubt.id: doubt for doubt in ranked}.values())


def doubt_link(site: Site, doubt: Doubt) -> str | None:
    return f"{site.web.url.rstrip('/')}/doubts/{doubt.id}" if site.web.url else None


def doubt_blocks(
    found: Sequence[Doubt],
    site: Site,
    _: Language,
    said: Collection[str] = (),
    picture: Callable[[Doubt], Iterator[Charts]] | None = None,
) -> Iterator[Block]:
    """`said` holds the sentences that the mail already has."""
    shown = found[:MOST_DOUBTS]
    drawn = [doubt for doubt in shown if doubt.way == "lost" or doubt.is_event][:MOST_PICTURES]
    for doubt in shown:
        sentences = [_.tell(doubt.reason), doubts.treatment(doubt, _), doubts.what_to_do(doubt, _)]
        sentences = [each for each in sentences if each not in said]
        if not (link := doubt_link(site, doubt)):
            sentences.append(_("To rule on it, run `girderwatch review {id}`.", id=doubt.id))
        yield Entry(doubts.doubt_headline(doubt, _, site.zone), sentences)
        if picture and doubt in drawn:
            yield from picture(doubt)
        if link:
            yield Link(_("Review doubt {id}", id=doubt.id), link, minor=True)
    if len(found) > len(shown):
        yield Paragraph(doubts.more_sentence(_))


def waveform_picture(
    read: WaveformReader, _: Language, width_in: float, doubt: Doubt
) -> Iterator[Charts]:
    """A waveform that cannot be read or drawn is left out, so that it holds up no alert."""
    try:
        if waveforms := read(doubt):
            # Imported here, so that a run which sends no picture does not load matplotlib.
            from reports.charts.waveforms import waveform_chart

            caption = _("The waveform of doubt {id}", id=doubt.id)
            yield Charts([Chart(waveform_chart(waveforms, _, width_in), caption, "waveform")])
    except Exception as error:
        _log.warning("The mail goes without the waveform of doubt %s: %s", doubt.id, error)
