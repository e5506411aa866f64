"""Tells an outside service that a run went well, so that it can raise the alarm when none does."""

import urllib3
from urllib3.exceptions import HTTPError

from ingest.errors import GirderwatchError, InputError
from monitor.site.alerts import postable_address
from monitor.site.schedule import Schedule

_TIMEOUT_S = 10


def heartbeat_url(schedule: Schedule) -> str | None:
    if (secret := schedule.secret("heartbeat_url")) is None:
        return schedule.heartbeat_url
    try:
        return postable_address(secret.reveal())
    except ValueError as error:
        raise InputError(f"The heartbeat URL {error}") from None


def beat(schedule: Schedule) -> str | None:
    """Returns what went wrong, in words that quote no part of the URL, which may be a secret."""
    try:
        if (url := heartbeat_url(schedule)) is None:
            return None
        # With retries of its own, urllib3 would log the URL.
        with urllib3.PoolManager(timeout=_TIMEOUT_S, retries=False) as pool:
            answer = pool.request("GET", url, preload_content=False)
            answer.close()
    except GirderwatchError as error:
        return f"The heartbeat was not sent. {error}"
    except (HTTPError, OSError, ValueError) as error:
        return f"The heartbeat was not sent: its server cannot be reached ({type(error).__name__})."
    if not 200 <= answer.status < 300:
        return f"The heartbeat was answered with status {answer.status}. Check its URL."
    return None
