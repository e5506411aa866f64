"""Where an InfluxDB is and how to talk to it."""

from dataclasses import dataclass
from pathlib import Path

from ingest.secret import Secret


@dataclass(frozen=True)
class InfluxServer:
    """`database` selects InfluxQL (1.x, 2.x, 3); `org` and `bucket` select Flux (2.x, Cloud)."""

    url: str
    database: str | None = None
    retention_policy: str | None = None
    org: str | None = None
    bucket: str | None = None
    username: str | None = None
    password: Secret | None = None
    token: Secret | None = None
    ca_file: Path | None = None
    verify_tls: bool = True
    timeout_s: float = 60.0
    """The longest silence, while connecting or within an answer."""
    retries: int = 3
    """Further attempts after a failure that may pass."""
    max_queries: int = 2
    """How many queries one source object has in flight at once."""
