"""Tells an outside service that a run went well, so that it can raise the alarm when none does."""

from ingest.errors import GirderwatchError
from ingest.http_client import NoAnswerError, call_secret_url
from monitor.site.schedule import Schedule
from monitor.site.urls import reveal_url

_TIMEOUT_S = 10


def heartbeat_url(schedule: Schedule) -> str | None:
    return schedule.heartbeat_url or reveal_url(
        schedule.secret("heartbeat_url"), "The heartbeat URL"
    )


def beat(schedule: Schedule) -> str | None:
    """Returns what went wrong, in words that quote no part of the URL, which may be a secret."""
    try:
        if (url := heartbeat_url(schedule)) is None:
            return None
        status = call_secret_url(url, _TIMEOUT_S)
    except NoAnswerError as error:
        return f"The heartbeat was not sent: its server cannot be reached ({error.kind})."
    except GirderwatchError as error:
        return f"The heartbeat was not sent. {error}"
    if not 200 <= status < 300:
        return f"The heartbeat was answered with status {status}. Check its URL."
    return None
