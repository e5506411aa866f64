"""Posts the outbox's bulletins as JSON. The URL may be a secret, so no error quotes any of it."""

import html
import http.client
import logging
import ssl
from collections.abc import Callable
from contextlib import closing
from datetime import datetime
from typing import Any
from urllib.parse import urlsplit

from ingest.errors import GirderwatchError
from monitor.alerts.codec import BULLETIN
from monitor.clock import to_local, to_ns
from monitor.ledger import outbox
from monitor.ledger.database import Ledger
from monitor.site.alerts import Webhook, postable_address
from monitor.site.site import Site
from reports.delivery.mail import compose
from reports.json_output import girder_document, to_json
from reports.language import language
from reports.wording import one_line

_log = logging.getLogger(__name__)


def deliver_webhook(ledger: Ledger, site: Site, now: Callable[[], datetime]) -> list[str]:
    """Returns what failed. The caller holds the run lock."""
    if (hook := site.alerts.webhook) is None:
        with ledger.writing() as connection:
            outbox.shelve(connection, "webhook")
        return []
    with ledger.reading() as connection:
        rows = outbox.pending(connection, "webhook")
    errors: dict[str, None] = {}
    unreachable = None
    for row in rows:
        error = unreachable
        if not error:
            try:
                error = _refusal(_post(hook, row.message_id, _payload(row, site)))
            except GirderwatchError as failure:
                error = unreachable = f"Cannot call the webhook. {failure}"
        with ledger.writing() as connection:
            outbox.note_attempt(connection, row, (), error, to_ns(now(), site.zone))
        if error:
            errors[f"{error} The alert is kept for the next run."] = None
    return list(errors)


def _payload(row: outbox.Pending, site: Site) -> bytes:
    head = {
        "id": row.message_id,
        "queued": to_local(row.queued_ns, site.zone),
        "bridge": row.bridge,
    }
    try:
        return to_json(head | _content(row, site)).encode()
    except Exception as error:
        _log.warning("Outbox row %d cannot be worded (%s).", row.id, type(error).__name__)
        text = _chat_text(compose.bare_notice(row.bridge, language(site.language)))
        return to_json(head | {"text": text, "alerts": [], "girders": []}).encode()


def _content(row: outbox.Pending, site: Site) -> dict[str, Any]:
    _, bulletin = language(site.language), BULLETIN.read(row.body)
    bridge = bulletin.assessment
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
            }
            for item in bulletin.items
        ],
        "girders": [girder_document(bridge, girder) for girder in bridge.girders],
    }


def _chat_text(text: str) -> str:
    """Chat services read <...> in `text` as a link or a mention."""
    return html.escape(one_line(text), quote=False)


def _post(hook: Webhook, message_id: str, payload: bytes) -> int:
    """The status of the answer. http.client follows no redirect and logs no address."""
    secret = hook.secret("url")
    try:
        url = urlsplit(postable_address(secret.reveal() if secret else hook.url or ""))
    except ValueError as error:
        raise GirderwatchError(f"Its URL {error}") from None
    headers = {
        "Content-Type": "application/json",
        "Idempotency-Key": message_id,
        "User-Agent": "Girderwatch",
    }
    if token := hook.secret("token"):
        headers["Authorization"] = f"Bearer {token.reveal()}"
    target = (url.path or "/") + (f"?{url.query}" if url.query else "")
    try:
        if url.scheme == "https":
            context = ssl.create_default_context(cafile=hook.ca_file)
            client: http.client.HTTPConnection = http.client.HTTPSConnection(
                url.netloc, timeout=hook.timeout_s, context=context
            )
        else:
            client = http.client.HTTPConnection(url.netloc, timeout=hook.timeout_s)
        with closing(client):
            client.request("POST", target, payload, headers)
            with client.getresponse() as answer:
                return answer.status
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise GirderwatchError(_cause(error, hook)) from None


def _refusal(status: int) -> str | None:
    if 200 <= status < 300:
        return None
    if 300 <= status < 400:
        return f"The webhook answered {status}. Redirects are not followed: set the final URL."
    advice = " Check its URL and token." if status in (401, 403, 404, 410) else ""
    return f"The webhook answered {status}.{advice}"


def _cause(error: Exception, hook: Webhook) -> str:
    match error:
        case TimeoutError():
            return f"It was silent for {hook.timeout_s:g} s."
        case ssl.SSLCertVerificationError():
            return "Its certificate is not trusted. See 'ca_file'."
        case ssl.SSLError():
            return f"TLS failed ({error.reason}). Check its URL and 'ca_file'."
        case FileNotFoundError():
            return "The file named by 'ca_file' does not exist."
        case OSError(strerror=str(words)):
            return f"{words}."
        case ValueError():
            return "Its host name or token holds characters that HTTP cannot carry."
    return "It gave no HTTP answer."
