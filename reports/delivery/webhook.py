"""Posts an outbox row as JSON. The URL may be a secret, so no error quotes any of it."""

import html
from typing import Any

from ingest.errors import GirderwatchError
from ingest.http_client import call_secret_url
from monitor.alerts.bulletin import Bulletin, Item
from monitor.clock import to_local
from monitor.ledger.database import Ledger
from monitor.ledger.outbox import Pending
from monitor.site.site import Site
from monitor.site.urls import reveal_url
from reports import doubts
from reports.delivery.mail import compose
from reports.delivery.mail.doubts import details_of, doubt_link, doubts_of
from reports.delivery.outbox import Attempt, Channel, or_bare_notice
from reports.json_output import doubt_document, girder_document, to_json
from reports.language import Language, language
from reports.wording import one_line


def _post(_ledger: Ledger, site: Site, row: Pending, bulletins: list[Bulletin]) -> Attempt:
    hook, payload = site.alerts.webhook, _payload(site, row, bulletins).encode()
    assert hook is not None
    headers = {"Content-Type": "application/json", "Idempotency-Key": row.message_id}
    try:
        url = reveal_url(hook.secret("url"), "Its URL") or str(hook.url)
        if token := hook.secret("token"):
            headers["Authorization"] = f"Bearer {token.reveal()}"
        status = call_secret_url(url, hook.timeout_s, hook.ca_file, payload, headers)
    except GirderwatchError as error:
        return Attempt(errors=[f"Cannot call the webhook. {error}"], unreachable=True)
    return Attempt() if 200 <= status < 300 else Attempt(errors=[_refusal(status)])


WEBHOOK = Channel("The webhook", "alert", ("webhook",), _post)


def _payload(site: Site, row: Pending, bulletins: list[Bulletin]) -> str:
    queued = to_local(row.queued_ns, site.zone)
    head = {"id": row.message_id, "queued": queued, "bridge": row.bridge}
    if bulletins:
        with or_bare_notice(row):
            return to_json(head | _content(site, bulletins[0]))
    text = _chat_text(compose.bare_notice(row.bridge, language(site.language)))
    return to_json(head | {"text": text, "alerts": [], "girders": []})


def _content(site: Site, bulletin: Bulletin) -> dict[str, Any]:
    _, bridge = language(site.language), bulletin.assessment
    return {
        "name": bridge.name,
        "on": bulletin.on,
        "state": bridge.state,
        "text": _chat_text(compose.subject(bulletin, _)),
        "url": compose.bridge_link(site, bridge.bridge),
        "alerts": [
            {
                **item.topic._asdict(),
                "change": item.change,
                "since": item.since,
                "message": _.tell(item.message),
                **_in_doubt(item, bulletin, site, _),
            }
            for item in bulletin.items
        ],
        "girders": [girder_document(bridge, girder) for girder in bridge.girders],
    }


def _in_doubt(item: Item, bulletin: Bulletin, site: Site, _: Language) -> dict[str, Any]:
    return {
        "readings": [
            f"{name}: {sentence}"
            for name, detail in details_of(item, bulletin.assessment)
            for sentence in doubts.reading_sentences(detail, _)
        ],
        "doubts": [
            {
                **doubt_document(doubt),
                "reason": _.tell(doubt.reason),
                "what_to_do": doubts.what_to_do(doubt, _),
                "url": doubt_link(site, doubt),
            }
            for doubt in doubts_of(item, bulletin.assessment)
        ],
    }


def _chat_text(text: str) -> str:
    """Chat services read <...> in `text` as a link or a mention."""
    return html.escape(one_line(text), quote=False)


def _refusal(status: int) -> str:
    if 300 <= status < 400:
        return f"The webhook answered {status}. Redirects are not followed: set the final URL."
    advice = " Check its URL and token." if status in (401, 403, 404, 410) else ""
    return f"The webhook answered {status}.{advice}"
