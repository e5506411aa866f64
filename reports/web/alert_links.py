"""Where the reader of an alert finds what it is about."""

from typing import NamedTuple

from monitor.ledger.alerts import Alert
from monitor.site.plan import DetailKey
from reports.language import Language
from reports.web.links import doubt_link, gauge_link, girder_link, link
from reports.web.snapshot import Snapshot


class AlertLink(NamedTuple):
    address: str
    label: str


def alert_link(snapshot: Snapshot, alert: Alert, _: Language) -> AlertLink | None:
    """None where the girder's page says it all, or the site file no longer has the place."""
    bridge, topic, named = alert.bridge, alert.topic, alert.message.values
    if bridge not in snapshot.index.by_bridge:
        return None
    gauges = {gauge.id for gauge in snapshot.index.by_bridge[bridge][0].bridge.gauges}
    key = DetailKey(bridge, topic.girder, topic.detail)
    if topic.kind in ("response", "gauge-fault") and topic.subject in gauges:
        return AlertLink(gauge_link(bridge, topic.subject), _("See the gauge"))
    if "doubt" in named and named.get("gauge") in gauges:
        address = doubt_link(bridge, str(named["gauge"]), str(named["doubt"]))
        return AlertLink(address, _("See the doubt"))
    if key not in snapshot.index.by_key:
        return None
    if topic.kind == "impossible":
        return AlertLink(_impossible_link(snapshot, key, topic.subject), _("See the waveform"))
    if topic.kind == "doubt":
        return AlertLink(f"{girder_link(*key)}#doubts", _("See what is in doubt"))
    if topic.kind == "data-refused":
        return AlertLink(link("/findings", **key._asdict()), _("See the findings"))
    return None


def _impossible_link(snapshot: Snapshot, key: DetailKey, first_day: str) -> str:
    """The alert names only the day, and the doubt may have been ruled on since."""
    for sighting in snapshot.history(key).sightings:
        doubt = sighting.doubt
        if doubt.way == "lost" and str(doubt.first_day) <= first_day <= str(doubt.last_day):
            return doubt_link(key.bridge, doubt.gauge, doubt.id)
    return gauge_link(key.bridge, snapshot.plan(key).gauges[0].id)
