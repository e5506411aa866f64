"""The URLs in a site file. No error quotes one, since it may be a secret or hold a password."""

import re
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator

from ingest.errors import InputError
from ingest.secret import Secret


def _is_usable(url: str, *, check_port: bool = True) -> bool:
    try:
        parts = urlsplit(url)
        # Reading the port raises ValueError unless it is a number up to 65535.
        if check_port and parts.port == 0:
            return False
    except ValueError:
        return False
    return parts.scheme in ("http", "https") and bool(parts.hostname)


def _influx_url(url: str) -> str:
    if not _is_usable(url):
        raise ValueError("should be like 'http://127.0.0.1:8086'.")
    if "@" in urlsplit(url).netloc or urlsplit(url).query:
        raise ValueError("cannot hold credentials or a query. Use 'password_env' or 'token_env'.")
    return url


def _dashboard_url(url: str) -> str:
    if not _is_usable(url, check_port=False) or not url.isprintable() or set(url) & set(' "<>?#@'):
        raise ValueError("should be like https://bridges.example.org, with no password or query.")
    return url


def _hook_url(url: str) -> str:
    if not _is_usable(url) or not re.fullmatch(r"[!-~]+", url):
        raise ValueError("should be like 'https://example.org/hook', in ASCII without spaces.")
    if "@" in urlsplit(url).netloc:
        raise ValueError("cannot hold a user name or password. Use 'token_env' or 'token_file'.")
    return url


InfluxUrl = Annotated[str, AfterValidator(_influx_url)]
DashboardUrl = Annotated[str, AfterValidator(_dashboard_url)]
HookUrl = Annotated[str, AfterValidator(_hook_url)]


def reveal_url(secret: Secret | None, subject: str) -> str | None:
    """A `HookUrl` that is kept as a secret. An error about its form begins with `subject`."""
    try:
        return None if secret is None else _hook_url(secret.reveal())
    except ValueError as error:
        raise InputError(f"{subject} {error}") from None
