"""HTTP for InfluxDB, the webhook and the heartbeat: no retries, no redirects and no proxy."""

import logging
import ssl
from collections.abc import Mapping
from contextlib import closing
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import urllib3

from ingest.errors import GirderwatchError

# urllib3 logs each URL at DEBUG, and at WARNING if the answer has a malformed header.
_url_is_secret = ContextVar("url_is_secret", default=False)
for _module in ("connection", "connectionpool", "poolmanager", "response", "util.retry"):
    logging.getLogger(f"urllib3.{_module}").addFilter(lambda _: not _url_is_secret.get())


class HttpClient:
    """`timeout_s` is the longest silence. `options` are those of urllib3's PoolManager."""

    def __init__(self, timeout_s: float, ca_file: Path | None, **options: Any) -> None:
        self._pool = urllib3.PoolManager(
            timeout=timeout_s, retries=False, ca_certs=ca_file and str(ca_file), **options
        )

    def request(
        self, method: str, url: str, body: bytes | str | None, headers: Mapping[str, str] | None
    ) -> urllib3.BaseHTTPResponse:
        """The answer, with its body still to be read. urllib3's errors may quote `url`."""
        return self._pool.request(
            method, url, body=body, headers=headers, redirect=False, preload_content=False
        )

    def close(self) -> None:
        self._pool.clear()


class NoAnswerError(GirderwatchError):
    """Says why without quoting the URL. `kind` names the class of the original error."""

    def __init__(self, error: Exception, timeout_s: float) -> None:
        super().__init__(_cause(error, timeout_s))
        self.kind = type(error).__name__


def call_secret_url(
    url: str,
    timeout_s: float,
    ca_file: Path | None = None,
    body: bytes | None = None,
    headers: Mapping[str, str] | None = None,
) -> int:
    """POST `body`, or GET without one, and return the status. No log or error gets `url`."""
    before = _url_is_secret.set(True)
    try:
        # urllib3's own context refuses a certificate that has its host only as the common name.
        is_tls = url.lower().startswith("https:")
        context = ssl.create_default_context(cafile=ca_file) if is_tls else None
        with closing(HttpClient(timeout_s, ca_file, ssl_context=context)) as client:
            answer = client.request("GET" if body is None else "POST", url, body, headers)
            answer.close()
            return answer.status
    except (urllib3.exceptions.HTTPError, OSError, ValueError) as error:
        raise NoAnswerError(error, timeout_s) from None
    finally:
        _url_is_secret.reset(before)


def _cause(error: Exception, timeout_s: float) -> str:
    # urllib3 wraps the system's error, either as an argument or as the cause.
    wrapped = (each for each in (*error.args, error.__cause__) if isinstance(each, OSError))
    match next(wrapped, error):
        case TimeoutError():
            return f"It was silent for {timeout_s:g} s."
        case ssl.SSLCertVerificationError():
            return "Its certificate is not trusted. See 'ca_file'."
        case ssl.SSLError(reason=reason):
            return f"TLS failed ({reason}). Check its URL and 'ca_file'."
        case FileNotFoundError():
            return "The file named by 'ca_file' does not exist."
        case OSError(strerror=str(words)):
            return f"{words}."
        case ValueError():
            return "Its host name or token holds characters that HTTP cannot carry."
    return "It gave no HTTP answer."
